//! Splits a table into lines, and its lines into cells.

use std::borrow::Cow;

use super::cells::{Cells, is_word, starts_with_spreadsheet_error};

#[derive(Clone, Copy)]
pub struct Line<'a> {
    /// The line's number in the text, counted from 1.
    pub number: usize,
    pub text: &'a str,
}

impl Line<'_> {
    pub fn is_blank(&self) -> bool {
        self.text.is_empty()
    }
}

/// Returns where a comment starts in a line. A percent sign after a number does not start one.
fn comment(line: &str) -> Option<usize> {
    line.match_indices(['#', '%', '/']).map(|(at, _)| at).find(|at| {
        let (before, after) = line.split_at(*at);
        let stands_apart = before.is_empty() || before.ends_with(char::is_whitespace);
        match after.as_bytes()[0] {
            b'#' => stands_apart && !starts_with_spreadsheet_error(after),
            b'%' => {
                before.trim().is_empty() || stands_apart && after[1..].trim_start().starts_with(char::is_alphabetic)
            }
            _ => stands_apart && after.starts_with("//"),
        }
    })
}

/// Returns whether a line is a horizontal rule, such as the one under a Markdown table's heading.
fn is_rule(line: &str) -> bool {
    let is_drawn = line.contains("---") || line.contains("===") || line.contains("|-") || line.contains(":-");
    is_drawn && line.chars().all(|c| "-=+|: ".contains(c))
}

/// Returns the lines without comments and rules. Blank lines and tabs are kept, since either may mark an empty cell.
pub fn lines(text: &str) -> Vec<Line<'_>> {
    let mut lines = Vec::new();
    for (index, line) in text.lines().enumerate() {
        let kept = comment(line).map_or(line, |at| line[..at].trim_end());
        if (!kept.is_empty() || line.is_empty()) && !is_rule(kept) {
            lines.push(Line { number: index + 1, text: kept.trim_matches(' ') });
        }
    }
    // MATLAB ends its rows with semicolons, and may put several rows on one line.
    let filled: Vec<Line> = lines.iter().copied().filter(|line| !line.text.trim().is_empty()).collect();
    let is_row =
        |part: &str| part.split_whitespace().count() > 1 && is_word(part.trim()) || part.matches(',').count() > 1;
    match filled[..] {
        [line] if line.text.contains(';') && line.text.split(';').any(is_row) => {
            line.text.split_terminator(';').map(|row| Line { text: row.trim(), ..line }).collect()
        }
        _ if filled.iter().all(|line| !line.text.trim_end_matches(';').contains(';') && is_row(line.text)) => {
            lines.iter().map(|line| Line { text: line.text.trim_end_matches(';'), ..*line }).collect()
        }
        _ => lines,
    }
}

/// Returns whether most of a line's items are numbers, whatever separates them.
pub fn is_mostly_numbers(line: &str) -> bool {
    let parts = || line.split(|c: char| c.is_whitespace() || ",;|\"".contains(c)).filter(|part| !part.is_empty());
    2 * parts().filter(|part| is_word(part)).count() < parts().count()
}

#[derive(Clone, Copy, PartialEq)]
pub enum Delimiter {
    Spaces,
    Mark(u8),
}

impl Delimiter {
    pub fn of(lines: &[Line]) -> Self {
        let start = lines.iter().position(|line| is_mostly_numbers(line.text)).unwrap_or(0);
        let any = |test: &dyn Fn(&str) -> bool| lines[start..].iter().any(|line| test(line.text));
        let has_spaced_decimals = |line: &str| {
            let is_spaced = line.contains(' ') && !line.contains(", ") && !line.contains(" ,") && !line.contains('"');
            is_spaced && !line.split(' ').any(|part| !part.is_empty() && is_word(part))
        };
        let has_commas = any(&|line| line.contains(',')) && !any(&has_spaced_decimals);
        if any(&|line| line.contains(';')) {
            Self::Mark(b';')
        } else if any(&|line| line.contains('|')) {
            Self::Mark(b'|')
        } else if any(&|line| line.trim().contains('\t') && !line.contains(",\t")) {
            Self::Mark(b'\t')
        } else if has_commas {
            Self::Mark(b',')
        } else if any(&|line| line.contains('\t')) && !any(&|line| line.contains(' ')) {
            Self::Mark(b'\t')
        } else {
            Self::Spaces
        }
    }

    pub fn split(self, line: &str) -> Cells<'_> {
        let boxed = line.strip_prefix('|').and_then(|inner| inner.strip_suffix('|'));
        let line = boxed.unwrap_or(line);
        match self {
            Self::Spaces if line.contains('"') => quoted(&line.split_whitespace().collect::<Vec<_>>().join(" "), b' '),
            Self::Spaces => line.split_whitespace().map(Cow::from).collect(),
            Self::Mark(mark) if line.contains('"') => quoted(line, mark),
            Self::Mark(mark) => line.split(char::from(mark)).map(|cell| cell.trim().into()).collect(),
        }
    }
}

fn quoted(line: &str, mark: u8) -> Cells<'static> {
    let mut reader = csv::ReaderBuilder::new().has_headers(false).delimiter(mark).from_reader(line.as_bytes());
    let record = reader.records().next().and_then(Result::ok).unwrap_or_default();
    record.iter().map(|cell| cell.trim().trim_matches('"').trim().to_owned().into()).collect()
}
