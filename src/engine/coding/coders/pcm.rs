//! Pulse code modulation: each sample is quantised by itself (Lim, §10.3.1).

use ndarray::Array2;

use crate::engine::coding::parts::bits::{Incoming, Outgoing};
use crate::engine::coding::parts::plane::{Encoder, Plane, samples};
use crate::engine::coding::parts::quantiser::{Quantiser, QuantiserKind, dither};
use crate::engine::coding::scheme::Scheme;

/// Quantises and writes `values`, and returns them as they will be decoded.
pub fn write(values: &Array2<f64>, quantiser: &Quantiser, is_dithered: bool, output: &mut Outgoing) -> Array2<f64> {
    let mut noise = dither(is_dithered);
    values.mapv(|value| {
        let noise = noise();
        let index = quantiser.index(value, noise);
        output.data.put(index, quantiser.bits);
        quantiser.level(index, noise)
    })
}

pub fn prepare<'a>(Plane { values, range }: &'a Plane, scheme: &'a Scheme) -> Encoder<'a> {
    Box::new(|bits, output| {
        let kind = scheme.quantiser.unwrap_or(QuantiserKind::Uniform);
        let quantiser = Quantiser::fitted(kind, samples(values), bits.round() as u32, Some(*range), &mut output.side);
        write(values, &quantiser, scheme.dither, output);
        Ok(())
    })
}

pub fn decode([width, height]: [usize; 2], is_dithered: bool, input: &mut Incoming) -> Array2<f64> {
    let quantiser = Quantiser::read(&mut input.side);
    let mut noise = dither(is_dithered);
    Array2::from_shape_simple_fn((height, width), || quantiser.level(input.data.get(quantiser.bits), noise()))
}
