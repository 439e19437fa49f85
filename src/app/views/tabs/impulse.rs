//! The impulse response, as a picture and along its middle row and column.

use egui::{Align, Layout, Ui};
use egui_plot::{Legend, Line, Points};

use crate::app::jobs::derived::Derived;
use crate::app::state::Same;
use crate::app::state::viewing::View;
use crate::app::ui::axes::line_plot;
use crate::app::ui::heat::Heat;
use crate::app::ui::text::note_ui;
use crate::app::ui::theme;
use crate::app::views::{Context, plot_bar};
use crate::engine::filter::System;
use crate::engine::numeric::point;
use crate::plots::Field;

const UNSTABLE: &str =
    "The filter is not stable: its recursion grows without bound. This is the inverse transform of its response.";

#[derive(Default)]
pub struct ImpulseView {
    heat: Derived<Same<System>, Heat>,
}

impl ImpulseView {
    pub fn ui(&mut self, ui: &mut Ui, context: &Context) {
        let Some(system) = context.system() else { return };
        let ctx = ui.ctx().clone();
        self.heat.follow(ui.ctx(), system.clone(), move |system, _, _| Ok(Heat::new(&ctx, Field::of_impulse(system))));
        let Some(heat) = self.heat.latest() else { return };
        let csv = || heat.field.csv(["x", "y", "h"]);
        plot_bar::ui(ui, context, View::Impulse, csv, |ui| {
            if context.verdict().is_some_and(|verdict| !verdict.report.is_stable()) {
                note_ui(ui, UNSTABLE);
            }
        });
        ui.allocate_ui_with_layout(ui.available_size(), Layout::left_to_right(Align::Min), |ui| {
            let id = ("impulse", format!("{:?}", heat.field.bounds));
            heat.ui(ui, line_plot(ui, id, ["x (samples)", "y (samples)"]), "h(x, y)");
            lines_ui(ui, &heat.field);
        });
    }
}

fn lines_ui(ui: &mut Ui, field: &Field) {
    let plot = line_plot(ui, "impulse lines", ["offset (samples)", "h"]).legend(Legend::default());
    let lines = [("along y", point(0.0, 1.0), theme::series(1)), ("along x", point(1.0, 0.0), theme::series(0))];
    let shown = plot.show(ui, |plot_ui| {
        for (name, unit, colour) in lines {
            let samples = field.along_axis(unit);
            plot_ui.line(Line::new(name, samples.clone()).color(colour));
            plot_ui.points(Points::new(name, samples).color(colour).radius(2.5));
        }
    });
    shown.response.accessible_name("Impulse response along the axes");
}
