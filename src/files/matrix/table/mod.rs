//! Reads tables with one row of numbers per line, as spreadsheets, R, pandas and NumPy write them.

mod cells;
mod labels;
mod lines;

use cells::Decimals;
use labels::Labels;
pub use lines::is_mostly_numbers;
use lines::{Delimiter, Line};
use ndarray::Array2;

use super::parsed::Parsed;
use crate::engine::{Error, Result, ensure, failure};

/// The most bytes of memory that parsing needs per byte of text. In the worst case, a digit on a line of its own
/// becomes a line, a cell and a number.
pub const GROWTH: u64 = 40;
pub const EMPTY_LAST_ROW: &str = "its last row has no data, and stays as holes";
pub const EMPTY_LAST_COLUMN: &str = "every line ends with a separator, so the last column has no data";

/// The lines of data, and the range of their columns that is data.
struct Body<'a> {
    lines: Vec<Line<'a>>,
    delimiter: Delimiter,
    columns: std::ops::Range<usize>,
}

pub fn parse(text: &str) -> Result<Parsed> {
    let mut lines = lines::lines(text);
    let delimiter = Delimiter::of(&lines);
    if delimiter != Delimiter::Mark(b'\t') {
        for line in &mut lines {
            line.text = line.text.trim();
        }
    }
    while lines.pop_if(|line| line.is_blank()).is_some() {}
    let Labels { start, has_index, ends_in_separator, factor, mut notes } = Labels::of(&lines, delimiter);
    lines.drain(..start);
    let width = width(&lines, delimiter, ends_in_separator, &mut notes)?;
    drop_blank_lines(&mut lines, width, &mut notes);
    let body = Body { lines, delimiter, columns: has_index.into()..width };
    body.check_commas()?;
    let real = body.values(&mut notes)?;
    ensure!(real.iter().any(|value| !value.is_nan()), Malformed, "there are no numbers in it");
    if real.row(real.nrows() - 1).iter().all(|value| value.is_nan()) {
        notes.push(EMPTY_LAST_ROW.into());
    }
    if body.lines.iter().any(|line| line.text.contains('%')) {
        notes.push("percentages were read as fractions, so 50% is 0.5".into());
    }
    Ok(Parsed { real: real * factor, notes, ..Parsed::default() })
}

/// Returns the number of columns, and checks that all rows have it. A separator at the end of only some lines adds no
/// column.
fn width(lines: &[Line], delimiter: Delimiter, ends_in_separator: bool, notes: &mut Vec<String>) -> Result<usize> {
    let rows = || lines.iter().filter(|line| !line.is_blank()).map(|line| (line, delimiter.split(line.text)));
    let shortest = rows().map(|(line, cells)| (cells.len(), line.number)).min();
    let (width, narrow) = shortest.ok_or_else(|| failure!(Malformed, "there are no numbers in it"))?;
    let mut last_is_empty = width > 1;
    for (line, cells) in rows() {
        if cells[width..].iter().any(|cell| !cell.is_empty()) {
            // If there is a word among the numbers, report that instead, as the more likely cause.
            let word = rows().find_map(|(line, cells)| {
                let column = cells.iter().skip(1).position(|cell| cells::is_word(cell))? + 1;
                Some(not_a_number(line, column, &cells[column]))
            });
            return Err(word.unwrap_or_else(|| {
                let wide = line.number;
                failure!(
                    Malformed,
                    "line {narrow} has {width} numbers but line {wide} has {}; make the rows equal",
                    cells.len()
                )
            }));
        }
        last_is_empty = last_is_empty && cells[width - 1].is_empty();
    }
    if last_is_empty && !ends_in_separator {
        notes.push(EMPTY_LAST_COLUMN.into());
    }
    Ok(width - usize::from(last_is_empty && ends_in_separator))
}

/// Removes blank lines. In a single column they are kept as empty cells, unless the text is double-spaced.
fn drop_blank_lines(lines: &mut Vec<Line>, width: usize, notes: &mut Vec<String>) {
    let is_double_spaced = lines.windows(2).all(|pair| pair[0].is_blank() || pair[1].is_blank());
    if width == 1 && !is_double_spaced {
        return;
    }
    if let Some(gap) = lines.iter().find(|line| line.is_blank()) {
        notes.push(format!("blank lines, such as line {}, were not taken for rows", gap.number));
    }
    lines.retain(|line| !line.is_blank());
}

fn not_a_number(line: &Line, column: usize, cell: &str) -> Error {
    let advice = match cells::value(cell) {
        Some(_) => "like the others; use either decimal points or decimal commas",
        None => "or a hole; correct it, or leave the cell empty",
    };
    failure!(Malformed, "line {}, column {}: `{cell:.24}` is not a number {advice}", line.number, column + 1)
}

impl Body<'_> {
    /// Rejects a table such as `0,5` above `0,25`, which could be two columns of integers or one column with decimal
    /// commas.
    fn check_commas(&self) -> Result<()> {
        let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
        let pairs = || self.lines.iter().map(|line| line.text.split_once(','));
        let is_pair = |(whole, rest): (&str, &str)| is_digits(whole.trim_start_matches('-')) && is_digits(rest);
        let looks_decimal =
            |(whole, rest): (&str, &str)| whole == "-0" || (rest.len() > 1 && (whole == "0" || rest.starts_with('0')));
        ensure!(
            self.columns.start > 0
                || !pairs().all(|pair| pair.is_some_and(is_pair))
                || !pairs().flatten().any(looks_decimal),
            Malformed,
            "the commas could separate two columns or be decimal commas; use decimal points, or semicolons between \
             columns"
        );
        Ok(())
    }

    /// Reads every cell with one decimal separator. An error comes with the number of cells that were read before it.
    fn read(&self, decimals: Decimals) -> Result<Array2<f64>, (usize, Error)> {
        let mut values = Vec::with_capacity(self.lines.len() * self.columns.len());
        for line in &self.lines {
            let cells = self.delimiter.split(line.text);
            for column in self.columns.clone() {
                let cell = cells.get(column).map_or("", |cell| cell);
                let value = decimals.read(cell).ok_or_else(|| (values.len(), not_a_number(line, column, cell)))?;
                values.push(value);
            }
        }
        Ok(Array2::from_shape_vec((self.lines.len(), self.columns.len()), values).expect("the rows are equally long"))
    }

    fn find_cell(&self, mark: char) -> Option<(usize, String)> {
        let mut candidates = self.lines.iter().filter(|line| line.text.contains(mark));
        candidates.find_map(|line| {
            let mut cells = self.delimiter.split(line.text).into_iter().skip(self.columns.start);
            Some((line.number, cells.find(|cell| cell.contains(mark))?.into_owned()))
        })
    }

    /// Reads the table with the decimal separator that fits every cell.
    fn values(&self, notes: &mut Vec<String>) -> Result<Array2<f64>> {
        let has_semicolons = self.delimiter == Delimiter::Mark(b';');
        let with_comma = self.find_cell(',');
        let by_point = self.read(Decimals::Point);
        if with_comma.is_none() && !has_semicolons {
            return by_point.map_err(|(_, error)| error);
        }
        match (by_point, self.read(Decimals::Comma), with_comma) {
            (Ok(_), Ok(values), Some((line, cell))) => {
                ensure!(
                    has_semicolons,
                    Malformed,
                    "line {line}: `{cell}` is ambiguous, since its comma may mark thousands or decimals; save the \
                     table with no thousands separators, and with decimal points"
                );
                notes.push(format!("the comma in `{cell}` was taken for a decimal comma, and not for thousands"));
                Ok(values)
            }
            (Ok(values), Ok(_), None) => {
                if let Some((_, cell)) = self.find_cell('.') {
                    notes.push(format!("the point in `{cell}` was taken for a decimal point, and not for thousands"));
                }
                Ok(values)
            }
            (Ok(values), Err(_), _) | (Err(_), Ok(values), _) => Ok(values),
            (Err(first), Err(second), _) => Err(if first.0 >= second.0 { first.1 } else { second.1 }),
        }
    }
}
