//! Shows the estimated motion from the previous frame to the current one.

use egui::Ui;

use super::common::{Plotted, Tab, no_stack_ui};
use crate::app::jobs::frames::Frames;
use crate::app::state::dialog::PlotMaker;
use crate::app::ui::controls::{choice, variants};
use crate::app::ui::text::{note_ui, sentence};
use crate::app::views::Context;
use crate::engine::motion::{Method, Motion};
use crate::plots::kinds::motion;

#[derive(Default)]
pub struct MotionView {
    method: Method,
    /// The key includes the indices of the two pages.
    plotted: Plotted<(Frames, [usize; 2], Method)>,
}

impl Tab for MotionView {
    fn ui(&mut self, ui: &mut Ui, context: &Context) {
        let bench = &context.design().workbench.image.test_bench;
        let frames = context.state.picture.as_ref().and_then(|picture| Frames::of(picture, bench));
        let Some((axis, (frames, page))) =
            frames.as_ref().and_then(|(frames, _)| frames.stack.axis_of_frames()).zip(frames)
        else {
            self.plotted.clear();
            return no_stack_ui(ui, context);
        };
        let along = frames.stack.along(axis);
        let later = along.index_of(page).max(1);
        let pages = [later - 1, later].map(|index| along.page_at(page, index, along.length));
        ui.horizontal(|ui| {
            choice(
                ui,
                "Motion method",
                &mut self.method,
                &variants(),
                "The spatio-temporal constraint, or region matching",
            );
            note_ui(ui, format!("From page {} to page {}", pages[0] + 1, pages[1] + 1));
        });
        self.plotted.ui(ui, (frames, pages, self.method), |(frames, pages, method), control, _| {
            let mut reader = frames.reader();
            let (earlier, later) = (reader.page(pages[0], control)?, reader.page(pages[1], control)?);
            let (Motion { field, .. }, warnings) = Motion::between(&earlier, &later, *method, control)?;
            let plot = motion::plot([&earlier, &later], &field);
            Ok(match warnings.first() {
                Some(warning) => plot.noting(sentence(warning) + "."),
                None => plot,
            })
        });
    }

    fn plot_maker(&self) -> Option<PlotMaker> {
        self.plotted.maker()
    }
}
