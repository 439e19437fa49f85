//! Reading and writing code that the grid formats share.

use ndarray::Array2;

use crate::engine::numeric::{Point, point};
use crate::engine::raster::Raster;
use crate::engine::{Result, failure};
use crate::files::raster::encoding::{Encoder, Storage};
use crate::files::raster::meaning::Turn;
use crate::files::raster::pages::Loaded;
use crate::files::raster::{Header, Kind, ReadOptions, Reader, check_fits};
use crate::files::source::Source;
use crate::files::text::{self, exact};

/// An estimate of the memory needed per byte of text. The worst case is a file of short numbers, each of which becomes
/// an f64.
const MEMORY_PER_TEXT_BYTE: u64 = 12;

pub fn whole_text(source: &Source, reading: &ReadOptions) -> Result<String> {
    check_fits(MEMORY_PER_TEXT_BYTE * source.length, reading.memory())?;
    text::decode(&source.bytes(0, source.length)?)
        .ok_or_else(|| failure!(Malformed, "the file starts as text, but later contains binary data"))
}

/// Returns the first non-blank lines, in lower case.
pub fn first_lines(head: &[u8]) -> Vec<String> {
    let text = text::decode(head).unwrap_or_default();
    // Enough for a short title and the first keys of a header.
    const COUNT: usize = 12;
    text.lines().map(str::trim).filter(|line| !line.is_empty()).take(COUNT).map(str::to_lowercase).collect()
}

/// Returns the non-blank lines, beginning with the first that `starts` accepts. Any earlier lines are a title.
pub fn lines_from_header(text: &str, starts: impl Fn(&str) -> bool) -> Vec<&str> {
    text.lines()
        .filter(|line| !line.trim().is_empty())
        .skip_while(|line| !starts(&line.trim().to_lowercase()))
        .collect()
}

pub fn fields<'a>(lines: &'a [&str]) -> impl Iterator<Item = &'a str> {
    lines.iter().flat_map(|line| line.split(|c: char| c.is_whitespace() || c == ';')).filter(|field| !field.is_empty())
}

/// Parses `fields` as the values of a grid, row by row.
pub fn cells<'a>(fields: impl Iterator<Item = &'a str>, [width, height]: [usize; 2]) -> Result<Array2<f64>> {
    let value = |(index, field): (usize, &str)| {
        let [row, column] = [index / width + 1, index % width + 1];
        text::number(field)
            .ok_or_else(|| failure!(Malformed, "row {row}, column {column}: `{field:.24}` is not a number"))
    };
    let values: Vec<f64> = fields.enumerate().map(value).collect::<Result<_>>()?;
    let count = values.len();
    let mismatch = |_| {
        failure!(
            Malformed,
            "the header says {width}×{height} cells but {count} values follow; the file is cut short or damaged"
        )
    };
    Array2::from_shape_vec((height, width), values).map_err(mismatch)
}

/// Adds a note if the text does not end with white space. A file that is truncated within its last number would
/// otherwise seem complete.
pub fn note_missing_final_newline(text: &str, header: &mut Header) {
    if !text.ends_with(char::is_whitespace) {
        header.note("its last line has no line break, so its last number may have been cut short");
    }
}

/// Returns a reader over `values`, which are already in memory.
pub fn loaded(header: Header, values: Array2<f64>) -> Box<dyn Reader> {
    let raster = match header.is_double() {
        true => Raster::new(vec![values], header.channels),
        false => Raster::new(vec![values.mapv(|value| value as f32)], header.channels),
    };
    Box::new(Loaded(header, raster))
}

/// A single-channel raster in the form that a grid format stores.
pub struct Grid {
    pub values: Array2<f64>,
    pub lower_left: Point,
    pub cell: Point,
    is_double: bool,
}

impl Grid {
    /// Encodes the raster in its own orientation, ignoring any georeference.
    pub fn plain(header: &Header, raster: &Raster, no_data: Option<f64>, encoder: &mut Encoder) -> Self {
        let kind = encoder.asked.kind.unwrap_or(if raster.is_double() { Kind::F64 } else { Kind::F32 });
        let mut storage = Storage::new(kind, header);
        storage.no_data = no_data;
        let [width, height] = raster.size();
        let values =
            Array2::from_shape_vec((height, width), encoder.all(raster, &storage)).expect("one value for each cell");
        let cell = header.sampling.as_ref().map_or(point(1.0, 1.0), |sampling| point(sampling.x.step, sampling.y.step));
        Self { values, lower_left: Point::ZERO, cell, is_double: kind != Kind::F32 }
    }

    /// Encodes the raster with north at the top, at the position that its georeference gives.
    pub fn upright(header: &Header, raster: &Raster, no_data: Option<f64>, encoder: &mut Encoder) -> Self {
        let grid = Self::plain(header, raster, no_data, encoder);
        match header.georeference.map(|place| place.as_upright(header.size)) {
            Some(Some((turn, lower_left, cell))) => {
                Self { values: turn.plane(grid.values.view()), lower_left, cell, ..grid }
            }
            Some(None) => {
                encoder.warn(
                    "this format cannot hold a rotated georeference, so the grid starts at (0, 0); \
                     write a TIFF, or run `gdalwarp` first",
                );
                grid
            }
            None => grid,
        }
    }

    /// Returns the centres of the lower left and the upper right cell.
    pub fn nodes(&self) -> [Point; 2] {
        let counts = point(self.values.ncols() as f64, self.values.nrows() as f64);
        [self.lower_left + self.cell * 0.5, self.lower_left + self.cell.scaled(counts - point(0.5, 0.5))]
    }

    /// Formats a value with only as many digits as the grid's precision needs.
    pub fn show(&self, value: f64) -> String {
        if self.is_double || (value.fract() == 0.0 && value.abs() < 1e15) {
            exact(value)
        } else {
            format!("{:?}", value as f32)
        }
    }

    pub fn text(&self, separator: &str) -> String {
        text::lines(&self.values, separator, |value| self.show(value)).join("\n") + "\n"
    }
}

/// Reverses the order of the rows, to convert between south-first and north-first.
pub fn upside_down(values: &Array2<f64>) -> Array2<f64> {
    Turn { transposes: false, flips: [false, true] }.plane(values.view())
}
