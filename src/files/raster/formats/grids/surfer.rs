//! Reads and writes Golden Software's Surfer grids: the text format, and the binary formats of Surfer 6 and 7. All of
//! them store the southernmost row first.

use ndarray::{Array1, Array2};

use super::common::{
    Grid, cells, fields, first_lines, lines_from_header, loaded, note_missing_final_newline, upside_down, whole_text,
};
use crate::engine::numeric::{Point, point};
use crate::engine::{Result, ensure, failure};
use crate::files::raster::encoding::Statistics;
use crate::files::raster::formats::output::Output;
use crate::files::raster::meaning::Georeference;
use crate::files::raster::{Header, Kind, ReadOptions, Reader, check_fits};
use crate::files::source::{Source, unsigned};
use crate::files::text::exact;
use crate::files::text::number;

/// Surfer's blanking value, 1.70141e38 rounded to f32. Any cell at or above it has no data.
const BLANK: f64 = 1.701_410_009_187_828e38;
/// The length in bytes of a Surfer 6 header.
const SIX_HEADER: u64 = 56;
/// The length in bytes of a Surfer 7 GRID section.
const SEVEN_GRID: u64 = 72;

/// The sections that follow the values in a Surfer 7 file. They contain its fault lines.
struct Faults(Vec<u8>);

pub fn is_text(head: &[u8]) -> bool {
    first_lines(head).iter().any(|line| line.starts_with("dsaa"))
}

pub fn is_six(head: &[u8]) -> bool {
    head.starts_with(b"DSBB")
}

pub fn is_seven(head: &[u8]) -> bool {
    head.starts_with(b"DSRB")
}

fn floats(bytes: &[u8], kind: Kind) -> Vec<f64> {
    let mut values = Array1::zeros(bytes.len() / kind.bytes());
    kind.decode(bytes, false, 1, values.view_mut());
    values.to_vec()
}

/// Returns the cell size, given the centres of the first and the last cell.
fn cell_of([first, last]: [Point; 2], [width, height]: [usize; 2]) -> Point {
    (last - first).divided(point(width as f64 - 1.0, height as f64 - 1.0))
}

/// Builds a reader from rows that are stored south-first. `first` is the centre of the lower left cell.
fn finish(
    mut header: Header,
    first: Point,
    cell: Point,
    values: &Array2<f64>,
    is_blank: impl Fn(f64) -> bool,
) -> Box<dyn Reader> {
    header.locate(Georeference::upright(first - cell * 0.5, cell, header.size[1]));
    loaded(header, upside_down(values).mapv_into(|value| if is_blank(value) { f64::NAN } else { value }))
}

/// Whether `value` is blank. The margin allows for a blanking value that was written with few digits.
fn is_blank(value: f64) -> bool {
    value >= BLANK * (1.0 - 1e-6)
}

fn stored_values(source: &Source, at: u64, header: &Header, reading: &ReadOptions) -> Result<Array2<f64>> {
    let length = header.samples() * header.kind.bytes() as u64;
    source.check_contains(at, length)?;
    // Allow for the file's bytes and three copies in f64.
    check_fits(32 * header.samples(), reading.memory())?;
    let values = floats(&source.bytes(at, length)?, header.kind);
    Ok(Array2::from_shape_vec((header.size[1], header.size[0]), values).expect("one value for each cell"))
}

pub fn open_text(source: Source, reading: &ReadOptions) -> Result<Box<dyn Reader>> {
    let text = whole_text(&source, reading)?;
    let lines = lines_from_header(&text, |line| line.starts_with("dsaa"));
    let mut fields = fields(&lines).skip(1);
    let head: Option<Vec<f64>> = fields.by_ref().take(8).map(number).collect();
    let Some(&[width, height, west, east, south, north, _, _]) = head.as_deref() else {
        return Err(failure!(
            Malformed,
            "a Surfer grid needs eight numbers after DSAA: its size and the ranges of x, y and z"
        ));
    };
    let mut header = Header::new([width as usize, height as usize], 1, Kind::F64)?;
    note_missing_final_newline(&text, &mut header);
    let values = cells(fields, header.size)?;
    let cell = cell_of([point(west, south), point(east, north)], header.size);
    Ok(finish(header, point(west, south), cell, &values, is_blank))
}

pub fn open_six(source: Source, reading: &ReadOptions) -> Result<Box<dyn Reader>> {
    let head = source.bytes(0, SIX_HEADER)?;
    let header = Header::new([4, 6].map(|at| unsigned(&head[at..at + 2], false) as usize), 1, Kind::F32)?;
    let ranges = floats(&head[8..], Kind::F64);
    let nodes = [point(ranges[0], ranges[2]), point(ranges[1], ranges[3])];
    let values = stored_values(&source, SIX_HEADER, &header, reading)?;
    let cell = cell_of(nodes, header.size);
    Ok(finish(header, nodes[0], cell, &values, is_blank))
}

pub fn open_seven(source: Source, reading: &ReadOptions) -> Result<Box<dyn Reader>> {
    let section = |mut at: u64, name: &[u8]| -> Result<u64> {
        loop {
            let tag = source.bytes(at, 8)?;
            if tag.starts_with(name) {
                return Ok(at + 8);
            }
            at += 8 + unsigned(&tag[4..], false);
        }
    };
    let version = unsigned(&source.bytes(8, 4)?, false);
    let at = section(0, b"GRID")?;
    let grid = source.bytes(at, SEVEN_GRID)?;
    let mut header = Header::new([4, 0].map(|at| unsigned(&grid[at..at + 4], false) as usize), 1, Kind::F64)?;
    let &[west, south, dx, dy, _, _, rotation, blank] = &floats(&grid[8..], Kind::F64)[..] else {
        unreachable!("64 bytes")
    };
    ensure!(
        rotation == 0.0,
        Unsupported,
        "this grid's Rotation is {rotation}, which Surfer does not define; set it to 0"
    );
    let data = section(at - 8, b"DATA")?;
    let values = stored_values(&source, data, &header, reading)?;
    let end = data + 8 * header.samples();
    if end < source.length {
        header.note("its fault lines are ignored, so the filter runs across them");
        header.extras.push("fault lines".into());
        header.keep(Faults(source.bytes(end, source.length - end)?));
    }
    // In version 1 every value at or above `blank` is blank. In version 2 only that exact value is.
    Ok(finish(header, point(west, south), point(dx, dy), &values, |value| {
        value == blank || is_blank(value) || (version == 1 && blank > 1e30 && value > blank)
    }))
}

/// Writes any of the three formats. `encode` is given the grid with its southernmost row first, and the range of its
/// values.
fn write(output: &mut Output, encode: impl Fn(&Grid, [f64; 2]) -> Result<Vec<u8>>) -> Result<()> {
    output.check_one_channel("a Surfer grid")?;
    output.whole(|header, raster, encoder| {
        let mut grid = Grid::upright(header, raster, Some(BLANK), encoder);
        grid.values = upside_down(&grid.values);
        let mut statistics = Statistics::default();
        for value in grid.values.iter_mut().filter(|value| **value != BLANK) {
            if is_blank(*value) {
                encoder.written.clipped += 1;
                // Clip to just below the margin of `is_blank`, so that the cell is read back as data.
                *value = BLANK * (1.0 - 1e-5);
            }
            statistics.add(&[*value], None);
        }
        encode(&grid, statistics.range.unwrap_or_default())
    })
}

pub fn write_text(output: &mut Output) -> Result<()> {
    write(output, |grid, range| {
        let (height, width) = grid.values.dim();
        let [first, last] = grid.nodes();
        let [west, east, south, north] = [first.x, last.x, first.y, last.y].map(exact);
        let [least, greatest] = range.map(|end| grid.show(end));
        let values = grid.text(" ").replace(&grid.show(BLANK), "1.70141e38");
        Ok(format!("DSAA\n{width} {height}\n{west} {east}\n{south} {north}\n{least} {greatest}\n{values}").into_bytes())
    })
}

pub fn write_six(output: &mut Output) -> Result<()> {
    if output.header.is_double() {
        output.encoder.note("a Surfer 6 grid holds f32, so the values have seven digits");
    }
    write(output, |grid, [least, greatest]| {
        let (height, width) = grid.values.dim();
        ensure!(
            width.max(height) <= i16::MAX as usize,
            Unsupported,
            "a Surfer 6 grid has at most 32767 cells per side; use --as surfer7"
        );
        let [first, last] = grid.nodes();
        let mut bytes = b"DSBB".to_vec();
        Kind::U16.encode(&[width as f64, height as f64], false, &mut bytes);
        Kind::F64.encode(&[first.x, last.x, first.y, last.y, least, greatest], false, &mut bytes);
        Kind::F32.encode(&grid.values.iter().copied().collect::<Vec<_>>(), false, &mut bytes);
        Ok(bytes)
    })
}

pub fn write_seven(output: &mut Output) -> Result<()> {
    let faults = output.header.native().map_or(&[][..], |Faults(bytes)| bytes);
    write(output, |grid, [least, greatest]| {
        let (height, width) = grid.values.dim();
        ensure!(
            8 * width * height <= i32::MAX as usize,
            Unsupported,
            "a Surfer 7 grid holds 2 GiB at most; write a TIFF"
        );
        let [first, _] = grid.nodes();
        let mut bytes = Vec::new();
        let mut section = |name: &[u8], counts: &[f64], numbers: &[f64]| {
            bytes.extend(name);
            Kind::Unsigned(32).encode(
                &[&[(4 * counts.len() + 8 * numbers.len()) as f64], counts].concat(),
                false,
                &mut bytes,
            );
            Kind::F64.encode(numbers, false, &mut bytes);
        };
        section(b"DSRB", &[1.0], &[]);
        section(
            b"GRID",
            &[height as f64, width as f64],
            &[first.x, first.y, grid.cell.x, grid.cell.y, least, greatest, 0.0, BLANK],
        );
        section(b"DATA", &[], &grid.values.iter().copied().collect::<Vec<_>>());
        bytes.extend(faults);
        Ok(bytes)
    })
}
