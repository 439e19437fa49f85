//! The response to a sharp edge, with its overshoot.

use egui::Ui;
use egui_plot::{Corner, HLine, Legend, Line, LineStyle, MarkerShape, PlotUi, Points};

use crate::app::jobs::derived::Derived;
use crate::app::state::Same;
use crate::app::state::viewing::View;
use crate::app::ui::axes::line_plot;
use crate::app::ui::text::{note_ui, sentence};
use crate::app::ui::theme;
use crate::app::views::{Context, plot_bar};
use crate::engine::filter::System;
use crate::plots::step::StepPlot;

#[derive(Default)]
pub struct StepView {
    plot: Derived<Same<System>, StepPlot>,
}

impl StepView {
    pub fn ui(&mut self, ui: &mut Ui, context: &Context) {
        let Some(system) = context.system() else { return };
        if context.verdict().is_some_and(|verdict| !verdict.report.is_stable()) {
            return note_ui(ui, "The filter is not stable, so its response to a step never settles.");
        }
        self.plot.follow(ui.ctx(), system.clone(), |system, _, _| Ok(StepPlot::of(system)));
        let Some(step) = self.plot.latest() else { return };
        let limit = context.design().overshoot;
        plot_bar::ui(
            ui,
            context,
            View::Step,
            || step.csv(),
            |ui| {
                ui.label(sentence(&step.caption()));
                note_ui(
                    ui,
                    if limit.is_some() {
                        "The dashed lines are its limit."
                    } else {
                        "Ringing, under Method, limits it."
                    },
                );
            },
        );

        let ink = ui.visuals().text_color();
        let legend = Legend::default().position(Corner::RightBottom);
        let plot = line_plot(ui, "step", ["offset from the edge (samples)", "output"]).legend(legend);
        let shown = plot.show(ui, |plot_ui| {
            range_ui(plot_ui, step.settled, limit, ink);
            for (index, (name, points)) in step.distinct_curves().into_iter().enumerate() {
                plot_ui.line(Line::new(name, points.to_vec()).color(theme::series(index)));
            }
            if let Some((point, _)) = step.overshoot {
                let ring = Points::new("", vec![point]).shape(MarkerShape::Circle).filled(false).radius(6.0);
                plot_ui.points(ring.color(ink));
            }
        });
        shown.response.accessible_name("Step response");
    }
}

/// The range from 0 to the gain at DC, and the limit on each side of it.
fn range_ui(plot_ui: &mut PlotUi, settled: f64, limit: Option<f64>, ink: egui::Color32) {
    for (end, outward) in [(settled.min(0.0), -1.0), (settled.max(0.0), 1.0)] {
        plot_ui.hline(HLine::new("", end).color(ink.gamma_multiply(0.4)).allow_hover(false));
        if let Some(limit) = limit {
            let line = HLine::new("", end + outward * limit).style(LineStyle::dashed_loose());
            plot_ui.hline(line.color(theme::VIOLATION).allow_hover(false));
        }
    }
}
