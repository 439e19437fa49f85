//! A transformation's contours and prototype, or a noncausal filter's denominator and the errors of its solvers.

use egui::Ui;

use super::common::{Plotted, Tab, redesign_ui, subject_ui};
use crate::app::state::Same;
use crate::app::state::dialog::PlotMaker;
use crate::app::ui::controls::segments;
use crate::app::ui::text::{note_ui, placeholder_ui};
use crate::app::views::Context;
use crate::engine::design::ImageOptions;
use crate::engine::filter::System;
use crate::engine::raster::Raster;
use crate::plots::kinds::Subject;
use crate::plots::kinds::structure::{self, Trial};

const NOTHING_TO_SHOW: &str = "This shows the contours and prototype of a filter made by transformation, or the \
                               denominator and solvers of a noncausal one.";

#[derive(Default)]
pub struct StructureView {
    shows_transient: bool,
    /// The key includes the image and its options, because a noncausal filter's solvers are tried on that image.
    plotted: Plotted<(Subject, Same<Raster>, ImageOptions, bool)>,
}

impl Tab for StructureView {
    fn ui(&mut self, ui: &mut Ui, context: &Context) {
        let (Some(subject), Some(picture)) = (subject_ui(ui, context), &context.state.picture) else { return };
        let key =
            (subject.clone(), picture.raster.clone(), context.design().workbench.image.clone(), self.shows_transient);
        match System::clone(&subject.system) {
            System::Fir { transformation: Some(record), .. } => {
                self.plotted.ui(ui, key, move |(subject, ..), _, _| Ok(structure::of_transformation(subject, &record)));
            }
            System::Noncausal(section) => {
                ui.horizontal_wrapped(|ui| self.controls_ui(ui));
                self.plotted.ui(ui, key, move |(subject, raster, options, shows_transient), control, _| {
                    structure::of_noncausal(
                        subject,
                        &section,
                        Trial { raster, options, shows_transient: *shows_transient },
                        control,
                    )
                });
            }
            _ => {
                self.plotted.clear();
                placeholder_ui(ui, NOTHING_TO_SHOW, |ui| {
                    redesign_ui(ui, "Design these bands by transformation", "transformation", context);
                    redesign_ui(ui, "Design them with a noncausal denominator", "noncausal-minimax", context);
                });
            }
        }
    }

    fn plot_maker(&self) -> Option<PlotMaker> {
        self.plotted.maker()
    }
}

impl StructureView {
    fn controls_ui(&mut self, ui: &mut Ui) {
        let images = [
            (false, "Approximation error", "The banded or cyclic solution minus the exact one"),
            (true, "Boundary transient", "What the boundary condition adds to the output for an infinite image"),
        ];
        segments(ui, &mut self.shows_transient, &images);
        note_ui(ui, "The solver is set in the image's Options.");
    }
}
