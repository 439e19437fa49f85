//! Runs the designed filter, or its residual, on the volumes of a stack.

use std::sync::Arc;

use ndarray::Array2;

use super::axes::{Along, PageAxis};
use crate::engine::apply::volume::{Float, Layout, Volumes};
use crate::engine::apply::{Holes, Options, Toning, Volume};
use crate::engine::raster::Raster;
use crate::engine::spec::{PIXELS, Sampling, Shells, Spacing};
use crate::engine::steps::operations::{Scratch, residual_of};
use crate::engine::{Control, Result, failure};

/// The spacing along y and z may be at most this many times larger or smaller than that along x. The limit is generous,
/// and only rejects absurd values.
const MAX_ASPECT_RATIO: f64 = 1e6;

/// The shape of a volume's voxels, with the messages that tell the user about it.
pub struct Voxel {
    /// The spacing along x, y and z, relative to that along x.
    pub spacings: [f64; 3],
    pub note: String,
    pub warning: Option<String>,
}

impl Voxel {
    pub fn new(volume: &Volume, sampling: Option<&Sampling>, axis: &PageAxis) -> Result<Self> {
        const FIX: &str = "give the spacings with --sampling X,Y,Z";
        let note =
            |cells: String| format!("the volume is filtered by the taper of the bands, as spherical shells, {cells}");
        let in_pixels = volume.z_step.as_ref().filter(|z| z.unit == PIXELS).map(|_| Sampling::pixels());
        let plane = sampling.or(volume.sampling.as_ref()).map(Sampling::grounded).or(in_pixels);
        let z = volume.z_step.as_ref().or(axis.spacing.as_ref());
        let counts_samples = |x: &Spacing| x.dimension().is_some() && !x.is_physical();
        let Some(Sampling { x, y, .. }) = plane.filter(|plane| !counts_samples(&plane.x) || volume.z_step.is_some())
        else {
            let warning =
                z.map(|z| format!("the pages are {z} apart, but the size of their pixels is not known; {FIX}"));
            return Ok(Self { spacings: [1.0; 3], note: note("with cubic voxels".into()), warning });
        };
        let warning = match z {
            None => {
                Some(format!("the distance between the pages is not known, and is taken to be {x} as along x; {FIX}"))
            }
            Some(z) => (axis.is_uneven && volume.z_step.is_none())
                .then(|| format!("the pages are unevenly spaced, and the filter takes them to be {z} apart")),
        };
        let z = z.map_or(x.clone(), |z| Spacing::new(z.step, if z.unit.is_empty() { &x.unit } else { &z.unit }));
        let relative = |spacing: &Spacing| {
            let ratio = spacing.step_in(&x.unit).map(|step| step / x.step);
            ratio.filter(|ratio| (MAX_ASPECT_RATIO.recip()..MAX_ASPECT_RATIO).contains(ratio)).ok_or_else(|| {
                failure!(
                    Invalid,
                    "spacings of {x} by {y} by {z} cannot be compared, as spherical shells require; {FIX}"
                )
            })
        };
        Ok(Self {
            spacings: [1.0, relative(&y)?, relative(&z)?],
            note: note(format!("with voxels of {x} by {y} by {z}")),
            warning,
        })
    }
}

enum Filtered {
    Single(Volumes<f32>),
    Double(Volumes<f64>),
}

/// A block of the stack that has been filtered.
struct Block {
    index: usize,
    toning: Toning,
    /// Whether all of its pages were filtered as they are, with nothing to restore.
    is_plain: bool,
}

/// The step that filters volumes. It filters a whole block when one of its pages is first requested.
pub struct VolumeStep {
    along: Along,
    shells: Shells,
    spacings: [f64; 3],
    is_residual: bool,
    /// The filtered blocks. All are kept if a later step may return to any of them, and otherwise only one is.
    blocks: Vec<Option<Block>>,
    /// The storage for the filtered volumes, and one page of the input as a template.
    filtered: Option<(Filtered, Raster)>,
}

/// A callback that returns a page of the step's input.
pub type ReadPage<'a> = &'a mut dyn FnMut(usize) -> Result<Raster>;

impl VolumeStep {
    pub fn new(volume: &Volume, along: Along, voxel: &Voxel, is_residual: bool, kept_blocks: usize) -> Result<Self> {
        let shells = Shells::new(volume.response.spec.clone(), voxel.spacings[1])?;
        let blocks = (0..kept_blocks).map(|_| None).collect();
        Ok(Self { along, shells, spacings: voxel.spacings, is_residual, blocks, filtered: None })
    }

    pub fn is_on_disk(&self) -> bool {
        match &self.filtered {
            Some((Filtered::Single(volumes), _)) => volumes.is_on_disk(),
            Some((Filtered::Double(volumes), _)) => volumes.is_on_disk(),
            None => false,
        }
    }

    /// Allocates the storage for volumes whose pages are like `first`.
    fn begin(&mut self, first: Raster, options: &Options, scratch: Scratch) -> Result<()> {
        let [width, height] = first.size();
        let layout = Layout {
            size: [width, height, self.along.length],
            spacings: self.spacings,
            interleaved: self.along.stride,
            colours: first.colours(),
            blocks: self.blocks.len(),
        };
        let Scratch { bytes, spool } = scratch;
        let filtered = match first.is_double() || options.double {
            true => Filtered::Double(Volumes::new(layout, &self.shells, options.border, bytes, spool)?),
            false => Filtered::Single(Volumes::new(layout, &self.shells, options.border, bytes, spool)?),
        };
        self.filtered = Some((filtered, first));
        Ok(())
    }

    /// Returns one page of the result, and any warnings about the input.
    pub fn page(
        &mut self,
        page: usize,
        read: ReadPage,
        options: &Options,
        scratch: Scratch,
        control: &Control,
    ) -> Result<(Raster, Vec<String>)> {
        if self.filtered.is_none() {
            self.begin(read(page)?, options, scratch)?;
        }
        let length = self.along.length * self.along.stride;
        let position = PagePosition { block: page / length, slot: page / length % self.blocks.len(), length, page };
        let (filtered, like) = self.filtered.as_mut().expect("room has been made");
        let block = &mut self.blocks[position.slot];
        let mut job = PageJob { position, block, like, read, options, control };
        let mut result = match filtered {
            Filtered::Single(volumes) => job.run(volumes)?,
            Filtered::Double(volumes) => job.run(volumes)?,
        };
        if self.is_residual {
            result = residual_of(&(job.read)(page)?, result);
        }
        let warnings = job.block.as_mut().map(|block| std::mem::take(&mut block.toning.warnings));
        Ok((result.with_precision(like.is_double()), warnings.unwrap_or_default()))
    }
}

/// The position of a page in the stack.
#[derive(Clone, Copy)]
struct PagePosition {
    page: usize,
    block: usize,
    /// The block's index among those that are kept.
    slot: usize,
    /// The number of pages in a block.
    length: usize,
}

struct PageJob<'a> {
    position: PagePosition,
    /// The block that currently occupies the slot.
    block: &'a mut Option<Block>,
    /// Any page of the input, as a template for the result's channels.
    like: &'a Raster,
    read: ReadPage<'a>,
    options: &'a Options,
    control: &'a Control,
}

impl PageJob<'_> {
    fn filter_block<T: Float>(&mut self, volumes: &mut Volumes<T>) -> Result<Block> {
        let PagePosition { block, slot, length, .. } = self.position;
        let pages = block * length..(block + 1) * length;
        let mut toning = Toning::new(self.options.tone, pages.clone().map(|page| (self.read)(page).map(Arc::new)))?;
        let mut is_plain = true;
        let mut colours_of = |index: usize| -> Result<(Vec<Array2<T>>, bool)> {
            let page = (self.read)(pages.start + index)?.with_precision(T::DOUBLE);
            if toning.is_identity_for(&page)? {
                return Ok((T::from_planes(page.planes), false));
            }
            is_plain = false;
            Ok((toning.toned(&page)?, true))
        };
        volumes.filter(slot, &mut colours_of, self.control)?;
        Ok(Block { index: block, toning, is_plain })
    }

    fn run<T: Float>(&mut self, volumes: &mut Volumes<T>) -> Result<Raster> {
        let PagePosition { page, block, slot, length } = self.position;
        let block = match self.block.take().filter(|held| held.index == block) {
            Some(held) => held,
            None => self.filter_block(volumes)?,
        };
        let block = self.block.insert(block);
        let planes = volumes.page(slot, page % length)?;
        if block.is_plain {
            return Ok(Raster::new(T::into_planes(planes), self.like.channels));
        }
        block.toning.restored(planes, &(self.read)(page)?.with_precision(T::DOUBLE), Holes::Restored)
    }
}
