//! The Taylor series of each profile at DC, in the frequencies fx and fy.

use std::f64::consts::{E, PI};

use super::{Blur, Formula, GaborPhase, Inverse, Join, Profile};
use crate::engine::numeric::series::{HIGHEST_ORDER, Series, factorial};
use crate::engine::numeric::{Complex, Point};
use crate::engine::{Result, ensure};

/// The frequencies along x and y that a formula takes as its arguments, each as a series.
#[derive(Clone, Copy)]
struct Frequency([Series; 2]);

impl Frequency {
    fn dot(self, other: Point) -> Series {
        self.0[0] * other.x + self.0[1] * other.y
    }

    fn squared(self) -> Series {
        self.0[0] * self.0[0] + self.0[1] * self.0[1]
    }

    fn shifted(self, by: Point) -> Self {
        Self([self.0[0] + Series::constant(by.x), self.0[1] + Series::constant(by.y)])
    }

    fn gaussian(self, sigma: f64) -> Series {
        (self.squared() * (-0.5 * (PI * sigma).powi(2))).exp()
    }
}

/// Returns the highest order through which |f|^`power` has derivatives at DC.
fn smoothness_of_a_power(power: f64) -> usize {
    if power % 2.0 == 0.0 { HIGHEST_ORDER } else { power.ceil() as usize - 1 }
}

impl Profile {
    /// Returns the profile's Taylor series at DC, or an error if it has no derivatives of this order there. Terms of a
    /// higher order may be wrong.
    pub fn series_at_dc(&self, order: usize) -> Result<Series> {
        let most = self.formula.smoothness();
        ensure!(
            order <= most,
            Invalid,
            "flatness is {order}, but the profile of the band at DC has derivatives there only through order {most}; \
             lower the flatness, or use a smoother profile"
        );
        let [fx, fy] = Series::variables();
        let series = self.formula.series(Frequency([fx * self.scale.x, fy * self.scale.y]));
        Ok(if self.complement { Series::constant(1.0) - series } else { series })
    }
}

impl Formula {
    /// Returns the highest order through which the formula has derivatives at DC.
    fn smoothness(&self) -> usize {
        match self {
            Self::Butterworth { order, .. } => smoothness_of_a_power(2.0 * order),
            Self::VerticalDerivative { order } => smoothness_of_a_power(*order),
            Self::Continuation { height, .. } if *height != 0.0 => 0,
            Self::Radial { points, join } => match points[..] {
                [first, second, ..] if first.x <= 0.0 && first.y != second.y => {
                    usize::from(*join == Join::Smooth && first.x == 0.0)
                }
                [_, second, ..] if second.x <= 0.0 => 0,
                _ => HIGHEST_ORDER,
            },
            Self::Deblur { blur: Blur::Measured { .. }, .. }
            | Self::Array { .. }
            | Self::Wiener { .. }
            | Self::Hilbert { .. }
            | Self::ReductionToPole { .. } => 0,
            _ => HIGHEST_ORDER,
        }
    }

    fn series(&self, f: Frequency) -> Series {
        let one = Series::constant(1.0);
        match self {
            Self::Gaussian { sigma } => f.gaussian(*sigma),
            Self::Butterworth { cutoff, order } => (one + (f.squared() * cutoff.powi(-2)).powf(*order)).powf(-0.5),
            Self::LaplacianOfGaussian { sigma } => f.squared() * f.gaussian(*sigma) * (0.5 * (PI * sigma).powi(2) * E),
            Self::Unsharp { sigma, amount } => one + (one - f.gaussian(*sigma)) * *amount,
            Self::Derivative { angle, .. } => f.dot(Point::toward(*angle)) * Complex::new(0.0, PI),
            Self::VerticalDerivative { order } => (f.squared() * (PI * PI)).powf(order / 2.0),
            Self::Gabor { frequency, sigma, phase } => {
                let lobe = f.shifted(-*frequency).gaussian(*sigma);
                let mirrored = f.shifted(*frequency).gaussian(*sigma);
                match phase {
                    GaborPhase::Even => lobe + mirrored,
                    GaborPhase::Odd => (mirrored - lobe) * Complex::I,
                    GaborPhase::Magnitude => lobe * 2.0,
                }
            }
            Self::Deblur { blur, inverse } => inverse_series(inverse, blur_series(blur, f), f),
            // The other formulas are constant at DC, through the highest order that `smoothness` allows.
            _ => Series::constant(self.at(Point::ZERO)),
        }
    }
}

fn blur_series(blur: &Blur, f: Frequency) -> Series {
    let alternating = |k: usize| Complex::from(if k.is_multiple_of(2) { 1.0 } else { -1.0 });
    match blur {
        Blur::Motion { length, angle } => {
            let x = f.dot(Point::toward(*angle)) * (0.5 * PI * length);
            (x * x).power_series(|k| alternating(k) / factorial(2 * k + 1))
        }
        Blur::Defocus { radius } => {
            let quarter_square = f.squared() * (0.5 * PI * radius).powi(2);
            quarter_square.power_series(|k| alternating(k) / (factorial(k) * factorial(k + 1)))
        }
        Blur::Gaussian { sigma } => f.gaussian(*sigma),
        Blur::Measured { response } => Series::constant(response.at(Point::ZERO)),
        Blur::PointSpread { rows } => {
            let wave = |(offset, share): (Point, f64)| (f.dot(offset) * Complex::new(0.0, -PI)).exp() * share;
            rows.shares().map(wave).fold(Series::default(), |sum, wave| sum + wave)
        }
    }
}

/// Returns the series of [`Inverse::of`]. It is written in terms of |B|², which is smooth where |B| may not be.
fn inverse_series(inverse: &Inverse, blur: Series, f: Frequency) -> Series {
    let one = Series::constant(1.0);
    let power = blur * blur.conjugate();
    let over_the_conjugate = match inverse {
        Inverse::Capped { cap } => power * (power * power + Series::constant(Inverse::capping_term(*cap))).powf(-1.0),
        Inverse::Iterative { steps } => (one - (one - power).powf(f64::from(*steps))) * power.powf(-1.0),
        Inverse::Wiener { noise } => {
            let spectrum = f.squared() + Series::constant(Inverse::SPECTRUM_KNEE);
            (power + spectrum * *noise).powf(-1.0) * (1.0 + Inverse::SPECTRUM_KNEE * noise)
        }
    };
    blur.conjugate() * over_the_conjugate
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::engine::numeric::point;
    use crate::engine::numeric::series::exponents;

    /// The limit is a regression limit. It allows for the terms beyond order 7 at |f| = 0.05, and for the interpolation
    /// in a point spread function's table.
    #[test]
    fn each_series_sums_to_its_profile_near_dc() {
        let deblur = |blur, inverse| json!({"kind": "deblur", "blur": blur, "inverse": inverse});
        let profiles = [
            json!({"kind": "gaussian", "sigma": 1.3, "scale": [1, 0.7], "complement": true}),
            json!({"kind": "butterworth", "cutoff": 0.4, "order": 2}),
            json!({"kind": "laplacian-of-gaussian", "sigma": 1.1}),
            json!({"kind": "unsharp", "sigma": 1.2, "amount": 0.8}),
            json!({"kind": "derivative", "angle": 25}),
            json!({"kind": "vertical-derivative", "order": 4}),
            json!({"kind": "radial", "points": [[0.2, 0.9], [0.6, 0.1]]}),
            json!({"kind": "gabor", "frequency": [0.2, 0.1], "sigma": 1.4, "phase": "odd"}),
            json!({"kind": "gabor", "frequency": [0.2, 0.1], "sigma": 1.4}),
            deblur(json!({"kind": "motion", "length": 3, "angle": 20}), json!({"kind": "wiener", "noise": 0.2})),
            deblur(json!({"kind": "defocus", "radius": 1.5}), json!({"kind": "capped", "cap": 2})),
            deblur(
                json!({"kind": "point-spread", "rows": [[0, 3, 1], [0, 1, 0]]}),
                json!({"kind": "iterative", "steps": 2}),
            ),
        ];
        let f = point(0.04, -0.03);
        for fields in profiles {
            let profile: Profile = serde_json::from_value(fields.clone()).unwrap();
            let series = profile.series_at_dc(HIGHEST_ORDER).unwrap();
            let term = |[a, b]: [usize; 2]| series.coefficient([a, b]) * f.x.powi(a as i32) * f.y.powi(b as i32);
            let sum: Complex = exponents(HIGHEST_ORDER).map(term).sum();
            assert!((sum - profile.at(f)).norm() < 2e-6, "{fields}: {sum} for {}", profile.at(f));
        }
    }

    #[test]
    fn a_profile_with_a_corner_at_dc_has_no_higher_derivatives() {
        let profile = |order| Profile::from(Formula::VerticalDerivative { order });
        assert!(profile(1.0).series_at_dc(0).is_ok() && profile(1.0).series_at_dc(1).is_err());
        assert!(profile(2.5).series_at_dc(2).is_ok() && profile(2.5).series_at_dc(3).is_err());
    }
}
