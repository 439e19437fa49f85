//! The value of an expression, and arithmetic on values.

use ndarray::{Array2, ArrayView2, Axis, Zip, concatenate, s};

use super::dialect::Dialect;
use crate::engine::limits::KERNEL_SIDE;
use crate::engine::numeric::Complex;

/// The limit on multiplications in one operation. This many take a fraction of a second.
const MOST_PRODUCTS: usize = 1 << 24;

/// An operation's result. The error is a phrase that follows the operation's name in the message.
pub type Outcome<T = Value> = Result<T, String>;

/// The kind of container, which decides what some operators mean.
#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    /// A list in bare brackets. Python repeats it with `*` and concatenates it with `+`, where other languages do
    /// arithmetic.
    List,
    Array,
    /// NumPy's `matrix`, whose `*` is the matrix product, as in MATLAB.
    Matrix,
}

/// A scalar, a vector or a matrix, with 0, 1 or 2 `dimensions`.
#[derive(Clone)]
pub struct Value {
    /// The elements. A one-dimensional value is stored as a row.
    pub cells: Array2<Complex>,
    pub dimensions: usize,
    pub form: Form,
}

/// Checks that a result is neither empty nor too large, before its memory is allocated.
pub fn checked_shape(rows: usize, columns: usize) -> Outcome<(usize, usize)> {
    match rows.checked_mul(columns) {
        Some(0) => Err("gives no numbers".into()),
        Some(count) if count <= KERNEL_SIDE * KERNEL_SIDE => Ok((rows, columns)),
        _ => Err(format!("gives more numbers than the largest kernel has, which is {KERNEL_SIDE}×{KERNEL_SIDE}")),
    }
}

pub fn check_products(numbers: usize, times: usize) -> Outcome<()> {
    if numbers.saturating_mul(times) > MOST_PRODUCTS {
        return Err("has too much to multiply; give its result instead".into());
    }
    Ok(())
}

/// Divides two numbers. A real divisor uses real division, so that 1/9 gives the nearest double.
fn quotient(numerator: Complex, denominator: Complex) -> Complex {
    if denominator.im == 0.0 {
        Complex::new(numerator.re / denominator.re, numerator.im / denominator.re)
    } else {
        numerator / denominator
    }
}

pub fn power(base: Complex, exponent: Complex) -> Complex {
    let is_real = base.im == 0.0 && exponent.im == 0.0 && (base.re >= 0.0 || exponent.re.fract() == 0.0);
    if is_real { base.re.powf(exponent.re).into() } else { base.powc(exponent) }
}

impl Value {
    pub fn new(cells: Array2<Complex>, dimensions: usize) -> Self {
        Self { cells, dimensions, form: Form::Array }
    }

    pub fn scalar(value: Complex) -> Self {
        Self::new(Array2::from_elem((1, 1), value), 0)
    }

    pub fn row(values: Vec<Complex>) -> Self {
        Self::new(ndarray::Array1::from(values).insert_axis(Axis(0)), 1)
    }

    /// Returns a value with the same dimensions and new elements. A bare list becomes an array.
    pub fn with(&self, cells: Array2<Complex>) -> Self {
        let form = if self.form == Form::List { Form::Array } else { self.form };
        Self { cells, dimensions: self.dimensions, form }
    }

    pub fn is_single(&self) -> bool {
        self.cells.len() == 1
    }

    pub fn is_vector(&self) -> bool {
        self.cells.shape().contains(&1)
    }

    pub fn size(&self) -> String {
        format!("{}×{}", self.cells.nrows(), self.cells.ncols())
    }

    /// Returns the elements in row-major order.
    pub fn flat(&self) -> Vec<Complex> {
        self.cells.iter().copied().collect()
    }

    pub fn integers(&self) -> Outcome<Vec<isize>> {
        let integer =
            |value: &Complex| (value.im == 0.0 && value.re.fract() == 0.0).then_some(value.re as i32 as isize);
        self.cells.iter().map(integer).collect::<Option<_>>().ok_or_else(|| "needs whole numbers".into())
    }

    pub fn integer(&self) -> Outcome<isize> {
        match self.integers()?[..] {
            [integer] => Ok(integer),
            _ => Err("needs one number, and has several".into()),
        }
    }

    pub fn transposed(&self) -> Self {
        Self { dimensions: 2, ..self.with(self.cells.t().to_owned()) }
    }

    pub fn flipped(&self, axis: usize) -> Self {
        self.with(if axis == 0 { self.cells.slice(s![..;-1, ..]) } else { self.cells.slice(s![.., ..;-1]) }.to_owned())
    }

    fn mismatch(&self, other: &Self) -> String {
        format!("cannot combine {} numbers with {}", self.size(), other.size())
    }

    /// Combines two values element by element. A single row or column is broadcast, as in both NumPy and MATLAB.
    pub fn elementwise(&self, other: &Self, combine: fn(Complex, Complex) -> Complex) -> Outcome {
        let rows = self.cells.nrows().max(other.cells.nrows());
        let columns = self.cells.ncols().max(other.cells.ncols());
        let shape = if self.is_single() || other.is_single() { (rows, columns) } else { checked_shape(rows, columns)? };
        let (left, right) =
            self.cells.broadcast(shape).zip(other.cells.broadcast(shape)).ok_or_else(|| self.mismatch(other))?;
        let cells = Zip::from(left).and(right).map_collect(|left, right| combine(*left, *right));
        let model = if other.form == Form::Matrix { other } else { self };
        Ok(Self { dimensions: self.dimensions.max(other.dimensions), ..model.with(cells) })
    }

    pub fn product(&self, other: &Self) -> Outcome {
        if self.cells.ncols() != other.cells.nrows() {
            return Err(self.mismatch(other));
        }
        checked_shape(self.cells.nrows(), other.cells.ncols())?;
        check_products(self.cells.len(), other.cells.ncols())?;
        Ok(Self { dimensions: 2, ..self.with(self.cells.dot(&other.cells)) })
    }

    /// Returns NumPy's `dot` product, in which a one-dimensional value is a row on the left and a column on the right.
    pub fn dot(&self, other: &Self) -> Outcome {
        let product = self.product(&if other.dimensions == 1 { other.transposed() } else { other.clone() })?;
        Ok(match self.dimensions + other.dimensions {
            4 => product,
            3 => Self::row(product.flat()),
            _ => Self { dimensions: 0, ..product },
        })
    }

    pub fn joined(parts: &[Self], axis: usize) -> Outcome {
        let views: Vec<ArrayView2<Complex>> = parts.iter().map(|part| part.cells.view()).collect();
        let first = parts.first().ok_or("holds no numbers")?;
        let across = |part: &Self| part.cells.len_of(Axis(1 - axis));
        match parts.iter().position(|part| across(part) != across(first)) {
            Some(row) if axis == 0 => Err(format!(
                "has {} numbers in row {} but {} in row 1; make the rows equal",
                across(&parts[row]),
                row + 1,
                across(first)
            )),
            Some(part) => Err(first.mismatch(&parts[part])),
            None => concatenate(Axis(axis), &views).map(|cells| Self::new(cells, 2)).map_err(|error| error.to_string()),
        }
    }

    fn repeated(&self, times: usize) -> Outcome {
        let (rows, columns) = self.cells.dim();
        let shape = if self.dimensions == 2 {
            checked_shape(rows * times, columns)
        } else {
            checked_shape(1, columns * times)
        }?;
        let cells = Array2::from_shape_fn(shape, |(y, x)| self.cells[[y % rows, x % columns]]);
        Ok(Self { cells, ..*self })
    }

    /// Applies Python's repetition or concatenation of bare lists. Returns `None` if the operator has its usual
    /// arithmetic meaning.
    pub fn as_lists(&self, operator: &str, other: &Self) -> Option<Outcome> {
        let times = |count: &Self| usize::try_from(count.integer().ok().filter(|_| count.dimensions == 0)?).ok();
        match (self.form, operator, other.form) {
            (Form::List, "+", Form::List) if self.dimensions == other.dimensions => {
                let joined = Self::joined(&[self.clone(), other.clone()], 2 - self.dimensions);
                Some(joined.map(|joined| Self { cells: joined.cells, ..*self }))
            }
            (Form::List, "*", _) => Some(self.repeated(times(other)?)),
            (_, "*", Form::List) => Some(other.repeated(times(self)?)),
            _ => None,
        }
    }

    pub fn binary_operation(&self, operator: &str, other: &Self, dialect: Dialect) -> Outcome {
        let are_matrices = dialect == Dialect::Matlab || self.form == Form::Matrix || other.form == Form::Matrix;
        let are_both_many = !self.is_single() && !other.is_single();
        match operator {
            "+" => self.elementwise(other, |a, b| a + b),
            "-" => self.elementwise(other, |a, b| a - b),
            "*" if are_both_many && self.form == Form::List && other.form == Form::List && self.dimensions == 2 => {
                Err("is ambiguous here; write @ for the matrix product, or .* for the element-wise product".into())
            }
            "*" | "×" if are_both_many && are_matrices => self.product(other),
            "*" | "×" | ".*" => self.elementwise(other, |a, b| a * b),
            "@" => self.dot(other),
            "/" if dialect == Dialect::Matlab && !other.is_single() => {
                Err("divides by a matrix; write ./ to divide element by element, or sum(k(:)) for a total".into())
            }
            "/" | "./" => self.elementwise(other, quotient),
            "^" if dialect != Dialect::Matlab => Err("is not the power operator in this language; write **".into()),
            "^" | "**" if are_matrices && !(self.is_single() && other.is_single()) => {
                Err("is a power of matrices; write .^ for the power of each element".into())
            }
            _ => self.elementwise(other, power),
        }
    }
}
