//! The two-channel coder with words of a fixed length (Lim, §10.3.4): finely quantised lows, and coarsely quantised highs.

use ndarray::Array2;

use super::pcm;
use super::pyramid::Resampler;
use crate::engine::coding::parts::bits::Incoming;
use crate::engine::coding::parts::plane::{Encoder, Plane, samples, size_of_plane};
use crate::engine::coding::parts::quantiser::{Quantiser, QuantiserKind};
use crate::engine::coding::scheme::Scheme;
use crate::engine::{Control, Result};

/// As in the book.
const BITS_OF_THE_LOWS: u32 = 8;

pub fn prepare<'a>(
    Plane { values, range }: &'a Plane,
    scheme: &'a Scheme,
    control: &'a Control,
) -> Result<Encoder<'a>> {
    let resampler = Resampler::new(scheme, control);
    let lows = resampler.reduced(values)?;
    Ok(Box::new(move |bits, output| {
        let fine = Quantiser::fitted(QuantiserKind::Uniform, &[], BITS_OF_THE_LOWS, Some(*range), &mut output.side);
        let decoded = pcm::write(&lows, &fine, false, output);
        let highs = values - &resampler.expanded(&decoded, size_of_plane(values))?;
        let left = bits - f64::from(BITS_OF_THE_LOWS) * lows.len() as f64 / values.len() as f64;
        let kind = scheme.quantiser.unwrap_or(QuantiserKind::LloydMax);
        let coarse = Quantiser::fitted(kind, samples(&highs), left.round() as u32, None, &mut output.side);
        pcm::write(&highs, &coarse, scheme.dither, output);
        Ok(())
    }))
}

pub fn decode(size: [usize; 2], scheme: &Scheme, input: &mut Incoming, control: &Control) -> Result<Array2<f64>> {
    let resampler = Resampler::new(scheme, control);
    let lows = pcm::decode(resampler.coarse_size(size), false, input);
    Ok(resampler.expanded(&lows, size)? + pcm::decode(size, scheme.dither, input))
}
