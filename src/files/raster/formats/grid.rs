//! Rasters as text: delimited matrices, ESRI ASCII grids and Surfer ASCII grids. North is at the top.

use ndarray::{Array2, s};

use crate::engine::raster::Raster;
use crate::engine::spec::{PRESUMED_METRES, Sampling, Spacing};
use crate::engine::{Result, ensure, failure};
use crate::files::matrix::{self, exact};
use crate::files::raster::encoding::Encoder;
use crate::files::raster::header::Native;
use crate::files::raster::{Header, Kind};
use crate::files::text::number;

/// Surfer leaves blank every cell that is at least this large.
const BLANK: f64 = 1.70141e38;

#[derive(Clone, Copy, PartialEq)]
pub enum TextGrid {
    Delimited(&'static str),
    Esri,
    Surfer,
}

pub fn read(text: &str) -> Result<(Header, Raster)> {
    let lines: Vec<&str> = text.lines().filter(|line| !line.trim().is_empty()).collect();
    let starting =
        |word: &str| lines.iter().take(12).position(|line| line.trim_start().to_lowercase().starts_with(word));
    let (header, values) = match (starting("dsaa"), starting("ncols").zip(starting("nrows"))) {
        (Some(first), _) => surfer(&lines[first + 1..])?,
        (_, Some((columns, rows))) => esri(&lines[columns.min(rows)..])?,
        _ => {
            let values = matrix::parse(text).map_err(|error| error.within("this is no image, and as a text matrix"))?;
            (Header::new([values.ncols(), values.nrows()], 1, Kind::F64)?, values)
        }
    };
    let raster = header.raster(vec![values].into());
    Ok((header, raster))
}

fn fields<'a>(lines: &'a [&str]) -> impl Iterator<Item = &'a str> {
    lines.iter().flat_map(|line| line.split(|c: char| c.is_whitespace() || c == ';')).filter(|field| !field.is_empty())
}

fn cells<'a>(fields: impl Iterator<Item = &'a str>, [width, height]: [usize; 2]) -> Result<Array2<f64>> {
    let value = |(index, field): (usize, &str)| {
        number(field).ok_or_else(|| {
            failure!(
                Malformed,
                "row {}, column {}: `{field:.24}` is not a number",
                index / width + 1,
                index % width + 1
            )
        })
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

/// A grid names no unit. Metres are likely, unless it could be in longitude and latitude.
fn spaced(step: [f64; 2], header: &Header) -> Option<Sampling> {
    let corner = header.corner.unwrap_or_default();
    let is_within = |axis: usize, degrees: f64| {
        let far_edge = corner[axis] + header.size[axis] as f64 * step[axis];
        corner[axis].abs().max(far_edge.abs()) <= degrees + step[axis].min(1.0)
    };
    let unit = if is_within(0, 360.0) && is_within(1, 90.0) { "unit" } else { PRESUMED_METRES };
    let [x, y] = step.map(|step| Spacing::new(step, unit));
    Some(Sampling::new(x, y)).filter(|sampling| sampling.check().is_ok())
}

fn esri(lines: &[&str]) -> Result<(Header, Array2<f64>)> {
    let is_key = |line: &&str| fields(&[line]).next().is_some_and(|first| number(first).is_none());
    let (keys, body) = lines.split_at(lines.iter().take_while(|line| is_key(line)).count());
    let entry = |key: &str| fields(keys).skip_while(|field| !field.eq_ignore_ascii_case(key)).nth(1).and_then(number);
    let side = |key: &str| {
        entry(key)
            .map(|side| side as usize)
            .ok_or_else(|| failure!(Malformed, "the grid's header has no number for {key}"))
    };
    let mut header = Header::new([side("ncols")?, side("nrows")?], 1, Kind::F64)?;
    let step = ["dx", "dy"].map(|key| entry(key).or(entry("cellsize")).unwrap_or(f64::NAN));
    let edge = |axis: &str, step: f64| {
        entry(&format!("{axis}llcorner")).or(entry(&format!("{axis}llcenter")).map(|c| c - step / 2.0))
    };
    header.corner = edge("x", step[0]).zip(edge("y", step[1])).map(Into::into);
    header.sampling = spaced(step, &header);
    header.no_data = entry("nodata_value");
    header.native =
        Native::Esri(keys.iter().map(|line| line.trim().replace(',', ".").replace(';', " ") + "\n").collect());
    cells(fields(body), header.size).map(|values| (header, values))
}

fn surfer(lines: &[&str]) -> Result<(Header, Array2<f64>)> {
    let mut fields = fields(lines);
    let head: Option<Vec<f64>> = fields.by_ref().take(8).map(number).collect();
    let Some(&[width, height, west, east, south, north, _, _]) = head.as_deref() else {
        return Err(failure!(
            Malformed,
            "a Surfer grid needs eight numbers after DSAA: its size and the ranges of x, y and z"
        ));
    };
    let mut header = Header::new([width as usize, height as usize], 1, Kind::F64)?;
    let step = [(east - west) / (width - 1.0), (north - south) / (height - 1.0)];
    header.corner = Some([west - step[0] / 2.0, south - step[1] / 2.0]);
    header.sampling = spaced(step, &header);
    header.native = Native::Surfer(format!("{} {}\n{} {}\n", exact(west), exact(east), exact(south), exact(north)));
    let values = cells(fields, header.size)?;
    let northward = values.slice(s![..;-1, ..]);
    let value = |index| Some(northward[index]).filter(|value: &f64| *value < BLANK * (1.0 - 1e-6)).unwrap_or(f64::NAN);
    Ok((header, Array2::from_shape_fn(values.dim(), value)))
}

pub fn write(header: &Header, raster: &Raster, layout: TextGrid, encoder: &mut Encoder) -> Result<Vec<u8>> {
    ensure!(
        raster.count() == 1,
        Unsupported,
        "a text grid holds one channel, and this has {}; write a TIFF or .npy file",
        raster.count()
    );
    let [width, height] = raster.size();
    let no_data = match layout {
        TextGrid::Delimited(_) => None,
        TextGrid::Esri => header.no_data.filter(|marker| !marker.is_nan()).or(raster.has_holes.then_some(-9999.0)),
        TextGrid::Surfer => Some(BLANK),
    };
    let mapping = encoder.mapping(raster, encoder.asked.kind.and_then(Kind::range), no_data, 1.0);
    let values =
        Array2::from_shape_vec((height, width), encoder.all(raster, &mapping)).expect("one value for each cell");
    let show = |value: f64| {
        if raster.is_double() || value.fract() == 0.0 { exact(value) } else { format!("{:?}", value as f32) }
    };
    let mut rows =
        matrix::lines(&values, if let TextGrid::Delimited(separator) = layout { separator } else { " " }, show);
    let [dx, dy] = header.sampling.as_ref().map_or([1.0; 2], |sampling| [sampling.x.step, sampling.y.step]);
    let [west, south] = header.corner.unwrap_or_default();
    let head = match (layout, &header.native) {
        (TextGrid::Delimited(_), _) => String::new(),
        (TextGrid::Esri, Native::Esri(lines)) if no_data.is_none() || no_data == header.no_data => lines.clone(),
        (TextGrid::Esri, _) => {
            let cell = if dx == dy { format!("cellsize {dx}") } else { format!("dx {dx}\ndy {dy}") };
            let marker = no_data.map_or(String::new(), |marker| format!("NODATA_value {}\n", exact(marker)));
            format!("ncols {width}\nnrows {height}\nxllcorner {west}\nyllcorner {south}\n{cell}\n{marker}")
        }
        (TextGrid::Surfer, native) => {
            rows.reverse();
            let centres = |edge: f64, step: f64, count: usize| {
                format!("{} {}\n", edge + step / 2.0, edge + step * (count as f64 - 0.5))
            };
            let ranges = if let Native::Surfer(lines) = native {
                lines.clone()
            } else {
                centres(west, dx, width) + &centres(south, dy, height)
            };
            let known = || values.iter().copied().filter(|value| *value < BLANK);
            let [least, greatest] = [f64::min, f64::max].map(|pick| show(known().reduce(pick).unwrap_or(0.0)));
            format!("DSAA\n{width} {height}\n{ranges}{least} {greatest}\n")
        }
    };
    Ok((head + &rows.join("\n") + "\n").into_bytes())
}
