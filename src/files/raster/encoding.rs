//! From filtered values to the values that a file can hold. Integers round and clamp, and never wrap.

use super::kind::Kind;
use super::meaning::{Header, Scale};
use crate::engine::raster::{Raster, Sample, convert, with_planes};

/// What the user asked of the output.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Encoding {
    /// `None` keeps the input's, where the format can.
    pub kind: Option<Kind>,
    /// Added to every colour sample.
    pub offset: f64,
    /// Stretch each page's least and greatest value over an integer kind's range, or from 0 to 1.
    pub rescale: bool,
    /// A format's name. `None` leaves it to the suffix.
    pub format: Option<&'static str>,
}

impl Encoding {
    /// Whether the output can be pixels of the input's own kind.
    pub fn keeps_the_pixels_of(&self, header: &Header) -> bool {
        header.has_plain_pixels() && self.kind.is_none_or(|kind| kind == header.kind) && !self.rescale
    }
}

#[derive(Clone, Debug, Default)]
pub struct Written {
    /// Samples that lay beyond the output's range.
    pub clipped: u64,
    /// What became of the values, where that may not be what was wanted.
    pub warnings: Vec<String>,
    /// What else was changed or dropped.
    pub notes: Vec<String>,
}

pub struct Encoder<'a> {
    pub asked: &'a Encoding,
    pub written: Written,
}

/// How a file stores values.
#[derive(Clone)]
pub struct Storage {
    pub kind: Kind,
    /// Of an integer kind.
    pub range: Option<[f64; 2]>,
    pub no_data: Option<f64>,
    /// Holes are marked apart from the values.
    pub has_mask: bool,
    /// What a reader will scale each channel by. It may be empty.
    pub scales: Vec<Scale>,
    /// Takes white to white, where the file has another.
    pub gain: f64,
    /// Where the opacity goes, if not last.
    pub opacity_band: Option<usize>,
    /// The input's values were not whole numbers by their type.
    is_from_floats: bool,
}

/// From one raster's values to stored ones.
pub struct Mapping<'a> {
    storage: &'a Storage,
    channels: Vec<Scale>,
}

impl Storage {
    /// With the input's marker, if this kind can hold it.
    pub fn new(kind: Kind, header: &Header) -> Self {
        let range = kind.range();
        let fits = |marker: &f64| match range {
            Some([low, high]) => (low..=high).contains(marker) && marker.fract() == 0.0,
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

    /// For a format that has a scale. The input's own stays, unless another type or range is asked for.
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

    pub fn mapping<'s>(&mut self, raster: &Raster, storage: &'s Storage) -> Mapping<'s> {
        let Storage { range, gain, .. } = *storage;
        if raster.has_holes && range.is_some() && storage.no_data.is_none() && !storage.has_mask {
            self.warn("cells with no data were written as 0, since this output cannot mark them; write a float TIFF or .npy to keep them");
        }
        if storage.is_from_floats && range.is_some() && gain == 1.0 && !self.asked.rescale {
            self.note("floats were rounded to whole numbers. --rescale stretches them over the type's range first");
        }
        let mut colour = Scale { factor: gain, offset: self.asked.offset * gain };
        if self.asked.rescale {
            let [least, greatest] = raster.range();
            let [low, high] = range.unwrap_or([0.0, 1.0]);
            colour.factor = if greatest > least { (high - low) / (greatest - least) } else { 0.0 };
            colour.offset = low - least * colour.factor;
        }
        let of_channel = |channel: usize| {
            // Opacity is never offset or stretched.
            let wanted = if channel < raster.colours() { colour } else { Scale { factor: gain, offset: 0.0 } };
            let packing = storage.scales.get(channel).unwrap_or(&Scale::NONE);
            Scale { factor: wanted.factor / packing.factor, offset: (wanted.offset - packing.offset) / packing.factor }
        };
        Mapping { storage, channels: (0..raster.count()).map(of_channel).collect() }
    }

    /// Row `y` as it is stored, with its channels interleaved.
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
        self.note_a_move();
        stored + if stored == low || (value > stored && stored < high) { 1.0 } else { -1.0 }
    }

    #[inline]
    fn as_float(&mut self, value: f64, kind: Kind, marker: Option<f64>) -> f64 {
        if value.is_nan() {
            return marker.unwrap_or(value);
        }
        // The largest number, the least one above zero, and how near to a marker other programs take for equal.
        let (most, least, nearness) = match kind {
            Kind::F16 => (65504.0, 6e-8, 2e-3),
            Kind::F32 => (f32::MAX.into(), f32::MIN_POSITIVE.into(), 1e-6),
            _ => (f64::MAX, f32::MIN_POSITIVE.into(), 1e-6),
        };
        let is_clipped = value.is_finite() && value.abs() > most;
        self.written.clipped += u64::from(is_clipped);
        let value = if is_clipped { most.copysign(value) } else { value };
        let Some(marker) = marker.filter(|marker| marker.is_finite()) else { return value };
        let room = (marker.abs() * if marker.abs() > 3.4e38 { 2e-5 } else { nearness }).max(least);
        if (value - marker).abs() >= room {
            return value;
        }
        self.note_a_move();
        marker - if marker == 0.0 { -room } else { room.copysign(marker) }
    }

    #[cold]
    fn note_a_move(&mut self) {
        self.note("some results equalled the no-data value, and were moved by the least step so that they stay data");
    }

    /// All of the raster as it is stored.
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

/// Of the stored values that are data.
#[derive(Clone, Copy, Default)]
pub struct Statistics {
    pub range: Option<[f64; 2]>,
    pub mean: f64,
    count: f64,
    /// The sum of the squares about the mean, by Welford's method.
    squares: f64,
}

impl Statistics {
    pub fn add(&mut self, values: &[f64], marker: Option<f64>) {
        for value in values.iter().copied().filter(|value| value.is_finite() && Some(*value) != marker) {
            self.range = Some(self.range.map_or([value; 2], |[low, high]| [low.min(value), high.max(value)]));
            self.count += 1.0;
            let step = value - self.mean;
            self.mean += step / self.count;
            self.squares += step * (value - self.mean);
        }
    }

    pub fn deviation(self) -> f64 {
        (self.squares / self.count.max(1.0)).sqrt()
    }
}
