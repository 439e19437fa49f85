//! Linear equalities on the taps: the gain and slope at DC, the flatness, and the centre tap of a Nyquist filter.

use super::DesignProblem;
use crate::engine::design::Size;
use crate::engine::numeric::basis::{Basis, offset_from_centre};
use crate::engine::numeric::equalities::Equalities;
use crate::engine::numeric::lattice_reduction::IntegerEquality;
use crate::engine::numeric::{Form, Point};
use crate::engine::spec::Moment;
use crate::engine::{Result, failure};

/// A linear equality that the taps must satisfy.
#[derive(Clone, Copy, Debug)]
pub enum TapEquality {
    /// The value of the centre tap.
    Centre(f64),
    /// The value of a moment Σ h·xᵃyᵇ.
    Moment(Moment),
}

impl TapEquality {
    /// Returns the equality's right-hand side.
    pub fn value(self) -> f64 {
        match self {
            Self::Centre(value) | Self::Moment(Moment { value, .. }) => value,
        }
    }

    /// Returns the coefficient of each unknown in the equality.
    pub fn factors(self, basis: &Basis) -> Vec<f64> {
        basis.gather(|tap| {
            let offset = offset_from_centre(basis.size, tap);
            match self {
                Self::Centre(_) => f64::from(offset == Point::ZERO),
                Self::Moment(Moment { powers: [a, b], .. }) => offset.x.powi(a as i32) * offset.y.powi(b as i32),
            }
        })
    }

    /// Converts the equality to integer taps that are `scale` times the real ones, with one integer per unknown. Tap
    /// offsets are doubled, because along an even side they are half-integers.
    pub fn on_integers(self, basis: &Basis, scale: f64) -> IntegerEquality {
        let weight = |tap: [usize; 2]| {
            let [x, y] = <[f64; 2]>::from(offset_from_centre(basis.size, tap) * 2.0).map(|twice| twice as i128);
            match self {
                Self::Centre(_) => i128::from([x, y] == [0, 0]),
                Self::Moment(Moment { powers: [a, b], .. }) => x.pow(a as u32) * y.pow(b as u32),
            }
        };
        let factor = |orbit: &Vec<[usize; 2]>| -> i128 {
            let distinct = orbit.iter().enumerate().filter(|(n, tap)| !orbit[..*n].contains(tap));
            distinct.map(|(n, tap)| basis.form.sign(n) as i128 * weight(*tap)).sum()
        };
        let order = if let Self::Moment(Moment { powers: [a, b], .. }) = self { a + b } else { 0 };
        IntegerEquality {
            factors: basis.orbits.iter().map(factor).collect(),
            value: self.value() * scale * 2f64.powi(order as i32),
        }
    }
}

/// Expresses the equalities in the unknowns of `basis`. Returns `None` if they are inconsistent.
fn on_unknowns(equalities: &[TapEquality], basis: &Basis) -> Option<Equalities> {
    Equalities::new(equalities.iter().map(|equality| (equality.factors(basis), equality.value())).collect())
}

impl DesignProblem<'_> {
    /// Whether the only possible equality is the gain at DC of a symmetric kernel, which is the sum of the unknowns.
    pub fn fixes_only_the_sum(&self) -> bool {
        let constraints = &self.spec.constraints;
        self.form == Form::Symmetric && constraints.flatness.is_none() && constraints.nyquist.is_none()
    }

    /// Returns the equalities on a kernel of this size, lowest order first. The slope at DC is omitted if the kernel is
    /// too narrow to have it.
    pub fn tap_equalities(&self, size: [usize; 2]) -> Vec<TapEquality> {
        let moment = |powers, value| TapEquality::Moment(Moment { powers, value });
        let mut all = Vec::from_iter(self.spec.nyquist_origin().map(TapEquality::Centre));
        all.extend(self.dc_gain.map(|gain| moment([0, 0], gain)));
        all.extend(self.spec.flat_moments.iter().copied().map(TapEquality::Moment));
        let Some(slope) = self.dc_slope else { return all };
        let with_slope = [&all[..], &[moment([1, 0], -slope.x), moment([0, 1], -slope.y)]].concat();
        if on_unknowns(&with_slope, &self.basis(size)).is_some() { with_slope } else { all }
    }

    /// Returns [`Self::tap_equalities`] in terms of the unknowns of `basis`. Fails if it has too few taps to satisfy
    /// them.
    pub fn equalities(&self, basis: &Basis) -> Result<Equalities> {
        on_unknowns(&self.tap_equalities(basis.size), basis).ok_or_else(|| {
            let constraints = &self.spec.constraints;
            let mut names = constraints.on_the_taps();
            names.extend(self.dc_gain.filter(|_| constraints.flatness.is_none()).map(|_| "the gain at DC"));
            failure!(
                Contradiction,
                "a size of {} has too few taps for {}; use a larger size, or relax a condition",
                Size::Fixed(basis.size),
                names.join(" with ")
            )
        })
    }
}
