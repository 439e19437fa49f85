//! Runs the two stages in turn, either to the end or with a pause as soon as the verdict is plain.

use super::minimise::Minimising;
use super::{Aim, Candidate, Exchange, Optimum, PeakSearch};
use crate::engine::Result;
use crate::engine::numeric::programme::chebyshev::Programme;

/// The state of an exchange after a trial.
pub struct Paused {
    stage: Minimising,
    programme: Programme,
    /// The crowding that its search for peaks was made for.
    crowding: Option<f64>,
    best: Candidate,
    bound: f64,
}

impl Exchange<'_> {
    pub fn run(self, aim: Aim) -> Result<Optimum> {
        let stage = self.start_minimising();
        self.finish(stage, aim)
    }

    fn finish(mut self, mut stage: Minimising, aim: Aim) -> Result<Optimum> {
        self.minimise(&mut stage, aim, false)?;
        let is_unsmoothed = aim == Aim::Smoothest && !self.smooth(stage.into_centred())?;
        Ok(Optimum { filter: self.best, bound: self.bound, is_unsmoothed })
    }

    /// Takes the steps that [`Self::run`] would, but only until it is plain whether the bands can be met. If they can, it
    /// also returns the state to [`Self::resume`] from.
    pub fn trial(mut self, aim: Aim) -> Result<(Optimum, Option<Paused>)> {
        let mut stage = self.start_minimising();
        self.minimise(&mut stage, aim, true)?;
        let Self { programme, peak_search, best, bound, .. } = self;
        let optimum = Optimum { filter: best.clone(), bound, is_unsmoothed: false };
        let crowding = peak_search.map(|search| search.own_crowding());
        Ok((optimum, (bound <= 1.0).then_some(Paused { stage, programme, crowding, best, bound })))
    }

    /// Continues a trial of the same problem and aim. The result is exactly that of [`Self::run`].
    pub fn resume(self, Paused { stage, programme, crowding, best, bound }: Paused, aim: Aim) -> Result<Optimum> {
        let peak_search = crowding.map(|crowding| PeakSearch::new(self.problem, crowding));
        Self { programme, peak_search, best, bound, ..self }.finish(stage, aim)
    }
}
