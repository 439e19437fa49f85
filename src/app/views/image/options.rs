//! The image's options. They are in a small window beside the image, so that their effect stays visible.

use egui::{Align2, ScrollArea, Ui, Window, vec2};

use super::{display, reading, test_bench};
use crate::app::state::dialog::Slot;
use crate::app::state::picture::Picture;
use crate::app::state::viewing::Look;
use crate::app::ui::controls::{Field, check_row, labelled_choice, optional_number, optional_row, variants};
use crate::app::ui::focus::following_focus;
use crate::app::ui::text::heading_ui;
use crate::app::views::Context;
use crate::app::views::panel::{file_ui, pixels_ui};
use crate::engine::apply::boundary::{Condition, Solver};
use crate::engine::apply::{Borders, ResultForm};
use crate::engine::design::ImageOptions;
use crate::engine::filter::System;
use crate::engine::spec::{PIXELS, Spacing};
use crate::plots::kinds::structure::DEFAULT_BANDWIDTH;

const WIDTH: f32 = 290.0;
/// The height that the options window leaves for the menus, its own title and the status bar, in points.
const SPARE_HEIGHT: f32 = 150.0;

pub fn window_ui(ui: &Ui, picture: &Picture, context: &Context) {
    let mut is_open = context.state.viewing.shows_image_options;
    if !is_open {
        return;
    }
    let beside_the_image = ui.max_rect().left_top() + vec2(-10.0, 26.0);
    let tallest = ui.ctx().content_rect().height() - SPARE_HEIGHT;
    let window = Window::new("Image options").open(&mut is_open).collapsible(false).auto_sized();
    window.pivot(Align2::RIGHT_TOP).default_pos(beside_the_image).show(ui.ctx(), |ui| {
        ui.set_width(WIDTH);
        let form = ScrollArea::vertical().max_height(tallest).auto_shrink([false, true]);
        form.show(ui, |ui| following_focus(ui, |ui| form_ui(ui, picture, context)));
    });
    if !is_open {
        context.look(Look::ImageOptions(false));
    }
}

fn form_ui(ui: &mut Ui, picture: &Picture, context: &Context) {
    heading_ui(ui, "Filtering");
    context.change_image_options(|options| filtering_ui(ui, options, context));
    reading::no_data_ui(ui, picture, context);
    ui.separator();
    heading_ui(ui, "Display");
    display::ui(ui, context);
    ui.separator();
    heading_ui(ui, "Test bench");
    context.change_image_options(|options| test_bench::ui(ui, &mut options.test_bench, context));
}

fn filtering_ui(ui: &mut Ui, options: &mut ImageOptions, context: &Context) {
    let is_noncausal = context.system().is_some_and(|system| matches!(**system, System::Noncausal(_)));
    if is_noncausal {
        let conditions =
            [(None, "border rule"), (Some(Condition::Dirichlet), "Dirichlet"), (Some(Condition::Neumann), "Neumann")];
        let tip = "Extend the input by a rule, or fix the output beyond the edge";
        labelled_choice(ui, "Boundary", &mut options.boundary, &conditions, tip);
    }
    if is_noncausal && options.boundary.is_some() {
        solver_ui(ui, options);
        file_ui(ui, ["Mask", "mask"], &mut options.mask, Slot::Mask, context);
        file_ui(ui, ["Strength", "strength map"], &mut options.strength, Slot::Strength, context);
        if options.boundary == Some(Condition::Dirichlet) {
            file_ui(ui, ["Boundary values", "raster"], &mut options.boundary_values, Slot::BoundaryValues, context);
        }
    } else {
        borders_ui(ui, &mut options.border);
        let tip = "Continue periodic patterns beyond the edges, so that a notch also removes them near the border";
        check_row(ui, "Continue stripes", &mut options.continue_patterns, tip);
    }
    if options.volume {
        volume_ui(ui, options, context);
    }
    let tip = "The values as stored, light decoded from sRGB, or the logarithm (homomorphic)";
    labelled_choice(ui, "Tone scale", &mut options.tone, &variants(), tip);
    if context.system().is_some_and(|system| !system.is_real()) {
        labelled_choice(ui, "Part", &mut options.part, &variants(), "What is kept of a complex filter's output");
    }
    if context.design().bits.is_some() || options.result != ResultForm::Clamped || options.pixel_bits.is_some() {
        pixels_ui(ui, options);
    }
    let mut runs_unstable = context.state.viewing.runs_unstable;
    let is_recursive = context.system().is_some_and(|system| system.denominators().next().is_some()) && !is_noncausal;
    let tip = "Run an unstable recursion from rest, to see its output grow without bound";
    if is_recursive && check_row(ui, "Run if unstable", &mut runs_unstable, tip) {
        context.look(Look::RunUnstable(runs_unstable));
    }
}

fn volume_ui(ui: &mut Ui, options: &mut ImageOptions, context: &Context) {
    check_row(
        ui,
        "As a volume",
        &mut options.volume,
        "Treat the pages as a third axis, and ring-shaped bands as spherical shells",
    );
    let along_x = context.design().sampling.as_ref().map_or(Spacing::new(1.0, PIXELS), |sampling| sampling.x.clone());
    let tip = "The distance between the pages";
    optional_row(ui, ["Spacing along z", "as in the file"], &mut options.z_step, along_x, tip, |ui, spacing| {
        let speed = 0.01 * spacing.step;
        Field::new("Spacing along z", 1e-20..=1e20, speed).showing(&spacing.unit).show(ui, &mut spacing.step);
    });
}

fn borders_ui(ui: &mut Ui, borders: &mut Borders) {
    let mut along_y = Some(borders.y).filter(|y| *y != borders.x);
    labelled_choice(ui, "Border", &mut borders.x, &variants(), "How the image is extended beyond its edges");
    let own_rules = variants().into_iter().map(|(rule, name)| (Some(rule), name));
    let rules: Vec<_> = [(None, "the same")].into_iter().chain(own_rules).collect();
    let tip = "A separate rule for the top and bottom. For example, a world map wraps only along x";
    labelled_choice(ui, "Border along y", &mut along_y, &rules, tip);
    borders.y = along_y.unwrap_or(borders.x);
}

fn solver_ui(ui: &mut Ui, options: &mut ImageOptions) {
    labelled_choice(ui, "Solver", &mut options.solver, &variants(), "How the equations are solved");
    if matches!(options.solver, Solver::Banded | Solver::Cyclic) {
        let tip = "Run the approximation with this bandwidth, and no refinement";
        optional_number(ui, ["Bandwidth β", "refined"], &mut options.bandwidth, DEFAULT_BANDWIDTH, 1.0..=64.0, tip);
    }
}
