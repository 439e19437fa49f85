//! Evaluates the MATLAB and NumPy functions that kernels are commonly built with.

use ndarray::linalg::kron;
use ndarray::{Array1, Array2, Axis, s};

use super::dialect::Dialect;
use super::value::{Form, Outcome, Value, check_products, checked_shape, power};
use crate::engine::numeric::Complex;

/// The functions that just return their argument.
const WRAPPERS: [&str; 5] = ["array", "asarray", "tensor", "Tensor", "copy"];
const FLOATS: [&str; 8] = ["float", "float32", "float64", "double", "single", "complex", "complex64", "complex128"];
const FUNCTIONS: &str = "ones zeros full eye identity diag outer kron dot matmul conv conv2 convolve convolve2d \
                         transpose T flip fliplr flipud rot90 reshape sum numel size abs absolute sqrt exp conj real \
                         imag astype matrix mat";

/// A call of a function or a method, with its evaluated arguments.
pub struct Call<'a> {
    pub name: &'a str,
    /// Whether the call is a method, or has a module's name before it.
    pub is_qualified: bool,
    pub dialect: Dialect,
    pub values: Vec<Value>,
    /// The arguments that are type names or quoted strings.
    pub words: Vec<&'a str>,
}

/// Returns the least and the greatest value of an integer type such as `uint8`, or `None` for any other name.
fn integer_range(name: &str) -> Option<[f64; 2]> {
    let unsigned = name.strip_prefix('u');
    let bits = unsigned.unwrap_or(name).strip_prefix("int")?.trim_end_matches("_t");
    let count = 2f64.powi(if bits.is_empty() { 64 } else { bits.parse().ok()? });
    Some(if unsigned.is_some() { [0.0, count - 1.0] } else { [-count / 2.0, count / 2.0 - 1.0] })
}

pub fn is_type(name: &str) -> bool {
    FLOATS.contains(&name) || integer_range(name).is_some()
}

/// Casts a value to a type. A cast that would change any number is refused, since languages round and overflow in
/// different ways.
pub fn as_type(value: &Value, name: &str) -> Outcome {
    let fits = |cell: &Complex| match integer_range(name) {
        Some([least, most]) => cell.im == 0.0 && cell.re.fract() == 0.0 && (least..=most).contains(&cell.re),
        None => cell.im == 0.0 || name.starts_with("complex"),
    };
    match value.cells.iter().all(fits) {
        true => Ok(value.with(value.cells.clone())),
        false => Err(format!("has numbers that {name} cannot hold; use another type")),
    }
}

fn convolved(first: &Value, second: &Value) -> Outcome {
    let (height, width) = second.cells.dim();
    let shape = checked_shape(first.cells.nrows() + height - 1, first.cells.ncols() + width - 1)?;
    check_products(first.cells.len(), second.cells.len())?;
    let mut cells = Array2::zeros(shape);
    for ((y, x), weight) in first.cells.indexed_iter() {
        cells.slice_mut(s![y..y + height, x..x + width]).scaled_add(*weight, &second.cells);
    }
    Ok(Value::new(cells, first.dimensions.max(second.dimensions)))
}

fn diagonal(value: &Value) -> Outcome {
    if !value.is_vector() {
        return Ok(Value::row(value.cells.diag().to_vec()));
    }
    checked_shape(value.cells.len(), value.cells.len())?;
    Ok(Value::new(Array2::from_diag(&Array1::from(value.flat())), 2))
}

/// Rotates anticlockwise by quarter turns, as `rot90` does in both languages.
fn rotated(value: &Value, quarters: isize) -> Value {
    (0..quarters.rem_euclid(4)).fold(value.clone(), |value, _| value.transposed().flipped(0))
}

fn sides(values: &[Value]) -> Outcome<Vec<isize>> {
    Ok(values.iter().map(Value::integers).collect::<Outcome<Vec<_>>>()?.concat())
}

impl Call<'_> {
    pub const UNKNOWN: &'static str = "is not one of the supported functions, such as ones, outer, fliplr and sum; \
                                       give its result instead";

    pub fn is_known(&self) -> bool {
        is_type(self.name) || WRAPPERS.contains(&self.name) || FUNCTIONS.split(' ').any(|name| name == self.name)
    }

    pub fn result(&self) -> Outcome {
        let mut value = self.computed()?;
        for word in &self.words {
            match (self.name, *word) {
                ("sum", "all") | ("conv" | "conv2" | "convolve" | "convolve2d", "full") => {}
                (_, word) if is_type(word) => value = as_type(&value, word)?,
                (_, word) => return Err(format!("does not take `{word:.24}` here; delete it")),
            }
        }
        Ok(value)
    }

    fn is_python(&self) -> bool {
        self.dialect == Dialect::Python
    }

    fn computed(&self) -> Outcome {
        let each = |value: &Value, change: fn(Complex) -> Complex| Ok(value.with(value.cells.mapv(change)));
        match (self.name, &self.values[..]) {
            (name, [value]) if WRAPPERS.contains(&name) || name == "astype" => each(value, |cell| cell),
            (name, [value]) if is_type(name) => as_type(value, name),
            ("matrix" | "mat", [value]) => Ok(Value { cells: value.cells.clone(), dimensions: 2, form: Form::Matrix }),
            ("ones", shape) => self.filled(shape, 1.0.into()),
            ("zeros", shape) => self.filled(shape, 0.0.into()),
            ("full", [shape, value]) if value.is_single() => {
                self.filled(std::slice::from_ref(shape), value.cells[[0, 0]])
            }
            ("eye" | "identity", [side]) => {
                let side = side.integer()?.max(0) as usize;
                checked_shape(side, side).map(|_| Value::new(Array2::eye(side), 2))
            }
            ("diag", [value]) if self.is_python() || value.is_vector() => diagonal(value),
            ("diag", [value]) => Ok(diagonal(value)?.transposed()),
            ("outer", [down, across]) => Value::row(down.flat()).transposed().product(&Value::row(across.flat())),
            ("kron", [coarse, fine]) => {
                checked_shape(coarse.cells.nrows() * fine.cells.nrows(), coarse.cells.ncols() * fine.cells.ncols())?;
                Ok(Value::new(kron(&coarse.cells, &fine.cells), coarse.dimensions.max(fine.dimensions)))
            }
            ("dot" | "matmul", [left, right]) if self.is_python() => left.dot(right),
            ("conv2" | "convolve2d", [first, second]) => convolved(first, second),
            ("conv" | "convolve", [first, second]) if first.cells.nrows() + second.cells.nrows() == 2 => {
                convolved(first, second)
            }
            ("transpose" | "T", [value]) if self.is_python() && value.dimensions < 2 => each(value, |cell| cell),
            ("transpose" | "T", [value]) => Ok(value.transposed()),
            ("flipud", [value]) => Ok(value.flipped(usize::from(self.is_python() && value.dimensions < 2))),
            ("fliplr", [value]) => Ok(value.flipped(1)),
            ("flip", [value]) if self.is_python() => Ok(value.flipped(0).flipped(1)),
            ("flip", [value]) => Ok(value.flipped(usize::from(value.cells.nrows() == 1))),
            ("flip", [value, axis]) => Ok(value.flipped(self.axis(value, axis)?)),
            ("rot90", [value]) => Ok(rotated(value, 1)),
            ("rot90", [value, quarters]) => Ok(rotated(value, quarters.integer()?)),
            ("reshape", [value, shape @ ..]) => self.reshaped(value, &sides(shape)?),
            ("sum", [value]) => Ok(self.sum(value)),
            ("numel", [value]) => Ok(Value::scalar((value.cells.len() as f64).into())),
            ("size", [value]) if self.is_python() => Ok(Value::scalar((value.cells.len() as f64).into())),
            ("abs" | "absolute", [value]) => each(value, |cell| cell.norm().into()),
            ("sqrt", [value]) => each(value, |cell| power(cell, 0.5.into())),
            ("exp", [value]) => each(value, Complex::exp),
            ("conj", [value]) => each(value, |cell| cell.conj()),
            ("real", [value]) => each(value, |cell| cell.re.into()),
            ("imag", [value]) => each(value, |cell| cell.im.into()),
            _ => Err("is not understood with these arguments; give its result instead".into()),
        }
    }

    /// Converts an axis argument to 0 for rows or 1 for columns. NumPy counts axes from 0, or backward from the last,
    /// and MATLAB counts from 1.
    fn axis(&self, value: &Value, axis: &Value) -> Outcome<usize> {
        match (self.is_python(), axis.integer()?) {
            (true, 0) if value.dimensions < 2 => Ok(1),
            (true, 0 | -2) | (false, 1) => Ok(0),
            (true, 1 | -1) | (false, 2) => Ok(1),
            (_, axis) => Err(format!("has no axis {axis}")),
        }
    }

    /// Returns a constant array. A single size gives a row in NumPy, and a square in MATLAB.
    fn filled(&self, shape: &[Value], value: Complex) -> Outcome {
        let sides: Vec<usize> = sides(shape)?.into_iter().map(|side| side.max(0) as usize).collect();
        let (rows, columns, dimensions) = match sides[..] {
            [columns] if self.is_python() => (1, columns, 1),
            [side] => (side, side, 2),
            [rows, columns] => (rows, columns, 2),
            _ => return Err("needs one or two sizes".into()),
        };
        Ok(Value::new(Array2::from_elem(checked_shape(rows, columns)?, value), dimensions))
    }

    /// Reshapes a value, in row-major order for NumPy and C, and in column-major order for MATLAB.
    fn reshaped(&self, value: &Value, sides: &[isize]) -> Outcome {
        let count = value.cells.len() as isize;
        let (rows, columns) = match *sides {
            [-1] => (1, count),
            [columns] => (1, columns),
            [-1, columns] if columns > 0 => (count / columns, columns),
            [rows, -1] if rows > 0 => (rows, count / rows),
            [rows, columns] => (rows, columns),
            _ => return Err("needs one or two sizes".into()),
        };
        let order =
            if self.dialect == Dialect::Matlab { ndarray::Order::ColumnMajor } else { ndarray::Order::RowMajor };
        let cells = value.cells.to_shape(((rows.max(0) as usize, columns.max(0) as usize), order));
        let cells = cells.map_err(|_| format!("cannot arrange {count} numbers as {rows}×{columns}"))?;
        Ok(Value::new(cells.into_owned(), sides.len()))
    }

    /// Sums a value. NumPy's `sum` gives the total, while MATLAB's and Python's built-in `sum` add the rows together.
    fn sum(&self, value: &Value) -> Value {
        let is_flat = if self.is_python() { value.dimensions < 2 } else { value.is_vector() };
        if self.is_qualified || is_flat || self.words.contains(&"all") {
            Value::scalar(value.cells.sum())
        } else {
            Value::row(value.cells.sum_axis(Axis(0)).to_vec())
        }
    }
}
