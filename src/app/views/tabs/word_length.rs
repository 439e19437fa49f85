//! The worst ratio against the word length.

use std::sync::Arc;

use egui::Ui;

use super::common::{Plotted, Tab, redesign_ui};
use crate::app::jobs::solving::Verdict;
use crate::app::state::dialog::PlotMaker;
use crate::app::state::work::Work;
use crate::app::ui::text::placard_ui;
use crate::app::views::Context;
use crate::engine::design::Design;
use crate::engine::filter::System;
use crate::plots::kinds::word_length;

/// It takes seconds, so it stays while only the word length changes.
#[derive(Default)]
pub struct WordLengthView {
    studied: Option<Arc<Studied>>,
    plotted: Plotted<Arc<Studied>>,
}

#[derive(PartialEq)]
struct Studied {
    /// With no word length.
    work: Work,
    system: Arc<System>,
    maker: Option<Design>,
}

fn without_bits(work: &Work) -> Work {
    let mut work = work.essentials();
    work.design.bits = None;
    work
}

impl Studied {
    fn of(verdict: &Verdict) -> Self {
        let work = without_bits(&verdict.work);
        let maker = verdict.filter_file(&work).maker().cloned();
        Self { work, system: verdict.exact.clone(), maker }
    }
}

impl Tab for WordLengthView {
    fn ui(&mut self, ui: &mut Ui, context: &Context) {
        let work = without_bits(context.state.work());
        if self.studied.as_ref().is_none_or(|studied| studied.work != work) {
            self.studied = context.verdict().map(Studied::of).filter(|studied| studied.work == work).map(Arc::new);
        }
        let lack = match &self.studied {
            _ if work.design.bands.is_empty() => {
                "This filter has no bands to measure it against. Draw one on the plane."
            }
            None if context.jobs.filter.solved.error().is_some() => "There is no filter. The status bar says why.",
            None => "Designing…",
            Some(studied) if !studied.system.has_coefficients() => {
                self.plotted.clear();
                let text = "A taper has no coefficients to round.";
                return placard_ui(ui, text, |ui| redesign_ui(ui, "Design a kernel", "minimax", context));
            }
            Some(studied) => {
                self.plotted.ui(ui, studied.clone(), |studied, control, draft| {
                    let spec = studied.work.design.spec()?;
                    word_length::plot(&studied.system, &spec, studied.maker.as_ref(), control, draft)
                });
                return;
            }
        };
        self.plotted.clear();
        placard_ui(ui, lack, |_| ());
    }

    fn plot_maker(&self) -> Option<PlotMaker> {
        self.plotted.maker()
    }
}
