//! Solves the recursion y(i) = v(i) − Σ a(k) y(i − k) along a row that is cut into segments, one in each lane.
//!
//! Every segment is first solved from rest. Its zero-input response to the end of the previous segment is then added.

use pulp::Simd;

use crate::engine::apply::simd::lanes;
use crate::engine::numeric::largest;
use crate::engine::raster::Sample;

/// The number of earlier outputs that stay in registers, so that a short recursion never waits for memory.
pub const HISTORY: usize = 4;

/// The feedback of one stage along its own row.
pub struct Feedback<W> {
    leftward: bool,
    /// The coefficients a(1), a(2), …, padded with zeros to at least [`HISTORY`].
    coefficients: Vec<W>,
    order: usize,
    /// The zero-input responses: for each position in a segment, the weight of each output before the segment, nearest
    /// first. The table ends where the responses have decayed.
    carry: Vec<W>,
}

impl<W: Sample> Feedback<W> {
    /// Sets up the recursion with the `coefficients` a(1), a(2), …. The length of a `segment` must be at least their
    /// number.
    pub fn new(coefficients: &[f64], leftward: bool, segment: usize) -> Self {
        let order = coefficients.len();
        let mut carry = Vec::new();
        let mut recent: Vec<Vec<f64>> = (0..order).map(|k| (0..order).map(|i| f64::from(i == k)).collect()).collect();
        // The responses are cut off well below the rounding error.
        let negligible = 1e-3 * W::epsilon().widened();
        while carry.len() < order * segment && largest(recent.iter().flatten().map(|y| y.abs())) > negligible {
            for outputs in &mut recent {
                let next = -coefficients.iter().zip(&*outputs).map(|(a, y)| a * y).sum::<f64>();
                outputs.rotate_right(1);
                outputs[0] = next;
                carry.push(W::of(next));
            }
        }
        let padded = (0..order.max(HISTORY)).map(|k| coefficients.get(k).map_or(W::zero(), |a| W::of(*a)));
        Self { leftward, coefficients: padded.collect(), order, carry }
    }

    pub fn is_leftward(&self) -> bool {
        self.leftward
    }

    /// Returns whether the order is low enough for [`Self::continue_from`] to solve the segments from rest.
    pub fn is_short(&self) -> bool {
        self.order <= HISTORY
    }

    /// Advances a short recursion over `registers`, replacing v by y. `history` has the outputs before them, nearest
    /// first.
    #[inline(always)]
    pub fn continue_from<S: Simd, const N: usize>(
        &self,
        simd: S,
        history: &mut [W::Lanes<S>; HISTORY],
        registers: &mut [W::Lanes<S>; N],
    ) {
        let a = &self.coefficients[..HISTORY];
        macro_rules! recurse {
            ($registers:expr) => {
                for y in $registers {
                    for k in (0..HISTORY).rev() {
                        *y = W::multiply_subtract(simd, a[k].splat(simd), history[k], *y);
                    }
                    *history = [*y, history[0], history[1], history[2]];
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
    fn memory_index(&self, index: usize, count: usize) -> usize {
        if self.leftward { count - 1 - index } else { index }
    }

    /// Solves each segment from rest, in place, for a recursion of any order.
    #[inline(always)]
    pub fn solve_from_rest<S: Simd>(&self, simd: S, row: &mut [W]) {
        let registers: &mut [W::Lanes<S>] = bytemuck::cast_slice_mut(row);
        let segment = registers.len();
        for i in 1..segment {
            let mut y = registers[self.memory_index(i, segment)];
            let count = self.order.min(i);
            for (a, earlier) in self.coefficients[..count].iter().rev().zip(i - count..) {
                y = W::multiply_subtract(simd, a.splat(simd), registers[self.memory_index(earlier, segment)], y);
            }
            registers[self.memory_index(i, segment)] = y;
        }
    }

    /// Completes segments that were solved from rest, by adding each one's response to the end of the segment before
    /// it.
    #[inline(always)]
    pub fn join_segments<S: Simd>(&self, simd: S, row: &mut [W]) {
        let lanes = lanes::<W, S>();
        let order = self.order;
        let segment = row.len() / lanes;
        let memory_index = |index: usize, count: usize| self.memory_index(index, count);
        let mut before = vec![W::zero(); order * lanes];
        for lane in 1..lanes {
            let from = memory_index(lane - 1, lanes);
            let to = memory_index(lane, lanes);
            for (k, i) in (0..segment).rev().take(order).enumerate() {
                let weights = self.carry.get(i * order..(i + 1) * order).unwrap_or_default().iter().enumerate();
                let solved = row[memory_index(i, segment) * lanes + from];
                before[k * lanes + to] = weights.fold(solved, |y, (j, weight)| y + *weight * before[j * lanes + from]);
            }
        }
        let registers: &mut [W::Lanes<S>] = bytemuck::cast_slice_mut(row);
        for (i, weights) in self.carry.chunks_exact(order).enumerate() {
            let y = &mut registers[memory_index(i, segment)];
            for (weight, earlier) in weights.iter().zip(bytemuck::cast_slice(&before)) {
                *y = W::multiply_add(simd, weight.splat(simd), *earlier, *y);
            }
        }
    }
}
