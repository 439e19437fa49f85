//! The frequency response or the impulse response as a 3-D surface.

use egui::Ui;

use super::common::{Tab, subject_ui};
use crate::app::jobs::derived::Derived;
use crate::app::state::Same;
use crate::app::state::dialog::PlotMaker;
use crate::app::ui::controls::{check, segments};
use crate::app::ui::relief::ReliefView;
use crate::app::views::Context;
use crate::app::views::plane::decibels_ui;
use crate::plots::chart::{Content, Plot};
use crate::plots::kinds::{Subject, surface};

#[derive(Clone, Copy, Default, PartialEq)]
struct Choice {
    of_impulse: bool,
    tolerances: bool,
    is_mesh: bool,
}

#[derive(Default)]
pub struct SurfaceView {
    choice: Choice,
    plot: Derived<(Subject, Choice), Plot>,
    relief: ReliefView,
}

impl Tab for SurfaceView {
    fn ui(&mut self, ui: &mut Ui, context: &Context) {
        let Some(subject) = subject_ui(ui, context) else { return };
        ui.horizontal_wrapped(|ui| self.controls_ui(ui, context));
        self.plot.follow(ui.ctx(), (subject, self.choice), |(subject, choice), _, _| {
            Ok(if choice.of_impulse {
                surface::of_impulse(subject, choice.is_mesh)
            } else {
                surface::of_response(subject, choice.tolerances, choice.is_mesh)
            })
        });
        if let Some(Content::Relief(relief)) = self.plot.latest().map(|plot| &plot.content) {
            self.relief.ui(ui, relief);
        }
    }

    fn plot_maker(&self) -> Option<PlotMaker> {
        let mut plot = Plot::clone(self.plot.latest()?);
        if let (Content::Relief(relief), Some(viewpoint)) = (&mut plot.content, self.relief.viewpoint) {
            [relief.azimuth, relief.elevation] = viewpoint;
        }
        Some(Same::new(Box::new(move || plot.clone())))
    }
}

impl SurfaceView {
    fn controls_ui(&mut self, ui: &mut Ui, context: &Context) {
        let kinds = [(false, "Gain", "Show the magnitude"), (true, "Taps", "Show the impulse response")];
        segments(ui, &mut self.choice.of_impulse, &kinds);
        check(ui, &mut self.choice.is_mesh, "Mesh", "Draw a wire mesh, which prints well");
        if !self.choice.of_impulse {
            decibels_ui(ui, context);
            check(
                ui,
                &mut self.choice.tolerances,
                "Tolerances",
                "Draw a wall along each band's edge, spanning the gains that its tolerance allows",
            );
        }
    }
}
