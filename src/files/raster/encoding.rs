//! Converts filtered values to the values that a file can store. Integers are rounded and clamped, and never wrap.

use super::kind::Kind;
use super::meaning::{Header, Scale};
use crate::engine::raster::{Raster, Sample, convert, with_planes};

/// The user's options for an output file.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Encoding {
    /// The sample type. `None` keeps the input's type, if the format supports it.
    pub kind: Option<Kind>,
    /// A constant that is added to every colour sample.
    pub offset: f64,
    /// Whether to stretch each page's values over the full range of an integer type, or from 0 to 1 for floats.
    pub rescale: bool,
    /// The name of the format. With `None`, the file's suffix decides.
    pub format: Option<&'static str>,
    /// Whether the result's values are much smaller than the input's, so that rounding them gets a warning.
    pub needs_fractions: bool,
}

impl Encoding {
    /// Whether the output can use the input's own 8- or 16-bit samples, with no conversion to floats.
    pub fn keeps_the_pixels_of(&self, header: &Header) -> bool {
        header.has_plain_pixels() && self.kind.is_none_or(|kind| kind == header.kind) && !self.rescale
    }
}

/// A report on a raster that has been written.
#[derive(Clone, Debug, Default)]
pub struct Written {
    /// The number of samples that were outside the output's range.
    pub clipped: u64,
    /// Warnings about changes to the values that the user may not have wanted.
    pub warnings: Vec<String>,
    /// Notes on anything else that was changed or dropped.
    pub notes: Vec<String>,
}

/// Converts rows to stored values, and collects the count of clipped samples, the warnings and the notes.
pub struct Encoder<'a> {
    pub asked: &'a Encoding,
    pub written: Written,
}

/// How a file stores values.
#[derive(Clone)]
pub struct Storage {
    pub kind: Kind,
    /// The lowest and highest stored value, or `None` for floats.
    pub range: Option<[f64; 2]>,
    pub no_data: Option<f64>,
    /// Whether the file marks holes in a separate mask.
    pub has_mask: bool,
    /// The scale and offset that a reader will apply to each channel. Empty if there are none.
    pub scales: Vec<Scale>,
    /// The factor that maps the input's white level to the file's.
    pub gain: f64,
    /// The index of the alpha band in the file, if it is not last.
    pub opacity_band: Option<usize>,
    /// Whether the input's values were floats, or scaled integers that are being unpacked.
    is_from_floats: bool,
}

/// The linear map of each channel from one raster's values to stored values.
pub struct Mapping<'a> {
    storage: &'a Storage,
    channels: Vec<Scale>,
}

impl Storage {
    /// Describes unscaled samples of type `kind`. The input's no-data value is kept if that type can represent it.
    pub fn new(kind: Kind, header: &Header) -> Self {
        let range = kind.range();
        let fits = |marker: &f64| match range {
            Some([low, high]) => (low..=high).contains(marker) && marker.fract() == 0.0,
            // 3.5e38 is just above `f32::MAX`, which files often give with too few digits.
            None => kind == Kind::F64 || !marker.is_finite() || marker.abs() < 3.5e38,
        };
        let is_from_floats = header.unpacked_kind().range().is_none();
        Self {
            kind,
            range,
            no_data: header.no_data.filter(fits),
            has_mask: false,
            scales: Vec::new(),
            gain: 1.0,
            opacity_band: header.opacity_band,
            is_from_floats,
        }
    }

    /// Describes the samples for a format that stores a scale and an offset. The input's scale and offset are kept,
    /// unless the user asks for another type or for rescaling.
    pub fn packed(header: &Header, asked: &Encoding) -> Self {
        let mut storage = Self::new(asked.kind.unwrap_or(header.kind), header);
        if storage.kind == header.kind && !asked.rescale {
            storage.scales = header.scales.clone();
            storage.is_from_floats = false;
        }
        storage
    }
}

fn add_once(list: &mut Vec<String>, text: &str) {
    if !list.iter().any(|known| known == text) {
        list.push(text.into());
    }
}

impl<'a> Encoder<'a> {
    pub fn new(asked: &'a Encoding) -> Self {
        Self { asked, written: Written::default() }
    }

    pub fn warn(&mut self, warning: &str) {
        add_once(&mut self.written.warnings, warning);
    }

    pub fn note(&mut self, note: &str) {
        add_once(&mut self.written.notes, note);
    }

    fn warn_of_lost_fractions(&mut self) {
        if self.asked.needs_fractions {
            self.warn(
                "the result was rounded to the input's integer type, which loses small values such as slopes, so save \
                 it as floats. Use --type f32 with a TIFF or .npy file",
            );
        }
    }

    /// Records a page that was written by the fast path for 8- and 16-bit samples, which does its own rounding.
    pub fn record_pixels(&mut self, clipped: u64) {
        self.written.clipped += clipped;
        self.warn_of_lost_fractions();
    }

    /// Works out how the values of `raster` map to stored values, and reports what the conversion will lose.
    pub fn mapping<'s>(&mut self, raster: &Raster, storage: &'s Storage) -> Mapping<'s> {
        let Storage { range, gain, .. } = *storage;
        if raster.has_holes && range.is_some() && storage.no_data.is_none() && !storage.has_mask {
            self.warn(
                "cells with no data were written as 0, since this output cannot mark them; \
                 write a float TIFF or .npy to keep them",
            );
        }
        if storage.is_from_floats && range.is_some() && gain == 1.0 && !self.asked.rescale {
            self.note("floats were rounded to whole numbers. --rescale stretches them over the type's range first");
        }
        if range.is_some() {
            self.warn_of_lost_fractions();
        }
        let mut colour = Scale { factor: gain, offset: self.asked.offset * gain };
        if self.asked.rescale {
            let [least, greatest] = raster.range();
            let [low, high] = range.unwrap_or([0.0, 1.0]);
            colour.factor = if greatest > least { (high - low) / (greatest - least) } else { 0.0 };
            colour.offset = low - least * colour.factor;
        }
        let channel_scale = |channel: usize| {
            // The alpha channel is never offset or stretched.
            let wanted = if channel < raster.colours() { colour } else { Scale { factor: gain, offset: 0.0 } };
            let packing = storage.scales.get(channel).unwrap_or(&Scale::NONE);
            Scale { factor: wanted.factor / packing.factor, offset: (wanted.offset - packing.offset) / packing.factor }
        };
        Mapping { storage, channels: (0..raster.count()).map(channel_scale).collect() }
    }

    /// Fills `values` with the stored values of row `y`, with the channels interleaved.
    pub fn row(&mut self, raster: &Raster, y: usize, Mapping { storage, channels }: &Mapping, values: &mut Vec<f64>) {
        let count = raster.count();
        values.resize(raster.size()[0] * count, 0.0);
        with_planes!(&raster.planes, planes => for (channel, (plane, scale)) in planes.iter().zip(channels).enumerate() {
            let is_scaled = *scale != Scale::NONE;
            let marker = storage.no_data.filter(|_| channel < raster.colours());
            let is_wide_enough = storage.kind == Kind::F64 || (storage.kind == Kind::F32 && !raster.is_double());
            if count == 1 && !is_scaled && is_wide_enough && marker.is_none() {
                return convert(plane.row(y).as_slice().expect("planes have contiguous rows"), values);
            }
            let band = match storage.opacity_band {
                Some(opacity) if channel == count - 1 => opacity,
                Some(opacity) if channel >= opacity => channel + 1,
                _ => channel,
            };
            for (stored, value) in values[band..].iter_mut().step_by(count).zip(plane.row(y)) {
                let value = if is_scaled { value.widened() * scale.factor + scale.offset } else { value.widened() };
                *stored = match storage.range {
                    Some(range) => self.as_integer(value, range, marker),
                    None => self.as_float(value, storage.kind, marker),
                };
            }
        });
    }

    /// Rounds and clamps `value`. A hole becomes the no-data value `marker`, and valid data is moved off it by 1.
    #[inline]
    fn as_integer(&mut self, value: f64, [low, high]: [f64; 2], marker: Option<f64>) -> f64 {
        if value.is_nan() {
            return marker.unwrap_or(0.0);
        }
        let rounded = value.round_ties_even();
        self.written.clipped += u64::from(rounded < low || rounded > high);
        let stored = rounded.clamp(low, high);
        if marker != Some(stored) {
            return stored;
        }
        self.note_moved_off_no_data();
        stored + if stored == low || (value > stored && stored < high) { 1.0 } else { -1.0 }
    }

    /// Clamps `value` to the range of `kind`. A hole becomes the no-data value `marker`, and valid data is moved off
    /// it.
    #[inline]
    fn as_float(&mut self, value: f64, kind: Kind, marker: Option<f64>) -> f64 {
        if value.is_nan() {
            return marker.unwrap_or(value);
        }
        // The largest finite value, the smallest distance to keep from the no-data value, and the relative distance
        // within which other programs treat a value as equal to it. For f16 the last two are about its smallest
        // subnormal and twice its epsilon.
        let (largest, min_gap, tolerance) = match kind {
            Kind::F16 => (65504.0, 6e-8, 2e-3),
            Kind::F32 => (f32::MAX.into(), f32::MIN_POSITIVE.into(), 1e-6),
            _ => (f64::MAX, f32::MIN_POSITIVE.into(), 1e-6),
        };
        let is_clipped = value.is_finite() && value.abs() > largest;
        self.written.clipped += u64::from(is_clipped);
        let value = if is_clipped { largest.copysign(value) } else { value };
        let Some(marker) = marker.filter(|marker| marker.is_finite()) else { return value };
        // `Header::blank_out` matches a no-data value near `f32::MAX` to within 1e-5, so keep twice that far away.
        let tolerance = if marker.abs() > 3.4e38 { 2e-5 } else { tolerance };
        let gap = (marker.abs() * tolerance).max(min_gap);
        if (value - marker).abs() >= gap {
            return value;
        }
        self.note_moved_off_no_data();
        marker - if marker == 0.0 { -gap } else { gap.copysign(marker) }
    }

    #[cold]
    fn note_moved_off_no_data(&mut self) {
        self.note(
            "some results equalled the no-data value, and were moved slightly so that they are not read as holes",
        );
    }

    /// Returns the stored values of the whole raster, row by row.
    pub fn all(&mut self, raster: &Raster, storage: &Storage) -> Vec<f64> {
        let mapping = self.mapping(raster, storage);
        let mut all = Vec::new();
        let mut row = Vec::new();
        for y in 0..raster.size()[1] {
            self.row(raster, y, &mapping, &mut row);
            all.extend(&row);
        }
        all
    }
}

/// Running statistics of the stored values, excluding holes.
#[derive(Clone, Copy, Default)]
pub struct Statistics {
    pub range: Option<[f64; 2]>,
    pub mean: f64,
    count: f64,
    /// The sum of squared deviations from the mean, updated by Welford's method.
    squares: f64,
}

impl Statistics {
    pub fn add(&mut self, values: &[f64], marker: Option<f64>) {
        for value in values.iter().copied().filter(|value| value.is_finite() && Some(*value) != marker) {
            self.range = Some(self.range.map_or([value; 2], |[low, high]| [low.min(value), high.max(value)]));
            self.count += 1.0;
            let delta = value - self.mean;
            self.mean += delta / self.count;
            self.squares += delta * (value - self.mean);
        }
    }

    /// Returns the population standard deviation.
    pub fn deviation(self) -> f64 {
        (self.squares / self.count.max(1.0)).sqrt()
    }
}
