//! Plain tables of numbers.

use super::common::{Grid, loaded, whole_text};
use crate::engine::Result;
use crate::files::raster::formats::output::Output;
use crate::files::raster::{Header, Kind, Reader, Reading};
use crate::files::source::Source;
use crate::files::{matrix, text};

pub fn is_in(head: &[u8]) -> bool {
    text::decode(head).is_some()
}

pub fn open(source: Source, reading: &Reading) -> Result<Box<dyn Reader>> {
    let values = matrix::parse(&whole_text(&source, reading)?)
        .map_err(|error| error.within("this is no image, and as a text matrix"))?;
    let header = Header::new([values.ncols(), values.nrows()], 1, Kind::F64)?;
    Ok(loaded(header, values))
}

pub fn write(output: &mut Output) -> Result<()> {
    output.check_one_channel("a table")?;
    let separator = if matches!(output.suffix, "tsv" | "txt") { "\t" } else { "," };
    output.whole(|header, raster, encoder| Ok(Grid::plain(header, raster, None, encoder).text(separator).into_bytes()))
}
