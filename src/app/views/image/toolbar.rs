//! The controls over the image.

use egui::{Slider, Ui};
use strum::VariantArray;

use super::viewport::{Camera, size_of};
use super::{options, reading, test_bench};
use crate::app::state::arrangement::{Arranging, View};
use crate::app::state::dialog::{Purpose, SavingImage};
use crate::app::state::display::{Comparison, Display};
use crate::app::state::message::Message;
use crate::app::state::picture::Picture;
use crate::app::state::viewing::Look;
use crate::app::ui::controls::{button, check, labelled_number, lasting_menu, optional_number, segments};
use crate::app::views::Context;
use crate::engine::raster::scenes::Scene;

pub fn ui(ui: &mut Ui, camera: &mut Camera, picture: &Picture, context: &Context) {
    let mut display = context.state.viewing.display;
    ui.horizontal_wrapped(|ui| {
        let modes: Vec<_> = Comparison::VARIANTS.iter().map(|mode| (*mode, mode.into(), mode.tip())).collect();
        segments(ui, &mut display.comparison, &modes);
        ui.separator();
        let actual_size = Camera::At { centre: (size_of(picture) / 2.0).to_pos2(), zoom: 1.0 / ui.pixels_per_point() };
        let (text, other) = if *camera == Camera::Fit { ("1:1", actual_size) } else { ("Fit", Camera::Fit) };
        if button(ui, text, "Show the whole image, or one pixel to a pixel") {
            *camera = other;
        }
        let menu = ui.menu_button("Open", |ui| files_ui(ui, context));
        menu.response.accessible_name("Image menu").on_hover_text("Open, save or choose an image");
        lasting_menu(ui, "Display", "Colours, contrast, stretch, axes, histogram and profile", |ui| {
            display_ui(ui, &mut display, context)
        });
        let mut shown = context.state.viewing.shows_image_options;
        if ui.toggle_value(&mut shown, "Options").on_hover_text("Borders, the tone scale and the test bench").changed()
        {
            context.look(Look::ImageOptions(shown));
        }
    });
    if display != context.state.viewing.display {
        context.look(Look::Display(display));
    }
    if picture.header.pages > 1 || reading::has_gathers(picture) {
        ui.horizontal(|ui| {
            if reading::has_gathers(picture) {
                reading::gathers_ui(ui, picture, context);
            }
            if picture.header.pages > 1 {
                pages_ui(ui, picture.header.pages, context);
            }
        });
    }
    if context.state.viewing.shows_image_options {
        context.change_image_options(|image| {
            options::ui(ui, image, context);
            test_bench::ui(ui, &mut image.test_bench, context);
        });
    }
}

pub fn samples_ui(ui: &mut Ui, context: &Context) {
    for scene in Scene::VARIANTS {
        if button(ui, scene.into(), "Show this generated image") {
            context.send(Message::OpenSample(*scene));
        }
    }
}

fn files_ui(ui: &mut Ui, context: &Context) {
    if button(ui, "Open…", "Open an image, a grid or a section") {
        context.send(Message::Ask(Purpose::Open));
    }
    if button(ui, "Save filtered…", "Filter the whole image and save it") {
        context.send(Message::Ask(Purpose::SaveImage(SavingImage::default())));
    }
    ui.separator();
    samples_ui(ui, context);
}

fn pages_ui(ui: &mut Ui, pages: usize, context: &Context) {
    let mut page = context.state.viewing.page + 1;
    ui.label("Page");
    ui.spacing_mut().slider_width = (ui.available_width() - 120.0).max(40.0);
    if ui.add(Slider::new(&mut page, 1..=pages)).accessible_name("Page slider").changed() {
        context.send(Message::TurnTo(page - 1));
    }
    ui.label(format!("of {pages}"));
}

fn display_ui(ui: &mut Ui, Display { shading, stretch, has_axes, .. }: &mut Display, context: &Context) {
    ui.horizontal(|ui| {
        ui.label("Colours");
        for colours in VariantArray::VARIANTS {
            ui.selectable_value(&mut shading.colours, *colours, <&str>::from(colours));
        }
    });
    let tip = "The colours end at this percentile of the values";
    optional_number(ui, "Clip at percentile", &mut shading.clip, Display::SEISMIC_CLIP, 50.0..=100.0, tip);
    labelled_number(ui, "Gain", &mut shading.gain, 0.01..=1000.0, "Multiplies the contrast");
    let tip = "Multiplies each row by its time to this power, which brings out late arrivals. 2 is usual";
    labelled_number(ui, "Gain with time, power", &mut shading.time_power, 0.0..=4.0, tip);
    ui.separator();
    let mut fills = stretch.is_none();
    if check(ui, &mut fills, "Stretch to fill the pane", "As suits a section, whose axes have different units") {
        *stretch = (!fills).then_some(1.0);
    }
    if let Some(stretch) = stretch {
        labelled_number(ui, "Vertical stretch", stretch, 0.001..=1000.0, "A pixel's height over its width");
    }
    check(ui, has_axes, "Axes", "In the data's own units");
    ui.separator();
    for view in [View::Histogram, View::Profile] {
        if button(ui, &format!("Show the {}", view.to_string().to_lowercase()), view.tip()) {
            context.arrange(Arranging::Show(view));
            ui.close();
        }
    }
}
