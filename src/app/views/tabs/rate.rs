//! The coders' PSNR against their rate, on the image in hand.

use std::sync::Arc;

use egui::Ui;

use super::common::{Plotted, Tab, subject_ui};
use crate::app::jobs::derived::Derived;
use crate::app::state::Same;
use crate::app::state::dialog::PlotMaker;
use crate::app::ui::text::{placard_ui, sentence};
use crate::app::views::Context;
use crate::engine::filter::System;
use crate::engine::raster::Raster;
use crate::plots::kinds::rate::{Curve, Trial};

/// The coders that use the filter follow a drag on a part of the image with this side.
const SIDE: usize = 256;

type Fixed = (Trial, Vec<Curve>);

#[derive(Default)]
pub struct RateView {
    fixed: Derived<Same<Raster>, Fixed>,
    plotted: Plotted<(Same<Fixed>, Same<System>)>,
}

impl Tab for RateView {
    fn ui(&mut self, ui: &mut Ui, context: &Context) {
        let (Some(subject), Some(image)) = (subject_ui(ui, context), context.jobs.image.input()) else { return };
        self.fixed.follow(ui.ctx(), image.clone(), |image, control, _| {
            let trial = Trial::new(image, SIDE);
            trial.fixed_curves(control).map(|curves| (trial, curves))
        });
        let Some(fixed) = self.fixed.latest().cloned() else {
            let text = self.fixed.error().map_or("Coding…".into(), |error| sentence(&error.to_string()) + ".");
            return placard_ui(ui, &text, |_| ());
        };
        self.plotted.ui(ui, (fixed, Same(Arc::clone(&subject.system))), |(fixed, system), control, _| {
            let (trial, curves) = &**fixed;
            trial.plot(system, curves, control)
        });
    }

    fn plot_maker(&self) -> Option<PlotMaker> {
        self.plotted.maker()
    }
}
