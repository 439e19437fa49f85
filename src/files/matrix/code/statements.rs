//! Reads assignments and declarations, and finds the one kernel that they produce.

use ndarray::Array2;

use super::dialect::Dialect;
use super::reader::{Definition, Reader};
use super::tokens::{Kind, Token};
use super::value::{Form, Value};
use crate::engine::Result;
use crate::engine::limits::KERNEL_SIDE;
use crate::engine::numeric::Complex;
use crate::files::matrix::parsed::Parsed;

/// The limit on statements, which allows two for each row of the largest kernel.
const MOST_STATEMENTS: usize = 2 * KERNEL_SIDE;
const ASSIGNMENTS: [&str; 5] = ["=", "+=", "-=", "*=", "/="];

fn ends_statement(token: &Token) -> bool {
    token.is_any(&[";", ","]) || matches!(token.kind, Kind::LineEnd | Kind::End)
}

impl<'a> Reader<'a> {
    pub fn kernel(mut self) -> Result<Parsed> {
        while self.peek().kind != Kind::End {
            if ends_statement(&self.peek()) {
                self.take();
                continue;
            }
            if self.definitions.len() == MOST_STATEMENTS {
                return Err(self.peek().refused("comes after too many statements; give the result instead"));
            }
            let definition = self.statement()?;
            self.definitions.push(definition);
            if !ends_statement(&self.peek()) {
                return Err(self.peek().unexpected());
            }
        }
        // The C headers that this program exports define these macros.
        let row = self.setting("_ORIGIN_ROW");
        let column = self.setting("_ORIGIN_COLUMN");
        let divisor = 2f64.powi(self.setting("_SHIFT").unwrap_or(0) as i32);
        let cells = self.only_result()?.as_standard_layout().into_owned();
        Ok(Parsed {
            real: cells.mapv(|cell| cell.re / divisor),
            imaginary: cells.iter().any(|cell| cell.im.abs() > 0.0).then(|| cells.mapv(|cell| cell.im / divisor)),
            origin: row
                .or(column)
                .map(|_| [row.unwrap_or(cells.nrows() as isize / 2), column.unwrap_or(cells.ncols() as isize / 2)]),
            notes: self.notes,
        })
    }

    /// Returns the integer constant whose name is the last definition's name in capitals, followed by `ending`.
    fn setting(&mut self, ending: &str) -> Option<isize> {
        let array = self.definitions.last()?.name.text.to_uppercase();
        let found = self.definitions.iter_mut().find(|known| known.name.text.strip_suffix(ending) == Some(&array))?;
        let value = found.value.integer().ok()?;
        found.is_used = true;
        Some(value)
    }

    /// Returns the only result that no later statement uses, or joins several bare rows into a matrix. Any other unused
    /// result is an error, since it may have been meant to change the kernel.
    fn only_result(&self) -> Result<Array2<Complex>> {
        let unused: Vec<&Definition> = self.definitions.iter().filter(|definition| !definition.is_used).collect();
        let is_bare_row =
            |row: &&Definition| !row.has_name && row.value.form == Form::List && row.value.dimensions == 1;
        match unused[..] {
            [] => Err(self.peek().unexpected()),
            [only] => Ok(only.value.cells.clone()),
            [first, ..] if unused.iter().all(is_bare_row) => {
                let rows: Vec<Value> = unused.iter().map(|row| row.value.clone()).collect();
                Ok(Value::joined(&rows, 0).map_err(|why| first.name.refused(why))?.cells)
            }
            [first, second, ..] => {
                let spare = if first.value.is_single() { first } else { second };
                Err(spare.name.refused(
                    "starts a second result, so it is unclear which is the kernel; combine the two, or delete one",
                ))
            }
        }
    }

    fn statement(&mut self) -> Result<Definition<'a>> {
        let first = self.peek();
        let is_labelled = first.kind == Kind::Word && self.ahead(1).is(":");
        let mut left_side = self.level().take_while(|token| !ends_statement(token));
        let is_declaration = self.dialect == Dialect::C || self.ahead(1).kind == Kind::Word;
        let is_assignment = first.kind == Kind::Word && left_side.any(|token| token.is_any(&ASSIGNMENTS));
        let (name, value) = if is_labelled && !is_assignment {
            self.at += 2;
            self.skip_line_ends();
            (first, self.sum()?)
        } else if !is_assignment {
            return Ok(Definition { name: first, has_name: false, value: self.sum()?, is_used: false });
        } else if is_declaration && !self.is_defined(first.text) {
            self.declaration()?
        } else {
            (first, self.assignment()?)
        };
        Ok(Definition { name, has_name: true, value, is_used: false })
    }

    /// Reads an assignment to a name, or to one element, as in `k(2, 2) = 8` and `k[1, 1] += 1`. Returns the name's new
    /// value.
    fn assignment(&mut self) -> Result<Value> {
        let name = self.take();
        let counts_from = isize::from(self.peek().is("("));
        let mut indices = Vec::new();
        while self.peek().is_any(&["(", "[", ","]) {
            let token = self.take();
            indices.push(self.sum()?.integer().map_err(|why| token.refused(why))? - counts_from);
            let _ = self.takes(")") || self.takes("]");
        }
        let operator = self.take();
        if !operator.is_any(&ASSIGNMENTS) {
            return Err(operator.unexpected());
        }
        self.skip_line_ends();
        let right = self.sum()?;
        if indices.is_empty() {
            let left = if operator.is("=") { return Ok(right) } else { self.value_of(name)? };
            return self.binary_operation(&left, operator, &right);
        }
        let mut matrix = self.value_of(name)?;
        // Only Python counts negative indices back from the end.
        let wrapped = |index: isize, side: usize| {
            (if index < 0 && counts_from == 0 { index + side as isize } else { index }) as usize
        };
        let (rows, columns) = matrix.cells.dim();
        let place = match indices[..] {
            [row, column] => Some([wrapped(row, rows), wrapped(column, columns)]),
            [column] if rows == 1 && (matrix.dimensions == 1 || counts_from == 1) => {
                Some([0, wrapped(column, columns)])
            }
            _ => None,
        };
        let place = place.filter(|place| matrix.cells.get(*place).is_some() && right.is_single());
        let place = place.ok_or_else(|| {
            name.refused("can be assigned only one number at a time, at a row and a column that exist")
        })?;
        let new = if operator.is("=") {
            right
        } else {
            self.binary_operation(&Value::scalar(matrix.cells[place]), operator, &right)?
        };
        matrix.cells[place] = new.cells[[0, 0]];
        Ok(matrix)
    }

    /// Reads a declaration such as `static const float k[3][3] = ...`: the type's words, the name, the declared sizes
    /// and the value.
    fn declaration(&mut self) -> Result<(Token<'a>, Value)> {
        let mut name = self.peek();
        let mut sides = Vec::new();
        while !self.takes("=") {
            let token = self.take();
            if token.is("[") {
                let side = if self.peek().is("]") { None } else { Some(self.sum()?) };
                sides.push(side.map(|side| side.integer().map_err(|why| token.refused(why))).transpose()?);
                self.expect("]")?;
            } else if token.kind == Kind::Word {
                name = token;
            } else if !token.is_any(&["<", ">", "::"]) {
                return Err(token.unexpected());
            }
        }
        self.skip_line_ends();
        // Skip the `new float[]` that Java and C# put before an initialiser.
        if self.peek().text == "new" {
            self.at += 2;
            while self.takes("[") || self.takes("]") {}
        }
        let is_flat = self.peek().is("{") && !self.holds_braces();
        let value = self.sum()?;
        Ok((name, self.as_declared(name, value, &sides, is_flat)?))
    }

    fn holds_braces(&self) -> bool {
        self.tokens[self.at + 1..].iter().find(|token| token.kind != Kind::LineEnd).is_some_and(|token| token.is("{"))
    }

    /// Checks a value against its declared sizes, and reshapes a flat initialiser to them.
    fn as_declared(&mut self, name: Token, value: Value, sides: &[Option<isize>], is_flat: bool) -> Result<Value> {
        let count = value.cells.len() as isize;
        let (rows, columns) = value.cells.dim();
        let declared = match *sides {
            [] | [None] | [None, None] => None,
            [Some(total)] if total == count => None,
            [rows, Some(columns @ 1..)] => Some((rows.unwrap_or(count / columns) as usize, columns as usize)),
            _ => return Err(name.refused(format!("is declared with a size that does not match its {count} numbers"))),
        };
        let Some(shape) = declared else {
            if is_flat && rows == 1 && columns >= 9 && columns.isqrt().pow(2) == columns {
                self.note(Self::LINES_AS_ONE_ROW);
            }
            return Ok(value);
        };
        self.notes.retain(|note| note != Self::LINES_AS_ROWS && note != Self::LINES_AS_ONE_ROW);
        let cells = Array2::from_shape_vec(shape, value.flat()).ok().filter(|_| is_flat || shape == (rows, columns));
        let mismatch =
            || name.refused(format!("is declared {}×{}, and has {} numbers", shape.0, shape.1, value.size()));
        Ok(Value::new(cells.ok_or_else(mismatch)?, 2))
    }
}
