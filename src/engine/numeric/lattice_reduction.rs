//! Finds integer vectors that satisfy linear equalities and lie near a given real vector.
//!
//! The solutions are one point plus the integer combinations of a few generators. Euclid's algorithm finds the
//! generators, the reduction of Lenstra, Lenstra and Lovász (1982) makes them short, and the nearest-plane rule of
//! Babai (1986) then picks a nearby solution.

use faer::Mat;

use super::dense::product;
use crate::engine::{Control, Result};

/// The parameter δ of Lovász's condition. Two neighbouring generators are swapped if that cuts the first one's squared
/// Gram-Schmidt norm to under this fraction. A value nearer to 1 gives shorter generators, and takes longer.
const LOVASZ_CONDITION: f64 = 0.9;
/// The most passes of the reduction. The first generators are so long that their QR factor loses most of its digits.
/// The factor is therefore computed again from the reduced generators, until a pass changes nothing.
const MOST_PASSES: usize = 4;
/// The most entries that one pass may change, which takes about a second. Generators that are not fully reduced are
/// still valid.
const WORK_PER_PASS: usize = 1_000_000_000;

/// The equality `factors · x = value`.
pub struct IntegerEquality {
    pub factors: Vec<i128>,
    pub value: f64,
}

/// The integer solutions: `point` plus any integer combination of the `generators`.
pub struct Solutions {
    pub point: Vec<i128>,
    pub generators: Vec<Vec<i128>>,
}

/// Computes `to −= times × from`. Returns `None` on overflow.
fn subtract(to: &mut [i128], times: i128, from: &[i128]) -> Option<()> {
    for (to, from) in to.iter_mut().zip(from).filter(|(_, from)| **from != 0) {
        *to = to.checked_sub(times.checked_mul(*from)?)?;
    }
    Some(())
}

fn checked_dot(a: &[i128], b: &[i128]) -> Option<i128> {
    a.iter().zip(b).try_fold(0i128, |sum, (a, b)| sum.checked_add(a.checked_mul(*b)?))
}

fn rounded_quotient(dividend: f64, divisor: f64) -> i128 {
    (dividend / divisor).round() as i128
}

impl Solutions {
    /// Solves the equalities in order. If no integers can satisfy one, given the earlier ones, it is satisfied as
    /// nearly as possible. Returns `None` on overflow.
    pub fn of(equalities: &[IntegerEquality], start: Vec<i128>) -> Option<Self> {
        let unit = |j: usize| (0..start.len()).map(|i| i128::from(i == j)).collect();
        let mut solutions = Self { generators: (0..start.len()).map(unit).collect(), point: start };
        for IntegerEquality { factors, value } in equalities {
            if let Some((pivot, change)) = solutions.take_pivot(factors)? {
                let excess = checked_dot(factors, &solutions.point)? as f64 - value;
                subtract(&mut solutions.point, rounded_quotient(excess, change as f64), &pivot)?;
            }
        }
        Some(solutions)
    }

    /// Combines the generators until only one changes `factors · x`, and removes that one. Returns it with the change
    /// that it makes, or the inner `None` if no generator makes any.
    fn take_pivot(&mut self, factors: &[i128]) -> Option<Option<(Vec<i128>, i128)>> {
        let mut changes: Vec<i128> =
            self.generators.iter().map(|one| checked_dot(factors, one)).collect::<Option<_>>()?;
        loop {
            let changing: Vec<usize> = (0..changes.len()).filter(|j| changes[*j] != 0).collect();
            let Some(least) = changing.iter().copied().min_by_key(|j| changes[*j].abs()) else { return Some(None) };
            if changing.len() == 1 {
                return Some(Some((self.generators.remove(least), changes[least])));
            }
            let pivot = self.generators[least].clone();
            for j in changing.into_iter().filter(|j| *j != least) {
                let times = rounded_quotient(changes[j] as f64, changes[least] as f64);
                subtract(&mut self.generators[j], times, &pivot)?;
                changes[j] -= times * changes[least];
            }
        }
    }

    /// Shortens the generators and moves the point near `target`, in the norm ‖`root` x‖. Returns `false` on overflow.
    pub fn reduce_toward(&mut self, target: &[f64], root: &Mat<f64>, control: &Control) -> Result<bool> {
        for _ in 0..MOST_PASSES {
            control.check()?;
            let mut pass = Pass::new(self, target, root);
            match pass.run() {
                None => return Ok(false),
                Some(()) if pass.work == 0 => break,
                Some(()) => {}
            }
        }
        Ok(true)
    }
}

/// One pass of the reduction. The point is treated as a last vector, which is size-reduced but never swapped.
struct Pass<'a> {
    solutions: &'a mut Solutions,
    /// The columns of R in the QR factorisation of the generators, followed by a column for the point's offset from the
    /// target.
    columns: Vec<Vec<f64>>,
    /// The number of entries that have been changed.
    work: usize,
}

impl<'a> Pass<'a> {
    fn new(solutions: &'a mut Solutions, target: &[f64], root: &Mat<f64>) -> Self {
        let count = solutions.generators.len();
        let entry = |i: usize, j: usize| match solutions.generators.get(j) {
            Some(generator) => generator[i] as f64,
            None => solutions.point[i] as f64 - target[i],
        };
        let vectors = product(root.as_ref(), Mat::from_fn(target.len(), count + 1, entry).as_ref());
        let upper = vectors.qr().thin_R().to_owned();
        let columns = (0..=count).map(|j| upper.col_as_slice(j).to_vec()).collect();
        Self { solutions, columns, work: 0 }
    }

    fn run(&mut self) -> Option<()> {
        let count = self.solutions.generators.len();
        let mut k = 1;
        while k < count {
            self.shorten_by(k, k - 1)?;
            let height_after_swap = self.columns[k][k - 1].powi(2) + self.columns[k][k].powi(2);
            if height_after_swap < LOVASZ_CONDITION * self.columns[k - 1][k - 1].powi(2) && self.work < WORK_PER_PASS {
                self.swap_with_previous(k);
                k = (k - 1).max(1);
            } else {
                (0..k - 1).rev().try_for_each(|j| self.shorten_by(k, j))?;
                k += 1;
            }
        }
        (0..count).rev().try_for_each(|j| self.shorten_by(count, j))
    }

    /// Size-reduces the vector `k`, by subtracting the nearest multiple of the earlier generator `j`.
    fn shorten_by(&mut self, k: usize, j: usize) -> Option<()> {
        /// The threshold is just over a half, so that round-off cannot move a vector back and forth.
        const WORTH_SHORTENING: f64 = 0.501;
        let (earlier, later) = self.columns.split_at_mut(k);
        let share = later[0][j] / earlier[j][j];
        if !share.is_finite() || share.abs() <= WORTH_SHORTENING {
            return Some(());
        }
        super::add_scaled(&mut later[0][..=j], -share.round(), &earlier[j]);
        let Solutions { point, generators } = &mut *self.solutions;
        self.work += point.len();
        let (earlier, later) = generators.split_at_mut(k);
        subtract(later.first_mut().unwrap_or(point), share.round() as i128, &earlier[j])
    }

    /// Swaps generator `k` with the one before it, and makes R triangular again by a Givens rotation.
    fn swap_with_previous(&mut self, k: usize) {
        self.solutions.generators.swap(k - 1, k);
        self.columns.swap(k - 1, k);
        let [above, below] = [self.columns[k - 1][k - 1], self.columns[k - 1][k]];
        let length = above.hypot(below);
        let [cos, sin] = [above / length, below / length];
        for column in &mut self.columns[k - 1..] {
            (column[k - 1], column[k]) = (cos * column[k - 1] + sin * column[k], cos * column[k] - sin * column[k - 1]);
        }
        self.work += self.columns.len();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn moment(order: u32, value: f64) -> IntegerEquality {
        IntegerEquality { factors: (-7i128..=7).map(|x| x.pow(order)).collect(), value }
    }

    /// The limits on the distance and on the generators' entries are regression limits, which guard the reduction.
    #[test]
    fn the_point_keeps_its_moments_and_the_generators_are_short() {
        // The target is close to 1024 times Lagrange's interpolator for the point half way between its two middle
        // samples.
        let mut target = vec![0.0; 15];
        target[5..11].copy_from_slice(&[12.3, -100.4, 599.8, 600.2, -99.7, 11.6]);
        let equalities: Vec<_> = (0..4).map(|order| moment(order, 1024.0 * 0.5f64.powi(order as i32))).collect();
        let mut solutions = Solutions::of(&equalities, vec![0; 15]).unwrap();
        assert!(solutions.reduce_toward(&target, &Mat::identity(15, 15), &Control::default()).unwrap());

        assert_eq!(solutions.generators.len(), 11);
        for IntegerEquality { factors, value } in &equalities {
            assert_eq!(checked_dot(factors, &solutions.point), Some(*value as i128));
            assert!(solutions.generators.iter().all(|generator| checked_dot(factors, generator) == Some(0)));
        }
        assert!(solutions.point.iter().zip(&target).all(|(whole, exact)| (*whole as f64 - exact).abs() < 1.5));
        assert!(solutions.generators.iter().flatten().all(|entry| entry.abs() <= 3), "{:?}", solutions.generators);
    }

    #[test]
    fn a_value_between_the_integers_is_met_as_nearly_as_it_can_be() {
        let even = IntegerEquality { factors: vec![4, 6], value: 7.4 };
        let point = Solutions::of(&[even], vec![0, 0]).unwrap().point;
        assert_eq!(4 * point[0] + 6 * point[1], 8);
    }
}
