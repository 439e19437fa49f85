//! The taper: a response that is exact in every band, and a raised cosine between the bands.

use std::f64::consts::FRAC_PI_2;

use super::Spec;
use super::figure::Curve;
use super::specification::BandSet;
use crate::engine::numeric::{Complex, Point, point, smallest};

/// A point this near to an outline is tested against the bands individually, and not together with its neighbours on a
/// line.
const NEAR_OUTLINE: f64 = 1e-7;

impl Spec {
    /// Returns the taper's signed amplitude, for bands that are symmetric or antisymmetric.
    pub fn taper_amplitude(&self, f: Point) -> f64 {
        let value = self.taper_at(f);
        if self.is_antisymmetric() { value.im } else { value.re }
    }

    pub fn taper_at(&self, f: Point) -> Complex {
        let f = f.wrapped();
        self.taper_among(self.containing_bands(f), f)
    }

    /// Evaluates the taper along a line: at `places` along `axis`, with the other coordinate equal to `across`. All
    /// points between two outlines lie in the same bands, so the bands are looked up once for each such stretch.
    pub fn taper_along(&self, axis: usize, across: f64, places: &[f64]) -> Vec<Complex> {
        let at = |along: f64| if axis == 0 { point(along, across) } else { point(across, along) }.wrapped();
        let line = Curve::Segment(at(0.0), at(1.0));
        // The segment runs from 0 to 1, so a crossing's parameter equals its coordinate.
        let mut cuts = vec![-1.0, 1.0];
        for outline in self.regions.iter().flat_map(|region| region.outlines()) {
            line.crossings(outline, &mut cuts);
        }
        // On the plane's edge, the crossings on the opposite edge count too. They are the mirror images of these.
        if line.at(0.0).max_norm() > 1.0 - NEAR_OUTLINE {
            cuts.extend(cuts.clone().iter().map(|cut| -cut));
        }
        cuts.retain(|cut| cut.abs() <= 1.0);
        cuts.sort_by(f64::total_cmp);

        let mut stretch = 0.0..0.0;
        let mut containing_bands = BandSet::default();
        let value = |&place: &f64| {
            let f = at(place);
            let place = if axis == 0 { f.x } else { f.y };
            if !stretch.contains(&place) {
                let after = cuts.partition_point(|cut| *cut <= place).clamp(1, cuts.len() - 1);
                stretch = cuts[after - 1] + NEAR_OUTLINE..cuts[after] - NEAR_OUTLINE;
                containing_bands = self.containing_bands(at((stretch.start + stretch.end) / 2.0));
            }
            if stretch.contains(&place) { self.taper_among(containing_bands, f) } else { self.taper_at(f) }
        };
        places.iter().map(value).collect()
    }

    fn taper_among(&self, containing_bands: BandSet, f: Point) -> Complex {
        let distance = |index: usize| self.regions[index].distance_from_outside(f);
        let value = self.agreed_value(containing_bands, f).unwrap_or_else(|| self.between_bands(f, distance));
        if self.constraints.delay.is_some() { value * self.delay_at(f) } else { value }
    }

    /// Blends the bands' targets at a frequency in a transition. `distance` gives the distance to the band with an
    /// index.
    ///
    /// Between two bands, the further one has the weight (1 − cos πs) / 2, where s is the distance to the nearer one
    /// divided by the sum of both distances. Relative to the nearer band that weight is tan²(πs / 2), a form that
    /// extends to any number of bands.
    pub(super) fn between_bands(&self, f: Point, distance: impl Fn(usize) -> f64) -> Complex {
        // Bands with the same target count as one, at the distance of the nearest.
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
