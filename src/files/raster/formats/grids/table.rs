//! Plain tables of numbers.

use ndarray::{Array2, ArrayView1};

use super::common::{Grid, loaded, note_an_open_end, whole_text};
use crate::engine::{Result, ensure};
use crate::files::matrix::Parsed;
use crate::files::raster::formats::output::Output;
use crate::files::raster::{Header, Kind, ReadOptions, Reader, check_fits};
use crate::files::source::Source;
use crate::files::{matrix, text};

pub fn is_in(head: &[u8]) -> bool {
    text::decode(head).is_some()
}

pub fn open(source: Source, reading: &ReadOptions) -> Result<Box<dyn Reader>> {
    let text = whole_text(&source, reading)?;
    check_fits(matrix::growth(&text) * source.length, reading.memory())?;
    let Parsed { real, imaginary, notes, .. } =
        matrix::grid(&text).map_err(|error| error.within("this is no image, and as a text matrix"))?;
    ensure!(
        imaginary.is_none(),
        Unsupported,
        "the matrix is complex, as only a kernel may be; filter each of its parts"
    );
    ensure!(
        !lists_points(&real),
        WrongKind,
        "its lines are the x, y and z of a grid's points, and not its rows; convert it with `gdal_translate IN OUT.tif`"
    );
    let mut header = Header { notes, ..Header::new([real.ncols(), real.nrows()], 1, Kind::F64)? };
    if text.ends_with(|c: char| c.is_ascii_digit()) {
        note_an_open_end(&text, &mut header);
    }
    Ok(loaded(header, real))
}

/// Whether one of the first two columns runs through the same values for each value of the other.
fn lists_points(values: &Array2<f64>) -> bool {
    // A smaller table may do so by chance.
    const FEWEST: usize = 6;
    let is_lattice = |slow: ArrayView1<f64>, fast: ArrayView1<f64>| {
        let run = slow.iter().take_while(|value| **value == slow[0]).count();
        let is_several = run > 1 && run < slow.len() && slow.len().is_multiple_of(run) && fast[0] != fast[1];
        is_several && (0..slow.len()).all(|i| slow[i] == slow[i - i % run] && fast[i] == fast[i % run])
    };
    values.ncols() == 3
        && values.nrows() >= FEWEST
        && (0..2).any(|x| is_lattice(values.column(x), values.column(1 - x)))
}

pub fn write(output: &mut Output) -> Result<()> {
    output.check_one_channel("a table")?;
    let separator = if matches!(output.suffix, "tsv" | "txt") { "\t" } else { "," };
    output.whole(|header, raster, encoder| Ok(Grid::plain(header, raster, None, encoder).text(separator).into_bytes()))
}
