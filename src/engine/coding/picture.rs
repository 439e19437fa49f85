//! Encodes all the colours of a picture at a given rate, and decodes them.

use ndarray::Array2;
use rayon::prelude::*;

use super::coders::{self, interframe};
use super::parts::bits::{Incoming, Outgoing, Reader, Writer};
use super::parts::plane::Plane;
use super::scheme::Scheme;
use super::{colour, rate};
use crate::engine::apply::fill_holes;
use crate::engine::raster::{Ink, Raster, Tile};
use crate::engine::{Control, Result};

/// The finest and the coarsest quantiser step, as fractions of the data's range. The coarsest quantises every
/// coefficient of the largest block to zero.
const STEP_LIMITS: [f64; 2] = [1e-7, 128.0];
/// A quantiser step, in the data's own units, at which integers decode exactly. No finer step is tried for integer
/// data.
const LOSSLESS_STEP: f64 = 0.2;

/// The part of the header that describes the picture: its size, its number of colours and its range of values.
#[derive(Clone, Copy)]
struct Format {
    size: [usize; 2],
    count: usize,
    is_rgb: bool,
    /// Whether the values are integers. Decoded values are then rounded.
    is_integer: bool,
    range: [f64; 2],
}

impl Format {
    fn write(self, side: &mut Writer) {
        [self.size[0], self.size[1], self.count].into_iter().for_each(|length| side.unsigned(length));
        side.flag(self.is_rgb);
        side.flag(self.is_integer);
        self.range.into_iter().for_each(|end| side.double(end));
    }

    fn read(side: &mut Reader) -> Self {
        let size = [side.unsigned(), side.unsigned()];
        Self {
            size,
            count: side.unsigned(),
            is_rgb: side.flag(),
            is_integer: side.flag(),
            range: [side.double(), side.double()],
        }
    }

    /// Returns the value that is coded as 0, and the span that is coded as 1. For integer data the range is widened by
    /// 0.5 at each end, so that every integer has a cell of the same width.
    fn scale(self) -> [f64; 2] {
        let [low, high] = self.range;
        if self.is_integer { [low - 0.5, high - low + 1.0] } else { [low, (high - low).max(f64::MIN_POSITIVE)] }
    }

    /// Converts colours to the planes that are coded: scaled from 0 to 1, and in YIQ if they are RGB.
    fn planes_of(self, colours: &[Array2<f64>]) -> Vec<Array2<f64>> {
        let [zero, span] = self.scale();
        let scaled: Vec<_> = colours.iter().map(|colour| colour.mapv(|value| (value - zero) / span)).collect();
        if self.is_rgb { colour::to_yiq(&scaled) } else { scaled }
    }

    /// Inverts [`Self::planes_of`], and clamps the result to the picture's range.
    fn colours_of(self, planes: Vec<Array2<f64>>) -> Vec<Array2<f64>> {
        let [zero, span] = self.scale();
        let restored = |fraction: f64| {
            let value = (zero + span * fraction).clamp(self.range[0], self.range[1]);
            if self.is_integer { value.round() } else { value }
        };
        let scaled = if self.is_rgb { colour::to_rgb(&planes) } else { planes };
        scaled.into_iter().map(|plane| plane.mapv_into(restored)).collect()
    }

    /// Returns whether a plane is coded at half size, as I and Q are with fixed-length codewords. An entropy code needs
    /// no subsampling, since it spends almost no bits on their fine detail.
    fn is_halved(self, plane: usize, scheme: &Scheme) -> bool {
        self.is_rgb && plane > 0 && !scheme.has_entropy_code()
    }
}

/// A picture that is ready to be encoded.
pub struct Picture {
    /// The colour planes, with any holes filled.
    colours: Vec<Array2<f64>>,
    format: Format,
}

impl Picture {
    pub fn of(raster: &Raster) -> Self {
        let mut colours = raster.colour_planes(Tile::whole(raster.size()));
        let is_integer = colours.iter().flatten().all(|value| !value.is_finite() || *value == *value as i64 as f64);
        if raster.has_holes {
            colours.iter_mut().for_each(fill_holes);
        }
        let [low, high] = raster.range();
        // A picture of up to 8 bits is coded from 0 to white. A deeper one seldom uses its full scale, so it is coded
        // over the range of its data.
        let white = raster.channels.white.filter(|white| *white <= 255.0);
        let range = white.map_or([low, high], |white| [low.min(0.0), high.max(white)]);
        let is_rgb = colours.len() == 3 && raster.channels.ink == Ink::Light && raster.channels.white.is_some();
        let is_integer = is_integer && (range[1] - range[0] > 1.0 || white.is_none());
        Self { format: Format { size: raster.size(), count: colours.len(), is_rgb, is_integer, range }, colours }
    }

    /// Returns the planes to code, minus any motion-compensated prediction.
    fn planes(&self, scheme: &Scheme, prediction: Option<Vec<Array2<f64>>>) -> Vec<Plane> {
        let format = self.format;
        let mut planes = format.planes_of(&self.colours);
        for (plane, predicted) in planes.iter_mut().zip(prediction.iter().flat_map(|colours| format.planes_of(colours)))
        {
            *plane -= &predicted;
        }
        let described = |(index, plane): (usize, Array2<f64>)| {
            let values = if format.is_halved(index, scheme) { colour::halved(&plane) } else { plane };
            let own_range = || values.fold([f64::MAX, f64::MIN], |[low, high], v| [low.min(*v), high.max(*v)]);
            let is_brightness = index == 0 && (format.count == 1 || format.is_rgb);
            Plane { range: if is_brightness { [0.0, 1.0] } else { own_range() }, values }
        };
        planes.into_iter().enumerate().map(described).collect()
    }
}

/// Encodes a picture, and returns the bit stream and any note for the user. `earlier` is the previous frame, as it was
/// decoded.
pub fn encode(
    picture: &Picture,
    scheme: &Scheme,
    bits_per_pixel: f64,
    earlier: Option<&[Array2<f64>]>,
    control: &Control,
) -> Result<(Vec<u8>, Option<String>)> {
    let format = picture.format;
    let mut header = Outgoing::default();
    scheme.write(&mut header.side);
    // Read the scheme back, so that the encoder uses the same rounded taps as the decoder.
    let scheme = &Scheme::read(&mut Reader::new(&header.side.clone().into_bytes()));
    format.write(&mut header.side);
    let prediction = interframe::write(earlier, &picture.colours, &mut header, control)?;

    let planes = picture.planes(scheme, prediction);
    let silent = &control.silent();
    let encoders: Vec<_> =
        planes.par_iter().map(|plane| coders::prepare(plane, scheme, silent)).collect::<Result<_>>()?;
    let budget = bits_per_pixel * (format.size[0] * format.size[1]) as f64;
    let mut output = header.clone();
    if scheme.has_entropy_code() {
        let finest =
            if format.is_integer { STEP_LIMITS[0].max(LOSSLESS_STEP / format.scale()[1]) } else { STEP_LIMITS[0] };
        output = rate::search_step(budget, bits_per_pixel, [finest, STEP_LIMITS[1]], |step| {
            control.check()?;
            let coded = encoders.par_iter().enumerate().map(|(index, encoder)| {
                let mut own = Outgoing::default();
                encoder(if format.is_rgb { step / colour::error_gain(index) } else { step }, &mut own).map(|()| own)
            });
            let mut whole = header.clone();
            coded.collect::<Result<Vec<_>>>()?.into_iter().for_each(|own| whole.append(own));
            Ok(whole)
        })?;
    } else {
        // Every sample is offered the same number of bits, and later planes get the bits that earlier ones leave
        // unused.
        for (index, encoder) in encoders.iter().enumerate() {
            control.check()?;
            let samples: usize = planes[index..].iter().map(|plane| plane.values.len()).sum();
            let spent = output.bit_count() - header.bit_count();
            encoder((budget - spent as f64).max(0.0) / samples as f64, &mut output)?;
        }
    }
    let note = output.note.take();
    Ok((output.into_bytes(), note))
}

/// Decodes a bit stream into colour planes. A predicted frame needs `earlier`, this function's result for the previous
/// frame.
pub fn decode(bytes: &[u8], earlier: Option<&[Array2<f64>]>, control: &Control) -> Result<Vec<Array2<f64>>> {
    let input = &mut Incoming::new(bytes);
    let scheme = Scheme::read(&mut input.side);
    let format = Format::read(&mut input.side);
    let prediction = interframe::read(earlier, input);
    let mut planes = Vec::new();
    for index in 0..format.count {
        let is_halved = format.is_halved(index, &scheme);
        let size = format.size.map(|side| if is_halved { side.div_ceil(2) } else { side });
        let plane = coders::decode(size, &scheme, input, &control.silent())?;
        planes.push(if is_halved { colour::doubled(&plane, format.size) } else { plane });
    }
    for (plane, predicted) in planes.iter_mut().zip(prediction.iter().flat_map(|colours| format.planes_of(colours))) {
        *plane += &predicted;
    }
    Ok(format.colours_of(planes))
}

/// Simulates channel errors by flipping each bit of the data with the probability `chance`. The same `seed` flips the
/// same bits.
pub fn flip_bits(bytes: &mut [u8], chance: f64, seed: u64) {
    let mut random = fastrand::Rng::with_seed(seed);
    let start = Incoming::data_start(bytes);
    for byte in &mut bytes[start..] {
        *byte ^= (0..8).fold(0, |mask, _| 2 * mask + u8::from(random.f64() < chance));
    }
}
