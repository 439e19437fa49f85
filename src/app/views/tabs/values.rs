//! The image's values before and after: their histogram, and their profile along a line.

use egui::Ui;

use super::common::{Plotted, Tab};
use crate::app::state::Same;
use crate::app::state::dialog::PlotMaker;
use crate::app::state::viewing::Look;
use crate::app::ui::controls::button;
use crate::app::ui::text::{note_ui, placeholder_ui};
use crate::app::views::Context;
use crate::engine::numeric::{Point, point};
use crate::engine::raster::Raster;
use crate::plots::kinds::image;

type Pair = [Same<Raster>; 2];

#[derive(Default)]
pub struct HistogramView(Plotted<Pair>);

#[derive(Default)]
pub struct ProfileView(Plotted<(Pair, [Point; 2])>);

/// Returns the image before and after filtering. If there is no result, shows the reason and returns `None`.
fn pair_ui(ui: &mut Ui, context: &Context) -> Option<Pair> {
    let image = &context.jobs.image;
    let pair = image.input().cloned().zip(image.output().cloned()).filter(|_| image.error().is_none());
    if pair.is_none() {
        placeholder_ui(ui, if image.error().is_some() { "The image is not filtered." } else { "Filtering…" }, |_| ());
    }
    pair.map(Into::into)
}

impl Tab for HistogramView {
    fn ui(&mut self, ui: &mut Ui, context: &Context) {
        let Some(pair) = pair_ui(ui, context) else { return };
        self.0.ui(ui, pair, |[before, after], _, _| Ok(image::histogram([before, after])));
    }

    fn plot_maker(&self) -> Option<PlotMaker> {
        self.0.maker()
    }
}

impl Tab for ProfileView {
    fn ui(&mut self, ui: &mut Ui, context: &Context) {
        let (Some(pair), Some(picture)) = (pair_ui(ui, context), &context.state.picture) else { return };
        let line = context.state.viewing.line_on(&picture.raster);
        ui.horizontal_wrapped(|ui| {
            let [right, bottom] = picture.raster.size().map(|side| side as f64 - 0.5);
            let middle = line[0].lerp(line[1], 0.5);
            if button(ui, "Row", "Lay the line across the image") {
                context.look(Look::Line([0.5, right].map(|x| point(x, middle.y.floor() + 0.5))));
            }
            if button(ui, "Column", "Lay the line down the image") {
                context.look(Look::Line([0.5, bottom].map(|y| point(middle.x.floor() + 0.5, y))));
            }
            note_ui(ui, "Drag the line's handles on the image.");
        });
        let axes = picture.axes();
        self.0.ui(ui, (pair, line), move |([before, after], line), _, _| {
            Ok(image::profile([before, after], *line, &axes))
        });
    }

    fn plot_maker(&self) -> Option<PlotMaker> {
        self.0.maker()
    }
}
