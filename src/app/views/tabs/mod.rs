//! The tabs under the plane and the image, with a file for each.

mod coefficients;
mod compare;
mod cut;
mod impulse;
mod phase;
mod root_maps;
mod step;
mod structure;
mod surface;

use egui::Ui;

use super::Context;
use crate::app::state::viewing::{Look, View};

const TABS: [(View, &str); 9] = [
    (View::Cut, "The response along a line through the plane, within its tolerances"),
    (View::Surface, "The response or the impulse response in perspective"),
    (View::Impulse, "What the filter makes of a single bright pixel"),
    (View::Step, "What it makes of a sharp edge, and how far that rings"),
    (View::Phase, "The phase and the group delay"),
    (View::RootMaps, "Why a recursive filter is stable, or is not"),
    (View::Coefficients, "Read, change or paste the coefficients"),
    (View::Structure, "A transformation's contours, or a noncausal filter's denominator and solvers"),
    (View::Compare, "Every method on these bands, side by side"),
];

#[derive(Default)]
pub struct Tabs {
    cut: cut::CutView,
    surface: surface::SurfaceView,
    impulse: impulse::ImpulseView,
    step: step::StepView,
    phase: phase::PhaseView,
    root_maps: root_maps::RootMapsView,
    coefficients: coefficients::CoefficientsView,
    structure: structure::StructureView,
    compare: compare::CompareView,
}

impl Tabs {
    pub fn ui(&mut self, ui: &mut Ui, context: &Context) {
        self.compare.forget_if_outdated(context.design());
        ui.add_space(3.0);
        ui.horizontal(|ui| {
            for (tab, tip) in TABS {
                if ui.selectable_label(context.state.viewing.tab == tab, tab.to_string()).on_hover_text(tip).clicked() {
                    context.look(Look::Tab(tab));
                }
            }
        });
        // A child of its own, so that no tab can make the panel grow.
        let rect = ui.available_rect_before_wrap();
        let mut inner = ui.new_child(egui::UiBuilder::new().max_rect(rect));
        inner.set_clip_rect(rect);
        self.tab_ui(&mut inner, context.state.viewing.tab, context);
        ui.advance_cursor_after_rect(rect);
    }

    pub fn tab_ui(&mut self, ui: &mut Ui, tab: View, context: &Context) {
        match tab {
            View::Plane => {}
            View::Cut => self.cut.ui(ui, context),
            View::Surface => self.surface.ui(ui, context),
            View::Impulse => self.impulse.ui(ui, context),
            View::Step => self.step.ui(ui, context),
            View::Phase => self.phase.ui(ui, context),
            View::RootMaps => self.root_maps.ui(ui, context),
            View::Coefficients => self.coefficients.ui(ui, context),
            View::Structure => self.structure.ui(ui, context),
            View::Compare => self.compare.ui(ui, context),
        }
    }
}
