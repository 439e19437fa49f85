//! How the image is filtered: its borders, its tone scale, and the solver of a noncausal filter.

use egui::Ui;

use super::Context;
use crate::app::dialog::Purpose;
use crate::app::file_tasks::Slot;
use crate::app::widgets::{button, check, choice, labelled_choice, number, variants};
use crate::engine::apply::boundary::{Condition, Solver};
use crate::engine::filter::System;

pub fn ui(ui: &mut Ui, context: &mut Context) {
    let (noncausal, mut wanted) =
        (context.system().is_some_and(|system| matches!(**system, System::Noncausal(_))), None);
    let options = &mut context.shared.options;
    ui.horizontal_wrapped(|ui| {
        let mut condition = options.boundary.as_ref().map(|boundary| boundary.condition);
        let conditions =
            [(None, "border rule"), (Some(Condition::Dirichlet), "Dirichlet"), (Some(Condition::Neumann), "Neumann")];
        if noncausal
            && choice(
                ui,
                "Boundary",
                &mut condition,
                &conditions,
                "Extend the input by a rule, or fix the output beyond the edge",
            )
        {
            options.boundary = condition.map(|condition| crate::engine::apply::boundary::Boundary {
                condition,
                ..options.boundary.take().unwrap_or_default()
            });
        }
        if options.boundary.is_none() {
            labelled_choice(ui, "Border", &mut options.border, &variants(), "How the image goes on beyond its edges");
            check(
                ui,
                &mut options.continue_patterns,
                "Continue stripes",
                "Carry periodic patterns on beyond the edges, so that a notch leaves no frame of them",
            );
        }
        labelled_choice(
            ui,
            "Filter on",
            &mut options.tone,
            &variants(),
            "The values as stored, light decoded from sRGB, or the logarithm (homomorphic)",
        );
    });
    if let Some(boundary) = &mut options.boundary {
        ui.horizontal_wrapped(|ui| {
            labelled_choice(ui, "Solver", &mut boundary.solver, &variants(), "How the equations are solved");
            let approximate = matches!(boundary.solver, Solver::Banded | Solver::Cyclic);
            let mut fixed = approximate && boundary.bandwidth.is_some();
            if approximate {
                check(ui, &mut fixed, "β", "Run the approximation with this bandwidth, and no refinement");
            }
            boundary.bandwidth = fixed.then(|| boundary.bandwidth.unwrap_or(4));
            boundary.bandwidth.iter_mut().for_each(|beta| drop(number(ui, beta, 1.0..=64.0, 0.05, "Bandwidth")));
            for (name, map, slot) in
                [("mask", &mut boundary.mask, Slot::Mask), ("strength map", &mut boundary.strength, Slot::Strength)]
            {
                if button(ui, &format!("{} {name}", if map.is_some() { "Drop the" } else { "Load a" }), slot.title())
                    && map.take().is_none()
                {
                    wanted = Some(slot);
                }
            }
        });
    }
    wanted.inspect(|slot| context.ask(Purpose::Load(*slot)));
}
