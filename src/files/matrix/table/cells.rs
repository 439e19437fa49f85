//! Parses one cell of a table.

use std::borrow::Cow;

use crate::files::text::number;

/// The ways in which spreadsheets, R, pandas, NumPy and databases write a missing value.
const HOLES: [&str; 9] = ["", "NA", "N/A", "#N/A", "<NA>", "NaN", "NULL", "None", "--"];

/// The decimal separator. The other of the two marks may separate thousands.
#[derive(Clone, Copy, PartialEq)]
pub enum Decimals {
    Point,
    Comma,
}

impl Decimals {
    /// Parses a number, a percentage or a fraction. A hole gives NaN, and anything else `None`.
    pub fn read(self, cell: &str) -> Option<f64> {
        if is_hole(cell) {
            return Some(f64::NAN);
        }
        if let Some(percent) = cell.strip_suffix('%') {
            return Some(self.plain(percent.trim_end())? / 100.0);
        }
        match cell.split_once('/') {
            Some((above, below)) => Some(self.plain(above.trim_end())? / self.plain(below.trim_start())?),
            None => self.plain(cell),
        }
    }

    fn plain(self, cell: &str) -> Option<f64> {
        let [decimal, other] = if self == Self::Point { ['.', ','] } else { [',', '.'] };
        let separators = [other, ' ', '\'', '’'];
        let (whole, rest) = cell.split_at(cell.find(decimal).unwrap_or(cell.len()));
        if rest.contains(separators) || cell.contains('/') {
            return None;
        }
        let Some(separator) = separators.into_iter().find(|separator| whole.contains(*separator)) else {
            return number(cell);
        };
        is_grouped(whole, separator).then(|| number(&cell.replace(separator, "")))?
    }
}

/// Returns whether the digits are grouped in thousands, as in 12,345,678.
fn is_grouped(whole: &str, separator: char) -> bool {
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let mut groups = whole.trim_start_matches(['-', '+']).split(separator);
    let first = groups.next().unwrap_or_default();
    let starts_well = (1..=3).contains(&first.len()) && is_digits(first) && !first.starts_with('0');
    starts_well && groups.all(|group| group.len() == 3 && is_digits(group))
}

pub fn is_hole(cell: &str) -> bool {
    HOLES.iter().any(|hole| hole.eq_ignore_ascii_case(cell))
}

/// Parses a cell with either decimal separator.
pub fn value(cell: &str) -> Option<f64> {
    Decimals::Point.read(cell).or_else(|| Decimals::Comma.read(cell))
}

/// Returns whether the text starts with an error such as `#DIV/0!`. That takes the place of a number, so it is neither
/// a label nor a comment.
pub fn starts_with_spreadsheet_error(text: &str) -> bool {
    let errors = ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NULL!", "#SPILL!", "#CALC!", "#NAME?"];
    errors.iter().any(|error| text.starts_with(error))
}

pub fn is_word(cell: &str) -> bool {
    value(cell).is_none() && !starts_with_spreadsheet_error(cell)
}

/// The cells of one line.
pub type Cells<'a> = Vec<Cow<'a, str>>;
