//! Searches the whole plane for a zero of a kernel's response.
//!
//! Samples prove nothing about what lies between them. This search therefore splits the plane into cells, until
//! Taylor's theorem bounds the response away from zero in each cell, or Newton's method finds a zero.

use std::f64::consts::PI;

use crate::engine::filter::Kernel;
use crate::engine::numeric::{Complex, Point, magnitude, point};
use crate::engine::{Control, Result};

/// A response under this fraction of the sum of the coefficients' magnitudes is zero to within round-off. The value is
/// about 100 machine epsilons.
const ZERO: f64 = 2e-14;

/// The most multiplications that one search may use. A response that stays barely clear of zero along a whole curve
/// uses them up, and is then reported as zero.
const BUDGET: usize = 1_000_000_000;

/// The order of the Taylor remainder. A sharp filter's denominator is tiny over a wide area, and a low order would need
/// very small cells there.
const ORDER: usize = 7;

/// Taylor coefficients: entry `[i][j]` multiplies dxⁱ dyʲ, for i + j under [`ORDER`].
type Taylor = [[Complex; ORDER]; ORDER];

/// Returns the first terms of the exponential series: 1, x, x² / 2!, …
fn series<const N: usize>(x: f64) -> [f64; N] {
    let mut term = 1.0;
    std::array::from_fn(|n| {
        term *= if n == 0 { 1.0 } else { x / n as f64 };
        term
    })
}

/// A kernel's response as a trigonometric polynomial, scaled so that the coefficients' magnitudes add up to 1.
struct Polynomial {
    /// The index of each row that has non-zero coefficients, with those coefficients and their columns.
    rows: Vec<(usize, Vec<(usize, Complex)>)>,
    /// For each column and each row, the [`series`] of π times its offset from the coefficients' centre of mass.
    /// Shifting the origin moves no zero, and the centre of mass keeps the derivatives small.
    powers: [Vec<[f64; ORDER + 1]>; 2],
    phasors: [Vec<Complex>; 2],
    /// Entry `[i]` bounds the remainder's coefficient of dxⁱ dyʲ, where i + j is [`ORDER`].
    remainder: [f64; ORDER + 1],
}

impl Polynomial {
    fn new(kernel: &Kernel) -> Self {
        let total = kernel.absolute_sum();
        let terms = || {
            kernel.values.indexed_iter().filter(|(_, a)| **a != Complex::ZERO).map(|((y, x), a)| ([x, y], a / total))
        };
        let powers = [0, 1].map(|axis| {
            let centre: f64 = terms().map(|(place, a)| place[axis] as f64 * magnitude(a)).sum();
            (0..kernel.size()[axis])
                .map(|index| series(PI * (index as f64 - centre)))
                .collect::<Vec<[f64; ORDER + 1]>>()
        });
        let moment = |i: usize| {
            terms().map(|([x, y], a)| magnitude(a) * (powers[0][x][i] * powers[1][y][ORDER - i]).abs()).sum()
        };
        let all: Vec<_> = terms().collect();
        let row = |row: &[([usize; 2], Complex)]| (row[0].0[1], row.iter().map(|([x, _], a)| (*x, *a)).collect());
        Self {
            rows: all.chunk_by(|a, b| a.0[1] == b.0[1]).map(row).collect(),
            remainder: std::array::from_fn(moment),
            phasors: kernel.size().map(|side| vec![Complex::ONE; side]),
            powers,
        }
    }

    /// Estimates the multiplications that one cell costs.
    fn multiplications(&self) -> usize {
        self.rows.iter().map(|(_, terms)| 2 * ORDER * terms.len() + ORDER * ORDER).sum::<usize>() + 5 * ORDER * ORDER
    }

    /// Returns the Taylor coefficients of the response at `f`, up to a common factor of magnitude 1.
    fn expand(&mut self, f: Point) -> Taylor {
        for (phasors, f) in self.phasors.iter_mut().zip([f.x, f.y]) {
            let unit_delay = Complex::cis(-PI * f);
            for k in 1..phasors.len() {
                phasors[k] = phasors[k - 1] * unit_delay;
            }
        }
        let mut taylor = Taylor::default();
        for (y, terms) in &self.rows {
            let mut along_x = [Complex::ZERO; ORDER];
            for &(x, a) in terms {
                let term = a * self.phasors[0][x];
                for (sum, power) in along_x.iter_mut().zip(&self.powers[0][x]) {
                    *sum += term * power;
                }
            }
            for (i, sum) in along_x.iter().enumerate() {
                let term = sum * self.phasors[1][*y];
                for (sum, power) in taylor[i][..ORDER - i].iter_mut().zip(&self.powers[1][*y]) {
                    *sum += term * power;
                }
            }
        }
        // Each derivative brings a factor of −j.
        let powers_of_minus_j = [Complex::ONE, -Complex::I, -Complex::ONE, Complex::I];
        for (i, line) in taylor.iter_mut().enumerate() {
            for (j, sum) in line[..ORDER - i].iter_mut().enumerate() {
                *sum *= powers_of_minus_j[(i + j) % 4];
            }
        }
        taylor
    }

    /// Returns whether the response is proven non-zero all over the cell of half size `h`. It is if some line through
    /// zero in the complex plane has all its values on one side.
    fn excludes_zero(&self, taylor: &Taylor, h: Point) -> bool {
        let [xs, ys]: [[f64; ORDER + 1]; 2] = [h.x, h.y].map(|h| std::array::from_fn(|n| h.powi(n as i32)));
        let remainder: f64 = (0..=ORDER).map(|i| self.remainder[i] * xs[i] * ys[ORDER - i]).sum();
        [taylor[0][0], Complex::I * taylor[1][0], Complex::I * taylor[0][1]].into_iter().any(|direction| {
            let along = |z: Complex| (z * direction.conj()).re.abs();
            let line = |i: usize| (usize::from(i == 0)..ORDER - i).map(|j| along(taylor[i][j]) * ys[j]).sum::<f64>();
            let change: f64 = (0..ORDER).map(|i| line(i) * xs[i]).sum();
            along(taylor[0][0]) - change > (remainder + ZERO / 2.0) * magnitude(direction)
        })
    }

    /// Looks for a zero from `f` by damped Gauss-Newton iterations. Unlike Newton's, they also converge where the two
    /// partial derivatives are parallel in the complex plane.
    fn descend(&mut self, mut f: Point) -> Option<Point> {
        let mut previous = f64::INFINITY;
        for _ in 0..80 {
            let [[value, dy, ..], [dx, ..], ..] = self.expand(f);
            let size = magnitude(value);
            if size <= ZERO {
                return Some(f.wrapped());
            }
            if size > 0.9 * previous {
                break;
            }
            previous = size;
            let damping = 1e-14 * (dx.norm_sqr() + dy.norm_sqr()) + 1e-300;
            let xx = dx.norm_sqr() + damping;
            let xy = (dx * dy.conj()).re;
            let yy = dy.norm_sqr() + damping;
            let gx = (value * dx.conj()).re;
            let gy = (value * dy.conj()).re;
            f = f - point(yy * gx - xy * gy, xx * gy - xy * gx) * (1.0 / (xx * yy - xy * xy));
            if !f.length().is_finite() {
                break;
            }
        }
        None
    }
}

/// Returns a frequency at which the response is zero to within round-off, or `None` if it is proven that there is none.
pub fn find_zero(kernel: &Kernel, control: &Control) -> Result<Option<Point>> {
    let mut polynomial = Polynomial::new(kernel);
    let whole = if kernel.is_real() { (point(0.0, 0.5), point(1.0, 0.5)) } else { (Point::ZERO, point(1.0, 1.0)) };
    let steepness = Point::from([ORDER, 0].map(|i| polynomial.remainder[i].powf(1.0 / ORDER as f64)));
    let mut cells = vec![whole];
    let mut lowest = (f64::INFINITY, Point::ZERO);
    for visited in 0..BUDGET / polynomial.multiplications() {
        let Some((centre, half)) = cells.pop() else { return Ok(None) };
        if visited % 1024 == 0 {
            control.check()?;
        }
        let taylor = polynomial.expand(centre);
        if polynomial.excludes_zero(&taylor, half) {
            continue;
        }
        let size = magnitude(taylor[0][0]);
        // Try Newton's method only from a clearly lower value than before, so that it seldom runs.
        if size < 0.7 * lowest.0 {
            lowest = (size, centre);
            if let Some(zero) = polynomial.descend(centre) {
                return Ok(Some(zero));
            }
        }
        let spread = half.scaled(steepness);
        if spread.max_norm() < 1e-15 {
            return Ok(Some(centre));
        }
        let shift = if spread.x > spread.y { point(half.x / 2.0, 0.0) } else { point(0.0, half.y / 2.0) };
        cells.extend([(centre - shift, half - shift), (centre + shift, half - shift)]);
    }
    Ok(Some(lowest.1))
}
