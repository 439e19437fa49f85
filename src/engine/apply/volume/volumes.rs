//! Filters the volumes of a stack, and returns their pages on request.

use std::collections::VecDeque;
use std::ops::Range;

use ndarray::{Array2, ArrayViewMut2, s};

use super::line::Float;
use super::store::Store;
use super::transform::{Transform, page_size};
use crate::engine::apply::border::Borders;
use crate::engine::apply::prepare::holes;
use crate::engine::apply::stream::Spool;
use crate::engine::spec::Shells;
use crate::engine::{Control, Result, ensure};

/// The number of planes that are transformed together, if memory allows. It is empirical: fewer would leave threads
/// waiting, and more take more memory.
const PLANES_TOGETHER: usize = 16;
/// The copies of a page that are in memory while it is read, prepared and written.
const PAGE_COPIES: usize = 4;
/// The copies of a slice along x and z that are in memory: one for each of two threads, and one as it is stored.
const SLICE_COPIES: usize = 3;

/// How volumes are arranged in a stack. A block is one or more volumes whose pages are interleaved, as the channels of
/// a hyperstack are.
#[derive(Clone, Copy)]
pub struct Layout {
    /// The size of one volume along x, y and z.
    pub size: [usize; 3],
    /// The sample spacing along each axis, relative to that along x.
    pub spacings: [f64; 3],
    /// The number of volumes in a block.
    pub interleaved: usize,
    /// The number of colours in each page.
    pub colours: usize,
    /// The number of blocks that are stored at once.
    pub blocks: usize,
}

/// Filtered volumes, whose pages are stored in the transform domain along x and y.
pub struct Volumes<T> {
    layout: Layout,
    transform: Transform<T>,
    /// The planes of each page of each block.
    store: Store<T>,
    pages_together: usize,
    /// Planes that have been transformed back ahead of their use. The first has the index `first_ready`.
    ready: VecDeque<Array2<T>>,
    first_ready: usize,
}

impl<T: Float> Volumes<T> {
    /// Sets up the filtering within about `budget` bytes. The z axis uses the border rule for y.
    pub fn new(
        layout: Layout,
        shells: &Shells,
        borders: Borders,
        budget: usize,
        spool: &dyn Fn() -> Result<Box<dyn Spool>>,
    ) -> Result<Self> {
        let Layout { size: size @ [width, height, depth], spacings, interleaved, colours, blocks } = layout;
        let borders = [borders.x, borders.y, borders.y];
        let stored = page_size([width, height], borders);
        let page_bytes = stored[0] * stored[1] * colours * size_of::<T>();
        let least = (PAGE_COPIES * page_bytes).max(SLICE_COPIES * stored[0] * depth * size_of::<T>());
        ensure!(
            least <= budget,
            OutOfMemory,
            "a volume is filtered by whole pages and slices, which need {} MiB here; raise the limit",
            least.div_ceil(1 << 20)
        );
        // Half of the remaining budget goes to the pages in progress, each of which has three copies.
        let pages_together = ((budget - least) / (6 * page_bytes)).clamp(1, PLANES_TOGETHER.div_ceil(colours));
        let for_the_store = budget - least - 3 * (pages_together - 1) * page_bytes;
        let store = Store::new(stored, blocks * depth * interleaved * colours, for_the_store, spool)?;
        let transform = Transform::new(size, borders, spacings, shells);
        Ok(Self { layout, transform, store, pages_together, ready: VecDeque::new(), first_ready: 0 })
    }

    pub fn is_on_disk(&self) -> bool {
        self.store.is_on_disk()
    }

    fn pages(&self) -> usize {
        self.layout.size[2] * self.layout.interleaved
    }

    /// Returns the index in the store of a page's first colour.
    fn first_plane(&self, block: usize, page: usize) -> usize {
        (block * self.pages() + page) * self.layout.colours
    }

    /// Filters one block. `read` returns the colours of one of its pages, and whether they may have holes.
    pub fn filter(
        &mut self,
        block: usize,
        read: &mut dyn FnMut(usize) -> Result<(Vec<Array2<T>>, bool)>,
        control: &Control,
    ) -> Result<()> {
        let count = self.pages();
        let report = |pass: usize, page: usize| {
            control.report("filtering the volume", Some((pass * count + page) as f32 / (2 * count) as f32))
        };
        let mut has_data = Vec::new();
        let together = self.pages_together;
        let mut read_from = |first: usize| -> Result<Vec<Array2<T>>> {
            let mut planes = Vec::new();
            for page in first..count.min(first + together) {
                let (colours, may_have_holes) = read(page)?;
                for mut plane in colours {
                    has_data.push(plane.iter().any(|value| value.is_finite()));
                    if may_have_holes {
                        holes::fill(&mut plane);
                    }
                    planes.push(plane);
                }
            }
            Ok(planes)
        };
        self.ready.clear();
        let mut planes = read_from(0)?;
        for first in (0..count).step_by(together) {
            report(0, first)?;
            let mut stored = Ok(());
            // This thread reads the next pages while the pool transforms these.
            let next = rayon::in_place_scope(|scope| {
                scope.spawn(|_| stored = self.transform_pages(self.first_plane(block, first), &planes));
                read_from(first + together)
            });
            planes = stored.and(next)?;
        }

        let [first, end] = [0, count].map(|page| self.first_plane(block, page));
        let volumes = self.layout.interleaved * self.layout.colours;
        for volume in 0..volumes {
            report(1, count * volume / volumes)?;
            let planes: Vec<usize> = (first + volume..end).step_by(volumes).collect();
            self.fill_empty_pages(&planes, |plane| has_data[plane - first])?;
            self.store.update_along_z(&planes, |y, rows| {
                self.transform.filter_along_z(y, rows);
                control.check()
            })?;
        }
        Ok(())
    }

    fn transform_pages(&mut self, first: usize, planes: &[Array2<T>]) -> Result<()> {
        let [width, height, _] = self.layout.size;
        let stride = self.transform.stride();
        self.store.fill(first..first + planes.len(), |index, values| {
            let shape = (values.len() / stride, stride);
            let mut stored = ArrayViewMut2::from_shape(shape, &mut *values).expect("a page has whole rows");
            stored.slice_mut(s![..height, ..width]).assign(&planes[index]);
            // Columns are transformed in pairs, so clear what an earlier block left to the right of the samples.
            stored.slice_mut(s![..height, width..]).fill(T::zero());
            self.transform.forward(values);
        })
    }

    /// Replaces each page that has no data by the nearest one that has some, so that it adds no discontinuity along z.
    fn fill_empty_pages(&mut self, planes: &[usize], has_data: impl Fn(usize) -> bool) -> Result<()> {
        let (full, empty): (Vec<usize>, Vec<usize>) = planes.iter().partition(|plane| has_data(**plane));
        for plane in empty {
            if let Some(nearest) = full.iter().min_by_key(|other| other.abs_diff(plane)) {
                let values = self.store.read(*nearest..nearest + 1, <[T]>::to_vec)?;
                self.store.fill(plane..plane + 1, |_, empty| empty.copy_from_slice(&values[0]))?;
            }
        }
        Ok(())
    }

    /// Returns the colours of one page of a filtered block.
    pub fn page(&mut self, block: usize, page: usize) -> Result<Vec<Array2<T>>> {
        let first = self.first_plane(block, page);
        let is_sequential = first == self.first_ready;
        if !is_sequential || self.ready.is_empty() {
            let end = self.pages().min(page + if is_sequential { self.pages_together } else { 1 });
            self.ready = self.transformed_back(first..self.first_plane(block, end))?.into();
        }
        self.first_ready = first + self.layout.colours;
        Ok(self.ready.drain(..self.layout.colours).collect())
    }

    fn transformed_back(&mut self, planes: Range<usize>) -> Result<Vec<Array2<T>>> {
        let [width, height, _] = self.layout.size;
        let stride = self.transform.stride();
        self.store.read(planes, |stored| {
            let mut values = stored.to_vec();
            self.transform.inverse(&mut values);
            let plane = Array2::from_shape_vec((values.len() / stride, stride), values).expect("a page has whole rows");
            if plane.dim() == (height, width) { plane } else { plane.slice(s![..height, ..width]).to_owned() }
        })
    }
}
