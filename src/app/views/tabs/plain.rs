//! The plots that have no controls of their own.

use egui::Ui;

use super::common::{Plotted, Tab, subject_ui};
use crate::app::state::dialog::PlotMaker;
use crate::app::ui::text::placard_ui;
use crate::app::views::Context;
use crate::plots::kinds::{Subject, error, impulse, phase, step};

#[derive(Default)]
pub struct ImpulseView(Plotted<Subject>);

#[derive(Default)]
pub struct PhaseView(Plotted<Subject>);

#[derive(Default)]
pub struct ErrorView(Plotted<Subject>);

/// With the limit on the overshoot.
#[derive(Default)]
pub struct StepView(Plotted<(Subject, Option<f64>)>);

impl Tab for ImpulseView {
    fn ui(&mut self, ui: &mut Ui, context: &Context) {
        let Some(subject) = subject_ui(ui, context) else { return };
        self.0.ui(ui, subject, |subject, _, _| Ok(impulse::plot(subject)));
    }

    fn plot_maker(&self) -> Option<PlotMaker> {
        self.0.maker()
    }
}

impl Tab for PhaseView {
    fn ui(&mut self, ui: &mut Ui, context: &Context) {
        let Some(subject) = subject_ui(ui, context) else { return };
        self.0.ui(ui, subject, |subject, _, _| Ok(phase::plot(subject)));
    }

    fn plot_maker(&self) -> Option<PlotMaker> {
        self.0.maker()
    }
}

impl Tab for ErrorView {
    fn ui(&mut self, ui: &mut Ui, context: &Context) {
        let Some(subject) = subject_ui(ui, context) else { return };
        if subject.bands.is_empty() {
            self.0.clear();
            return placard_ui(
                ui,
                "This filter has no bands. Draw one on the plane, or add one on the left, to measure it.",
                |_| (),
            );
        }
        self.0.ui(ui, subject, |subject, _, _| error::plot(subject));
    }

    fn plot_maker(&self) -> Option<PlotMaker> {
        self.0.maker()
    }
}

impl Tab for StepView {
    fn ui(&mut self, ui: &mut Ui, context: &Context) {
        let Some(subject) = subject_ui(ui, context) else { return };
        self.0.ui(ui, (subject, context.design().overshoot), |(subject, limit), _, _| step::plot(subject, *limit));
    }

    fn plot_maker(&self) -> Option<PlotMaker> {
        self.0.maker()
    }
}
