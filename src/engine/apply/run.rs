//! Filters whole rasters: every colour, with opacity, no-data cells and the tone scale seen to.

use std::sync::Arc;

use ndarray::{Array2, ArrayView2, s};

use super::border::{Border, Extension};
use super::boundary::{Boundary, Prepared, Solution};
use super::operator::Extended;
use super::plan::{Algorithm, Plan, Request};
use super::prepare::colour::Colour;
use super::prepare::holes;
use super::prepare::patterns;
use super::prepare::tone::{Tone, ToneCurve};
use crate::engine::analysis::stability;
use crate::engine::filter::System;
use crate::engine::raster::{Raster, Sample, Tile, has_holes, with_planes};
use crate::engine::{Control, Error, Result, ensure};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Options {
    pub border: Border,
    pub algorithm: Algorithm,
    /// Work in f64 whatever the data is.
    pub double: bool,
    pub tone: Tone,
    /// Periodic patterns go on beyond the edges, and the border rule takes the rest.
    pub continue_patterns: bool,
    /// Solve a noncausal filter's boundary-value problem, in place of extending the input.
    pub boundary: Option<Boundary>,
}

/// What did the work.
#[derive(Clone, Copy, Debug, Default)]
pub struct Ran {
    pub algorithm: &'static str,
    pub double: bool,
    pub solution: Option<Solution>,
}

/// A stable filter with its options. It keeps its plan for the next raster of the same size.
pub struct Filtering {
    pub(super) system: Arc<System>,
    pub(super) options: Options,
    plan: Option<(([usize; 2], bool), Plan)>,
    prepared: Option<Prepared>,
    pub last: Ran,
}

impl Filtering {
    pub fn new(system: Arc<System>, options: Options, control: &Control) -> Result<Self> {
        let stability = stability::test(&system, control)?;
        if let Some(fault) = stability.fault {
            let can_be_stabilized = stability.root_radius.is_some();
            return Err(Error::Unstable { verdict: stability.verdict.word(), cause: fault.cause, can_be_stabilized });
        }
        let solvable =
            matches!(*system, System::Noncausal(_)) && system.kernels().iter().all(|kernel| kernel.is_real());
        ensure!(
            options.boundary.is_none() || solvable,
            Unsupported,
            "a boundary condition is for one real noncausal filter, and this is {}; use a border rule",
            system.kind()
        );
        Ok(Self { system, options, plan: None, prepared: None, last: Ran::default() })
    }

    pub(super) fn request(&self, size: [usize; 2], double: bool) -> Request {
        let request = Request::new(size, Extension::Border(self.options.border), double || self.options.double);
        Request { algorithm: self.options.algorithm, ..request }
    }

    /// Memory that filtering a raster of this size takes beyond a few copies of it.
    pub fn extra_bytes(&self, size: [usize; 2]) -> u64 {
        let tiles = if self.system.as_kernel().is_some() { 0 } else { 16 * size[0].min(4096) * size[1].min(4096) };
        (tiles + self.options.boundary.as_ref().map_or(0, |_| 80 * size[0] * size[1])) as u64
    }

    /// The filtered raster within `part`.
    pub fn run(&mut self, raster: &Raster, part: Tile, control: &Control) -> Result<Raster> {
        let planes = with_planes!(&raster.planes, planes => self.run_planes(raster, planes, part, control)?.into());
        Ok(Raster { planes, channels: raster.channels, has_holes: raster.has_holes })
    }

    fn run_planes<T: Sample>(
        &mut self,
        raster: &Raster,
        planes: &[Array2<T>],
        part: Tile,
        control: &Control,
    ) -> Result<Vec<Array2<T>>> {
        let alpha = planes.get(raster.colours());
        let mut outputs = Vec::new();
        for (index, plane) in planes[..raster.colours()].iter().enumerate() {
            control.report("filtering", (index > 0).then(|| index as f32 / raster.colours() as f32))?;
            let curve = self.options.tone.curve(raster.channels, plane)?;
            let colour = Colour { plane: plane.view(), alpha, has_holes: raster.has_holes, curve };
            outputs.push(self.run_colour(&colour, part, control)?);
        }
        if let Some(alpha) = alpha {
            outputs.push(alpha.slice(s![part.rows(), part.columns()]).to_owned());
        }
        Ok(outputs)
    }

    /// The whole of one plane of plain values.
    pub fn run_grey<T: Sample>(&mut self, plane: ArrayView2<T>, control: &Control) -> Result<Array2<T>> {
        let colour = Colour { plane, alpha: None, has_holes: has_holes(plane), curve: ToneCurve::Straight };
        self.run_colour(&colour, Tile::whole([plane.ncols(), plane.nrows()]), control)
    }

    fn run_colour<T: Sample>(&mut self, colour: &Colour<T>, part: Tile, control: &Control) -> Result<Array2<T>> {
        if let (Some(boundary), Some(section)) = (&self.options.boundary, self.system.section()) {
            // Cells with no data are left out of the equations, so they need no filling.
            let toned = colour.prepared();
            let double = T::DOUBLE || self.options.double;
            let plane = toned.as_ref().map_or(colour.plane.view(), |toned| toned.view());
            let prepared = Prepared::for_plane(self.prepared.take(), section, boundary, plane, double)?;
            let (output, solution) = self.prepared.insert(prepared).solve(plane, control)?;
            self.last = Ran { algorithm: solution.solver, double: solution.double, solution: Some(solution) };
            let mut output = if part.size() == [plane.ncols(), plane.nrows()] {
                output
            } else {
                output.slice(s![part.rows(), part.columns()]).to_owned()
            };
            if toned.is_some() {
                colour.restore(&mut output, part);
            }
            return Ok(output);
        }
        let Some(mut prepared) = colour.prepared() else { return self.run_plane(colour.plane, part, control) };
        holes::fill(&mut prepared);
        let mut output = self.run_plane(prepared.view(), part, control)?;
        colour.restore(&mut output, part);
        Ok(output)
    }

    fn run_plane<T: Sample>(&mut self, plane: ArrayView2<T>, part: Tile, control: &Control) -> Result<Array2<T>> {
        let extension = Extension::Border(self.options.border);
        let margin = if self.options.continue_patterns { self.system.span().clamp(64, 256) } else { 0 };
        let padded = (margin > 0).then(|| patterns::continued(plane, margin, extension));
        let plane = padded.as_ref().map_or(plane.view(), |padded| padded.view());
        let part = Tile { x: part.x + margin, y: part.y + margin, ..part };
        let key = ([plane.ncols(), plane.nrows()], T::DOUBLE);
        let plan = match self.plan.take() {
            Some((planned, plan)) if planned == key => plan,
            _ => Plan::new(&self.system, &self.request(key.0, key.1))?,
        };
        self.last = Ran { algorithm: plan.algorithm.into(), double: plan.is_double(), solution: None };
        self.plan.insert((key, plan)).1.run(&Extended { plane, extension }, part, control)
    }
}
