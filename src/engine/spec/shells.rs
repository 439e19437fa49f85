//! Extends bands that are rings around DC to spherical shells, for filtering volumes.

use std::sync::Arc;

use super::{Band, Blur, Formula, Profile, Shape, Spec};
use crate::engine::numeric::{Point, largest, point};
use crate::engine::{Result, ensure, failure};

/// Two ratios count as equal if their relative difference is under this, which allows for values that were written with
/// fewer digits.
const SAME_RATIO: f64 = 1e-3;

/// The taper of the bands, as a function of the distance from DC. The distance is a fraction of the Nyquist frequency
/// along x.
#[derive(Clone, Debug)]
pub struct Shells {
    spec: Arc<Spec>,
    /// Each band's inner and outer radius.
    spans: Vec<[f64; 2]>,
}

/// Returns whether this ratio of the y radius to the x radius makes a circle, either on the plane or physically on
/// cells of this `aspect`.
fn is_round(ratio: f64, aspect: f64) -> bool {
    [1.0, aspect].iter().any(|round| (ratio / round - 1.0).abs() < SAME_RATIO)
}

fn radius(shape: &Shape, aspect: f64) -> Option<f64> {
    let Shape::Ellipse { radii, center, angle } = *shape else { return None };
    let aspect = if angle % 180.0 == 0.0 { aspect } else { 1.0 };
    (center == Point::ZERO && is_round(radii.y / radii.x, aspect)).then_some(radii.x)
}

fn is_radial(profile: &Profile, aspect: f64) -> bool {
    let has_a_meaning = matches!(
        profile.formula,
        Formula::Gaussian { .. }
            | Formula::Butterworth { .. }
            | Formula::LaplacianOfGaussian { .. }
            | Formula::Unsharp { .. }
            | Formula::Radial { .. }
            | Formula::Deblur { blur: Blur::Gaussian { .. }, .. }
    );
    has_a_meaning && is_round(profile.scale.x / profile.scale.y, aspect)
}

/// Returns a band's inner and outer radius, or an error if the band has no meaning in three dimensions.
fn span(band: &Band, aspect: f64) -> Result<[f64; 2]> {
    const FIX: &str = "use rings around DC or a radial profile, or filter page by page without --volume";
    ensure!(
        band.profile.as_ref().is_none_or(|profile| is_radial(profile, aspect)),
        Unsupported,
        "its profile has no meaning in three dimensions; {FIX}"
    );
    let widest = |shapes: &[Shape]| -> Result<f64> {
        let of_shape = |shape: &Shape| {
            radius(shape, aspect).ok_or_else(|| {
                failure!(
                    Unsupported,
                    "its {} is not a circle around DC, so it gives no sphere in a volume; {FIX}",
                    shape.name()
                )
            })
        };
        Ok(largest(shapes.iter().map(of_shape).collect::<Result<Vec<f64>>>()?))
    };
    let outer = if band.inside.is_empty() { f64::INFINITY } else { widest(&band.inside)? };
    Ok([widest(&band.outside)?.max(0.0), outer])
}

impl Shells {
    /// Converts the bands to shells. `aspect` is the spacing along y divided by the spacing along x.
    pub fn new(spec: Arc<Spec>, aspect: f64) -> Result<Self> {
        ensure!(
            spec.constraints.delay.is_none_or(|delay| delay == Point::ZERO),
            Unsupported,
            "a delay has no meaning in three dimensions; drop it, or filter page by page without --volume"
        );
        let of_band = |index: usize| span(&spec.bands[index], aspect).map_err(|error| error.within(spec.title(index)));
        let drawn = (0..spec.bands.len()).map(of_band).collect::<Result<Vec<_>>>()?;
        let mut spans = drawn.clone();
        let clearance = spec.constraints.clearance.unwrap_or(0.0);
        for (inner, outer) in spec.pairs().filter(|(inner, outer)| drawn[*inner][1] <= drawn[*outer][0]) {
            if spec.conflict((inner, outer), point(drawn[inner][1], 0.0)) {
                spans[inner][1] = spans[inner][1].min(drawn[outer][0] - clearance / 2.0);
                spans[outer][0] = spans[outer][0].max(drawn[inner][1] + clearance / 2.0);
            }
        }
        Ok(Self { spec, spans })
    }

    pub fn gain(&self, radius: f64) -> f64 {
        /// This allowance for round-off keeps a frequency on a band's edge inside the band.
        const ROUNDING: f64 = 1e-12;
        let f = point(radius, 0.0);
        let distance = |index: usize| (self.spans[index][0] - radius).max(radius - self.spans[index][1]);
        let containing_bands = (0..self.spans.len()).filter(|index| distance(*index) <= ROUNDING).collect();
        self.spec.agreed_value(containing_bands, f).unwrap_or_else(|| self.spec.between_bands(f, distance)).re
    }

    /// Returns the radii at which a band begins or ends.
    pub fn edges(&self) -> impl Iterator<Item = f64> {
        self.spans.iter().flatten().copied().filter(|radius| radius.is_normal())
    }
}
