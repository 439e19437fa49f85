//! Applies a filter to a whole stack of pages, for volumes and for the steps on sequences.

use ndarray::{ArrayBase, ArrayViewD, ArrayViewMutD, Axis, Dimension, Ix3, IxDyn, RawData};
use serde_json::json;

use super::{Applier, Error, Number, Stop};
use crate::engine::apply::Spool;
use crate::engine::raster::lines::{Lines, LinesMut, PlaneRows};
use crate::engine::raster::{Channels, Raster, with_planes};
use crate::engine::run::{Page, PageAxis, Samples, Stack, StackRun, StackSource};
use crate::engine::{self, ensure, failure};
use crate::files::raster::available_memory;

/// The number of axes within one page: rows, columns and channels.
const PAGE_AXES: usize = 3;

/// Returns one page of a stack. Pages are numbered in row-major order over the leading axes.
fn page_of<S: RawData>(mut stack: ArrayBase<S, IxDyn>, mut page: usize) -> ArrayBase<S, Ix3> {
    for axis in (0..stack.ndim() - PAGE_AXES).rev() {
        let length = stack.len_of(Axis(axis));
        stack = stack.index_axis_move(Axis(axis), page % length);
        page /= length;
    }
    stack.into_dimensionality().expect("three axes are left")
}

fn read<A: Number>(stack: &ArrayViewD<A>, page: usize, channels: Channels, double: bool) -> Raster {
    let page = page_of(stack.view(), page);
    let planes: Vec<_> = page.axis_iter(Axis(2)).map(PlaneRows::whole).collect();
    let planes = planes.iter().map(|plane| plane as &dyn Lines);
    match double {
        true => Raster::new(planes.map(|plane| plane.to_plane::<f64>()).collect::<Vec<_>>(), channels),
        false => Raster::new(planes.map(|plane| plane.to_plane::<f32>()).collect::<Vec<_>>(), channels),
    }
}

/// Stores `raster` as one page of `stack`, and returns the number of samples that were clamped.
fn write<B: Number>(raster: &Raster, stack: &mut ArrayViewMutD<B>, page: usize) -> u64 {
    let mut page = page_of(stack.view_mut(), page);
    let mut clamped = 0;
    for (index, mut stored) in page.axis_iter_mut(Axis(2)).enumerate() {
        let stored: &mut dyn LinesMut = &mut stored;
        clamped +=
            with_planes!(&raster.planes, planes => planes.get(index).map_or(0, |plane| stored.write_plane(plane)));
    }
    clamped
}

fn ensure_three_channels(are_needed: bool, count: usize) -> engine::Result<()> {
    ensure!(!are_needed || [3, 4].contains(&count), Invalid, "false-colour makes three channels; give the stack three");
    Ok(())
}

impl Applier {
    /// Whether a page of the result depends on other pages. If so, filter stacks with [`Self::apply_to_stack`].
    pub fn spans_pages(&self) -> bool {
        self.chain.spans_pages()
    }

    /// Describes the stack in an array of this shape, using the caller's description of its axes.
    fn stack_of(&self, shape: &[usize]) -> engine::Result<Stack> {
        ensure!(shape.len() >= PAGE_AXES, Invalid, "the shape {shape:?} does not end in rows, columns and channels");
        let described = self.stack.axes.iter().cloned().chain(std::iter::repeat(PageAxis::default()));
        let lengths = &shape[..shape.len() - PAGE_AXES];
        let axes = lengths.iter().zip(described).map(|(length, axis)| PageAxis { length: *length, ..axis }).collect();
        Ok(Stack { axes, sampling: self.stack.sampling.clone() })
    }

    /// Returns the result's shape for a stack of this shape. Steps may resample the pages or change their number.
    pub fn stack_shape_for(&self, shape: &[usize]) -> Result<Vec<usize>, Error> {
        let stack = self.stack_of(shape)?;
        let mut shape = shape.to_vec();
        if let Some(retiming) = self.chain.retiming(&stack)? {
            shape[retiming.axis] = retiming.count;
        }
        let rows = stack.axes.len();
        (shape[rows], shape[rows + 1]) = self.shape_for((shape[rows], shape[rows + 1]))?;
        ensure_three_channels(self.makes_colours(), shape[rows + 2])?;
        Ok(shape)
    }

    /// Returns, as JSON, the axes along which the steps run in a stack of this shape, and how its frames are retimed.
    #[doc(hidden)]
    pub fn stack_plan(&self, shape: &[usize]) -> Result<String, Error> {
        let stack = self.stack_of(shape)?;
        let (time, reach) = self.chain.reach_in_time(&stack).unzip();
        let retiming = self.chain.retiming(&stack)?;
        let plan = json!({
            "shape": self.stack_shape_for(shape)?,
            "depth": self.chain.axis_of_depth(&stack)?,
            "time": time,
            "reach": reach,
            "move": retiming.map(|retiming| [retiming.stretch, retiming.shift]),
            "note": self.chain.note_on(&stack),
        });
        Ok(plan.to_string())
    }

    /// Filters a stack of pages, and returns the number of samples that were clamped to the range of the output type.
    ///
    /// The last three axes are rows, columns and channels. Among the axes before those, the first is time and the last
    /// is z.
    ///
    /// If a `white` level is given, three channels are treated as a picture's colours, and a fourth as its opacity.
    ///
    /// ```
    /// use filterplane::{Applier, Filter, Options, Stop};
    /// use ndarray::ArrayD;
    ///
    /// let stop = Stop::default();
    /// let mean = Filter::from_taps(ndarray::array![[1.0]].view())?.with_steps(r#"[{"op": "average"}]"#)?;
    /// let mut applier = Applier::with_options(&mean, &Options::default(), &stop)?;
    /// let frames = ArrayD::from_shape_fn(vec![3, 2, 2, 1], |index| 10 * index[0] as u8);
    /// let mut output = ArrayD::<f32>::zeros(applier.stack_shape_for(frames.shape())?);
    /// applier.apply_to_stack(frames.view(), output.view_mut(), None, &stop)?;
    /// assert_eq!(output, ArrayD::from_elem(vec![1, 2, 2, 1], 10.0));
    /// # Ok::<(), filterplane::Error>(())
    /// ```
    pub fn apply_to_stack<A: Number, B: Number>(
        &mut self,
        input: ArrayViewD<A>,
        mut output: ArrayViewMutD<B>,
        white: Option<f64>,
        stop: &Stop,
    ) -> Result<u64, Error> {
        let double = A::TYPE.needs_double || B::TYPE.needs_double;
        let output_shape = output.raw_dim();
        let shapes = [input.shape(), output_shape.slice()];
        let read = &|page: usize, channels: Channels| read(&input, page, channels, double);
        let write = &mut |page: usize, raster: &Raster| write(raster, &mut output, page);
        self.run_stack(Arrays { shapes, samples: Samples::of_type(A::TYPE), double, white, read, write }, stop)
    }

    fn run_stack(&mut self, arrays: Arrays, stop: &Stop) -> Result<u64, Error> {
        let Arrays { shapes: [shape, output_shape], samples, double, white, read, write } = arrays;
        let stack = self.stack_of(shape)?;
        let wanted = self.stack_shape_for(shape)?;
        if output_shape != wanted {
            return Err(failure!(Invalid, "the output's shape is {output_shape:?}; make it {wanted:?}").into());
        }
        if shape.contains(&0) {
            return Ok(0);
        }
        let [height, width, count] = [0, 1, 2].map(|axis| shape[stack.axes.len() + axis]);
        if let Some(white) = white.filter(|_| samples.full_scale.is_none()) {
            self.note_white_level(white);
        }
        let channels = Channels { white, alpha: white.is_some() && count == 4, ..Channels::default() };
        let page_format = Page { size: [width, height], count, channels, double, samples, sample_bytes: 0 };
        // Leave half of the free memory for the caller and for the steps' own buffers.
        let memory_limit = (available_memory() / 2) as usize;
        let mut run = StackRun::new(&mut self.chain, &stack, page_format, memory_limit)?;
        let spool = &|| Ok(Box::new(tempfile::tempfile()?) as Box<dyn Spool>);
        let mut source = StackSource { read: &mut |page| Ok(read(page, channels)), spool, control: &stop.0 };
        let mut clamped = 0;
        for page in 0..wanted[..stack.axes.len()].iter().product() {
            clamped += write(page, &run.page(page, &mut self.chain, &mut source)?);
        }
        Ok(clamped)
    }
}

/// An input and an output stack with their sample types erased, so that `run_stack` need not be generic.
struct Arrays<'a> {
    shapes: [&'a [usize]; 2],
    samples: Samples,
    double: bool,
    white: Option<f64>,
    read: &'a dyn Fn(usize, Channels) -> Raster,
    /// Writes one page, and returns the number of samples that were clamped.
    write: &'a mut dyn FnMut(usize, &Raster) -> u64,
}
