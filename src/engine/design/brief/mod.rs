//! What a design method is given, and what it hands back.

mod conditions;
pub mod contradictions;
mod equalities;
pub mod ideal;

use std::sync::OnceLock;

pub use conditions::{Conditions, Transition};
pub use equalities::TapEquality;
use ideal::Ideal;

use super::Size;
use crate::engine::Control;
use crate::engine::filter::{Kernel, System};
use crate::engine::numeric::basis::Basis;
use crate::engine::numeric::programme::chebyshev::Limit;
use crate::engine::numeric::{Form, Point, Symmetry};
use crate::engine::spec::Spec;

/// What makes a run interactive. None of it changes the result.
#[derive(Clone, Copy)]
pub struct Session<'a> {
    /// The size of the filter on screen. A method that is slow may first sketch its result at this size.
    pub sketch_size: Option<[usize; 2]>,
    /// Is shown filters that are not yet the best, each with roughly its worst ratio.
    pub draft: &'a (dyn Fn(&Proposal, f64) + Sync),
}

impl Default for Session<'_> {
    fn default() -> Self {
        Self { sketch_size: None, draft: &|_, _| () }
    }
}

pub struct Brief<'a> {
    pub spec: &'a Spec,
    pub symmetry: Symmetry,
    pub form: Form,
    pub transition: Transition,
    pub between_bands: Limit,
    /// The gain at DC, where that is to be exact.
    pub dc_gain: Option<f64>,
    /// A derivative's output for a unit ramp along x and along y, where that is to be exact.
    pub dc_slope: Option<Point>,
    /// The word length that the coefficients will get.
    pub bits: Option<u32>,
    /// A filter that misses the bands will be dropped, so it need not be finished.
    pub wants_only_a_success: bool,
    pub session: Session<'a>,
    pub control: &'a Control,
    /// Kept from one size to the next.
    stepped: OnceLock<Ideal>,
    smooth: OnceLock<Ideal>,
}

impl<'a> Brief<'a> {
    pub fn new(spec: &'a Spec, conditions: Conditions, session: Session<'a>, control: &'a Control) -> Self {
        let (symmetry, form) = spec.kernel_symmetry();
        Self {
            spec,
            symmetry,
            form,
            transition: conditions.transition,
            between_bands: conditions.transition.limit(spec),
            dc_gain: conditions.dc_gain,
            dc_slope: conditions.dc_slope,
            bits: conditions.bits,
            wants_only_a_success: false,
            session,
            control,
            stepped: OnceLock::new(),
            smooth: OnceLock::new(),
        }
    }

    /// The same, for work whose filters are not to be shown.
    pub fn unseen(&self) -> Self {
        Self {
            wants_only_a_success: false,
            session: Session::default(),
            stepped: OnceLock::new(),
            smooth: OnceLock::new(),
            ..*self
        }
    }

    /// The kernels of this size that have the bands' symmetry, and zeros where the support and the Nyquist lattice ask.
    pub fn basis(&self, size: [usize; 2]) -> Basis {
        self.basis_with(size, self.symmetry)
    }

    /// [`Self::basis`] with other mirrors than those of the bands.
    pub fn basis_with(&self, size: [usize; 2], symmetry: Symmetry) -> Basis {
        Basis::new(size, symmetry, self.form).restricted_to(|tap| self.spec.constraints.allow(size, tap))
    }

    /// What holds the amplitude to `target`, but for a trace that is removed afterwards. The trace leaves the rows an
    /// inside, and takes a hundredth of the `gap` within which the optimum is wanted.
    pub fn pin(&self, target: f64, gap: f64) -> Limit {
        // Any less would be lost in the rounding of the amplitude.
        let least_share = self.spec.rounding().min(0.01);
        Limit::around(target, (0.01 * gap).max(least_share) * self.spec.tightest_tolerance())
    }

    /// For a method that ends within about 1 % of its optimum.
    pub fn dc_pin(&self) -> Option<Limit> {
        self.dc_gain.map(|target| self.pin(target, 0.01))
    }

    /// One limit for each band that holds `f`, or else the transition's.
    pub fn limits_at(&self, f: Point) -> Vec<Limit> {
        let limits: Vec<Limit> =
            self.spec.bands_at(f).map(|band| Limit::around(band.target_at(f), band.tolerance)).collect();
        if limits.is_empty() { vec![self.between_bands] } else { limits }
    }

    /// The response that steps from band to band halfway across each transition.
    pub fn stepped_ideal(&self) -> &Ideal {
        self.stepped.get_or_init(|| Ideal::stepped(self.spec))
    }

    /// The response that glides from band to band.
    pub fn smooth_ideal(&self) -> &Ideal {
        self.smooth.get_or_init(|| Ideal::smooth(self.spec))
    }
}

#[derive(Clone, Debug)]
pub struct Proposal {
    pub system: System,
    /// Integer taps that a search has found from those of `system`.
    pub searched: Option<System>,
    /// Where those miss the bands, a longer word with which a search meets them.
    pub enough_bits: Option<u32>,
    pub size: [usize; 2],
    pub denominator_size: Option<[usize; 2]>,
    /// A worst ratio that no filter of this size can beat, under the same conditions and with no band inverted. Where
    /// the targets have no phase, it holds for zero-phase filters.
    pub lower_bound: Option<f64>,
    /// The share by which the worst ratio was to exceed that bound at most.
    pub gap: Option<f64>,
    /// What the method chose or gave up on, for the user.
    pub notes: Vec<String>,
    /// What would mend a miss, where the method knows better than the usual.
    pub advice: Option<String>,
}

impl Proposal {
    pub fn new(system: System, size: [usize; 2]) -> Self {
        Self {
            system,
            searched: None,
            enough_bits: None,
            size,
            denominator_size: None,
            lower_bound: None,
            gap: None,
            notes: Vec::new(),
            advice: None,
        }
    }

    pub fn fir(basis: &Basis, unknowns: &[f64]) -> Self {
        Self::new(System::fir(Kernel::centred(&basis.taps(unknowns))), basis.size)
    }

    /// The searched integers, or else the coefficients before any rounding.
    pub fn latest(&self) -> &System {
        self.searched.as_ref().unwrap_or(&self.system)
    }

    /// `None` where it has no coefficients.
    pub fn kernel_size(&self) -> Option<[usize; 2]> {
        self.system.has_coefficients().then_some(self.size)
    }

    /// Its size in words.
    pub fn sizes(&self) -> String {
        if self.kernel_size().is_none() {
            return "no coefficients".into();
        }
        let over = self.denominator_size.map_or(String::new(), |size| format!(" over {}", Size::Fixed(size)));
        format!("{}{over}", Size::Fixed(self.size))
    }

    pub fn noting(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }
}
