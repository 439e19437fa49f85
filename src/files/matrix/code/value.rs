//! The numbers that an expression stands for, and arithmetic on them.

use ndarray::{Array2, ArrayView2, Axis, Zip, concatenate, s};

use super::dialect::Dialect;
use crate::engine::limits::KERNEL_SIDE;
use crate::engine::numeric::Complex;

/// The multiplications in one operation, which take a fraction of a second.
const MOST_PRODUCTS: usize = 1 << 24;

/// Why an operation has no result, as words that follow its name.
pub type Outcome<T = Value> = Result<T, String>;

#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    /// Bare brackets, which Python repeats and joins where others multiply and add.
    List,
    Array,
    /// NumPy's matrix, whose `*` is MATLAB's.
    Matrix,
}

#[derive(Clone)]
pub struct Value {
    /// With one dimension it is a row.
    pub cells: Array2<Complex>,
    pub dimensions: usize,
    pub form: Form,
}

/// Refuses a result before memory is set aside for it.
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

/// Real numbers divide as reals, so that 1/9 is the nearest double.
fn quotient(above: Complex, below: Complex) -> Complex {
    if below.im == 0.0 { Complex::new(above.re / below.re, above.im / below.re) } else { above / below }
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

    /// Row after row.
    pub fn flat(&self) -> Vec<Complex> {
        self.cells.iter().copied().collect()
    }

    pub fn wholes(&self) -> Outcome<Vec<isize>> {
        let whole = |value: &Complex| (value.im == 0.0 && value.re.fract() == 0.0).then_some(value.re as i32 as isize);
        self.cells.iter().map(whole).collect::<Option<_>>().ok_or_else(|| "needs whole numbers".into())
    }

    pub fn whole(&self) -> Outcome<isize> {
        match self.wholes()?[..] {
            [whole] => Ok(whole),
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

    /// Number by number. A single row or column is repeated to fit, as in both NumPy and MATLAB.
    pub fn zipped(&self, other: &Self, combine: fn(Complex, Complex) -> Complex) -> Outcome {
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

    /// NumPy's product, in which a value of one dimension is a row on the left and a column on the right.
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

    /// What Python does with bare lists, or `None` where it would do nothing else than the others.
    pub fn as_lists(&self, operator: &str, other: &Self) -> Option<Outcome> {
        let times = |count: &Self| usize::try_from(count.whole().ok().filter(|_| count.dimensions == 0)?).ok();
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

    pub fn operated(&self, operator: &str, other: &Self, dialect: Dialect) -> Outcome {
        let are_matrices = dialect == Dialect::Matlab || self.form == Form::Matrix || other.form == Form::Matrix;
        let are_both_many = !self.is_single() && !other.is_single();
        match operator {
            "+" => self.zipped(other, |a, b| a + b),
            "-" => self.zipped(other, |a, b| a - b),
            "*" if are_both_many && self.form == Form::List && other.form == Form::List && self.dimensions == 2 => {
                Err("could be either product; write @ for that of matrices, or .* for that of their numbers".into())
            }
            "*" | "×" if are_both_many && are_matrices => self.product(other),
            "*" | "×" | ".*" => self.zipped(other, |a, b| a * b),
            "@" => self.dot(other),
            "/" if dialect == Dialect::Matlab && !other.is_single() => {
                Err("divides by a matrix; write ./ to divide number by number, or sum(k(:)) for a total".into())
            }
            "/" | "./" => self.zipped(other, quotient),
            "^" if dialect != Dialect::Matlab => Err("is no power in this language; write **".into()),
            "^" | "**" if are_matrices && !(self.is_single() && other.is_single()) => {
                Err("is a power of matrices; write .^ for that of each number".into())
            }
            _ => self.zipped(other, power),
        }
    }
}
