//! A design method's input ([`DesignProblem`]) and its output ([`Proposal`]).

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

/// Hooks that let an interactive caller show intermediate results. They do not affect the final result.
#[derive(Clone, Copy)]
pub struct Session<'a> {
    /// The size of the filter on screen. A slow method may first produce a rough sketch of its result at this size.
    pub sketch_size: Option<[usize; 2]>,
    /// Called with each intermediate filter and its approximate worst ratio.
    pub draft: &'a (dyn Fn(&Proposal, f64) + Sync),
}

impl Default for Session<'_> {
    fn default() -> Self {
        Self { sketch_size: None, draft: &|_, _| () }
    }
}

/// The problem that a design method solves: the specification, the kernel's symmetry and the conditions.
pub struct DesignProblem<'a> {
    pub spec: &'a Spec,
    pub symmetry: Symmetry,
    pub form: Form,
    pub transition: Transition,
    /// The limits on the amplitude in the transition region.
    pub between_bands: Limit,
    /// The gain at DC, if it must be exact.
    pub dc_gain: Option<f64>,
    /// A derivative's output for a unit ramp along x and along y, if it must be exact.
    pub dc_slope: Option<Point>,
    /// The word length to which the coefficients will be quantised.
    pub bits: Option<u32>,
    /// The caller will discard a filter that misses the bands, so the method may stop as soon as a miss is certain.
    pub wants_only_a_success: bool,
    pub session: Session<'a>,
    pub control: &'a Control,
    /// The ideal responses, computed on first use and reused for every size.
    stepped: OnceLock<Ideal>,
    smooth: OnceLock<Ideal>,
}

impl<'a> DesignProblem<'a> {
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

    /// Returns a copy of the problem that shows no drafts, for auxiliary designs.
    pub fn without_drafts(&self) -> Self {
        Self {
            wants_only_a_success: false,
            session: Session::default(),
            stepped: OnceLock::new(),
            smooth: OnceLock::new(),
            ..*self
        }
    }

    /// Returns the basis of the kernels of this size that have the bands' symmetry, and the zeros that the support and
    /// the Nyquist lattice require.
    pub fn basis(&self, size: [usize; 2]) -> Basis {
        self.basis_with(size, self.symmetry)
    }

    /// Like [`Self::basis`], but with the given symmetry instead of the bands'.
    pub fn basis_with(&self, size: [usize; 2], symmetry: Symmetry) -> Basis {
        Basis::new(size, symmetry, self.form).restricted_to(|tap| self.spec.constraints.allow(size, tap))
    }

    /// Returns a tight limit that pins the amplitude to `target`. Its small tolerance keeps the interior of the
    /// feasible region non-empty, and the caller removes the remaining error afterwards. The tolerance is scaled to use
    /// a hundredth of the optimality `gap`.
    pub fn pin(&self, target: f64, gap: f64) -> Limit {
        // A smaller tolerance would be lost in the round-off of the amplitude.
        let least_fraction = self.spec.rounding().min(0.01);
        Limit::around(target, (0.01 * gap).max(least_fraction) * self.spec.tightest_tolerance())
    }

    /// Returns the limit that pins the gain at DC, for a method that stops within about 1 % of its optimum.
    pub fn dc_pin(&self) -> Option<Limit> {
        self.dc_gain.map(|target| self.pin(target, 0.01))
    }

    /// Returns one limit for each band that contains `f`, or the transition's limit if there is none.
    pub fn limits_at(&self, f: Point) -> Vec<Limit> {
        let limits: Vec<Limit> =
            self.spec.bands_at(f).map(|band| Limit::around(band.target_at(f), band.tolerance)).collect();
        if limits.is_empty() { vec![self.between_bands] } else { limits }
    }

    /// Returns the ideal response that jumps from one band's gain to the next, halfway across each transition.
    pub fn stepped_ideal(&self) -> &Ideal {
        self.stepped.get_or_init(|| Ideal::stepped(self.spec))
    }

    /// Returns the ideal response that passes smoothly from band to band.
    pub fn smooth_ideal(&self) -> &Ideal {
        self.smooth.get_or_init(|| Ideal::smooth(self.spec))
    }
}

/// The filter that a method returns, before it is rounded and measured.
#[derive(Clone, Debug)]
pub struct Proposal {
    pub system: System,
    /// The integer taps found by a search that started from `system`.
    pub searched: Option<System>,
    /// If the searched taps miss the bands, a longer word length at which the search meets them.
    pub enough_bits: Option<u32>,
    pub size: [usize; 2],
    pub denominator_size: Option<[usize; 2]>,
    /// A worst ratio that no filter of this size can beat, under the same conditions and with no band inverted. If the
    /// targets have no phase, the bound applies to zero-phase filters.
    pub lower_bound: Option<f64>,
    /// The requested optimality gap: the fraction by which the worst ratio may exceed `lower_bound`.
    pub gap: Option<f64>,
    /// Notes for the user on what the method chose or could not achieve.
    pub notes: Vec<String>,
    /// Method-specific advice on how to meet the bands, which replaces the general advice.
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

    /// Returns the searched integer taps if there are any, or else the unrounded coefficients.
    pub fn latest(&self) -> &System {
        self.searched.as_ref().unwrap_or(&self.system)
    }

    /// Returns the size of the kernel or numerator, or `None` if the filter has no coefficients.
    pub fn kernel_size(&self) -> Option<[usize; 2]> {
        self.system.has_coefficients().then_some(self.size)
    }

    /// Formats the size for the user, such as "7×7 over 5×5".
    pub fn sizes(&self) -> String {
        if self.kernel_size().is_none() {
            return "no coefficients".into();
        }
        let over = self.denominator_size.map_or(String::new(), |size| format!(" over {}", Size::Fixed(size)));
        format!("{}{over}", Size::Fixed(self.size))
    }

    pub fn with_note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }
}
