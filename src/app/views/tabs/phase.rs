//! The phase, and the group delay along each axis.

use egui::Ui;
use egui_plot::Plot;

use crate::app::jobs::derived::Derived;
use crate::app::state::Same;
use crate::app::state::viewing::View;
use crate::app::ui::heat::Heat;
use crate::app::ui::text::note_ui;
use crate::app::views::{Context, plot_bar};
use crate::engine::filter::System;
use crate::plots::Field;

const NAMES: [&str; 3] = ["phase", "delay along x", "delay along y"];

#[derive(Default)]
pub struct PhaseView {
    heats: Derived<Same<System>, [Heat; 3]>,
}

impl PhaseView {
    pub fn ui(&mut self, ui: &mut Ui, context: &Context) {
        let Some(system) = context.system() else { return };
        let ctx = ui.ctx().clone();
        self.heats.follow(ui.ctx(), system.clone(), move |system, _, _| {
            Ok(Field::of_phase(system).map(|field| Heat::new(&ctx, field)))
        });
        let Some(heats) = self.heats.latest() else { return };
        let tables = heats.iter().zip(NAMES).map(|(heat, name)| heat.field.csv(["fx", "fy", name]));
        let csv = || tables.collect::<Vec<_>>().join("\n");
        plot_bar::ui(ui, context, View::Phase, csv, |ui| {
            note_ui(ui, "Blank where the gain is under a twentieth of its peak.")
        });
        ui.columns(NAMES.len(), |columns| {
            for ((ui, heat), name) in columns.iter_mut().zip(heats.iter()).zip(NAMES) {
                heat.ui(ui, context.units().label_axes(Plot::new(name)), name);
            }
        });
    }
}
