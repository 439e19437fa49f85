//! Paints the visible part of the image at the screen's resolution.

use egui::{Color32, ColorImage, TextureFilter, TextureHandle, TextureOptions};
use rayon::prelude::*;

use super::filtering::Filtered;
use crate::app::state::Same;
use crate::app::ui::theme;
use crate::engine::numeric::significant;
use crate::engine::raster::levels::bulk_range_of;
use crate::engine::raster::{Raster, Tile};
use crate::plots::ColourMap;

#[derive(PartialEq)]
pub struct RenderRequest {
    pub input: Same<Raster>,
    pub levels: [f64; 2],
    pub filtered: Option<Same<Filtered>>,
    pub visible: Tile,
    /// Pixels along the side of one texel. They are averaged, so that fine patterns do not alias.
    pub shrink: f64,
    pub blocky: bool,
    pub difference: bool,
}

pub struct Rendered {
    pub before: (TextureHandle, Tile),
    pub after: Option<(TextureHandle, Tile)>,
    pub legend: String,
}

fn shade(colour: [f64; 3], [black, white]: [f64; 2]) -> Color32 {
    let [r, g, b] = colour.map(|value| (255.0 * (value - black) / (white - black) + 0.5) as u8);
    Color32::from_rgb(r, g, b)
}

/// For each of `count` texels along one axis, the pixels under it and how much of each.
fn shares(pixels: std::ops::Range<usize>, count: usize) -> Vec<Vec<(usize, f64)>> {
    let under = |texel: usize| {
        // In units of 1 / count of a pixel.
        let from = texel * pixels.len();
        let to = (texel + 1) * pixels.len();
        let share = |pixel: usize| (to.min((pixel + 1) * count) - from.max(pixel * count)) as f64;
        (from / count..to.div_ceil(count)).map(|pixel| (pixels.start + pixel, share(pixel))).collect()
    };
    (0..count).map(under).collect()
}

impl RenderRequest {
    pub fn run(&self, ctx: &egui::Context) -> Rendered {
        let before =
            self.texture(ctx, self.visible, |x, y| self.input.colour(x, y), |colour| shade(colour, self.levels));
        let Some((filtered, tile)) =
            self.filtered.as_ref().and_then(|filtered| Some((filtered, filtered.part.within(self.visible)?)))
        else {
            return Rendered { before, after: None, legend: "filtering…".into() };
        };
        let part = filtered.part;
        let levels = filtered.levels;
        let after = |x: usize, y: usize| filtered.raster.colour(x - part.x, y - part.y);
        if self.difference {
            let change = |x, y| (after(x, y).iter().sum::<f64>() - self.input.colour(x, y).iter().sum::<f64>()) / 3.0;
            let most = bulk_range_of(part.size(), |x, y| change(part.x + x, part.y + y).abs())[1].max(1e-30);
            let after = self.texture(
                ctx,
                tile,
                |x, y| [change(x, y); 3],
                |[change, ..]| theme::on_map(ColourMap::Diverging, 0.5 + 0.5 * change / most),
            );
            return Rendered {
                before,
                after: Some(after),
                legend: format!("after − before: blue is −{0}, red is +{0}", significant(most, 3)),
            };
        }
        let legend = match levels.map(|level| significant(level, 3)) {
            [_, white] if filtered.signed => format!("after: grey is 0, white is {white}"),
            [black, white] if levels != self.levels => format!("after: shown from {black} to {white}"),
            _ => "after".into(),
        };
        Rendered { before, after: Some(self.texture(ctx, tile, after, |colour| shade(colour, levels))), legend }
    }

    fn opacity(&self, x: usize, y: usize) -> f32 {
        if !self.input.channels.alpha {
            return 1.0;
        }
        let opacity = self.input.value(self.input.colours(), x, y) / self.input.channels.white.unwrap_or(1.0);
        if opacity >= 0.0 { opacity.min(1.0) as f32 } else { 0.0 }
    }

    /// Cells with no data, and transparent pixels, let the background through.
    fn texture(
        &self,
        ctx: &egui::Context,
        tile: Tile,
        colour: impl Fn(usize, usize) -> [f64; 3] + Sync,
        paint: impl Fn([f64; 3]) -> Color32 + Sync,
    ) -> (TextureHandle, Tile) {
        let size = tile.size().map(|side| ((side as f64 / self.shrink) as usize).max(1));
        let columns = shares(tile.columns(), size[0]);
        let rows = shares(tile.rows(), size[1]);
        let texels = (0..size[0] * size[1]).into_par_iter().with_min_len(1024).map(|index| {
            let columns = &columns[index % size[0]];
            let rows = &rows[index / size[0]];
            let left = columns[0].0;
            let top = rows[0].0;
            let mut sum = [0.0; 3];
            let mut count = 0.0;
            for &(y, height) in rows {
                for &(x, width) in columns {
                    let pixel = colour(x, y);
                    let area = width * height;
                    if pixel[0].is_finite() {
                        sum = [0, 1, 2].map(|channel| sum[channel] + area * pixel[channel]);
                        count += area;
                    }
                }
            }
            if count > 0.0 {
                paint(sum.map(|sum| sum / count)).gamma_multiply(self.opacity(left, top))
            } else {
                Color32::TRANSPARENT
            }
        });
        let magnification = if self.blocky { TextureFilter::Nearest } else { TextureFilter::Linear };
        (
            ctx.load_texture(
                "image",
                ColorImage::new(size, texels.collect()),
                TextureOptions { magnification, ..TextureOptions::LINEAR },
            ),
            tile,
        )
    }
}
