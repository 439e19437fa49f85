//! The options for how the image is shown. None of them changes what is filtered or saved.

use egui::Ui;

use crate::app::state::arrangement::{Arranging, View};
use crate::app::state::display::Display;
use crate::app::state::viewing::Look;
use crate::app::ui::controls::{button, check_row, labelled_choice, labelled_number, optional_number, row, variants};
use crate::app::views::Context;

pub fn ui(ui: &mut Ui, context: &Context) {
    let mut display = context.state.viewing.display;
    let Display { shading, stretch, has_axes, .. } = &mut display;
    labelled_choice(ui, "Colours", &mut shading.colours, &variants(), "The colour map");
    let tip = "The colours end at this percentile of the values";
    optional_number(ui, ["Clip percentile", "automatic"], &mut shading.clip, Display::SEISMIC_CLIP, 50.0..=100.0, tip);
    labelled_number(ui, "Contrast", &mut shading.gain, 0.01..=1000.0, "Multiplies the values that are shown");
    let tip = "Multiplies each row by its time to this power, which brings out late arrivals. 2 is usual";
    labelled_number(ui, "Time gain", &mut shading.time_power, 0.0..=4.0, tip);
    let tip = "A pixel's height over its width. Without one the image fills its pane, as suits a seismic section";
    optional_number(ui, ["Pixel aspect", "fills the pane"], stretch, 1.0, 0.001..=1000.0, tip);
    check_row(ui, "Axes", has_axes, "Draw axes in the data's own units");
    if display != context.state.viewing.display {
        context.look(Look::Display(display));
    }
    row(ui, "Values", "", |ui| {
        for view in [View::Histogram, View::Profile] {
            if button(ui, &format!("{view}…"), view.tip()) {
                context.arrange(Arranging::Show(view));
            }
        }
    });
}
