//! Multiplies a volume's spectrum by a gain that depends only on the distance from DC.

use num_complex::Complex;
use rayon::prelude::*;

use super::line::{Float, LineTransform, coefficient_count};
use super::planes::{ROW_ALIGNMENT, along_columns, along_rows, each_pair_of_columns};
use crate::engine::apply::border::Border;
use crate::engine::numeric::largest;
use crate::engine::spec::Shells;

/// The gain is tabulated at this many radii per frequency of the longest axis, within the limits of `TABLE_LENGTHS`.
/// Linear interpolation is then accurate to about 1e-6.
const RADII_PER_FREQUENCY: usize = 512;
const TABLE_LENGTHS: [usize; 2] = [1 << 15, 1 << 17];

/// The transforms and the table of gains for one size of volume.
pub struct Transform<T> {
    /// The transforms along x, y and z.
    axes: [LineTransform<T>; 3],
    /// The squares of each axis's frequencies, in units of the table's spacing.
    squares: [Vec<f64>; 3],
    shells: Shells,
    /// The gain and its slope at equally spaced radii. The gain is NaN next to a band's edge, where it may jump and
    /// must be computed exactly.
    table: Vec<[T; 2]>,
    /// The spacing of the table's radii.
    table_spacing: f64,
    /// The factor that cancels the transforms' own gains.
    scale: f64,
}

/// Returns the size of a transformed page: the number of values per row, and the number of rows.
pub fn page_size([width, height]: [usize; 2], borders: [Border; 3]) -> [usize; 2] {
    [coefficient_count(width, borders[0]).next_multiple_of(ROW_ALIGNMENT), coefficient_count(height, borders[1])]
}

impl<T: Float> Transform<T> {
    /// Plans the transforms. `spacings` gives the sample spacing along each axis, relative to that along x.
    pub fn new(size: [usize; 3], borders: [Border; 3], spacings: [f64; 3], shells: &Shells) -> Self {
        let axes = [0, 1, 2].map(|axis| LineTransform::new(size[axis], borders[axis]));
        let longest = axes.iter().map(LineTransform::coefficients).max().unwrap_or(1);
        let count = (RADII_PER_FREQUENCY * longest).clamp(TABLE_LENGTHS[0], TABLE_LENGTHS[1]);
        let mut squares = [0, 1, 2].map(|axis| -> Vec<f64> {
            axes[axis].frequencies().iter().map(|f| (f / spacings[axis]).powi(2)).collect()
        });
        squares[0].resize(page_size([size[0], size[1]], borders)[0], 0.0);
        let furthest = squares.iter().map(|axis| largest(axis.iter().copied())).sum::<f64>().sqrt().max(1.0);
        let table_spacing = furthest / count as f64;
        squares.iter_mut().flatten().for_each(|square| *square /= table_spacing * table_spacing);

        let scale = axes.iter().map(LineTransform::gain).product::<f64>().recip();
        let gains: Vec<f64> =
            (0..count + 2).into_par_iter().map(|index| shells.gain(index as f64 * table_spacing)).collect();
        let entry = |index: usize| {
            let before = index.saturating_sub(1);
            [gains[index], (gains[index + 1] - gains[before]) / (index + 1 - before) as f64].map(|v| T::of(scale * v))
        };
        let mut table: Vec<[T; 2]> = (0..=count).map(entry).collect();
        for edge in shells.edges().map(|edge| (edge / table_spacing).round() as usize) {
            table
                .iter_mut()
                .take(edge.saturating_add(2))
                .skip(edge.saturating_sub(1))
                .for_each(|entry| entry[0] = T::nan());
        }
        Self { axes, squares, shells: shells.clone(), table, table_spacing, scale }
    }

    /// Returns the number of values in a row of a page.
    pub fn stride(&self) -> usize {
        self.squares[0].len()
    }

    /// Transforms a page whose samples fill its top left corner.
    pub fn forward(&self, page: &mut [T]) {
        along_rows(page, self.stride(), self.axes[1].samples(), &self.axes[0], false);
        along_columns(page, self.stride(), &self.axes[1], false);
    }

    pub fn inverse(&self, page: &mut [T]) {
        along_columns(page, self.stride(), &self.axes[1], true);
        along_rows(page, self.stride(), self.axes[1].samples(), &self.axes[0], true);
    }

    /// Interpolates the gains at `radii`, which are in units of the table's spacing. Returns whether any gain is NaN
    /// because it lies next to a band's edge.
    #[inline(always)]
    fn look_up(&self, radii: &[T], entries: &mut [[T; 2]], gains: &mut [T]) -> bool {
        // Adding this rounds a number, and leaves the integer in the sum's low bits. Unlike a cast, the addition can be
        // vectorised.
        let bias = T::epsilon().recip();
        let low_bits = |value: T| match T::DOUBLE {
            true => value.widened().to_bits() as u32,
            false => (value.widened() as f32).to_bits() & ((1 << (f32::MANTISSA_DIGITS - 1)) - 1),
        };
        for (entry, radius) in entries.iter_mut().zip(radii) {
            *entry = self.table[low_bits(*radius + bias) as usize];
        }
        let mut is_at_an_edge = false;
        for ((gain, [value, slope]), radius) in gains.iter_mut().zip(&*entries).zip(radii) {
            *gain = *value + *slope * (*radius - (*radius + bias - bias));
            is_at_an_edge |= gain.is_nan();
        }
        is_at_an_edge
    }

    /// Filters along z. `rows` holds row `y` of each transformed page.
    pub fn filter_along_z(&self, y: usize, rows: &mut [&mut [T]]) {
        let [along_x, along_y, along_z] = &self.squares;
        // Work on a contiguous copy, because rows that lie a whole page apart would evict each other from the cache.
        let mut copy = rows.concat();
        let mut copies: Vec<&mut [T]> = copy.chunks_exact_mut(self.stride()).collect();
        // With the wrap border, the second half of the frequencies repeats the first half in reverse.
        let is_mirrored = along_z[1..].iter().eq(along_z[1..].iter().rev());
        let along_z = &along_z[..if is_mirrored { along_z.len() / 2 + 1 } else { along_z.len() }];
        let rounded_squares: Vec<T> = along_z.iter().map(|square| T::of(*square)).collect();
        let mut radii = vec![[T::zero(); 2]; along_z.len()];
        let mut entries = vec![[T::zero(); 2]; 2 * along_z.len()];
        let mut gains = vec![[T::zero(); 2]; along_z.len()];
        each_pair_of_columns(
            &mut copies,
            &self.axes[2],
            #[inline(always)]
            |x, line, workspace| {
                self.axes[2].forward(line, workspace);
                let in_plane_squares = [along_x[x] + along_y[y], along_x[x + 1] + along_y[y]];
                for (radii, square) in radii.iter_mut().zip(&rounded_squares) {
                    *radii =
                        [(T::of(in_plane_squares[0]) + *square).sqrt(), (T::of(in_plane_squares[1]) + *square).sqrt()];
                }
                if self.look_up(radii.as_flattened(), &mut entries, gains.as_flattened_mut()) {
                    for (index, gain) in
                        gains.as_flattened_mut().iter_mut().enumerate().filter(|(_, gain)| gain.is_nan())
                    {
                        let radius = (in_plane_squares[index % 2] + along_z[index / 2]).sqrt();
                        *gain = T::of(self.scale * self.shells.gain(radius * self.table_spacing));
                    }
                }
                let (first_half, second_half) = line.split_at_mut(gains.len());
                for (value, gain) in first_half.iter_mut().zip(&gains) {
                    *value = Complex::new(value.re * gain[0], value.im * gain[1]);
                }
                for (value, gain) in second_half.iter_mut().rev().zip(&gains[1..]) {
                    *value = Complex::new(value.re * gain[0], value.im * gain[1]);
                }
                self.axes[2].inverse(line, workspace);
            },
        );
        rows.iter_mut().zip(copies).for_each(|(row, copy)| row.copy_from_slice(copy));
    }
}
