//! Reads and writes plain tables of numbers, such as CSV.

use ndarray::{Array2, ArrayView1};

use super::common::{Grid, loaded, note_missing_final_newline, whole_text};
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
        "the matrix is complex, which only a kernel may be; filter its real and imaginary parts separately"
    );
    ensure!(
        !lists_points(&real),
        WrongKind,
        "each line gives the x, y and z of one point, not a row of a grid; convert it with `gdal_translate IN OUT.tif`"
    );
    let mut header = Header { notes, ..Header::new([real.ncols(), real.nrows()], 1, Kind::F64)? };
    if text.ends_with(|c: char| c.is_ascii_digit()) {
        note_missing_final_newline(&text, &mut header);
    }
    Ok(loaded(header, real))
}

/// Whether the table lists a grid's points as x, y and z. It does if one of the first two columns repeats the same
/// sequence for each value of the other.
fn lists_points(values: &Array2<f64>) -> bool {
    // A table with fewer rows could match by chance. This limit is an empirical choice.
    const MIN_ROWS: usize = 6;
    let is_lattice = |slow: ArrayView1<f64>, fast: ArrayView1<f64>| {
        let run = slow.iter().take_while(|value| **value == slow[0]).count();
        let has_several_runs = run > 1 && run < slow.len() && slow.len().is_multiple_of(run) && fast[0] != fast[1];
        has_several_runs && (0..slow.len()).all(|i| slow[i] == slow[i - i % run] && fast[i] == fast[i % run])
    };
    values.ncols() == 3
        && values.nrows() >= MIN_ROWS
        && (0..2).any(|x| is_lattice(values.column(x), values.column(1 - x)))
}

pub fn write(output: &mut Output) -> Result<()> {
    output.check_one_channel("a table")?;
    let separator = if matches!(output.suffix, "tsv" | "txt") { "\t" } else { "," };
    output.whole(|header, raster, encoder| Ok(Grid::plain(header, raster, None, encoder).text(separator).into_bytes()))
}
