//! The formulas that a profile can use.

use std::f64::consts::{E, PI};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strum::{IntoStaticStr, VariantArray};

use super::blur::{Blur, gaussian};
use super::inverse::Inverse;
use super::plane_array::PlaneArray;
use super::potential::{HIGHEST_CAP, LOW_INCLINATION, continuation, reduction_to_pole};
use super::radial::Join;
use crate::engine::numeric::{Complex, Point, point};
use crate::engine::{Result, ensure, limits, within};

/// The largest length in a formula, in samples. It is the longest side of a raster, so no wider blur would look
/// different.
const LONGEST: f64 = limits::RASTER_SIDE as f64;

/// The symmetry of the impulse response that a target's phase implies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Parity {
    /// The impulse response is symmetric, so the frequency response is real.
    Even,
    /// The impulse response is antisymmetric, so the frequency response is imaginary.
    Odd,
    /// The impulse response is real, but neither symmetric nor antisymmetric.
    Mixed,
    /// The impulse response is complex, and so is the output.
    Complex,
}

#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, IntoStaticStr, VariantArray, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum GaborPhase {
    /// A cosine under the Gaussian, which detects lines.
    #[default]
    Even,
    /// A sine under the Gaussian, which detects edges.
    Odd,
    /// The envelope of the even and odd outputs, which is the wave's local amplitude.
    Magnitude,
}

/// The distance over which a derivative measures its slope.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, IntoStaticStr, VariantArray, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum Per {
    /// The distance between two samples.
    #[default]
    Sample,
    /// One unit of the sampling, such as a metre.
    Unit,
}

impl Per {
    fn is_sample(&self) -> bool {
        *self == Self::Sample
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "kind", rename_all = "kebab-case", deny_unknown_fields)]
pub enum Formula {
    /// A Gaussian blur of `sigma` samples.
    Gaussian {
        sigma: f64,
    },
    Butterworth {
        cutoff: f64,
        order: f64,
    },
    /// The Laplacian of a Gaussian of `sigma` samples, scaled to a peak gain of 1.
    LaplacianOfGaussian {
        sigma: f64,
    },
    /// Unsharp masking, with the gain 1 + amount × (1 − Gaussian).
    Unsharp {
        sigma: f64,
        amount: f64,
    },
    /// A curve through points `[radius, gain]`. It is constant beyond the first point and the last.
    Radial {
        points: Vec<Point>,
        #[serde(default, skip_serializing_if = "Join::is_smooth")]
        join: Join,
    },
    Array {
        rows: PlaneArray,
    },
    /// The slope toward `angle`: a ramp that rises by 1 in that direction gives +1. The kernel is antisymmetric.
    Derivative {
        #[serde(default)]
        angle: f64,
        #[serde(default, skip_serializing_if = "Per::is_sample")]
        per: Per,
    },
    /// The Hilbert transform toward `angle`: a cosine in that direction becomes a sine. The kernel is antisymmetric.
    Hilbert {
        #[serde(default)]
        angle: f64,
    },
    /// The Wiener filter (S / (S + alpha × noise))^beta, for a signal with the power spectrum S in white noise of
    /// variance `noise`. `signal` gives S in decibels.
    Wiener {
        signal: PlaneArray,
        noise: f64,
        alpha: f64,
        beta: f64,
    },
    Deblur {
        blur: Blur,
        inverse: Inverse,
    },
    /// Continues a potential field upward by `height` samples. Continuing it downward needs a `cap` on the gain.
    Continuation {
        height: f64,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        cap: Option<f64>,
    },
    /// The downward vertical derivative of a potential field, per sample.
    VerticalDerivative {
        #[serde(default = "first_order")]
        order: f64,
    },
    /// Converts a total-field anomaly of induced magnetisation to the anomaly at the magnetic pole. `inclination` is in
    /// degrees below the horizontal, and `declination` in degrees clockwise from the top of the image.
    ReductionToPole {
        inclination: f64,
        declination: f64,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        cap: Option<f64>,
    },
    /// A Gabor filter: a wave of `frequency` under a Gaussian of `sigma` samples. A wave at that frequency keeps its
    /// amplitude.
    Gabor {
        frequency: Point,
        sigma: f64,
        #[serde(default)]
        phase: GaborPhase,
    },
}

fn first_order() -> f64 {
    1.0
}

/// Returns the Hilbert transformer's response, −j sign(u).
fn hilbert(u: f64) -> Complex {
    /// Values within this of zero count as zero. The computed cosine of a right angle is not exactly zero, and must not
    /// give the line u = 0 a sign.
    const ROUNDING: f64 = 1e-14;
    Complex::new(0.0, if u.abs() <= ROUNDING { 0.0 } else { -u.signum() })
}

fn gabor(frequency: Point, sigma: f64, phase: GaborPhase, f: Point) -> Complex {
    let lobe = gaussian(sigma, f - frequency);
    let mirrored = gaussian(sigma, f + frequency);
    match phase {
        GaborPhase::Even => (lobe + mirrored).into(),
        GaborPhase::Odd => Complex::new(0.0, mirrored - lobe),
        // The even response plus j times the odd one, in which the mirrored lobe cancels.
        GaborPhase::Magnitude => (2.0 * lobe).into(),
    }
}

impl Formula {
    pub fn at(&self, f: Point) -> Complex {
        // A profile's `scale` can move a frequency beyond the plane, where an array has no values.
        let on_plane = point(f.x.clamp(-1.0, 1.0), f.y.clamp(-1.0, 1.0));
        Complex::from(match self {
            Self::Gaussian { sigma } => gaussian(*sigma, f),
            Self::Butterworth { cutoff, order } => (1.0 + (f.dot(f) / (cutoff * cutoff)).powf(*order)).sqrt().recip(),
            Self::LaplacianOfGaussian { sigma } => 0.5 * (PI * sigma).powi(2) * f.dot(f) * E * gaussian(*sigma, f),
            Self::Unsharp { sigma, amount } => 1.0 + amount * (1.0 - gaussian(*sigma, f)),
            Self::Radial { points, join } => join.through(points, f.length()),
            Self::Array { rows } => rows.at(on_plane),
            // The spectrum is interpolated in decibels, where it is smooth enough.
            Self::Wiener { signal, noise, alpha, beta } => {
                (1.0 + alpha * noise * 10f64.powf(-signal.at(on_plane) / 10.0)).powf(-beta)
            }
            Self::Continuation { height, cap } => continuation(*height, *cap, f),
            Self::VerticalDerivative { order } => (PI * f.length()).powf(*order),
            Self::Derivative { angle, .. } => return Complex::new(0.0, PI * f.dot(Point::toward(*angle))),
            Self::Hilbert { angle } => return hilbert(f.dot(Point::toward(*angle))),
            Self::Deblur { blur, inverse } => return inverse.of(blur, f),
            Self::ReductionToPole { inclination, declination, cap } => {
                return reduction_to_pole(*inclination, *declination, *cap, f);
            }
            Self::Gabor { frequency, sigma, phase } => return gabor(*frequency, *sigma, *phase, f),
        })
    }

    pub fn parity(&self) -> Parity {
        match self {
            Self::Derivative { .. } | Self::Hilbert { .. } | Self::Gabor { phase: GaborPhase::Odd, .. } => Parity::Odd,
            Self::Gabor { phase: GaborPhase::Magnitude, .. } => Parity::Complex,
            Self::ReductionToPole { .. } => Parity::Mixed,
            Self::Deblur { blur, .. } if !blur.is_symmetric() => Parity::Mixed,
            _ => Parity::Even,
        }
    }

    /// Returns whether the formula follows from Laplace's equation, which needs the same unit of length along both
    /// axes.
    pub fn is_of_a_potential_field(&self) -> bool {
        matches!(self, Self::Continuation { .. } | Self::VerticalDerivative { .. } | Self::ReductionToPole { .. })
    }

    /// Returns a warning if the formula will not fully do what its name says.
    pub fn caveat(&self) -> Option<String> {
        let Self::ReductionToPole { inclination, cap: Some(cap), .. } = self else { return None };
        let is_reached = cap * inclination.to_radians().sin().powi(2) < 1.0;
        is_reached.then(|| {
            format!(
                "at this inclination the cap of {cap} weakens features that run along the field; a higher cap restores \
                 them, and their noise too"
            )
        })
    }

    /// Multiplies each of the formula's lengths by `factor`. Returns `None` if the formula cannot be rescaled in that
    /// way.
    pub(super) fn lengthened(&self, factor: f64) -> Option<Self> {
        let mut changed = self.clone();
        match &mut changed {
            Self::Gaussian { sigma } | Self::LaplacianOfGaussian { sigma } | Self::Unsharp { sigma, .. } => {
                *sigma *= factor
            }
            Self::Butterworth { cutoff, .. } => *cutoff /= factor,
            Self::Radial { points, .. } => {
                for knot in points {
                    knot.x /= factor;
                }
            }
            Self::Continuation { height, .. } => *height *= factor,
            Self::ReductionToPole { .. } => {}
            Self::Gabor { frequency, sigma, .. } => {
                *frequency = *frequency * factor.recip();
                *sigma *= factor;
            }
            _ => return None,
        }
        Some(changed)
    }

    pub fn check(&self) -> Result<()> {
        let check_sigma = |sigma: &f64| within("sigma", *sigma, 1e-6, LONGEST);
        let check_cap = |cap: &Option<f64>| within("cap", cap.unwrap_or(1.0), 1.0, HIGHEST_CAP);
        match self {
            Self::Gaussian { sigma } | Self::LaplacianOfGaussian { sigma } => check_sigma(sigma),
            Self::Butterworth { cutoff, order } => {
                within("cutoff", *cutoff, 1e-9, 1e6).and(within("order", *order, 0.1, 100.0))
            }
            Self::Unsharp { sigma, amount } => check_sigma(sigma).and(within("amount", *amount, -1.0, 1e3)),
            Self::Radial { points, .. } => {
                ensure!(
                    (1..=1024).contains(&points.len()) && points.is_sorted_by(|a, b| a.x < b.x),
                    Invalid,
                    "points needs 1 to 1024 pairs, in rising order of radius"
                );
                points.iter().try_for_each(|knot| within("a point's gain", knot.y, 0.0, 1e6))
            }
            Self::Array { rows } => rows.check(),
            Self::Derivative { angle, .. } | Self::Hilbert { angle } => within("angle", *angle, -720.0, 720.0),
            Self::Wiener { signal, noise, alpha, beta } => {
                signal.check()?;
                within("noise", *noise, 0.0, 1e100)?;
                within("alpha", *alpha, 0.0, 1e6).and(within("beta", *beta, 0.01, 10.0))
            }
            Self::Deblur { blur, inverse } => blur.check().and(inverse.check()),
            Self::Continuation { height, cap } => {
                ensure!(
                    *height >= 0.0 || cap.is_some(),
                    Invalid,
                    "downward continuation amplifies noise without bound; give a `cap` on the gain, such as 10"
                );
                within("height", *height, -LONGEST, LONGEST).and(check_cap(cap))
            }
            Self::VerticalDerivative { order } => within("order", *order, 0.0, 8.0),
            Self::ReductionToPole { inclination, declination, cap } => {
                ensure!(
                    inclination.abs() >= LOW_INCLINATION || cap.is_some(),
                    Invalid,
                    "the gain is very large this near the magnetic equator; give a `cap` on it, such as 10"
                );
                within("inclination", *inclination, -90.0, 90.0)?;
                within("declination", *declination, -360.0, 360.0).and(check_cap(cap))
            }
            Self::Gabor { frequency, sigma, .. } => {
                check_sigma(sigma).and(within("frequency", frequency.max_norm(), 0.0, limits::COORDINATE))
            }
        }
    }
}
