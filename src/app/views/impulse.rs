//! The impulse response, as a picture and along its middle row and column.

use egui::Ui;
use egui_plot::{Legend, Line, Points};

use super::heat::{Heat, Scale};
use super::{Context, Figure};
use crate::app::derived::{Derived, Same};
use crate::app::theme;
use crate::app::widgets::{line_plot, note_ui};
use crate::engine::analysis::impulse;
use crate::engine::filter::System;
use crate::engine::numeric::point;

#[derive(Default)]
pub struct ImpulseView {
    heat: Derived<Same<System>, Heat>,
}

impl ImpulseView {
    pub fn ui(&mut self, ui: &mut Ui, context: &mut Context) {
        let (Some(system), ctx) = (context.system(), ui.ctx().clone()) else { return };
        self.heat.follow(ui.ctx(), system.clone(), move |system, _, _| {
            let response = impulse::response(system);
            let (values, [[left, right], [top, bottom]]) = (response.real_part(), response.extent());
            let scale = Scale::signed(&values, "h");
            Ok(Heat::new(
                &ctx,
                values,
                [point(left as f64 - 0.5, top as f64 - 0.5), point(right as f64 + 0.5, bottom as f64 + 0.5)],
                scale,
            ))
        });
        let Some(heat) = self.heat.latest() else { return };
        context.toolbar_ui(ui, Figure::Impulse, || heat.csv(["x", "y", "h"]), |ui, context| {
            if context.verdict().is_some_and(|verdict| !verdict.report.is_stable()) {
                note_ui(ui, "The filter is not stable: its recursion grows without bound. This is the inverse transform of its response.");
            }
        });
        ui.allocate_ui_with_layout(ui.available_size(), egui::Layout::left_to_right(egui::Align::Min), |ui| {
            heat.ui(
                ui,
                line_plot(ui, ("impulse", format!("{:?}", heat.bounds)), ["x (samples)", "y (samples)"]),
                "h(x, y)",
            );
            let plot = line_plot(ui, "impulse lines", ["offset (samples)", "h"]).legend(Legend::default());
            let shown = plot.show(ui, |plot_ui| {
                for (index, (name, unit)) in
                    [("along y", point(0.0, 1.0)), ("along x", point(1.0, 0.0))].into_iter().enumerate()
                {
                    let offsets = (heat.bounds[0].dot(unit).ceil() as i32..=heat.bounds[1].dot(unit).floor() as i32)
                        .map(f64::from);
                    let samples: Vec<[f64; 2]> = offsets.filter_map(|n| Some([n, heat.value_at(unit * n)?])).collect();
                    plot_ui.line(Line::new(name, samples.clone()).color(theme::series(1 - index)));
                    plot_ui.points(Points::new(name, samples).color(theme::series(1 - index)).radius(2.5));
                }
            });
            shown.response.accessible_name("Impulse response along the axes");
        });
    }
}
