//! How the image is filtered: its borders, its tone scale, and the solver of a noncausal filter.

use std::path::PathBuf;

use egui::Ui;

use super::reading;
use crate::app::state::dialog::{Purpose, Slot};
use crate::app::state::message::Message;
use crate::app::ui::controls::{button, check, choice, labelled_choice, number, optional, variants};
use crate::app::views::Context;
use crate::engine::apply::Borders;
use crate::engine::apply::boundary::{Condition, Solver};
use crate::engine::design::ImageOptions;
use crate::engine::filter::System;
use crate::plots::kinds::structure::DEFAULT_BANDWIDTH;

pub fn ui(ui: &mut Ui, options: &mut ImageOptions, context: &Context) {
    let is_noncausal = context.system().is_some_and(|system| matches!(**system, System::Noncausal(_)));
    let has_boundary = is_noncausal && options.boundary.is_some();
    ui.horizontal_wrapped(|ui| {
        if is_noncausal {
            let conditions = [
                (None, "border rule"),
                (Some(Condition::Dirichlet), "Dirichlet"),
                (Some(Condition::Neumann), "Neumann"),
            ];
            let tip = "Extend the input by a rule, or fix the output beyond the edge";
            choice(ui, "Boundary", &mut options.boundary, &conditions, tip);
        }
        if !has_boundary {
            borders_ui(ui, &mut options.border);
            let tip = "Carry periodic patterns on beyond the edges, so that a notch leaves no frame of them";
            check(ui, &mut options.continue_patterns, "Continue stripes", tip);
        }
        let tip = "The values as stored, light decoded from sRGB, or the logarithm (homomorphic)";
        labelled_choice(ui, "Filter on", &mut options.tone, &variants(), tip);
        if let Some(picture) = &context.state.picture {
            reading::no_data_ui(ui, picture, context);
        }
        if context.system().is_some_and(|system| !system.is_real()) {
            labelled_choice(ui, "Part", &mut options.part, &variants(), "What is kept of a complex filter's output");
        }
    });
    if has_boundary {
        ui.horizontal_wrapped(|ui| {
            solver_ui(ui, options);
            map_ui(ui, "mask", &mut options.mask, Slot::Mask, context);
            map_ui(ui, "strength map", &mut options.strength, Slot::Strength, context);
        });
    }
}

fn borders_ui(ui: &mut Ui, borders: &mut Borders) {
    let mut along_y = Some(borders.y).filter(|y| *y != borders.x);
    labelled_choice(ui, "Border", &mut borders.x, &variants(), "How the image goes on beyond its edges");
    let own_rules = variants().into_iter().map(|(rule, name)| (Some(rule), name));
    let rules: Vec<_> = [(None, "the same")].into_iter().chain(own_rules).collect();
    let tip = "Another rule for the top and the bottom. A map of the globe wraps along x alone";
    labelled_choice(ui, "along y", &mut along_y, &rules, tip);
    borders.y = along_y.unwrap_or(borders.x);
}

fn solver_ui(ui: &mut Ui, options: &mut ImageOptions) {
    labelled_choice(ui, "Solver", &mut options.solver, &variants(), "How the equations are solved");
    if matches!(options.solver, Solver::Banded | Solver::Cyclic) {
        let tip = "Run the approximation with this bandwidth, and no refinement";
        optional(ui, &mut options.bandwidth, DEFAULT_BANDWIDTH, "β", tip);
        if let Some(beta) = &mut options.bandwidth {
            number(ui, beta, 1.0..=64.0, 0.05, "Bandwidth");
        }
    }
}

fn map_ui(ui: &mut Ui, name: &str, map: &mut Option<PathBuf>, slot: Slot, context: &Context) {
    match map {
        Some(path) => {
            if button(ui, &format!("Drop the {name}"), &path.display().to_string()) {
                *map = None;
            }
        }
        None => {
            if button(ui, &format!("Load a {name}"), slot.title()) {
                context.send(Message::Ask(Purpose::Load(slot)));
            }
        }
    }
}
