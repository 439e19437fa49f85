//! The recursion y(i) = v(i) − Σ a(k) y(i − k) along a row whose segments lie side by side in the lanes.
//!
//! Every segment is first solved from rest. What the segment before it leaves behind is then added.

use pulp::Simd;

use crate::engine::apply::simd::lanes;
use crate::engine::numeric::largest;
use crate::engine::raster::Sample;

/// Earlier outputs that stay in registers, so that no step waits for memory.
pub const HELD: usize = 4;

pub struct Feedback<W> {
    leftward: bool,
    /// a(1), a(2), …, with zeros up to [`HELD`].
    coefficients: Vec<W>,
    order: usize,
    /// For each step of a segment, the weight of each output before the segment, the nearest first.
    /// It ends where they have died away.
    carry: Vec<W>,
}

impl<W: Sample> Feedback<W> {
    /// `coefficients` are a(1), a(2), …. `segment` is the length of a segment, and no less than their number.
    pub fn new(coefficients: &[f64], leftward: bool, segment: usize) -> Self {
        let order = coefficients.len();
        let mut carry = Vec::new();
        let mut recent: Vec<Vec<f64>> = (0..order).map(|k| (0..order).map(|i| f64::from(i == k)).collect()).collect();
        let negligible = 1e-3 * W::epsilon().widened();
        while carry.len() < order * segment && largest(recent.iter().flatten().map(|y| y.abs())) > negligible {
            for outputs in &mut recent {
                let next = -coefficients.iter().zip(&*outputs).map(|(a, y)| a * y).sum::<f64>();
                outputs.rotate_right(1);
                outputs[0] = next;
                carry.push(W::of(next));
            }
        }
        let padded = (0..order.max(HELD)).map(|k| coefficients.get(k).map_or(W::zero(), |a| W::of(*a)));
        Self { leftward, coefficients: padded.collect(), order, carry }
    }

    pub fn is_leftward(&self) -> bool {
        self.leftward
    }

    /// Whether [`Self::continue_from`] can do the first part of the work.
    pub fn is_short(&self) -> bool {
        self.order <= HELD
    }

    /// Turns some registers of v into y, for a short recursion. `held` has the outputs before them, the nearest first.
    #[inline(always)]
    pub fn continue_from<S: Simd, const N: usize>(
        &self,
        simd: S,
        held: &mut [W::Lanes<S>; HELD],
        registers: &mut [W::Lanes<S>; N],
    ) {
        let a = &self.coefficients[..HELD];
        macro_rules! recurse {
            ($registers:expr) => {
                for y in $registers {
                    for k in (0..HELD).rev() {
                        *y = W::multiply_subtract(simd, a[k].splat(simd), held[k], *y);
                    }
                    *held = [*y, held[0], held[1], held[2]];
                }
            };
        }
        if self.leftward {
            recurse!(registers.iter_mut().rev());
        } else {
            recurse!(registers.iter_mut());
        }
    }

    /// Converts an index from the order of the recursion to the order in memory.
    fn turned(&self, index: usize, count: usize) -> usize {
        if self.leftward { count - 1 - index } else { index }
    }

    /// Solves each segment from rest, in place. This serves a recursion of any order.
    #[inline(always)]
    pub fn solve_from_rest<S: Simd>(&self, simd: S, row: &mut [W]) {
        let registers: &mut [W::Lanes<S>] = bytemuck::cast_slice_mut(row);
        let segment = registers.len();
        for i in 1..segment {
            let mut y = registers[self.turned(i, segment)];
            let count = self.order.min(i);
            for (a, earlier) in self.coefficients[..count].iter().rev().zip(i - count..) {
                y = W::multiply_subtract(simd, a.splat(simd), registers[self.turned(earlier, segment)], y);
            }
            registers[self.turned(i, segment)] = y;
        }
    }

    /// Adds to each segment, which has been solved from rest, the response to the end of the segment before it.
    #[inline(always)]
    pub fn join_segments<S: Simd>(&self, simd: S, row: &mut [W]) {
        let lanes = lanes::<W, S>();
        let order = self.order;
        let segment = row.len() / lanes;
        let turned = |index: usize, count: usize| self.turned(index, count);
        let mut before = vec![W::zero(); order * lanes];
        for lane in 1..lanes {
            let from = turned(lane - 1, lanes);
            let to = turned(lane, lanes);
            for (k, i) in (0..segment).rev().take(order).enumerate() {
                let weights = self.carry.get(i * order..(i + 1) * order).unwrap_or_default().iter().enumerate();
                let solved = row[turned(i, segment) * lanes + from];
                before[k * lanes + to] = weights.fold(solved, |y, (j, weight)| y + *weight * before[j * lanes + from]);
            }
        }
        let registers: &mut [W::Lanes<S>] = bytemuck::cast_slice_mut(row);
        for (i, weights) in self.carry.chunks_exact(order).enumerate() {
            let y = &mut registers[turned(i, segment)];
            for (weight, earlier) in weights.iter().zip(bytemuck::cast_slice(&before)) {
                *y = W::multiply_add(simd, weight.splat(simd), *earlier, *y);
            }
        }
    }
}
