//! Colours and spacing, for both themes.

use egui::style::ScrollStyle;
use egui::{Color32, Context, FontId, Stroke, Style, TextStyle, Theme, Ui, Visuals};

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
        (
            Theme::Dark,
            Visuals::dark(),
            [0x1b1e24, 0x12141a, 0xd7dbe2, 0x2f5f9e, 0x343a46, 0x414856, 0x242830, 0x6fb1ff],
        ),
        (
            Theme::Light,
            Visuals::light(),
            [0xf4f5f7, 0xffffff, 0x20242b, 0xb9d5fb, 0xdadee5, 0xb9bfca, 0xe8eaee, 0x1f62c0],
        ),
    ];
    for (theme, mut visuals, colours) in themes {
        let [panel, field, text, selected, button, outline, stripe, focus] = colours.map(rgb);
        visuals.panel_fill = panel;
        visuals.window_fill = panel;
        visuals.window_stroke.color = outline;
        visuals.extreme_bg_color = field;
        visuals.faint_bg_color = stripe;
        visuals.widgets.noninteractive.fg_stroke.color = text;
        visuals.widgets.noninteractive.bg_stroke.color = outline;
        visuals.widgets.inactive.fg_stroke.color = text;
        visuals.widgets.inactive.weak_bg_fill = button;
        visuals.widgets.inactive.bg_fill = button;
        // egui draws the control that has the keyboard focus in its `active` style.
        visuals.widgets.active.bg_stroke = Stroke::new(1.5, focus);
        visuals.selection.bg_fill = selected;
        visuals.selection.stroke.color = text;
        visuals.weak_text_alpha = 0.76;
        ctx.set_visuals_of(theme, visuals);
    }
    ctx.all_styles_mut(|style| {
        style.spacing.item_spacing = egui::vec2(6.0, 4.0);
        style.spacing.button_padding = egui::vec2(7.0, 2.0);
        style.spacing.interact_size.y = 20.0;
        style.spacing.scroll = ScrollStyle::thin();
        style.interaction.selectable_labels = false;
        style.text_styles.insert(TextStyle::Small, FontId::proportional(11.5));
    });
}

/// Gives controls the look of a field: a sunken box with an outline.
pub fn make_sunken(style: &mut Style) {
    style.spacing.button_padding.x = 2.0;
    let visuals = &mut style.visuals;
    let widgets = &mut visuals.widgets;
    widgets.inactive.bg_stroke = widgets.noninteractive.bg_stroke;
    for state in [&mut widgets.inactive, &mut widgets.hovered, &mut widgets.active] {
        state.weak_bg_fill = visuals.extreme_bg_color;
        state.corner_radius = 2.into();
    }
}

fn pick(ui: &Ui, dark: u32, light: u32) -> Color32 {
    rgb(if ui.visuals().dark_mode { dark } else { light })
}

pub fn accent(ui: &Ui) -> Color32 {
    pick(ui, 0x2f6fc4, 0x1f62c0)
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
