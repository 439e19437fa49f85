//! Reads numbers in brackets: MATLAB's matrices, the nested lists of Python and JSON, and C's initialisers.

use super::dialect::Dialect;
use super::reader::Reader;
use super::tokens::{Kind, Token};
use super::value::{Form, Outcome, Value};
use crate::engine::Result;

/// The items between a pair of brackets, split into rows at semicolons and at line ends.
#[derive(Default)]
struct Rows {
    rows: Vec<Vec<Value>>,
    /// Whether any line ends with a comma, which suggests that one list continues on the next line.
    has_trailing_comma: bool,
}

impl<'a> Reader<'a> {
    /// Combines items as Python reads a list: numbers make a row, and rows make a matrix.
    pub fn stacked(items: &[Value]) -> Outcome {
        let dimensions = items.first().ok_or("holds no numbers")?.dimensions;
        let joined = match dimensions {
            _ if items.iter().any(|item| item.dimensions != dimensions) => Err("mixes numbers with rows".into()),
            0 => Ok(Value::row(items.iter().map(|item| item.cells[[0, 0]]).collect())),
            1 => Value::joined(items, 0),
            _ if items.len() == 1 => Ok(items[0].clone()),
            _ => Err("opens an array of more than two dimensions; give one of its pages".into()),
        };
        Ok(Value { form: Form::List, ..joined? })
    }

    /// Reads a list, whose opening bracket `open` has just been consumed.
    pub fn list(&mut self, open: Token<'a>) -> Result<Value> {
        self.skip_line_ends();
        let has_commas = self.level().any(|token| token.is(","));
        let has_semicolons = self.level().any(|token| token.is(";"));
        let is_a_row = self.is_among_rows;
        let holds_rows = self.peek().is_any(&["[", "{"]) && !has_semicolons;
        let Rows { rows, has_trailing_comma } =
            self.enclosed(self.dialect == Dialect::Matlab || !has_commas, |reader| {
                reader.is_among_rows = holds_rows;
                reader.rows(if open.is("[") { "]" } else { "}" })
            })?;
        let all = |test: fn(&Value) -> bool| rows.iter().flatten().all(test);
        let is_plain = all(|item| item.dimensions == 0);
        let is_one_list = match self.dialect {
            _ if has_semicolons => false,
            Dialect::Python if is_plain && !has_commas => is_a_row || rows.len() == 1,
            Dialect::Python => true,
            _ if is_plain && (is_a_row || rows.len() == 1) => true,
            _ if is_plain && has_trailing_comma => !self.are_lines_rows(&rows),
            Dialect::C => true,
            Dialect::Matlab => holds_rows && all(|item| item.form == Form::List),
        };
        let outcome = if is_one_list {
            Self::stacked(&rows.into_iter().flatten().collect::<Vec<_>>())
        } else {
            let rows = rows.iter().map(|row| Value::joined(row, 1)).collect::<Outcome<Vec<_>>>();
            rows.and_then(|rows| Value::joined(&rows, 0))
        };
        self.result(open, outcome)
    }

    /// Decides whether the lines of one comma-separated list are rows. Such a list is a matrix in MATLAB, and often
    /// represents one in C.
    fn are_lines_rows(&mut self, rows: &[Vec<Value>]) -> bool {
        let is_even = rows.iter().all(|row| row.len() == rows[0].len());
        if is_even && rows[0].len() > 1 {
            self.note(Self::LINES_AS_ROWS);
            return true;
        }
        // In MATLAB, uneven lines are still rows, so that they give an error. Otherwise the list is one row, as in JSON
        // that is printed with one number per line.
        let is_error = !is_even && self.dialect == Dialect::Matlab;
        if !is_error {
            self.note(Self::LINES_AS_ONE_ROW);
        }
        is_error
    }

    pub const LINES_AS_ROWS: &'static str = "each line of the list was taken for a row";
    pub const LINES_AS_ONE_ROW: &'static str = "the list was taken for one row; for more, put each in brackets";

    fn rows(&mut self, close: &str) -> Result<Rows> {
        let mut found = Rows::default();
        let mut row = Vec::new();
        let mut tight_comma = None;
        let mut has_spaces = false;
        loop {
            let start = self.at;
            let token = self.peek();
            if token.is(close) || token.is(";") || token.kind == Kind::LineEnd {
                self.take();
                if let Some(comma) = tight_comma.take().filter(|_| has_spaces) {
                    return Err(Token::refused(&comma, "may be a decimal comma; use decimal points"));
                }
                has_spaces = false;
                found.rows.extend((!row.is_empty()).then(|| std::mem::take(&mut row)));
                if token.is(close) {
                    return Ok(found);
                }
                continue;
            }
            row.push(self.sum()?);
            let next = self.peek();
            let follows_number = matches!(self.tokens[self.at - 1].kind, Kind::Number(_));
            if self.takes(",") {
                let after = self.peek();
                found.has_trailing_comma |= after.kind == Kind::LineEnd;
                if follows_number && !after.follows_space && matches!(after.kind, Kind::Number(_)) {
                    tight_comma = Some(next);
                }
            } else if !next.is(close) && !next.is(";") && next.kind != Kind::LineEnd {
                self.check_space(start)?;
                has_spaces = true;
            }
        }
    }

    /// Checks that a space alone may separate the item that begins at `start` from the next item.
    fn check_space(&self, start: usize) -> Result<()> {
        let next = self.peek();
        let are_rows = next.is_any(&["[", "{"]) && self.tokens[start].is(next.text);
        if !are_rows && (!self.spaces_separate || !next.follows_space) {
            return Err(next.unexpected());
        }
        // NumPy pads complex numbers with spaces, as in `[1. +2.j 3.5-1.j]`, so such a space is ambiguous.
        let is_imaginary = |token: Token| matches!(token.kind, Kind::Number(_)) && token.text.ends_with('j');
        if next.is_any(&["+", "-"]) && is_imaginary(self.ahead(1)) && !is_imaginary(self.tokens[self.at - 1]) {
            return Err(self.ahead(1).refused("may belong to the number before it, or stand alone; add commas"));
        }
        Ok(())
    }
}
