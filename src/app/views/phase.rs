//! The phase, and the group delay along each axis.

use std::f64::consts::PI;

use egui::Ui;
use egui_plot::Plot;
use ndarray::{Array2, Zip};

use super::heat::{Heat, Scale};
use super::plane::WHOLE_PLANE;
use super::plane_picture::pixel_centres;
use super::{Context, Figure};
use crate::app::derived::{Derived, Same};
use crate::app::theme::ColourMap;
use crate::app::widgets::note_ui;
use crate::engine::filter::System;
use crate::engine::numeric::{Complex, largest};

#[derive(Default)]
pub struct PhaseView {
    heats: Derived<Same<System>, [Heat; 3]>,
}

fn heats(system: &System, ctx: &egui::Context) -> [Heat; 3] {
    const STEP: f64 = 1e-6;
    let [xs, ys] = pixel_centres(WHOLE_PLANE, 200);
    let response = system.response_on_grid(&xs, &ys);
    let floor = 0.05 * largest(response.iter().map(|h| h.norm())).min(20.0);
    let shifted = |axis: &[f64]| axis.iter().map(|f| f + STEP).collect::<Vec<_>>();
    // −dφ/dω, from the turn of H over a small step.
    let delay = |further: Array2<Complex>| {
        let delays = Zip::from(&response).and(&further).map_collect(|h, further| {
            if h.norm() > floor { -(h.conj() * further).arg() / (PI * STEP) } else { f64::NAN }
        });
        let most = Scale::signed(&delays, "").range[1].clamp(1.0, 4.0 * system.span().max(4) as f64);
        Heat::new(ctx, delays, WHOLE_PLANE, Scale { map: ColourMap::Diverging, range: [-most, most], unit: "samples" })
    };
    let phase = response.mapv(|h| if h.norm() > floor { h.arg().to_degrees() } else { f64::NAN });
    let phase =
        Heat::new(ctx, phase, WHOLE_PLANE, Scale { map: ColourMap::Cyclic, range: [-180.0, 180.0], unit: "degrees" });
    [phase, delay(system.response_on_grid(&shifted(&xs), &ys)), delay(system.response_on_grid(&xs, &shifted(&ys)))]
}

impl PhaseView {
    pub fn ui(&mut self, ui: &mut Ui, context: &mut Context) {
        let (Some(system), ctx) = (context.system(), ui.ctx().clone()) else { return };
        self.heats.follow(ui.ctx(), system.clone(), move |system, _, _| Ok(heats(system, &ctx)));
        let Some(heats) = self.heats.latest() else { return };
        let names = ["phase", "delay along x", "delay along y"];
        let data =
            || heats.iter().zip(names).map(|(heat, name)| heat.csv(["fx", "fy", name])).collect::<Vec<_>>().join("\n");
        context.toolbar_ui(ui, Figure::Phase, data, |ui, _| {
            note_ui(ui, "Blank where the gain is under a twentieth of its peak.")
        });
        ui.columns(3, |columns| {
            for ((ui, heat), name) in columns.iter_mut().zip(heats.iter()).zip(names) {
                heat.ui(ui, context.units().label_axes(Plot::new(name)), name);
            }
        });
    }
}
