//! Colours and spacing, for both themes.

use egui::{Color32, Context, Theme, Ui, Visuals};

use crate::plots::chart::{self, Colour, Palette};

const fn rgb(hex: u32) -> Color32 {
    Color32::from_rgb((hex >> 16) as u8, (hex >> 8) as u8, hex as u8)
}

pub fn colour([red, green, blue, opacity]: Colour) -> Color32 {
    Color32::from_rgba_unmultiplied(red, green, blue, opacity)
}

pub fn palette(ui: &Ui) -> Palette {
    Palette { is_dark: ui.visuals().dark_mode }
}

pub fn install(ctx: &Context) {
    let themes = [
        (Theme::Dark, Visuals::dark(), [0x1b1e24, 0x12141a, 0xd7dbe2, 0x2f5f9e, 0x2d323c]),
        (Theme::Light, Visuals::light(), [0xf4f5f7, 0xffffff, 0x20242b, 0xb9d5fb, 0xe0e3e9]),
    ];
    for (theme, mut visuals, colours) in themes {
        let [panel, field, text, selected, button] = colours.map(rgb);
        visuals.panel_fill = panel;
        visuals.window_fill = panel;
        visuals.extreme_bg_color = field;
        visuals.widgets.noninteractive.fg_stroke.color = text;
        visuals.widgets.inactive.fg_stroke.color = text;
        visuals.widgets.inactive.weak_bg_fill = button;
        visuals.widgets.inactive.bg_fill = button;
        visuals.selection.bg_fill = selected;
        visuals.selection.stroke.color = text;
        visuals.weak_text_alpha = 0.72;
        ctx.set_visuals_of(theme, visuals);
    }
    ctx.all_styles_mut(|style| {
        style.spacing.item_spacing = egui::vec2(6.0, 5.0);
        style.spacing.button_padding = egui::vec2(6.0, 2.0);
        style.interaction.selectable_labels = false;
    });
}

fn pick(ui: &Ui, dark: u32, light: u32) -> Color32 {
    rgb(if ui.visuals().dark_mode { dark } else { light })
}

pub fn good(ui: &Ui) -> Color32 {
    pick(ui, 0x5fd38d, 0x147a3d)
}

pub fn bad(ui: &Ui) -> Color32 {
    pick(ui, 0xff7b72, 0xc0281f)
}

pub fn warning(ui: &Ui) -> Color32 {
    pick(ui, 0xf2c14e, 0x8a5a00)
}

pub fn series(index: usize) -> Color32 {
    colour(chart::series(index))
}
