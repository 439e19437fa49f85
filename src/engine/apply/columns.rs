//! Convolution in two steps: weighted sums down the columns, then a weighted sum along the row.
//!
//! Direct convolution has one column sum for each distinct column of the kernel, so a kernel that is mirrored left
//! to right needs half of them. A sum of separable passes has one for each singular vector. Either way, rows that
//! share their weights are added first.

use faer::Mat;
use ndarray::Array2;
use pulp::Arch;

use super::operator::{Emit, Input, Margins, Operator};
use super::simd::{BLOCK, ColumnSums, GROUP, WeightedSum, whole_blocks};
use crate::engine::filter::Kernel;
use crate::engine::raster::{Sample, Tile, aligned};

#[derive(Clone)]
pub struct Columns {
    /// The weights of each column sum, from the topmost input row down.
    columns: Vec<Vec<f64>>,
    /// A column sum, how far to the right it is read, and its weight in the output.
    spread: Vec<(usize, usize, f64)>,
    folded: bool,
    size: [usize; 2],
    /// From an output to the first input that it needs.
    start: [isize; 2],
}

/// The taps in the order in which they meet the input.
fn correlation(kernel: &Kernel) -> Array2<f64> {
    kernel.flipped(true, true).real_part()
}

impl Columns {
    fn new(kernel: &Kernel, columns: Vec<Vec<f64>>, spread: Vec<(usize, usize, f64)>) -> Self {
        let (size, taps) = (kernel.size(), kernel.real_part());
        let folded = size[1] > 1 && (0..size[1] / 2).all(|row| alike(taps.row(row), taps.row(size[1] - 1 - row)));
        Self { columns, spread, folded, size, start: kernel.extent().map(|[_, greatest]| -greatest) }
    }

    pub fn direct(kernel: &Kernel) -> Self {
        let (mut columns, mut spread) = (Vec::<Vec<f64>>::new(), Vec::new());
        for (shift, column) in correlation(kernel).columns().into_iter().enumerate() {
            if column.iter().any(|tap| *tap != 0.0) {
                let known = columns.iter().position(|other| alike(other, column));
                spread.push((known.unwrap_or(columns.len()), shift, 1.0));
                columns.extend(known.is_none().then(|| column.to_vec()));
            }
        }
        Self::new(kernel, columns, spread)
    }

    /// The fewest separable passes that leave out taps whose magnitudes add up to `tolerance` at most.
    pub fn separable(kernel: &Kernel, tolerance: f64) -> Option<Self> {
        let mut rest = correlation(kernel);
        let svd = Mat::from_fn(rest.nrows(), rest.ncols(), |row, column| rest[[row, column]]).thin_svd().ok()?;
        let (mut columns, mut spread) = (Vec::new(), Vec::new());
        for rank in 0..svd.U().ncols() {
            if rest.iter().map(|tap| tap.abs()).sum::<f64>() <= tolerance {
                break;
            }
            let column: Vec<f64> = svd.U().col(rank).iter().map(|u| u * svd.S()[rank]).collect();
            rest.indexed_iter_mut().for_each(|((r, c), tap)| *tap -= column[r] * svd.V()[(c, rank)]);
            spread.extend(svd.V().col(rank).iter().enumerate().map(|(shift, v)| (rank, shift, *v)));
            columns.push(column);
        }
        Some(Self::new(kernel, columns, spread))
    }

    fn rows(&self) -> usize {
        if self.folded { self.size[1].div_ceil(2) } else { self.size[1] }
    }

    pub fn margins(&self) -> Margins {
        Margins::of_extent([0, 1].map(|axis| [-self.start[axis] - self.size[axis] as isize + 1, -self.start[axis]]))
    }

    /// Wide for long runs through memory, but with the rows in hand fitting the second-level cache.
    pub fn tile_size(&self) -> [usize; 2] {
        let width = (64_000 / (self.size[1] + self.columns.len())).clamp(4 * self.size[0], 8192.max(4 * self.size[0]));
        [whole_blocks(width), (8 * self.size[1]).max(128)]
    }

    /// Cycles for a register of outputs.
    pub fn cycles(&self) -> f64 {
        let loads = self.columns.len().div_ceil(GROUP) * self.size[1];
        (self.columns.len() * self.rows()) as f64
            + 0.7 * loads as f64
            + 2.0 * (self.spread.len() + self.columns.len()) as f64
    }

    pub fn operator<W: Sample>(&self, arch: Arch) -> Box<dyn Operator<W>> {
        // The middle row of a folded kernel is paired with itself.
        let share = |row: usize| if self.folded && 2 * row + 1 == self.size[1] { 0.5 } else { 1.0 };
        let even_group = self.columns.len().div_ceil(self.columns.len().div_ceil(GROUP).max(1)).max(1);
        let groups = self.columns.chunks(even_group).map(|group| {
            let weights = |row: usize| {
                std::array::from_fn(|j| W::of(group.get(j).map_or(0.0, |column| column[row] * share(row))))
            };
            (group.len(), (0..self.rows()).map(weights).collect())
        });
        Box::new(Convolver { groups: groups.collect(), shape: self.clone(), arch })
    }
}

/// Equal but for the rounding of a design.
fn alike<'a>(a: impl IntoIterator<Item = &'a f64>, b: impl IntoIterator<Item = &'a f64>) -> bool {
    a.into_iter().zip(b).all(|(a, b)| (a - b).abs() <= 1e-13 * a.abs())
}

struct Convolver<W> {
    shape: Columns,
    groups: Vec<(usize, Vec<[W; GROUP]>)>,
    arch: Arch,
}

impl<W: Sample> Operator<W> for Convolver<W> {
    fn run(&self, input: &dyn Input<W>, tile: Tile, scratch: &mut Vec<W>, emit: &mut Emit<W>) {
        let Columns { size: [width, height], start, folded, .. } = self.shape;
        let (outputs, inputs) = (whole_blocks(tile.width), tile.width + width - 1);
        // The odd quarter of a block keeps rows from falling into the same cache sets.
        let stride = whole_blocks(outputs + width - 1) + BLOCK / 4;
        // A ring of input rows, the column sums, and the output row.
        let (sums_at, output_at) = (height * stride, (height + self.shape.columns.len()) * stride);
        let buffer = aligned(scratch, output_at + stride);
        let spread =
            self.shape.spread.iter().map(|&(column, shift, weight)| (sums_at + column * stride + shift, W::of(weight)));
        let (taps, mut rows): (Vec<_>, _) = (spread.collect(), Vec::with_capacity(height));
        for read in 0..tile.height + height - 1 {
            let y = (tile.y + read) as isize + start[1];
            input.read(tile.x as isize + start[0], y, &mut buffer[read % height * stride..][..inputs]);
            let Some(row) = read.checked_sub(height - 1) else { continue };
            rows.clear();
            rows.extend((0..self.shape.rows()).map(|i| [row + i, read - i].map(|line| line % height * stride)));
            let mut at = sums_at;
            for (count, weights) in &self.groups {
                let span = at..at + whole_blocks(inputs);
                self.arch.dispatch(ColumnSums { buffer, span, stride, rows: &rows, folded, weights, count: *count });
                at += count * stride;
            }
            self.arch.dispatch(WeightedSum { buffer, span: output_at..output_at + outputs, taps: &taps });
            emit(row, &buffer[output_at..][..tile.width]);
        }
    }
}
