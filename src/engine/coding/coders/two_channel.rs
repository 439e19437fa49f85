//! The two-channel coder with fixed-length codewords (Lim, §10.3.4). The subsampled low frequencies are quantised
//! finely, and the high frequencies coarsely.

use ndarray::Array2;

use super::pcm;
use super::pyramid::Resampler;
use crate::engine::coding::parts::bits::Incoming;
use crate::engine::coding::parts::plane::{Encoder, Plane, samples, size_of_plane};
use crate::engine::coding::parts::quantiser::{Quantiser, QuantiserKind};
use crate::engine::coding::scheme::Scheme;
use crate::engine::{Control, Result};

/// The bits per sample of the low-pass channel, as in Lim's example.
const LOW_PASS_BITS: u32 = 8;

pub fn prepare<'a>(
    Plane { values, range }: &'a Plane,
    scheme: &'a Scheme,
    control: &'a Control,
) -> Result<Encoder<'a>> {
    let resampler = Resampler::new(scheme, control);
    let lows = resampler.reduced(values)?;
    Ok(Box::new(move |bits, output| {
        let fine = Quantiser::fitted(QuantiserKind::Uniform, &[], LOW_PASS_BITS, Some(*range), &mut output.side);
        let decoded = pcm::write(&lows, &fine, false, output);
        let highs = values - &resampler.expanded(&decoded, size_of_plane(values))?;
        let bits_left = bits - f64::from(LOW_PASS_BITS) * lows.len() as f64 / values.len() as f64;
        let kind = scheme.quantiser.unwrap_or(QuantiserKind::LloydMax);
        let coarse = Quantiser::fitted(kind, samples(&highs), bits_left.round() as u32, None, &mut output.side);
        pcm::write(&highs, &coarse, scheme.dither, output);
        Ok(())
    }))
}

pub fn decode(size: [usize; 2], scheme: &Scheme, input: &mut Incoming, control: &Control) -> Result<Array2<f64>> {
    let resampler = Resampler::new(scheme, control);
    let lows = pcm::decode(resampler.coarse_size(size), false, input);
    Ok(resampler.expanded(&lows, size)? + pcm::decode(size, scheme.dither, input))
}
