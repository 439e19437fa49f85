//! Plots the worst ratio against the word length of the coefficients.

use std::sync::Arc;

use egui::Ui;

use super::common::{Plotted, Tab, redesign_ui};
use crate::app::jobs::solving::Verdict;
use crate::app::state::dialog::PlotMaker;
use crate::app::state::work::Work;
use crate::app::ui::text::placeholder_ui;
use crate::app::views::Context;
use crate::engine::design::Design;
use crate::engine::filter::System;
use crate::plots::kinds::word_length;

/// The word-length view. Its plot takes seconds to compute, so it is kept when only the word length changes.
#[derive(Default)]
pub struct WordLengthView {
    study: Option<Arc<Study>>,
    plotted: Plotted<Arc<Study>>,
}

/// The inputs of the word-length plot.
#[derive(PartialEq)]
struct Study {
    /// The work with its word length removed.
    work: Work,
    system: Arc<System>,
    maker: Option<Design>,
}

fn without_bits(work: &Work) -> Work {
    let mut work = work.essentials();
    work.design.bits = None;
    work
}

impl Study {
    fn of(verdict: &Verdict) -> Self {
        let work = without_bits(&verdict.work);
        let maker = verdict.filter_file(&work).reproducing_design().cloned();
        Self { work, system: verdict.exact.clone(), maker }
    }
}

impl Tab for WordLengthView {
    fn ui(&mut self, ui: &mut Ui, context: &Context) {
        let work = without_bits(context.state.work());
        if self.study.as_ref().is_none_or(|study| study.work != work) {
            self.study = context.verdict().map(Study::of).filter(|study| study.work == work).map(Arc::new);
        }
        let message = match &self.study {
            _ if work.design.bands.is_empty() => {
                "This filter has no bands to measure it against. Draw one on the plane."
            }
            None if context.jobs.filter.solved.error().is_some() => "There is no filter. The status bar says why.",
            None => "Designing…",
            Some(study) if !study.system.has_coefficients() => {
                self.plotted.clear();
                let text = "A taper has no coefficients to round.";
                return placeholder_ui(ui, text, |ui| redesign_ui(ui, "Design a kernel", "minimax", context));
            }
            Some(study) => {
                self.plotted.ui(ui, study.clone(), |study, control, draft| {
                    let spec = study.work.design.spec()?;
                    word_length::plot(&study.system, &spec, study.maker.as_ref(), control, draft)
                });
                return;
            }
        };
        self.plotted.clear();
        placeholder_ui(ui, message, |_| ());
    }

    fn plot_maker(&self) -> Option<PlotMaker> {
        self.plotted.maker()
    }
}
