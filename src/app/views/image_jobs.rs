//! The image view's slow work: filtering at full resolution, and painting what is visible at the screen's.

use egui::{Color32, ColorImage, TextureFilter, TextureHandle, TextureOptions};
use rayon::prelude::*;

use crate::app::derived::Same;
use crate::app::picture::{bulk_range, bulk_range_of};
use crate::app::theme::ColourMap;
use crate::engine::apply::degrade::nmse;
use crate::engine::apply::{Filtering, Options};
use crate::engine::filter::System;
use crate::engine::numeric::{Point, significant};
use crate::engine::raster::{Raster, Tile};
use crate::engine::{Control, Result};

#[derive(PartialEq)]
pub struct FilterRequest {
    pub system: Same<System>,
    pub input: Same<Raster>,
    /// The image before the test bench spoilt it. It is `input` itself when the bench is off.
    pub clean: Same<Raster>,
    pub options: Options,
}

pub struct Filtered {
    pub raster: Same<Raster>,
    /// Where it lies in the image.
    pub part: Tile,
    pub levels: [f64; 2],
    /// The filter drops the image's mean, so the result swings about zero.
    pub signed: bool,
    pub remark: Option<String>,
}

impl FilterRequest {
    /// Of a large image, the `visible` part is filtered first and shown as a draft.
    pub fn run(
        &self,
        visible: Tile,
        levels: [f64; 2],
        control: &Control,
        draft: &(dyn Fn(Filtered) + Sync),
    ) -> Result<Filtered> {
        let mut filtering = Filtering::new(self.system.0.clone(), self.options.clone(), control)?;
        let (whole, dc) = (Tile::whole(self.input.size()), self.system.response_at(&[Point::ZERO])[0].re);
        let mut filter = |part: Tile| -> Result<Filtered> {
            let raster = filtering.run(&self.input, part, control)?;
            let signed =
                dc.abs() < 0.3 && levels[0] != -levels[1] && self.options.tone != crate::engine::apply::Tone::Logarithm;
            let levels = match bulk_range(&raster) {
                [low, high] if signed => [-1.0, 1.0].map(|side| side * high.max(-low).max(1e-30)),
                [low, high] if (dc - 1.0).abs() > 0.3 && levels[0] != -levels[1] && high > low => [low, high],
                _ => levels,
            };
            Ok(Filtered {
                raster: Same::new(raster),
                part,
                levels,
                signed,
                remark: filtering.last.solution.map(|solution| solution.to_string()),
            })
        };
        if self.options.boundary.is_none()
            && whole.width * whole.height > 2_000_000.max(3 * visible.width * visible.height)
        {
            draft(filter(visible)?);
        }
        let mut filtered = filter(whole)?;
        if self.clean != self.input {
            let [before, after] = [&self.input, &filtered.raster].map(|raster| nmse(&self.clean, raster));
            let (gain, [before, after]) =
                (10.0 * (before / after).log10(), [before, after].map(|error| significant(error, 3)));
            filtered.remark = Some(format!("NMSE {before} % before, {after} % after: SNR improves by {gain:.2} dB"));
        }
        Ok(filtered)
    }
}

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
        let (from, to) = (texel * pixels.len(), (texel + 1) * pixels.len());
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
        let (part, levels) = (filtered.part, filtered.levels);
        let after = |x: usize, y: usize| filtered.raster.colour(x - part.x, y - part.y);
        if self.difference {
            let change = |x, y| (after(x, y).iter().sum::<f64>() - self.input.colour(x, y).iter().sum::<f64>()) / 3.0;
            let most = bulk_range_of(part.size(), |x, y| change(part.x + x, part.y + y).abs())[1].max(1e-30);
            let after = self.texture(
                ctx,
                tile,
                |x, y| [change(x, y); 3],
                |[change, ..]| ColourMap::Diverging.at(0.5 + 0.5 * change / most),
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

    /// Cells with no data, and transparent pixels, let the background through.
    fn texture(
        &self,
        ctx: &egui::Context,
        tile: Tile,
        colour: impl Fn(usize, usize) -> [f64; 3] + Sync,
        paint: impl Fn([f64; 3]) -> Color32 + Sync,
    ) -> (TextureHandle, Tile) {
        let (size, channels) =
            (tile.size().map(|side| ((side as f64 / self.shrink) as usize).max(1)), self.input.channels);
        let (columns, rows) = (shares(tile.columns(), size[0]), shares(tile.rows(), size[1]));
        let texels = (0..size[0] * size[1]).into_par_iter().with_min_len(1024).map(|index| {
            let (columns, rows) = (&columns[index % size[0]], &rows[index / size[0]]);
            let (left, top, mut sum, mut count) = (columns[0].0, rows[0].0, [0.0; 3], 0.0);
            for &(y, height) in rows {
                for &(x, width) in columns {
                    let (pixel, area) = (colour(x, y), width * height);
                    if pixel[0].is_finite() {
                        (sum, count) = ([0, 1, 2].map(|channel| sum[channel] + area * pixel[channel]), count + area);
                    }
                }
            }
            match (count > 0.0, channels.alpha) {
                (false, _) => Color32::TRANSPARENT,
                (true, false) => paint(sum.map(|sum| sum / count)),
                (true, true) => {
                    let opacity = self.input.value(self.input.colours(), left, top) / channels.white.unwrap_or(1.0);
                    paint(sum.map(|sum| sum / count)).gamma_multiply(if opacity >= 0.0 {
                        opacity.min(1.0) as f32
                    } else {
                        0.0
                    })
                }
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
