//! Interprets one IFD: its colour model, channels, no-data value, orientation and other metadata.

use ndarray::{Array2, Zip};

use super::chunks::Chunks;
use super::codecs::Codec;
use super::directory::{BYTE, Directory, LONG, LONG8, UNDEFINED};
use super::metadata::descriptions::Description;
use super::metadata::geo;
use super::tags::*;
use crate::engine::raster::{Channels, Ink, Sample};
use crate::engine::spec::Sampling;
use crate::engine::{Result, ensure, failure};
use crate::files::raster::meaning::Turn;
use crate::files::raster::{Header, Kind};
use crate::files::text::number;

/// The conversion from stored samples to colour channels.
#[derive(Clone)]
enum Colours {
    AsStored,
    /// The colour map: all the reds, then the greens, then the blues, from 0 to 255.
    Palette(Vec<f64>),
    /// The weights of red, green and blue in the luma, and each component's reference black and white.
    Ycbcr([f64; 3], [f64; 6]),
    /// Half the range of a* and b*, and whether they are stored as signed integers instead of with an offset.
    Lab(f64, bool),
}

/// The properties of an input page that a TIFF output reuses.
#[derive(Clone)]
pub struct Page {
    /// The tags that are still valid after filtering.
    pub kept: Directory,
    pub description: Description,
    pub photometric: u64,
    pub extra_samples: Vec<u64>,
    pub is_compressed: bool,
    pub is_planar: bool,
    pub turn: Turn,
    /// The stored value that marks a hole.
    pub no_data: Option<f64>,
    colours: Colours,
}

fn check_tags(directory: &Directory) -> Result<()> {
    ensure!(
        !directory.has(DNG_VERSION),
        Unsupported,
        "this is a camera's raw file (DNGVersion); develop it with `dcraw_emu -T -4 FILE`"
    );
    ensure!(
        directory.number(DEPTH).unwrap_or(1) == 1,
        Unsupported,
        "this TIFF is a volume (ImageDepth); save it as a stack of pages with tifffile"
    );
    Ok(())
}

fn palette(directory: &Directory, chunks: &Chunks) -> Result<Vec<f64>> {
    let entries = directory.numbers(COLOUR_MAP);
    let is_valid =
        matches!(chunks.kind, Kind::Unsigned(bits @ ..=16) if entries.len() == 3 << bits) && chunks.samples == 1;
    ensure!(
        is_valid,
        Unsupported,
        "this TIFF's ColorMap does not fit its samples; convert it with `gdal_translate -expand rgba FILE out.tif`"
    );
    // Some writers store 8-bit entries, although the specification requires 16 bits.
    let shift = if entries.iter().all(|entry| *entry < 256) { 0 } else { 8 };
    Ok(entries.iter().map(|entry| (entry >> shift) as f64).collect())
}

fn colours(directory: &Directory, chunks: &Chunks, photometric: u64, description: &Description) -> Result<Colours> {
    let is_unsigned = matches!(chunks.kind, Kind::Unsigned(8 | 16));
    Ok(match photometric {
        WHITE_IS_ZERO | BLACK_IS_ZERO | RGB | MASK | INKS => Colours::AsStored,
        // In ImageJ the colour map is only a display table, and the samples are measurements.
        PALETTE if description.is_imagej() => Colours::AsStored,
        PALETTE => Colours::Palette(palette(directory, chunks)?),
        YCBCR if matches!(chunks.codec, Codec::Jpeg { .. }) && chunks.interleaved == 3 => Colours::AsStored,
        YCBCR if chunks.kind == Kind::U8 && chunks.samples == 3 => Colours::Ycbcr(
            // The defaults are the luma weights of BT.601, as in TIFF 6.0, and the full 8-bit range.
            directory.floats(YCBCR_COEFFICIENTS).try_into().unwrap_or([0.299, 0.587, 0.114]),
            directory.floats(REFERENCE_LEVELS).try_into().unwrap_or([0.0, 255.0, 128.0, 255.0, 128.0, 255.0]),
        ),
        CIE_LAB | ICC_LAB if is_unsigned && chunks.samples >= 3 => {
            Colours::Lab(2f64.powi(chunks.kind.bits() as i32 - 1), photometric == CIE_LAB)
        }
        _ => {
            return Err(failure!(
                Unsupported,
                "this TIFF's PhotometricInterpretation {photometric} cannot be read with its samples; \
                 convert it with `magick FILE -colorspace sRGB out.tif`"
            ));
        }
    })
}

/// Returns the tags that can be copied to the output, and notes those that cannot.
fn kept_tags(directory: &Directory, header: &mut Header) -> Directory {
    let mut kept = directory.clone();
    let mut dropped = Vec::new();
    kept.entries.retain(|code, entry| {
        // An unknown tag of one of these types may contain file offsets, which would be wrong in another file. Types 13
        // and 18 are IFD and IFD8.
        let may_have_offsets =
            matches!(entry.kind, BYTE | LONG | UNDEFINED | LONG8 | 13 | 18) && !PORTABLE.contains(code);
        let is_stale =
            may_have_offsets || STATISTICS.contains(code) || (STK_PLANES - 1..=STK_PLANES + 2).contains(code);
        if is_stale && !STORAGE_TAGS.contains(code) {
            dropped.push(if *code == SUB_IFDS { "330 (overviews)".into() } else { code.to_string() });
        }
        !is_stale && !STORAGE_TAGS.contains(code)
    });
    for inner in kept.inner.values_mut() {
        // Drop MakerNote and the pointer to the Interoperability IFD.
        inner.entries.retain(|code, _| ![37500, 40965].contains(code));
    }
    if !dropped.is_empty() {
        header.note(format!("these tags may be wrong for the result, and are dropped: {}", dropped.join(", ")));
    }
    header.extras.extend((!kept.inner.is_empty()).then(|| "EXIF data".into()));
    kept
}

fn describe_channels(
    header: &mut Header,
    directory: &Directory,
    chunks: &Chunks,
    extra_samples: &[u64],
    photometric: u64,
    colours: &Colours,
) {
    let opacity = extra_samples.iter().position(|kind| [PREMULTIPLIED, STRAIGHT].contains(kind));
    let opacity = opacity.map(|extra| chunks.samples - extra_samples.len() + extra);
    header.opacity_band = opacity.filter(|band| band + 1 < chunks.samples);
    let ink = match (photometric, colours) {
        (WHITE_IS_ZERO, _) => Ink::Black,
        (INKS, _) if chunks.samples - extra_samples.len() == 4 && directory.number(INK_SET) != Some(2) => Ink::Cmyk,
        (_, Colours::Lab(..)) => Ink::Lab,
        _ => Ink::Light,
    };
    let white = header.kind.range().filter(|[low, _]| *low == 0.0 && header.kind.bits() <= 16).map(|[_, high]| high);
    header.channels = Channels { alpha: opacity.is_some(), white, ink };
}

fn no_data_of(directory: &Directory, first: &Directory) -> Result<Option<f64>> {
    let marker = directory.text(GDAL_NO_DATA).or(first.text(GDAL_NO_DATA)).filter(|text| !text.trim().is_empty());
    let Some(text) = marker else { return Ok(None) };
    number(&text).map(Some).ok_or_else(|| {
        failure!(Malformed, "GDAL_NODATA is `{text:.24}`, which is not a number; fix it with `gdal_edit.py -a_nodata`")
    })
}

/// Returns the resolution in pixels per inch.
fn resolution_of(directory: &Directory) -> Option<[f64; 2]> {
    let inches = match directory.number(RESOLUTION_UNIT) {
        None | Some(2) => 1.0,
        Some(3) => 1.0 / 2.54,
        _ => return None,
    };
    match [X_RESOLUTION, Y_RESOLUTION].map(|code| directory.floats(code)).each_ref().map(Vec::as_slice) {
        [[x], [y]] => Some([x / inches, y / inches]),
        _ => None,
    }
}

/// Applies the Orientation tag to `header`, and returns the transform that makes the samples upright.
fn turn_upright(header: &mut Header, directory: &Directory) -> Turn {
    // Ignore the orientation of a georeferenced image, as GDAL does, because the georeference already places it.
    let turn = directory
        .number(ORIENTATION)
        .filter(|_| header.georeference.is_none())
        .and_then(Turn::of_orientation)
        .unwrap_or_default();
    header.size = turn.pair(header.size);
    header.resolution = header.resolution.map(|resolution| turn.pair(resolution));
    header.sampling = header.sampling.take().map(|Sampling { x, y, latitude }| {
        let [x, y] = turn.pair([x, y]);
        Sampling { x, y, latitude }
    });
    turn
}

impl Page {
    /// Interprets `directory`. `first` is the file's first IFD, whose description and no-data value apply to every
    /// page.
    pub fn read(directory: &Directory, first: &Directory, chunks: &Chunks) -> Result<(Self, Header)> {
        check_tags(directory)?;
        let description = Description::of(first);
        let photometric = directory.number(PHOTOMETRIC).unwrap_or(if matches!(chunks.codec, Codec::Fax(_)) {
            WHITE_IS_ZERO
        } else {
            BLACK_IS_ZERO
        });
        let colours = colours(directory, chunks, photometric, &description)?;
        let is_expanded = matches!(colours, Colours::Palette(_));
        let mut header = if is_expanded {
            Header::new(chunks.size, 3, Kind::U8)?
        } else {
            Header::new(chunks.size, chunks.samples, chunks.kind)?
        };
        let mut extra_samples = directory.numbers(EXTRA_SAMPLES);
        if extra_samples.is_empty() && directory.number(MATTEING) == Some(1) {
            extra_samples.push(PREMULTIPLIED);
        }
        extra_samples.truncate(chunks.samples - 1);
        describe_channels(&mut header, directory, chunks, &extra_samples, photometric, &colours);
        if chunks.bits != chunks.kind.bits() {
            header.note(format!("its {}-bit samples are widened to 32 bits", chunks.bits));
        }
        if chunks.has_swapped_triples() {
            header.note("its 24-bit samples are read in GDAL's byte order, since they are far smoother that way");
        }
        if extra_samples.contains(&PREMULTIPLIED) {
            header.extras.push("premultiplied opacity, so the colours were divided by it".into());
        }
        let no_data = no_data_of(directory, first)?;
        header.no_data = no_data.filter(|_| !is_expanded);
        header.has_mask = is_expanded && no_data.is_some();
        header.icc_profile = directory.entries.get(&ICC_PROFILE).map(|entry| entry.bytes.clone());
        header.sampling = description.sampling(first);
        header.resolution = resolution_of(directory);
        geo::read_georeference(directory, &mut header);
        geo::read_scales(directory, &mut header)?;
        description.update_header(&mut header)?;

        let mut kept = kept_tags(directory, &mut header);
        let is_converted = is_expanded || photometric == YCBCR;
        if is_converted {
            header.note(format!("its {} colours were converted to RGB", if is_expanded { "palette" } else { "YCbCr" }));
        } else if photometric == PALETTE {
            kept.entries.extend(directory.entries.get(&COLOUR_MAP).map(|table| (COLOUR_MAP, table.clone())));
            header.extras.push("display table".into());
        }
        let turn = turn_upright(&mut header, directory);
        let page = Self {
            photometric: if is_converted { RGB } else { photometric },
            is_compressed: chunks.codec != Codec::None,
            is_planar: chunks.interleaved < chunks.samples,
            kept,
            description,
            extra_samples,
            turn,
            no_data,
            colours,
        };
        Ok((page, header))
    }

    /// Returns the number of bands that are premultiplied by alpha, or `None` if the alpha is not premultiplied.
    pub fn premultiplied_bands(&self, count: usize) -> Option<usize> {
        (self.extra_samples.iter().find(|kind| **kind != 0) == Some(&PREMULTIPLIED))
            .then(|| count - self.extra_samples.len())
    }

    /// Whether the stored samples are already the header's channels, with no colour conversion or reorientation.
    pub fn is_as_stored(&self, count: usize) -> bool {
        matches!(self.colours, Colours::AsStored) && self.premultiplied_bands(count).is_none() && self.turn.is_none()
    }

    /// Converts stored samples to the header's channels, in place.
    pub fn interpret<T: Sample>(&self, planes: &mut [Array2<T>], header: &Header) {
        match (&self.colours, &mut *planes) {
            (Colours::Lab(half, is_signed), [_, chroma @ ..]) => {
                let centred = |stored: f64| (if *is_signed { (stored + half) % (2.0 * half) } else { stored }) - half;
                for plane in &mut chroma[..2] {
                    plane.mapv_inplace(|stored| T::of(centred(stored.widened())));
                }
            }
            (Colours::Palette(_) | Colours::Ycbcr(..), [red, green, blue]) => {
                Zip::from(red).and(green).and(blue).for_each(|r, g, b| {
                    [*r, *g, *b] = self.to_rgb([r.widened(), g.widened(), b.widened()]).map(T::of);
                })
            }
            _ => {}
        }
        if let Some(band) = header.opacity_band {
            planes[band..].rotate_left(1);
        }
        if let (Some(bands), [colours @ .., opacity]) = (self.premultiplied_bands(header.count), planes) {
            let white = header.channels.white.unwrap_or(1.0);
            for plane in colours.iter_mut().take(bands) {
                plane.zip_mut_with(opacity, |colour, opacity| {
                    *colour =
                        T::of(if opacity.widened() > 0.0 { colour.widened() * white / opacity.widened() } else { 0.0 });
                });
            }
        }
    }

    /// Converts a palette index or a YCbCr triple to RGB.
    fn to_rgb(&self, stored: [f64; 3]) -> [f64; 3] {
        match &self.colours {
            Colours::Palette(_) if Some(stored[0]) == self.no_data => [f64::NAN; 3],
            Colours::Palette(entries) => [0, 1, 2].map(|channel| {
                entries
                    .chunks(entries.len() / 3)
                    .nth(channel)
                    .and_then(|part| part.get(stored[0] as usize))
                    .copied()
                    .unwrap_or(f64::NAN)
            }),
            Colours::Ycbcr([red, green, blue], levels) => {
                let [luma, cb, cr] = [(0, 255.0), (1, 127.0), (2, 127.0)]
                    .map(|(i, range)| (stored[i] - levels[2 * i]) * range / (levels[2 * i + 1] - levels[2 * i]));
                let r = luma + cr * (2.0 - 2.0 * red);
                let b = luma + cb * (2.0 - 2.0 * blue);
                [r, (luma - blue * b - red * r) / green, b].map(|value| value.round().clamp(0.0, 255.0))
            }
            _ => stored,
        }
    }
}
