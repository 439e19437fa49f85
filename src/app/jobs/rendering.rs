//! Paints the visible part of the image at the screen's resolution.

use image::imageops::{FilterType, resize};
use rayon::prelude::*;

use super::filtering::{Filtered, Resampled};
use crate::app::state::Same;
use crate::app::state::display::{Colours, Shading};
use crate::engine::numeric::significant;
use crate::engine::raster::levels::{OUTLIERS, range_without};
use crate::engine::raster::{Raster, Tile};
use crate::engine::{Control, Result};
use crate::plots::chart::{Bitmap, Colour, ColourMap, TRANSPARENT};

/// Box averaging alone lets fine patterns alias. The image is therefore averaged down only to this multiple of the
/// final size, and a Lanczos filter does the rest. A larger factor aliases less but is slower; the value is empirical.
const OVERSAMPLING: usize = 3;

#[derive(Clone, PartialEq)]
pub enum Showing {
    Before,
    After(Same<Filtered>),
    Difference(Same<Filtered>),
}

/// A request to paint part of the input, of the result or of their difference.
#[derive(PartialEq)]
pub struct Painting {
    pub input: Same<Raster>,
    /// The input's values for black and white.
    pub levels: [f64; 2],
    pub showing: Showing,
    /// The visible part of the input, or of the result if that is resampled.
    pub visible: Tile,
    /// The size to paint the visible part at, in texels. It is no larger than that part's size in pixels.
    pub texels: [usize; 2],
    pub shading: Shading,
}

pub struct Painted {
    /// The painted pixels, with premultiplied alpha.
    pub bitmap: Bitmap,
    pub tile: Tile,
    /// The legend, which gives the values at the two ends of the colour scale. `None` if the image is shown as it is.
    pub key: Option<String>,
}

/// Returns the box-filter weights along one axis: for each of `count` texels, the pixels that it covers and how much of
/// each.
fn box_weights(pixels: std::ops::Range<usize>, count: usize) -> Vec<Vec<(usize, f64)>> {
    let under = |texel: usize| {
        // Positions are in units of 1 / `count` of a pixel, so that they are integers.
        let from = texel * pixels.len();
        let to = (texel + 1) * pixels.len();
        let share = |pixel: usize| (to.min((pixel + 1) * count) - from.max(pixel * count)) as f64;
        (from / count..to.div_ceil(count)).map(|pixel| (pixels.start + pixel, share(pixel))).collect()
    };
    (0..count).map(under).collect()
}

fn mean(colour: [f64; 3]) -> f64 {
    colour.iter().sum::<f64>() / 3.0
}

fn shade(colour: [f64; 3], [low, high]: [f64; 2], colours: Colours) -> Colour {
    let share = |value: f64| (value - low) / (high - low);
    match colours {
        Colours::Diverging => ColourMap::Diverging.at(share(mean(colour))),
        Colours::Viridis => ColourMap::Sequential.at(share(mean(colour))),
        Colours::Plain => {
            let [red, green, blue] = colour.map(|value| (255.0 * share(value) + 0.5) as u8);
            [red, green, blue, 255]
        }
    }
}

impl Painting {
    pub fn run(&self, control: &Control) -> Result<Painted> {
        let whole = Tile::whole(self.input.size());
        let after =
            |filtered: &Filtered, x: usize, y: usize| filtered.raster.colour(x - filtered.part.x, y - filtered.part.y);
        match &self.showing {
            Showing::Before => self.paint(whole, |x, y| self.input.colour(x, y), Some(self.levels), control),
            Showing::After(filtered) => {
                let levels = match filtered.levels == self.levels {
                    // Show the result on the input's scale, so that the two can be compared.
                    true => self.shown_levels(whole, |x, y| self.input.colour(x, y), Some(self.levels)),
                    false => self.shown_levels(filtered.part, |x, y| after(filtered, x, y), Some(filtered.levels)),
                };
                let Some(Resampled { raster, .. }) = &filtered.resampled else {
                    return self.paint_on(filtered.part, |x, y| after(filtered, x, y), levels, control);
                };
                let own = Self { input: raster.clone(), showing: self.showing.clone(), ..*self };
                own.paint_on(Tile::whole(raster.size()), |x, y| raster.colour(x, y), levels, control)
            }
            Showing::Difference(filtered) => self.paint(
                filtered.part,
                |x, y| [mean(self.input.colour(x, y)) - mean(after(filtered, x, y)); 3],
                None,
                control,
            ),
        }
    }

    fn colours(&self) -> Colours {
        if matches!(self.showing, Showing::Difference(_)) { Colours::Diverging } else { self.shading.colours }
    }

    fn time_gain(&self, row: usize) -> f64 {
        ((row as f64 + 0.5) / self.input.size()[1] as f64).powf(self.shading.time_power)
    }

    /// Returns the values at the two ends of the colour scale, after clipping and gain. If there are no `natural`
    /// levels, the ends are symmetric about zero.
    fn shown_levels(
        &self,
        part: Tile,
        colour: impl Fn(usize, usize) -> [f64; 3],
        natural: Option<[f64; 2]>,
    ) -> [f64; 2] {
        let Shading { clip, gain, time_power, .. } = self.shading;
        let value = |x: usize, y: usize| colour(part.x + x, part.y + y)[(x + y) % 3] * self.time_gain(part.y + y);
        let clipped = clip.map_or(OUTLIERS, |percentile| 1.0 - percentile / 100.0);
        let is_signed = natural.is_none_or(|[low, high]| {
            low == -high || (self.colours() == Colours::Diverging && low < 0.0 && high > 0.0)
        });
        let [low, high] = match natural.filter(|_| clip.is_none() && time_power == 0.0) {
            Some([low, high]) if is_signed => [-high.max(-low), high.max(-low)],
            Some(levels) => levels,
            None if is_signed => {
                let [_, peak] = range_without(clipped, part.size(), |x, y| value(x, y).abs());
                [-peak, peak]
            }
            None => range_without(clipped / 2.0, part.size(), value),
        };
        let middle = (low + high) / 2.0;
        let half = ((high - low) / 2.0 / gain).max(1e-12 * middle.abs());
        // A page of zeros has an empty range, so use ±1.
        let half = if half > 0.0 { half } else { 1.0 };
        if gain == 1.0 && high > low { [low, high] } else { [middle - half, middle + half] }
    }

    fn paint(
        &self,
        part: Tile,
        colour: impl Fn(usize, usize) -> [f64; 3] + Sync,
        natural: Option<[f64; 2]>,
        control: &Control,
    ) -> Result<Painted> {
        let levels = self.shown_levels(part, &colour, natural);
        self.paint_on(part, colour, levels, control)
    }

    fn key(&self, levels: [f64; 2]) -> Option<String> {
        let [low, high] = levels.map(|level| significant(level, 3));
        let names = match self.colours() {
            Colours::Plain if self.input.channels.white.is_some_and(|white| levels == [0.0, white]) => return None,
            Colours::Plain => ["black", "white"],
            Colours::Diverging => ["blue", "red"],
            Colours::Viridis => ["purple", "yellow"],
        };
        // The spaces are non-breaking, so that a narrow caption wraps only at the comma.
        Some(format!("{}\u{a0}=\u{a0}{low}, {}\u{a0}=\u{a0}{high}", names[0], names[1]))
    }

    fn opacity(&self, x: usize, y: usize) -> f64 {
        if !self.input.channels.alpha {
            return 1.0;
        }
        let opacity = self.input.value(self.input.colours(), x, y) / self.input.channels.white.unwrap_or(1.0);
        if opacity >= 0.0 { opacity.min(1.0) } else { 0.0 }
    }

    /// Paints the visible portion of `part` with the given `levels`. Cells with no data and transparent pixels let the
    /// background show through.
    fn paint_on(
        &self,
        part: Tile,
        colour: impl Fn(usize, usize) -> [f64; 3] + Sync,
        levels: [f64; 2],
        control: &Control,
    ) -> Result<Painted> {
        let tile = part.within(self.visible).unwrap_or(Tile { width: 1, height: 1, ..part });
        let wanted = [0, 1].map(|axis| (self.texels[axis] * tile.size()[axis] / self.visible.size()[axis]).max(1));
        let size = [0, 1].map(|axis| (OVERSAMPLING * wanted[axis]).min(tile.size()[axis]));
        let columns = box_weights(tile.columns(), size[0]);
        let colours = self.colours();
        let mut pixels = vec![TRANSPARENT; size[0] * size[1]];
        pixels.par_chunks_mut(size[0]).zip(box_weights(tile.rows(), size[1])).try_for_each(|(texels, rows)| {
            let gain = self.time_gain(rows[0].0);
            for (texel, columns) in texels.iter_mut().zip(&columns) {
                if let Some(average) = average(&colour, columns, &rows) {
                    let opacity = self.opacity(columns[0].0, rows[0].0);
                    *texel = shade(average.map(|value| value * gain), levels, colours)
                        .map(|part| (f64::from(part) * opacity) as u8);
                }
            }
            control.check()
        })?;
        Ok(Painted { bitmap: shrunk(Bitmap { size, pixels }, wanted), tile, key: self.key(levels) })
    }
}

/// Returns the weighted mean colour of the pixels that have data, or `None` if none has.
fn average(
    colour: impl Fn(usize, usize) -> [f64; 3],
    columns: &[(usize, f64)],
    rows: &[(usize, f64)],
) -> Option<[f64; 3]> {
    let mut sum = [0.0; 3];
    let mut covered = 0.0;
    for &(y, height) in rows {
        for &(x, width) in columns {
            let pixel = colour(x, y);
            if pixel[0].is_finite() {
                sum = [0, 1, 2].map(|channel| sum[channel] + width * height * pixel[channel]);
                covered += width * height;
            }
        }
    }
    (covered > 0.0).then(|| sum.map(|sum| sum / covered))
}

fn shrunk(bitmap: Bitmap, size: [usize; 2]) -> Bitmap {
    let [width, height] = bitmap.size.map(|side| side as u32);
    let large = image::ImageBuffer::<image::Rgba<u8>, _>::from_raw(width, height, bitmap.pixels.as_flattened());
    let Some(large) = large.filter(|_| bitmap.size != size) else { return bitmap };
    let small = resize(&large, size[0] as u32, size[1] as u32, FilterType::Lanczos3);
    Bitmap { size, pixels: small.as_raw().as_chunks().0.to_vec() }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::app::state::display::Display;
    use crate::engine::raster::scenes::Scene;

    #[test]
    fn a_shrunken_zone_plate_keeps_the_rings_that_fit_and_shows_no_false_ones() {
        let input = Same::new(Scene::ZonePlate.raster());
        for side in [100, 171, 300] {
            let painting = Painting {
                input: input.clone(),
                levels: [0.0, 255.0],
                showing: Showing::Before,
                visible: Tile::whole(input.size()),
                texels: [side; 2],
                shading: Display::default().shading,
            };
            let Bitmap { pixels, .. } = painting.run(&Control::default()).unwrap().bitmap;
            // The plate's amplitude is 100, and its frequency is proportional to the distance from the centre. The
            // regression limits keep 85 % of that amplitude well below the new Nyquist frequency, and under 13 % well
            // above it.
            let nyquist = side as f64 / 512.0;
            let amplitude = |frequencies: std::ops::Range<f64>| {
                let middle_row = pixels[side / 2 * side..][..side].iter().enumerate();
                let within = middle_row.filter(|(x, _)| frequencies.contains(&(2.0 * *x as f64 / side as f64 - 1.0)));
                within.map(|(_, pixel)| (f64::from(pixel[0]) - 127.5).abs()).reduce(f64::max).unwrap()
            };
            assert!(amplitude(0.4 * nyquist..0.7 * nyquist) > 85.0, "{side}");
            assert!(amplitude(1.45 * nyquist..0.97) < 13.0, "{side}: {}", amplitude(1.45 * nyquist..0.97));
        }
    }
}
