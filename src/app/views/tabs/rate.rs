//! Plots each coder's PSNR against its bit rate, for the current image.

use std::sync::Arc;

use egui::Ui;

use super::common::{Plotted, Tab, subject_ui};
use crate::app::jobs::derived::Derived;
use crate::app::state::Same;
use crate::app::state::dialog::PlotMaker;
use crate::app::ui::text::{placeholder_ui, sentence};
use crate::app::views::Context;
use crate::engine::filter::System;
use crate::engine::raster::Raster;
use crate::plots::kinds::rate::{Curve, Trial};

/// The side, in pixels, of the part of the image that is coded. It is small so that the coders that use the filter can
/// keep up with a drag.
const SIDE: usize = 256;

/// The part of the image, and the curves of the coders that do not depend on the filter.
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
            return placeholder_ui(ui, &text, |_| ());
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
