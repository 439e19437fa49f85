//! From filtered values to the values that a file can hold. Integers round and clamp, and never wrap.

use super::Kind;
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
}

#[derive(Clone, Debug, Default)]
pub struct Written {
    /// Samples that lay beyond the output's range.
    pub clipped: u64,
    /// What the format could not keep.
    pub warnings: Vec<String>,
}

pub struct Encoder<'a> {
    pub asked: &'a Encoding,
    pub written: Written,
}

/// How one raster's values are stored.
pub struct Mapping {
    range: Option<[f64; 2]>,
    no_data: Option<f64>,
    scale: f64,
    offset: f64,
    /// The scale for opacity, which is never offset or stretched.
    alpha_scale: f64,
}

impl<'a> Encoder<'a> {
    pub fn new(asked: &'a Encoding) -> Self {
        Self { asked, written: Written::default() }
    }

    pub fn warn(&mut self, warning: &str) {
        if !self.written.warnings.iter().any(|known| known == warning) {
            self.written.warnings.push(warning.into());
        }
    }

    /// `range` is that of an integer output. `scale` takes white to white where the output has another.
    pub fn mapping(&mut self, raster: &Raster, range: Option<[f64; 2]>, no_data: Option<f64>, scale: f64) -> Mapping {
        let no_data = no_data.filter(|marker| range.is_none_or(|[low, high]| (low..=high).contains(marker)));
        if raster.has_holes && range.is_some() && no_data.is_none() {
            self.warn(
                "cells with no data were written as 0, since this output cannot mark them; write a float TIFF or .npy \
                 to keep them",
            );
        }
        let mut mapping = Mapping { range, no_data, scale, offset: self.asked.offset * scale, alpha_scale: scale };
        if self.asked.rescale {
            let [least, greatest] = raster.range();
            let [low, high] = range.unwrap_or([0.0, 1.0]);
            mapping.scale = if greatest > least { (high - low) / (greatest - least) } else { 0.0 };
            mapping.offset = low - least * mapping.scale;
        }
        mapping
    }

    /// Row `y` as it is stored, with its channels interleaved.
    pub fn row(&mut self, raster: &Raster, y: usize, mapping: &Mapping, values: &mut Vec<f64>) {
        let count = raster.count();
        values.resize(raster.size()[0] * count, 0.0);
        with_planes!(&raster.planes, planes => for (channel, plane) in planes.iter().enumerate() {
            let is_colour = channel < raster.colours();
            let (scale, offset) = if is_colour { (mapping.scale, mapping.offset) } else { (mapping.alpha_scale, 0.0) };
            let is_scaled = (scale, offset) != (1.0, 0.0);
            let marker = mapping.no_data.filter(|_| is_colour);
            if count == 1 && !is_scaled && mapping.range.is_none() && marker.is_none() {
                return convert(plane.row(y).as_slice().expect("planes have contiguous rows"), values);
            }
            for (stored, value) in values[channel..].iter_mut().step_by(count).zip(plane.row(y)) {
                let value = if is_scaled { value.widened() * scale + offset } else { value.widened() };
                *stored = self.store(value, mapping.range, marker);
            }
        });
    }

    #[inline]
    fn store(&mut self, value: f64, range: Option<[f64; 2]>, no_data: Option<f64>) -> f64 {
        if value.is_nan() {
            return no_data.unwrap_or(if range.is_some() { 0.0 } else { value });
        }
        let Some([low, high]) = range else { return value };
        let rounded = value.round_ties_even();
        self.written.clipped += u64::from(rounded < low || rounded > high);
        let stored = rounded.clamp(low, high);
        // A valid cell must not turn into a hole.
        match no_data {
            Some(marker) if stored == marker => {
                stored + if marker == low || (value > marker && marker < high) { 1.0 } else { -1.0 }
            }
            _ => stored,
        }
    }

    /// All of the raster as it is stored.
    pub fn all(&mut self, raster: &Raster, mapping: &Mapping) -> Vec<f64> {
        let mut all = Vec::new();
        let mut row = Vec::new();
        for y in 0..raster.size()[1] {
            self.row(raster, y, mapping, &mut row);
            all.extend(&row);
        }
        all
    }
}
