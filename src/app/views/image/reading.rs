//! Options for reading the image's file: how its traces are grouped into gathers, and its no-data value.

use egui::Ui;

use crate::app::state::message::Message;
use crate::app::state::picture::{Picture, Source};
use crate::app::ui::controls::{choice, number, optional_row};
use crate::app::views::Context;
use crate::files::raster::{Gather, ReadOptions};

/// The no-data value that is offered first. It is the customary one in GIS rasters.
const USUAL_MARKER: f64 = -9999.0;
const GATHERS: [(Gather, &str); 6] = [
    (Gather::Auto, "gathers as found"),
    (Gather::Byte(Gather::SHOT), "by shot"),
    (Gather::Byte(Gather::CDP), "by CDP"),
    (Gather::Byte(Gather::INLINE), "by inline"),
    (Gather::Byte(Gather::CROSSLINE), "by crossline"),
    (Gather::None, "as one section"),
];

fn change(picture: &Picture, context: &Context, edit: impl FnOnce(&mut ReadOptions)) {
    let mut reading = picture.reading.clone();
    edit(&mut reading);
    if reading != picture.reading {
        context.send(Message::ReadAs(reading));
    }
}

pub fn has_gathers(picture: &Picture) -> bool {
    picture.header.origin == "segy"
}

pub fn gathers_ui(ui: &mut Ui, picture: &Picture, context: &Context) {
    change(picture, context, |reading| {
        choice(ui, "Gathers", &mut reading.gather, &GATHERS, "Which traces are filtered together");
    });
}

pub fn no_data_ui(ui: &mut Ui, picture: &Picture, context: &Context) {
    if matches!(picture.source, Source::Sample(_)) {
        return;
    }
    change(picture, context, |reading| {
        let tip = "A value that marks holes, in addition to any that the file declares";
        optional_row(ui, ["No-data value", "as in the file"], &mut reading.no_data, USUAL_MARKER, tip, |ui, marker| {
            // The drag speed is 0, so the value can only be typed. Each change reads the file again.
            number(ui, marker, f64::MIN..=f64::MAX, 0.0, "Value that marks no data");
        });
    });
}
