//! Reads and writes ESRI ASCII grids.

use super::common::{
    Grid, cells, fields, first_lines, lines_from_header, loaded, note_missing_final_newline, whole_text,
};
use crate::engine::numeric::point;
use crate::engine::{Result, ensure, failure};
use crate::files::raster::formats::output::Output;
use crate::files::raster::meaning::Georeference;
use crate::files::raster::{Header, Kind, ReadOptions, Reader};
use crate::files::source::Source;
use crate::files::text::exact;
use crate::files::text::number;

const KEYS: [&str; 11] = [
    "ncols",
    "nrows",
    "xllcorner",
    "yllcorner",
    "xllcenter",
    "yllcenter",
    "cellsize",
    "dx",
    "dy",
    "nodata_value",
    "byteorder",
];
/// ESRI's default no-data value, which applies if the header gives none.
const NO_DATA: f64 = -9999.0;

/// The input's header lines, except for the no-data value.
struct Native(String);

pub fn is_in(head: &[u8]) -> bool {
    let lines = first_lines(head);
    KEYS[..2].iter().all(|key| lines.iter().any(|line| line.starts_with(key)))
}

pub fn open(source: Source, reading: &ReadOptions) -> Result<Box<dyn Reader>> {
    let text = whole_text(&source, reading)?;
    let lines = lines_from_header(&text, |line| KEYS.iter().any(|key| line.starts_with(key)));
    let key_of = |line: &&str| fields(&[line]).next().filter(|first| number(first).is_none()).map(str::to_lowercase);
    let (keys, body) = lines.split_at(lines.iter().take_while(|line| key_of(line).is_some()).count());
    for key in keys.iter().filter_map(key_of) {
        ensure!(
            KEYS.contains(&key.as_str()),
            Unsupported,
            "`{key:.24}` is not a field of an ESRI grid's header; remove its line"
        );
    }
    let entry = |key: &str| {
        let value = fields(keys).skip_while(|field| !field.eq_ignore_ascii_case(key)).nth(1);
        value
            .map(|value| {
                number(value).ok_or_else(|| failure!(Malformed, "{key} is `{value:.24}`, which is not a number"))
            })
            .transpose()
    };
    let side = |key: &str| {
        entry(key)?
            .filter(|side| side.fract() == 0.0)
            .ok_or_else(|| failure!(Malformed, "the grid's header has no whole number for {key}"))
    };
    let mut header = Header::new([side("ncols")? as usize, side("nrows")? as usize], 1, Kind::F64)?;
    if let Some((dx, dy)) = entry("dx")?.or(entry("cellsize")?).zip(entry("dy")?.or(entry("cellsize")?)) {
        let west = entry("xllcorner")?.or(entry("xllcenter")?.map(|centre| centre - dx / 2.0));
        let south = entry("yllcorner")?.or(entry("yllcenter")?.map(|centre| centre - dy / 2.0));
        header.locate(Georeference::upright(
            point(west.unwrap_or(0.0), south.unwrap_or(0.0)),
            point(dx, dy),
            header.size[1],
        ));
    }
    let values = cells(fields(body), header.size)?;
    header.no_data = entry("nodata_value")?;
    if header.no_data.is_none() && values.iter().any(|value| *value == NO_DATA) {
        header.no_data = Some(NO_DATA);
        header.note("it gives no no-data value, so its cells of -9999 are treated as holes, which is ESRI's default");
    }
    note_missing_final_newline(&text, &mut header);
    let kept = keys.iter().filter(|line| key_of(line).is_some_and(|key| key != "nodata_value"));
    header.keep(Native(kept.map(|line| line.trim().replace(',', ".").replace(';', " ") + "\n").collect()));
    Ok(loaded(header, values))
}

pub fn write(output: &mut Output) -> Result<()> {
    output.check_one_channel("an ESRI grid")?;
    output.whole(|header, raster, encoder| {
        let own = header.no_data.filter(|marker| marker.is_finite() && header.scales.is_empty());
        let marker = own.unwrap_or(NO_DATA);
        let grid = Grid::upright(header, raster, Some(marker), encoder);
        let native = header.native().filter(|_| !header.is_resampled);
        let mut text = native.map_or_else(|| header_text(&grid), |Native(lines)| lines.clone());
        if own.is_some() || raster.has_holes {
            text += &format!("NODATA_value {}\n", grid.show(marker));
        }
        Ok((text + &grid.text(" ")).into_bytes())
    })
}

fn header_text(grid: &Grid) -> String {
    let (height, width) = grid.values.dim();
    let [west, south, dx, dy] = [grid.lower_left.x, grid.lower_left.y, grid.cell.x, grid.cell.y].map(exact);
    let cell = if dx == dy { format!("cellsize {dx}") } else { format!("dx {dx}\ndy {dy}") };
    format!("ncols {width}\nnrows {height}\nxllcorner {west}\nyllcorner {south}\n{cell}\n")
}
