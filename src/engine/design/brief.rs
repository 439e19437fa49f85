//! What a design method is given, and what it hands back.

use std::sync::OnceLock;

use super::Size;
use super::ideal::Ideal;
use crate::engine::Control;
use crate::engine::filter::{Kernel, System};
use crate::engine::numeric::basis::Basis;
use crate::engine::numeric::{Point, Symmetry};
use crate::engine::spec::{Spec, Transition};

/// A free transition is still held to this many times the top gain, to keep the arithmetic sound.
const FREE_CEILING: f64 = 1e6;

/// What the amplitude should stay between, and what it may stray beyond that at a ratio of 1.
#[derive(Clone, Copy)]
pub struct Limit {
    pub low: f64,
    pub high: f64,
    pub tolerance: f64,
}

impl Limit {
    pub fn ratio(&self, amplitude: f64) -> f64 {
        (amplitude - self.high).max(self.low - amplitude) / self.tolerance
    }
}

/// What makes a run interactive.
#[derive(Clone, Copy)]
pub struct Session<'a> {
    /// The result for a similar design, to start from.
    pub previous: Option<&'a Proposal>,
    /// Is shown filters that are not yet the best.
    pub draft: &'a (dyn Fn(&System) + Sync),
}

impl Default for Session<'_> {
    fn default() -> Self {
        Self { previous: None, draft: &|_| () }
    }
}

pub struct Brief<'a> {
    pub spec: &'a Spec,
    pub symmetry: Symmetry,
    /// The limit between the bands.
    pub transition: Limit,
    pub session: Session<'a>,
    pub control: &'a Control,
    /// Kept from one size to the next.
    stepped: OnceLock<Ideal>,
    smooth: OnceLock<Ideal>,
}

impl<'a> Brief<'a> {
    pub fn new(spec: &'a Spec, session: Session<'a>, control: &'a Control) -> Self {
        let (top, tolerance) = spec.top();
        let high = if spec.transition == Transition::Free { top * FREE_CEILING } else { top };
        Self {
            spec,
            transition: Limit { low: -high, high, tolerance },
            symmetry: spec.symmetry(),
            session,
            control,
            stepped: OnceLock::new(),
            smooth: OnceLock::new(),
        }
    }

    pub fn basis(&self, size: [usize; 2]) -> Basis {
        Basis::new(size, self.symmetry, self.spec.is_antisymmetric())
    }

    /// One limit for each band that holds `f`, or else the transition's.
    pub fn limits_at(&self, f: Point) -> Vec<Limit> {
        let limits: Vec<Limit> = self
            .spec
            .bands_at(f)
            .map(|band| Limit { low: band.target_at(f), high: band.target_at(f), tolerance: band.tolerance })
            .collect();
        if limits.is_empty() { vec![self.transition] } else { limits }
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
    pub size: [usize; 2],
    pub denominator_size: Option<[usize; 2]>,
    /// A worst ratio that no zero-phase filter of this size can beat.
    pub lower_bound: Option<f64>,
    /// What the method chose or gave up on, for the user.
    pub notes: Vec<String>,
    /// Where the error peaked, for the next design to start from.
    pub peaks: Vec<Point>,
}

impl Proposal {
    pub fn new(system: System, size: [usize; 2]) -> Self {
        Self { system, size, denominator_size: None, lower_bound: None, notes: Vec::new(), peaks: Vec::new() }
    }

    pub fn fir(basis: &Basis, unknowns: &[f64]) -> Self {
        Self::new(System::fir(Kernel::centred(&basis.taps(unknowns))), basis.size)
    }

    /// Its size in words.
    pub fn sizes(&self) -> String {
        let over = self.denominator_size.map_or(String::new(), |size| format!(" over {}", Size::Fixed(size)));
        format!("{}{over}", Size::Fixed(self.size))
    }

    pub fn noting(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }
}
