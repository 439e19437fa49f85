//! Distinguishes a table's headings and its index column from its data.

use super::cells::{Cells, is_hole, is_word, value};
use super::lines::{Delimiter, Line};
use crate::files::matrix::parsed::title_note;

/// The usual headings of a column that only numbers the rows.
const INDEX_NAMES: [&str; 8] = ["", "unnamed: 0", "index", "idx", "id", "row", "#", "no"];

/// The parts of a table that are not data.
pub struct Labels {
    /// The index of the first line of data.
    pub start: usize,
    pub has_index: bool,
    /// Whether the heading ends in a separator as the rows do, in which case that separator adds no column.
    pub ends_in_separator: bool,
    /// The common factor that MATLAB prints above a matrix, or 1.
    pub factor: f64,
    pub notes: Vec<String>,
}

fn numbers<'a>(cells: impl IntoIterator<Item = &'a std::borrow::Cow<'a, str>>) -> Option<Vec<f64>> {
    cells.into_iter().map(|cell| value(cell).filter(|value| value.is_finite())).collect()
}

fn is_evenly_spaced(values: &[f64]) -> bool {
    let [first, second, ..] = *values else { return false };
    let spacing = second - first;
    // Coordinates are often printed with few digits, so the spacing may vary by this fraction. It is an empirical
    // choice.
    const TOLERANCE: f64 = 0.02;
    spacing != 0.0 && values.windows(2).all(|pair| ((pair[1] - pair[0]) / spacing - 1.0).abs() < TOLERANCE)
}

/// Returns whether the values are consecutive integers that start at 0 or 1.
fn is_consecutive(values: &[f64]) -> bool {
    matches!(values.first(), Some(0.0 | 1.0)) && values.windows(2).all(|pair| pair[1] == pair[0] + 1.0)
}

fn common_factor(line: &str) -> Option<f64> {
    value(line.strip_suffix('*')?.trim()).filter(|factor| factor.is_finite())
}

struct Table<'a> {
    lines: &'a [Line<'a>],
    delimiter: Delimiter,
    /// The last non-empty row, which shows what a row of data looks like.
    last: Cells<'a>,
}

impl<'a> Table<'a> {
    fn cells(&self, line: usize) -> Cells<'a> {
        self.delimiter.split(self.lines[line].text)
    }

    fn rows_from(&self, start: usize) -> impl Iterator<Item = Cells<'a>> {
        (start..self.lines.len()).filter(|line| !self.lines[*line].is_blank()).map(|line| self.cells(line))
    }

    fn first_column(&self, start: usize) -> Cells<'a> {
        self.rows_from(start).filter_map(|row| row.into_iter().next()).collect()
    }

    fn is_heading(&self, cells: &Cells) -> bool {
        let starts_with_word = cells.first().is_some_and(|cell| is_word(cell));
        let rows_have_names = self.last.len() > 1 && is_word(&self.last[0]);
        let judged = cells.iter().skip(rows_have_names.into()).filter(|cell| !cell.is_empty());
        let words = judged.clone().filter(|cell| is_word(cell)).count();
        let others = judged.count() - words;
        let is_named_row = rows_have_names && cells.len() == self.last.len() && others > words;
        words > others || starts_with_word && !is_named_row && (cells.len() != self.last.len() || words == others)
    }

    fn is_empty(&self, line: usize) -> bool {
        self.cells(line).iter().all(|cell| cell.is_empty())
    }

    /// Returns the index of the last heading line before the numbers start.
    fn last_heading(&self) -> Option<usize> {
        let filled = (0..self.lines.len()).filter(|line| !self.is_empty(*line));
        let is_heading =
            |line: &usize| common_factor(self.lines[*line].text).is_some() || self.is_heading(&self.cells(*line));
        filled.take_while(is_heading).last()
    }

    /// Returns whether the line at `top` gives the columns' numbers or coordinates. If it is read as data but might be
    /// labels, a note is added.
    fn has_numbered_columns(&self, top: usize, notes: &mut Vec<String>) -> bool {
        let cells = self.cells(top);
        let Some(second) = self.rows_from(top + 1).next() else { return false };
        let column = self.first_column(top + 1);
        let down = numbers(&column).unwrap_or_default();
        let has_index = is_consecutive(&down) || column.iter().all(|cell| is_word(cell));
        let has_corner = cells.len() > 1 && (cells[0].is_empty() || is_word(&cells[0]) && !is_word(&second[0]));
        let Some(across) = numbers(&cells[has_corner.into()..]) else { return false };
        if has_corner {
            // Evenly spaced values may be data, such as a ramp with a hole at its corner. The first column then
            // continues the pattern of the others.
            let is_ramp = numbers(&second).is_some_and(|row| is_evenly_spaced(&row) && row.len() > 2);
            let are_numbered =
                is_consecutive(&across) && (has_index || across[0] == 0.0 && across.len() > 2 && !is_ramp);
            // Any two numbers are evenly spaced, so at least three are needed.
            let are_even =
                is_evenly_spaced(&across) && (has_index || is_evenly_spaced(&down)) && across.len().max(down.len()) > 2;
            let are_labels = are_numbered || are_even && !is_ramp;
            if !are_labels && across.len() > 2 && is_evenly_spaced(&across) && cells[0].is_empty() {
                notes.push(
                    "its empty first cell was taken for a hole; if the first row and column are labels, delete them"
                        .into(),
                );
            }
            return are_labels;
        }
        if !is_consecutive(&across) || across.len() < 2 {
            return false;
        }
        if cells.len() + 1 == second.len() {
            return has_index;
        }
        let has_decimals = |cell: &std::borrow::Cow<str>| cell.contains(['.', ',']);
        let differs = second.iter().all(|cell| has_decimals(cell) || is_hole(cell)) && !cells.iter().any(has_decimals);
        if across[0] == 0.0 && !differs && across.len() > 2 {
            notes.push(
                "its first row, 0, 1, 2 and so on, was taken for data; if it numbers the columns, delete it".into(),
            );
        }
        across[0] == 0.0 && differs
    }

    /// Returns whether the first column labels the rows.
    fn has_index(&self, heading: Option<usize>, start: usize, notes: &mut Vec<String>) -> bool {
        let column = self.first_column(start);
        if self.last.len() < 2 || column.is_empty() {
            return false;
        }
        if column.iter().all(|cell| is_word(cell) && (heading.is_some() || column.len() > 1)) {
            return true;
        }
        let Some(heading) = heading else { return false };
        let names = self.cells(heading);
        let is_counting = numbers(&column).is_some_and(|values| is_consecutive(&values));
        if names.len() + 1 == self.last.len() {
            // Words that are separated only by spaces could equally be a title.
            let may_be_title = self.delimiter == Delimiter::Spaces && numbers(&names).is_none() || names.len() == 1;
            return is_counting && (!may_be_title || self.lines[heading].text.starts_with('"'));
        }
        if names.len() != self.last.len() || names[1].is_empty() {
            return false;
        }
        let is_corner = is_word(&names[0]) && numbers(&names[1..]).is_some();
        let is_index = is_corner || INDEX_NAMES.contains(&names[0].to_lowercase().as_str());
        if !is_index && column.len() > 2 && numbers(&column).is_some_and(|values| is_evenly_spaced(&values)) {
            notes.push(format!("the column `{:.24}` was taken for data; if it labels the rows, delete it", names[0]));
        }
        is_index
    }
}

impl Labels {
    /// Finds the labels in `lines`, the last of which must not be blank.
    pub fn of(lines: &[Line], delimiter: Delimiter) -> Self {
        let filled = lines.iter().rev().map(|line| delimiter.split(line.text));
        let last = filled.into_iter().find(|cells| cells.iter().any(|cell| !cell.is_empty())).unwrap_or_default();
        let table = Table { lines, delimiter, last };
        let mut notes = Vec::new();
        let mut heading = table.last_heading();
        let mut start = heading.map_or(0, |line| line + 1);
        let names = heading.map(|line| table.cells(line)).unwrap_or_default();
        let names_columns = names.iter().filter(|name| !name.is_empty()).count() + 1 >= table.last.len().max(3);
        // An empty row below the columns' names is data, but one below a title is only a gap.
        while start < lines.len()
            && (lines[start].is_blank() || heading.is_some() && !names_columns && table.is_empty(start))
        {
            start += 1;
        }
        let has_names = names_columns && delimiter != Delimiter::Spaces;
        if start < lines.len() && !has_names && table.has_numbered_columns(start, &mut notes) {
            heading = Some(start);
            start += 1;
        }
        let factor = lines[..start].iter().filter_map(|line| common_factor(line.text)).product();
        let is_title = |line: &&Line| !line.is_blank() && common_factor(line.text).is_none();
        let titles: Vec<&Line> = lines[..start].iter().filter(is_title).collect();
        notes.extend(titles.first().map(|first| title_note(first.text, titles.len())));
        let has_index = table.has_index(heading, start, &mut notes);
        if has_index {
            notes.push("the first column was taken for the rows' labels".into());
        }
        let ends_in_separator = names_columns && names.last().is_some_and(|name| name.is_empty());
        Self { start, has_index, ends_in_separator, factor, notes }
    }
}
