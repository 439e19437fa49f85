//! The response that is exact in every band, and a raised cosine between them.

use std::f64::consts::FRAC_PI_2;

use super::Spec;
use crate::engine::numeric::{Point, smallest};

impl Spec {
    /// Between two bands, the further one has a share of (1 − cos πs) / 2, where s is the distance to the nearer over
    /// the sum of both distances. Its weight beside the nearer is then tan²(πs / 2), which serves for any number.
    pub fn taper_at(&self, f: Point) -> f64 {
        if let Some(band) = self.tightest_band_at(f) {
            return band.target_at(f);
        }
        // Bands with one target count as one, at the distance of the nearest.
        let mut targets: Vec<(f64, f64)> = Vec::new();
        for (band, region) in self.each() {
            let target = band.target_at(f);
            let distance = region.distance_from_outside(f).max(f64::MIN_POSITIVE);
            match targets.iter_mut().find(|(other, _)| *other == target) {
                Some((_, least)) => *least = least.min(distance),
                None => targets.push((target, distance)),
            }
        }
        let nearest = smallest(targets.iter().map(|(_, distance)| *distance));
        let mut sum = 0.0;
        let mut total = 0.0;
        for (target, distance) in targets {
            let weight = (FRAC_PI_2 * nearest / (nearest + distance)).tan().powi(2);
            sum += weight * target;
            total += weight;
        }
        sum / total
    }
}
