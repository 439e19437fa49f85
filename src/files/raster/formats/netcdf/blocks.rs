//! Reads a variable in blocks of pages that are aligned with its chunks, so that each chunk is decompressed once.

use std::ops::Range;

use ndarray::{ArrayD, ArrayView2, Axis, Ix2};
use netcdf_reader::{NcFile, NcSliceInfo, NcSliceInfoElem, NcVariable};

use crate::engine::{Result, failure};

/// The memory allowed per sample while a block is being read, which is room for three copies in f64.
const BYTES_PER_SAMPLE: u64 = 24;
/// A block may use at most the memory limit divided by this, which leaves the rest for filtering.
const MEMORY_DIVISOR: u64 = 2;

/// Reads the pages of one variable, and caches the block that contains the latest.
pub struct Blocks {
    shape: Vec<usize>,
    /// The indices of the page dimensions, outermost first, followed by those of the two image dimensions.
    order: Vec<usize>,
    /// The dimension along which a block spans several pages, then the lengths of a chunk and of a block along it. A
    /// block spans the whole of each later dimension.
    run: Option<(usize, usize, usize)>,
    /// The most recently read block: its range along each dimension, and its values with their axes in `order`.
    latest: Option<(Vec<Range<usize>>, ArrayD<f64>)>,
}

impl Blocks {
    pub fn new(variable: &NcVariable, plane: [usize; 2], chunks: Option<&[u64]>, memory: u64) -> Self {
        let shape: Vec<usize> = variable.dimensions.iter().map(|dimension| dimension.size as usize).collect();
        let order: Vec<usize> = (0..shape.len()).filter(|index| !plane.contains(index)).chain(plane).collect();
        let max_samples = (memory / MEMORY_DIVISOR / BYTES_PER_SAMPLE) as usize;
        let run_along = |(place, dimension): (usize, &usize)| {
            // In an unchunked variable, a dimension that varies faster than the rows is interleaved with the image, so
            // treat it as one chunk.
            let unchunked = if *dimension > plane[0] { shape[*dimension] } else { 1 };
            let chunk = chunks.and_then(|sides| sides.get(*dimension)).map_or(unchunked, |side| *side as usize);
            let samples_per_index = order[place + 1..].iter().map(|later| shape[*later]).fold(1, usize::saturating_mul);
            let length = chunk.min(shape[*dimension]).min(max_samples / samples_per_index.max(1));
            (chunk > 1 && length > 0).then_some((*dimension, chunk, length))
        };
        let run = order[..order.len() - 2].iter().enumerate().find_map(run_along);
        Self { shape, order, run, latest: None }
    }

    /// Converts a page number to an index along each page dimension.
    fn indices(&self, mut page: usize) -> Vec<usize> {
        let mut indices = vec![0; self.shape.len()];
        for dimension in self.order.iter().rev().skip(2) {
            indices[*dimension] = page % self.shape[*dimension];
            page /= self.shape[*dimension];
        }
        indices
    }

    /// Returns the range, along each dimension, of the block that contains the page at `indices`.
    fn ranges(&self, indices: &[usize]) -> Vec<Range<usize>> {
        let mut ranges: Vec<Range<usize>> = self.shape.iter().map(|length| 0..*length).collect();
        for &dimension in &self.order[..self.order.len() - 2] {
            let index = indices[dimension];
            if let Some((_, chunk, length)) = self.run.filter(|(along, ..)| *along == dimension) {
                let start = index - index % chunk % length;
                ranges[dimension] =
                    start..(start + length).min(index - index % chunk + chunk).min(self.shape[dimension]);
                break;
            }
            ranges[dimension] = index..index + 1;
        }
        ranges
    }

    /// Returns the memory that reading one block needs.
    pub fn bytes(&self) -> usize {
        let ranges = self.ranges(&self.indices(0));
        ranges.iter().map(Range::len).fold(BYTES_PER_SAMPLE as usize, usize::saturating_mul)
    }

    /// Returns a page's raw values, in their stored order.
    pub fn page(&mut self, file: &NcFile, name: &str, page: usize) -> Result<ArrayView2<'_, f64>> {
        let indices = self.indices(page);
        let ranges = self.ranges(&indices);
        let block = match self.latest.take().filter(|(known, _)| *known == ranges) {
            Some((_, block)) => block,
            None => read(file, name, &ranges)?.permuted_axes(self.order.clone()),
        };
        let (ranges, block) = self.latest.insert((ranges, block));
        let mut view = block.view();
        for &dimension in &self.order[..self.order.len() - 2] {
            view = view.index_axis_move(Axis(0), indices[dimension] - ranges[dimension].start);
        }
        Ok(view.into_dimensionality::<Ix2>().expect("the plane's two axes are left"))
    }
}

fn read(file: &NcFile, name: &str, ranges: &[Range<usize>]) -> Result<ArrayD<f64>> {
    let slice =
        |range: &Range<usize>| NcSliceInfoElem::Slice { start: range.start as u64, end: range.end as u64, step: 1 };
    let stored =
        file.read_variable_slice_as_f64(name, &NcSliceInfo { selections: ranges.iter().map(slice).collect() })?;
    ArrayD::from_shape_vec(ranges.iter().map(Range::len).collect::<Vec<_>>(), stored.into_iter().collect())
        .map_err(|_| failure!(Malformed, "`{name}` has fewer values than its dimensions"))
}
