//! The response that is exact in every band, and a raised cosine between them.

use std::f64::consts::FRAC_PI_2;

use super::Spec;
use super::figure::Curve;
use super::specification::BandSet;
use crate::engine::numeric::{Complex, Point, point, smallest};

/// A point of a line that lies this near to an outline is placed by itself, and not with its neighbours.
const NEAR_OUTLINE: f64 = 1e-7;

impl Spec {
    /// The taper's amplitude, for bands that are symmetric or antisymmetric.
    pub fn taper_amplitude(&self, f: Point) -> f64 {
        let value = self.taper_at(f);
        if self.is_antisymmetric() { value.im } else { value.re }
    }

    pub fn taper_at(&self, f: Point) -> Complex {
        let f = f.wrapped();
        self.taper_among(self.holders(f), f)
    }

    /// The taper at `places` along `axis`, on the line that lies at `across` on the other. Between two outlines the
    /// same bands hold every point, so they are looked up once for each such stretch.
    pub fn taper_along(&self, axis: usize, across: f64, places: &[f64]) -> Vec<Complex> {
        let at = |along: f64| if axis == 0 { point(along, across) } else { point(across, along) }.wrapped();
        let line = Curve::Segment(at(0.0), at(1.0));
        // Since the line runs from 0 to 1, a crossing's parameter is its place.
        let mut cuts = vec![-1.0, 1.0];
        for outline in self.regions.iter().flat_map(|region| region.outlines()) {
            line.crossings(outline, &mut cuts);
        }
        // On the plane's edge, the outlines on the opposite edge count too, and they are the mirror images of these.
        if line.at(0.0).reach() > 1.0 - NEAR_OUTLINE {
            cuts.extend(cuts.clone().iter().map(|cut| -cut));
        }
        cuts.retain(|cut| cut.abs() <= 1.0);
        cuts.sort_by(f64::total_cmp);

        let mut stretch = 0.0..0.0;
        let mut holders = BandSet::default();
        let value = |&place: &f64| {
            let f = at(place);
            let place = if axis == 0 { f.x } else { f.y };
            if !stretch.contains(&place) {
                let after = cuts.partition_point(|cut| *cut <= place).clamp(1, cuts.len() - 1);
                stretch = cuts[after - 1] + NEAR_OUTLINE..cuts[after] - NEAR_OUTLINE;
                holders = self.holders(at((stretch.start + stretch.end) / 2.0));
            }
            if stretch.contains(&place) { self.taper_among(holders, f) } else { self.taper_at(f) }
        };
        places.iter().map(value).collect()
    }

    fn taper_among(&self, holders: BandSet, f: Point) -> Complex {
        let distance = |index: usize| self.regions[index].distance_from_outside(f);
        let value = self.agreed_value(holders, f).unwrap_or_else(|| self.between_bands(f, distance));
        if self.constraints.delay.is_some() { value * self.delay_at(f) } else { value }
    }

    /// Between two bands, the further one has a share of (1 − cos πs) / 2, where s is the distance to the nearer over
    /// the sum of both distances. Its weight beside the nearer is then tan²(πs / 2), which serves for any number.
    /// `distance` gives that to the band with an index.
    pub(super) fn between_bands(&self, f: Point, distance: impl Fn(usize) -> f64) -> Complex {
        // Bands with one target count as one, at the distance of the nearest.
        let mut targets: Vec<(Complex, f64)> = Vec::with_capacity(self.bands.len());
        for (index, band) in self.bands.iter().enumerate() {
            let target = band.value_at(f);
            let distance = distance(index).max(f64::MIN_POSITIVE);
            match targets.iter_mut().find(|(other, _)| *other == target) {
                Some((_, least)) => *least = least.min(distance),
                None => targets.push((target, distance)),
            }
        }
        let nearest = smallest(targets.iter().map(|(_, distance)| *distance));
        let mut sum = Complex::ZERO;
        let mut total = 0.0;
        for (target, distance) in targets {
            let weight =
                if distance == nearest { 1.0 } else { (FRAC_PI_2 * nearest / (nearest + distance)).tan().powi(2) };
            sum += weight * target;
            total += weight;
        }
        sum / total
    }
}
