//! The plots that have no controls of their own.

use egui::Ui;

use super::common::{Plotted, Tab, no_denominator_ui, subject_ui};
use crate::app::state::dialog::PlotMaker;
use crate::app::state::editing::Edit;
use crate::app::ui::controls::button;
use crate::app::ui::text::{placeholder_ui, sentence};
use crate::app::views::Context;
use crate::engine::design::{MethodChoice, Size};
use crate::plots::kinds::{Subject, cepstrum, error, flow_graph, impulse, phase, step};

#[derive(Default)]
pub struct ImpulseView(Plotted<Subject>);

#[derive(Default)]
pub struct PhaseView(Plotted<Subject>);

#[derive(Default)]
pub struct ErrorView(Plotted<Subject>);

#[derive(Default)]
pub struct CepstrumView(Plotted<Subject>);

#[derive(Default)]
pub struct FlowGraphView(Plotted<Subject>);

/// The step response. The plot's key includes the limit on the overshoot.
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
            return placeholder_ui(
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

impl Tab for CepstrumView {
    fn ui(&mut self, ui: &mut Ui, context: &Context) {
        let Some(subject) = subject_ui(ui, context) else { return };
        if subject.system.denominators().next().is_none() {
            self.0.clear();
            return no_denominator_ui(
                ui,
                "This shows the complex cepstrum of a denominator, and the filter has none.",
                context,
            );
        }
        self.0.ui(ui, subject, |subject, _, _| cepstrum::plot(subject));
    }

    fn plot_maker(&self) -> Option<PlotMaker> {
        self.0.maker()
    }
}

impl Tab for FlowGraphView {
    fn ui(&mut self, ui: &mut Ui, context: &Context) {
        /// A kernel size whose flow graph has room for its labels in a pane of the default size.
        const SMALL: usize = 5;
        let Some(subject) = subject_ui(ui, context) else { return };
        let Err(error) = flow_graph::check(&subject.system) else {
            self.0.ui(ui, subject, |subject, _, _| flow_graph::plot(subject));
            return;
        };
        self.0.clear();
        placeholder_ui(ui, &(sentence(&error.to_string()) + "."), |ui| {
            if !context.design().bands.is_empty() && button(ui, "Design a 5×5 kernel", "It may miss the bands") {
                context.edit(Edit::Method(MethodChoice { size: Size::Fixed([SMALL; 2]), ..MethodChoice::default() }));
                context.edit(Edit::Redesign);
            }
        });
    }

    fn plot_maker(&self) -> Option<PlotMaker> {
        self.0.maker()
    }
}
