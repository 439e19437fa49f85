//! Searches the whole plane for a zero of a kernel's response.
//!
//! Samples prove nothing about what lies between them. Here the plane is split into cells until Taylor's theorem
//! keeps the response away from zero in each, or Newton's method finds a zero.

use std::f64::consts::PI;

use crate::engine::filter::{Kernel, Term};
use crate::engine::numeric::{Complex, Point, magnitude, point};
use crate::engine::{Control, Result};

/// A response this small, against the sum of the coefficients' magnitudes, is zero within rounding.
const ZERO: f64 = 2e-14;

/// Terms evaluated before a response that stays barely clear of zero along a whole curve is called zero.
const BUDGET: usize = 400_000_000;

/// The response and its derivatives at one frequency.
struct Taylor {
    value: Complex,
    slope: [Complex; 2],
    /// ∂²/∂x², ∂²/∂x∂y and ∂²/∂y².
    bend: [Complex; 3],
}

struct Polynomial {
    /// Each coefficient, with its column and row, and π times its offset from the coefficients' centre of mass.
    /// A shift changes no zero, and from there the derivatives are least.
    terms: Vec<(Complex, [usize; 2], Point)>,
    phasors: [Vec<Complex>; 2],
    /// Σ |a| |kx|ⁱ |ky|³⁻ⁱ, which bound the third derivatives.
    third: [f64; 4],
}

impl Polynomial {
    fn new(kernel: &Kernel) -> Self {
        let total = kernel.absolute_sum();
        let offset = |term: &Term| point(term.x as f64, term.y as f64);
        let centre =
            kernel.terms().fold(Point::ZERO, |sum, term| sum + offset(&term) * (magnitude(term.value) / total));
        let index = |term: &Term| [(term.x + kernel.origin[1]) as usize, (term.y + kernel.origin[0]) as usize];
        let terms: Vec<_> = kernel.terms().map(|t| (t.value / total, index(&t), (offset(&t) - centre) * PI)).collect();
        let moment =
            |i: i32| terms.iter().map(|(a, _, k)| magnitude(*a) * k.x.abs().powi(i) * k.y.abs().powi(3 - i)).sum();
        Self { third: [0, 1, 2, 3].map(moment), phasors: kernel.size().map(|side| vec![Complex::ONE; side]), terms }
    }

    /// Up to a common factor of magnitude 1.
    fn expand(&mut self, f: Point) -> Taylor {
        for (phasors, f) in self.phasors.iter_mut().zip([f.x, f.y]) {
            let turn = Complex::cis(-PI * f);
            (1..phasors.len()).for_each(|k| phasors[k] = phasors[k - 1] * turn);
        }
        let mut sums = [Complex::ZERO; 6];
        for &(a, [column, row], k) in &self.terms {
            let term = a * self.phasors[0][column] * self.phasors[1][row];
            let weights = [1.0, k.x, k.y, k.x * k.x, k.x * k.y, k.y * k.y];
            sums.iter_mut().zip(weights).for_each(|(sum, weight)| *sum += term * weight);
        }
        Taylor {
            value: sums[0],
            slope: [sums[1], sums[2]].map(|s| -Complex::I * s),
            bend: [-sums[3], -sums[4], -sums[5]],
        }
    }

    /// Whether some line through zero has the response on one side of it, all over the cell of half size `h`.
    fn clears(&self, taylor: &Taylor, h: Point) -> bool {
        let [yyy, xyy, xxy, xxx] = self.third;
        let remainder = (yyy * h.y.powi(3) + 3.0 * h.x * h.y * (xyy * h.y + xxy * h.x) + xxx * h.x.powi(3)) / 6.0;
        [taylor.value, Complex::I * taylor.slope[0], Complex::I * taylor.slope[1]].into_iter().any(|direction| {
            let along = |z: Complex| (z * direction.conj()).re.abs();
            let linear = along(taylor.slope[0]) * h.x + along(taylor.slope[1]) * h.y;
            let [xx, xy, yy] = taylor.bend.map(along);
            let quadratic = (xx * h.x * h.x + yy * h.y * h.y) / 2.0 + xy * h.x * h.y;
            along(taylor.value) - linear - quadratic > (remainder + ZERO / 2.0) * magnitude(direction)
        })
    }

    /// Damped Gauss-Newton steps, which also reach a zero where the two slopes are parallel.
    fn descend(&mut self, mut f: Point) -> Option<Point> {
        let mut previous = f64::INFINITY;
        for _ in 0..80 {
            let Taylor { value, slope: [dx, dy], .. } = self.expand(f);
            let size = magnitude(value);
            if size <= ZERO {
                return Some(f.wrapped());
            }
            if size > 0.9 * previous {
                break;
            }
            previous = size;
            let damping = 1e-14 * (dx.norm_sqr() + dy.norm_sqr()) + 1e-300;
            let (xx, xy, yy) = (dx.norm_sqr() + damping, (dx * dy.conj()).re, dy.norm_sqr() + damping);
            let (gx, gy) = ((value * dx.conj()).re, (value * dy.conj()).re);
            f = f - point(yy * gx - xy * gy, xx * gy - xy * gx) * (1.0 / (xx * yy - xy * xy));
            if !f.length().is_finite() {
                break;
            }
        }
        None
    }
}

/// A frequency at which the response is zero within rounding, or `None` where there is proven to be none.
pub fn find_zero(kernel: &Kernel, control: &Control) -> Result<Option<Point>> {
    let mut polynomial = Polynomial::new(kernel);
    let whole = if kernel.is_real() { (point(0.0, 0.5), point(1.0, 0.5)) } else { (Point::ZERO, point(1.0, 1.0)) };
    let steepness = point(polynomial.third[3].cbrt(), polynomial.third[0].cbrt());
    let mut cells = vec![whole];
    let mut lowest = (f64::INFINITY, Point::ZERO);
    for visited in 0..BUDGET / (polynomial.terms.len() + 30) {
        let Some((centre, half)) = cells.pop() else { return Ok(None) };
        if visited % 1024 == 0 {
            control.check()?;
        }
        let taylor = polynomial.expand(centre);
        if polynomial.clears(&taylor, half) {
            continue;
        }
        let size = magnitude(taylor.value);
        if size < 0.7 * lowest.0 {
            lowest = (size, centre);
            if let Some(zero) = polynomial.descend(centre) {
                return Ok(Some(zero));
            }
        }
        let spread = half.scaled(steepness);
        if spread.reach() < 1e-15 {
            return Ok(Some(centre));
        }
        let shift = if spread.x > spread.y { point(half.x / 2.0, 0.0) } else { point(0.0, half.y / 2.0) };
        cells.extend([(centre - shift, half - shift), (centre + shift, half - shift)]);
    }
    Ok(Some(lowest.1))
}
