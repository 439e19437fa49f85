//! Filters along any two axes of a stack or an array, for `--axes`. The whole file is loaded into memory.

use std::path::Path;
use std::time::Instant;

use ndarray::{Array2, Array4, ArrayViewMutD, Axis, Ix2, s};

use super::pages::{Input, Processed, encoding_after, header_after};
use crate::engine::job::Geometry;
use crate::engine::job::axes::AxisChoice;
use crate::engine::raster::{Channels, Raster, Tile};
use crate::engine::run::{Chain, Seconds};
use crate::engine::spec::{PIXELS, Sampling, Spacing};
use crate::engine::{Control, Result, ensure};
use crate::files::about;
use crate::files::raster::{self, Encoding, Header, Pages, Sink, available_memory, check_fits};

/// A choice of two axes to filter that differs from the file's own x and y.
pub struct Reslicing {
    header: Header,
    /// The lengths of the axes, outermost first.
    shape: Vec<usize>,
    /// The indices of the axes chosen as x and y.
    axes: [usize; 2],
    /// The indices of the file's own x and y axes.
    own_axes: [usize; 2],
}

impl Reslicing {
    /// Resolves `choice` against the file's axes, which are named z, y, x and c. Returns `None` if it selects the
    /// file's own x and y.
    pub fn new(header: &Header, choice: &AxisChoice) -> Result<Option<Self>> {
        let [width, height] = header.size;
        let unless_single = |length: usize| (length > 1).then_some(length);
        let picture_shape = || [unless_single(header.pages), Some(height), Some(width), unless_single(header.count)];
        let shape = header.shape.clone().unwrap_or_else(|| picture_shape().into_iter().flatten().collect());
        let has_channels = shape.len() > 2 && shape[shape.len() - 3..] == [height, width, header.count];
        ensure!(shape.len() >= 2, Invalid, "the array has one dimension, and so no axes to choose");
        let own_x = shape.len() - 1 - usize::from(has_channels);
        let name = |index: usize| ["c", "x", "y", "z"].get(own_x + 1 - index).copied().unwrap_or("(unnamed)");
        let axes = choice.among(&(0..shape.len()).map(name).collect::<Vec<_>>())?;
        let own_axes = [own_x, own_x - 1];
        if axes == own_axes {
            return Ok(None);
        }
        ensure!(
            !header.channels.alpha && header.columns.is_none(),
            Unsupported,
            "pictures with opacity and seismic gathers can only be filtered along their own axes; drop the option"
        );
        Ok(Some(Self { header: header.clone(), shape, axes, own_axes }))
    }

    /// Returns the geometry along the chosen axes. The file gives a spacing only for its own x and y, so any other axis
    /// has a spacing of one pixel.
    pub fn geometry(&self) -> Geometry {
        let along_the_axes = |own: &Sampling| {
            let [x, y] = self.axes.map(|axis| match self.own_axes.iter().position(|known| *known == axis) {
                Some(known) => own.along(known).clone(),
                None => Spacing::new(1.0, PIXELS),
            });
            Sampling::new(x, y)
        };
        Geometry { sampling: self.header.sampling.as_ref().map(along_the_axes), ..Geometry::default() }
    }

    /// Reads the whole file, runs `chain` along the chosen axes, and writes the result. `memory` is a limit in bytes.
    pub fn process(
        self,
        chain: &mut Chain,
        mut input: Input,
        output: &Path,
        encoding: &Encoding,
        memory: Option<u64>,
        control: &Control,
    ) -> Result<Processed> {
        /// The stack takes 8 bytes per sample in `f64`, and reading, filtering and writing take about as much again.
        const BYTES_PER_SAMPLE: u64 = 16;
        let header = &self.header;
        let (_, stretch) = chain.size_and_stretch(header.size)?;
        ensure!(stretch == [1.0; 2], Unsupported, "resampling works only along the file's own axes; drop --axes");
        ensure!(
            chain.reshapes().is_empty(),
            Unsupported,
            "this step works only along the file's own axes; drop --axes"
        );
        ensure!(
            !chain.spans_pages(),
            Unsupported,
            "volumes and sequences are filtered only along the file's own axes; drop --axes"
        );
        let needed = (BYTES_PER_SAMPLE * header.samples()).saturating_mul(header.pages as u64);
        check_fits(needed, memory.unwrap_or(u64::MAX).min(available_memory()))
            .map_err(|error| error.within("--axes"))?;

        let encoding = &encoding_after(chain, header, encoding);
        let started = Instant::now();
        let mut stack = about(input.path, || read_all(&mut input, header, control))?;
        let read = started.elapsed().as_secs_f64();
        chain.expect(header.page().samples)?;
        let samples = stack.values.view_mut().into_shape_with_order(self.shape.clone()).expect("it holds every sample");
        self.filter(chain, samples, control).map_err(|error| error.within(input.path.display()))?;
        let filter = started.elapsed().as_secs_f64() - read;

        stack.headers = stack.headers.iter().map(|header| header_after(chain, header)).collect::<Result<_>>()?;
        let written = raster::write(output, &mut stack, encoding)?;
        let write = started.elapsed().as_secs_f64() - read - filter;
        let seconds = Seconds { read: input.seconds + read, filter, write };
        Ok(Processed {
            size: header.size,
            pages: header.pages,
            streamed: false,
            seconds,
            notes: header.notes.clone(),
            warnings: header.warnings.clone(),
            written,
        })
    }

    /// Filters each plane that lies along the chosen axes.
    fn filter(&self, chain: &mut Chain, samples: ArrayViewMutD<f64>, control: &Control) -> Result<()> {
        let [x, y] = self.axes;
        let order: Vec<usize> = (0..self.shape.len()).filter(|axis| !self.axes.contains(axis)).chain([y, x]).collect();
        let mut pending = vec![samples.permuted_axes(order)];
        while let Some(view) = pending.pop() {
            if view.ndim() > 2 {
                pending.extend(view.into_outer_iter_mut().rev());
                continue;
            }
            let mut plane = view.into_dimensionality::<Ix2>().expect("two axes are left");
            let channels = Channels { white: self.header.channels.white, ..Channels::default() };
            let raster = Raster::new(vec![plane.as_standard_layout().into_owned()], channels);
            let result = chain.run(raster, control)?;
            plane.assign(&result.colour_planes(Tile::whole(result.size()))[0]);
        }
        Ok(())
    }
}

/// All the pages of a file, in memory.
struct Stack {
    /// The samples, as pages × rows × columns × channels.
    values: Array4<f64>,
    headers: Vec<Header>,
    page: usize,
    control: Control,
}

fn read_all(input: &mut Input, first: &Header, control: &Control) -> Result<Stack> {
    let [width, height] = first.size;
    let mut values = Array4::zeros((first.pages, height, width, first.count));
    let mut headers = Vec::new();
    for (page, mut target) in values.outer_iter_mut().enumerate() {
        input.reader.turn_to(page)?;
        let header = input.header().clone();
        ensure!(
            header.size == first.size && header.count == first.count && !header.channels.alpha,
            Unsupported,
            "page {} differs in shape from the first, so the pages do not form an array; drop --axes",
            page + 1
        );
        let colours = input.reader.rows(0..height)?.colour_planes(Tile::whole(first.size));
        for (mut channel, colour) in target.axis_iter_mut(Axis(2)).zip(colours) {
            channel.assign(&colour);
        }
        headers.push(header);
    }
    Ok(Stack { values, headers, page: 0, control: control.clone() })
}

impl Pages for Stack {
    fn turn_to(&mut self, page: usize) -> Result<Header> {
        self.page = page;
        Ok(self.headers[page].clone())
    }

    fn check_not_cancelled(&self) -> Result<()> {
        self.control.check()
    }

    fn produce(&mut self, sink: &mut Sink) -> Result<()> {
        let page = self.values.slice(s![self.page, .., .., ..]);
        let planes: Vec<Array2<f64>> =
            page.axis_iter(Axis(2)).map(|plane| plane.as_standard_layout().into_owned()).collect();
        sink(0, &Raster::new(planes, self.headers[self.page].channels))
    }
}
