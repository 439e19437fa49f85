//! The coders, one per file. Each codes one plane, whose values lie between about 0 and 1.
//!
//! A coder's `prepare` does the work that is the same at every rate, and returns an encoder. The encoder takes the
//! quantiser step if the scheme uses an entropy code, and otherwise the bits per sample.

mod dct;
mod delta;
mod dpcm;
mod hybrid;
pub mod interframe;
mod pcm;
mod pyramid;
mod two_channel;
mod vector;
mod zonal;

use ndarray::Array2;

use super::parts::bits::Incoming;
use super::parts::plane::{Encoder, Plane};
use super::scheme::{Coder, Scheme};
use crate::engine::{Control, Result};

pub fn prepare<'a>(plane: &'a Plane, scheme: &'a Scheme, control: &'a Control) -> Result<Encoder<'a>> {
    let values = &plane.values;
    Ok(match scheme.coder {
        Coder::Pcm => pcm::prepare(plane, scheme),
        Coder::Delta => delta::prepare(values),
        Coder::Dpcm => dpcm::prepare(values, scheme),
        Coder::TwoChannel if !scheme.has_entropy_code() => two_channel::prepare(plane, scheme, control)?,
        Coder::TwoChannel | Coder::Pyramid => pyramid::prepare(values, scheme, control)?,
        Coder::Dct if scheme.is_zonal => zonal::prepare(values, scheme.block),
        Coder::Dct | Coder::Interframe => dct::prepare(values, scheme.block),
        Coder::Hybrid => hybrid::prepare(values, scheme.block),
        Coder::Vector => vector::prepare(values, control),
    })
}

pub fn decode(size: [usize; 2], scheme: &Scheme, input: &mut Incoming, control: &Control) -> Result<Array2<f64>> {
    let padded = match scheme.coder {
        Coder::Pcm => pcm::decode(size, scheme.dither, input),
        Coder::Delta => delta::decode(size, input),
        Coder::Dpcm => dpcm::decode(size, scheme, input),
        Coder::TwoChannel if !scheme.has_entropy_code() => two_channel::decode(size, scheme, input, control)?,
        Coder::TwoChannel | Coder::Pyramid => pyramid::decode(size, scheme, input, control)?,
        Coder::Dct if scheme.is_zonal => zonal::decode(size, scheme.block, input),
        Coder::Dct | Coder::Interframe => dct::decode(size, scheme.block, input),
        Coder::Hybrid => hybrid::decode(size, scheme.block, input),
        Coder::Vector => vector::decode(size, input),
    };
    let plane = padded.slice(ndarray::s![..size[1], ..size[0]]).as_standard_layout().into_owned();
    Ok(if scheme.deblock { dct::deblocked(&plane, scheme.block) } else { plane })
}
