//! Bands that are rings around DC, taken as spherical shells.

use std::sync::Arc;

use super::{Band, Blur, Formula, Profile, Shape, Spec};
use crate::engine::numeric::{Point, largest, point};
use crate::engine::{Result, ensure, failure};

/// Ratios that differ by less than this share are the same, written with other digits.
const SAME_RATIO: f64 = 1e-3;

/// The taper of the bands, as a function of the distance from DC. That is a fraction of the Nyquist frequency along x.
#[derive(Clone, Debug)]
pub struct Shells {
    spec: Arc<Spec>,
    /// Each band's inner and outer radius.
    spans: Vec<[f64; 2]>,
}

/// Whether a ratio of y to x on the plane is that of a circle, either there or on cells of this `aspect`.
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
                    "its {} is no circle around DC, and so no sphere in a volume; {FIX}",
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
    /// `aspect` is the step along y over that along x.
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
        /// A frequency that lies on an edge is inside it, in spite of rounding.
        const ROUNDING: f64 = 1e-12;
        let f = point(radius, 0.0);
        let distance = |index: usize| (self.spans[index][0] - radius).max(radius - self.spans[index][1]);
        let holders = (0..self.spans.len()).filter(|index| distance(*index) <= ROUNDING).collect();
        self.spec.agreed_value(holders, f).unwrap_or_else(|| self.spec.between_bands(f, distance)).re
    }

    /// The radii at which a band begins or ends.
    pub fn edges(&self) -> impl Iterator<Item = f64> {
        self.spans.iter().flatten().copied().filter(|radius| radius.is_normal())
    }
}
