//! Runs the minimax solver's two stages in turn, either to the end or pausing as soon as the verdict is clear.

use super::minimise::MinimiseStage;
use super::{Aim, Candidate, Exchange, Optimum, PeakSearch};
use crate::engine::Result;
use crate::engine::numeric::programme::chebyshev::Programme;

/// The solver's state after a trial, from which it can be resumed.
pub struct Paused {
    stage: MinimiseStage,
    programme: Programme,
    /// The refinement factor of the peak search's grid, if a search has been made.
    refinement: Option<f64>,
    best: Candidate,
    bound: f64,
}

impl Exchange<'_> {
    pub fn run(self, aim: Aim) -> Result<Optimum> {
        let stage = self.start_minimising();
        self.finish(stage, aim)
    }

    fn finish(mut self, mut stage: MinimiseStage, aim: Aim) -> Result<Optimum> {
        self.minimise(&mut stage, aim, false)?;
        let is_unsmoothed = aim == Aim::Smoothest && !self.smooth(stage.into_centred())?;
        Ok(Optimum { filter: self.best, bound: self.bound, is_unsmoothed })
    }

    /// Runs the same iterations as [`Self::run`], but only until it is clear whether the bands can be met. If they can,
    /// it also returns the state to pass to [`Self::resume`].
    pub fn trial(mut self, aim: Aim) -> Result<(Optimum, Option<Paused>)> {
        let mut stage = self.start_minimising();
        self.minimise(&mut stage, aim, true)?;
        let Self { programme, peak_search, best, bound, .. } = self;
        let optimum = Optimum { filter: best.clone(), bound, is_unsmoothed: false };
        let refinement = peak_search.map(|search| search.grid_refinement());
        Ok((optimum, (bound <= 1.0).then_some(Paused { stage, programme, refinement, best, bound })))
    }

    /// Continues a trial of the same problem and aim. The result is identical to the result of [`Self::run`].
    pub fn resume(self, Paused { stage, programme, refinement, best, bound }: Paused, aim: Aim) -> Result<Optimum> {
        let peak_search = refinement.map(|refinement| PeakSearch::new(self.problem, refinement));
        Self { programme, peak_search, best, bound, ..self }.finish(stage, aim)
    }
}
