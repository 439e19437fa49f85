//! Colours and spacing, for both themes.

use std::sync::LazyLock;

use egui::{Color32, Context, Theme, Ui, Visuals};

use crate::plots::{ColourMap, Scale};

const fn rgb(hex: u32) -> Color32 {
    Color32::from_rgb((hex >> 16) as u8, (hex >> 8) as u8, hex as u8)
}

/// What marks a violation on the plane.
pub const VIOLATION: Color32 = rgb(0xff3b30);
/// The other colour of its hatching.
pub const VIOLATION_SHADE: Color32 = rgb(0x780a0a);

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

pub fn curve(ui: &Ui) -> Color32 {
    pick(ui, 0xffd866, 0x20242b)
}

/// Colours that stand out on the colour maps and on both backgrounds.
pub fn series(index: usize) -> Color32 {
    rgb([0xff9f43, 0x4db8ff, 0xf072c8, 0x3fcf9f, 0xb69cff, 0xd8c53a][index % 6])
}

/// A colour map as a table, which is much quicker to look up than its formula.
pub fn table(map: ColourMap) -> &'static [Color32; 256] {
    fn tabulate(formula: impl Fn(f64) -> colorous::Color) -> [Color32; 256] {
        std::array::from_fn(|i| formula(i as f64 / 255.0)).map(|colour| Color32::from_rgb(colour.r, colour.g, colour.b))
    }
    type Table = LazyLock<[Color32; 256]>;
    static SEQUENTIAL: Table = LazyLock::new(|| tabulate(|t| colorous::VIRIDIS.eval_continuous(t)));
    static DIVERGING: Table = LazyLock::new(|| tabulate(|t| colorous::RED_BLUE.eval_continuous(1.0 - t)));
    static CYCLIC: Table = LazyLock::new(|| tabulate(|t| colorous::RAINBOW.eval_continuous(t)));
    static SPECTRUM: Table = LazyLock::new(|| tabulate(|t| colorous::INFERNO.eval_continuous(t)));
    match map {
        ColourMap::Sequential => &SEQUENTIAL,
        ColourMap::Diverging => &DIVERGING,
        ColourMap::Cyclic => &CYCLIC,
        ColourMap::Spectrum => &SPECTRUM,
    }
}

/// `share` runs from 0 to 1.
pub fn on_map(map: ColourMap, share: f64) -> Color32 {
    table(map)[((share * 255.0 + 0.5) as usize).min(255)]
}

pub fn on_scale(scale: &Scale, value: f64) -> Color32 {
    if value.is_nan() { Color32::TRANSPARENT } else { on_map(scale.map, scale.share(value)) }
}
