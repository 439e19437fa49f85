//! Writes Y4M video. A Y4M input keeps its own format, and grey or RGB pictures are converted.

use ndarray::Array2;

use super::chroma;
use super::reader::FRAME;
use super::stream_header::{FULL_RANGE, StreamHeader, scaled};
use crate::engine::raster::{Channels, Ink, Raster, Sample, VideoRange};
use crate::engine::run::PageRole;
use crate::engine::{Result, ensure, failure};
use crate::files::raster::encoding::{Encoder, Storage};
use crate::files::raster::formats::output::Output;
use crate::files::raster::{Header, Kind};

/// The range of frames per second that is accepted from another format. It is a judgement of what can be played as
/// video, which excludes a time-lapse series.
const USABLE_RATES: std::ops::RangeInclusive<f64> = 1.0..=1000.0;

fn bits_for(output: &Output) -> Result<u8> {
    let header = output.header;
    match (output.encoder.asked.kind, header.unpacked_kind()) {
        (Some(Kind::Unsigned(bits @ (8 | 16))), _) => Ok(bits),
        (Some(kind), _) => {
            Err(failure!(Unsupported, "Y4M cannot hold {kind} samples; use u8 or u16, or write a .npy file"))
        }
        (None, Kind::Unsigned(bits)) if header.native::<StreamHeader>().is_some() => Ok(bits),
        (None, kind) => Ok(if kind.range().is_some() && kind.bits() > 8 { 16 } else { 8 }),
    }
}

fn updated_stream_header(own: &StreamHeader, header: &Header, bits: u8) -> StreamHeader {
    let mut stream = StreamHeader { size: header.size, bits, ..own.clone() };
    if let Some(retiming) = header.retiming {
        stream.rate = scaled(own.rate, retiming.stretch.recip());
    }
    stream.aspect = scaled(own.aspect, header.stretch[0] / header.stretch[1]);
    // Vertical resampling also mixes the two fields, so the result is progressive.
    if header.effects.deinterlaces || header.stretch[1] != 1.0 {
        stream.interlacing = "p".into();
    } else if own.interlacing == "m" {
        // Mixed interlacing is specified in the frame headers, which are not copied.
        stream.interlacing = "?".into();
    }
    stream
}

fn new_stream_header(output: &mut Output, bits: u8) -> Result<StreamHeader> {
    let header = output.header;
    ensure!(
        [1, 3].contains(&header.colours()) && header.channels.ink == Ink::Light,
        Unsupported,
        "Y4M holds grey, or red, green and blue, and this has other channels; write a TIFF or .npy file"
    );
    let is_grey = header.colours() == 1;
    let mut stream = StreamHeader::new(header.size, if is_grey { "mono" } else { "444" }, bits);
    stream.extensions.push(if is_grey { FULL_RANGE } else { "XCOLORRANGE=LIMITED" }.into());
    let time = header.page_axes.iter().find(|axis| axis.role == PageRole::Time && axis.length == header.pages);
    let rate = time.and_then(|axis| axis.spacing.as_ref()?.step_in("s")).map(f64::recip);
    match rate.filter(|rate| USABLE_RATES.contains(rate)) {
        Some(rate) => stream.rate = scaled([1, 1], rate),
        None => output.encoder.note("the video is given 25 frames per second"),
    }
    if !is_grey {
        output.encoder.note("RGB was converted to YCbCr, by BT.601 in the limited range");
    }
    if header.channels.alpha {
        output.encoder.warn("the opacity was dropped; write a TIFF to keep it");
    }
    Ok(stream)
}

/// Returns the stored planes of a frame that is already luma and chroma.
fn planes_from_video(frame: &Raster, stream: &StreamHeader, storage: &Storage, encoder: &mut Encoder) -> Vec<Vec<f64>> {
    let planes = f32::from_planes(frame.clone().with_precision(false).planes);
    let stored = |(index, plane): (usize, Array2<f32>)| {
        if index == 0 {
            return encoder.all(&Raster::new(vec![plane], Channels::default()), storage);
        }
        // The user's offset and rescaling apply only to the luma.
        let (values, neutral) = match stream.subsampling().filter(|_| index < 3) {
            Some(factors) => (chroma::shrunk(plane.view(), factors, stream.is_interlaced()), stream.neutral()),
            None => (plane, 0.0),
        };
        let stored = |value: &f32| neutral + if value.is_nan() { 0.0 } else { storage.gain * f64::from(*value) };
        values.iter().map(|value| stored(value).round_ties_even().clamp(0.0, 2.0 * stream.neutral() - 1.0)).collect()
    };
    planes.into_iter().take(stream.plane_sizes().len()).enumerate().map(stored).collect()
}

/// Returns the stored planes of a grey or RGB frame.
fn planes_from_grey_or_rgb(
    frame: &Raster,
    stream: &StreamHeader,
    storage: &Storage,
    encoder: &mut Encoder,
) -> Vec<Vec<f64>> {
    let values = encoder.all(frame, storage);
    let pixels = values.chunks_exact(frame.count());
    if frame.colours() == 1 {
        return vec![pixels.map(|pixel| pixel[0]).collect()];
    }
    let white = 2.0 * stream.neutral() - 1.0;
    let video: Vec<[f64; 3]> =
        pixels.map(|pixel| VideoRange::Limited.of_rgb([pixel[0], pixel[1], pixel[2]], white)).collect();
    let plane = |(index, offset): (usize, f64)| video.iter().map(|pixel| (pixel[index] + offset).round()).collect();
    [0.0, stream.neutral(), stream.neutral()].into_iter().enumerate().map(plane).collect()
}

pub fn write(output: &mut Output) -> Result<()> {
    let header = output.header;
    let bits = bits_for(output)?;
    let own = header.native::<StreamHeader>();
    ensure!(
        bits == 8 || !own.is_some_and(StreamHeader::has_alpha),
        Unsupported,
        "Y4M holds opacity only in 8 bits; drop --type, or write a TIFF"
    );
    let stream = match own {
        Some(own) => updated_stream_header(own, header, bits),
        None => new_stream_header(output, bits)?,
    };
    let mut storage = Storage::new(stream.kind(), header);
    storage.no_data = None;
    storage.opacity_band = None;
    storage.gain = match own.filter(|own| own.subsampling().is_some() && own.range() == VideoRange::Limited) {
        // In the limited range, the levels at different bit depths differ by an exact power of two.
        Some(own) => stream.neutral() / own.neutral(),
        None => header.channels.white.map_or(1.0, |white| (2.0 * stream.neutral() - 1.0) / white),
    };
    let planes_of =
        if matches!(header.channels.ink, Ink::Video(_)) { planes_from_video } else { planes_from_grey_or_rgb };
    output.file.write_all(stream.to_string().as_bytes())?;
    for page in 0..header.pages {
        output.turn_to_matching(page)?;
        output.whole(|_, frame, encoder| {
            let mut bytes = [FRAME, b"\n"].concat();
            for plane in planes_of(frame, &stream, &storage, encoder) {
                stream.kind().encode(&plane, false, &mut bytes);
            }
            Ok(bytes)
        })?;
    }
    Ok(())
}
