//! The fast path, for samples that need no preparation. They go straight from the input to the output, in any type and
//! layout. A sweep runs a kernel over them in strips that stay in cache.

mod monitor;
mod output_gain;
mod planes;
mod strips;
#[cfg(test)]
mod tests;

use monitor::InputMonitor;
use output_gain::SampledGain;
pub use strips::Sweep;

use super::extended::ExtendedLines;
use super::finish::{Finish, Store};
use super::linear::{Data, RunReport};
use super::plan::Plan;
use super::prepare::tone::Tone;
use super::run::Filtering;
use crate::engine::raster::lines::{Lines, LinesMut, PlaneRows};
use crate::engine::raster::stored::{Stored, StoredType};
use crate::engine::raster::{Channels, Planes, Raster, Tile, largest_magnitude, with_planes};
use crate::engine::{Control, Result, limits};

/// The general path holds three planes: the input in floats, a prepared copy and the output.
const COPIES_ON_THE_GENERAL_PATH: u64 = 3;

impl Filtering {
    /// Returns the plan and the output conversion for the fast path, or `None` if the filter or its options need the
    /// general path.
    fn fast_plan(&mut self, data: Data) -> Result<Option<(&Plan, Store<'_>)>> {
        let options = &self.options;
        let is_plain = options.boundary.is_none() && options.tone == Tone::Stored && !options.continue_patterns;
        let ([filter], true) = (self.bank.filters(false), is_plain && self.unstable.is_none()) else { return Ok(None) };
        let plan = filter.plan(data)?;
        self.last = RunReport::of(plan);
        Ok(Some((plan, Store { finish: self.finish, offset: 0.0, has_clamped: &self.has_clamped })))
    }

    /// Starts a sweep whose strips are a multiple of `alignment` rows high, or returns `None` if the filter cannot run
    /// that way. `offset` is added to each result. Call [`Self::end_sweep`] afterwards.
    pub fn sweep(&mut self, data: Data, offset: f64, alignment: usize) -> Result<Option<Sweep<'_>>> {
        let extensions = self.options.border.into();
        let plan = self.fast_plan(data)?;
        Ok(plan.and_then(|(plan, store)| Sweep::new(plan, Store { offset, ..store }, data.size, extensions, alignment)))
    }

    /// Adds the warnings from the last sweep.
    pub fn end_sweep(&mut self) {
        if std::mem::take(self.has_clamped.get_mut()) {
            self.warn(Finish::CLAMP_WARNING);
        }
    }

    /// Samples the output, if the kernel's taps are so large that it would need f64 unless the output is known to be
    /// large too.
    fn sampled_gain(&mut self, data: Data, input: &dyn Lines, output: StoredType) -> Result<Option<SampledGain>> {
        let could_be_single = !data.double && !self.options.double && !self.is_bit_exact();
        let is_double = could_be_single && self.fast_plan(data)?.is_some_and(|(plan, _)| plan.is_double());
        let kernel = is_double.then(|| self.bank.filters(false)[0].system.as_kernel()).flatten();
        // The finish and the output's type may clamp the sums.
        let range = self.finish.ceiling.map_or(output.range, |ceiling| [0.0, ceiling.min(output.range[1])]);
        Ok(kernel.and_then(|kernel| SampledGain::of(&kernel, input, range)))
    }

    /// Filters the whole of `raster`, in place if possible.
    pub fn run_over(&mut self, mut raster: Raster, control: &Control) -> Result<Raster> {
        let size = raster.size();
        let mut data = Data::new(size, raster.is_double());
        let is_plain = !raster.has_holes && !raster.may_have_extremes && !raster.channels.alpha;
        // Integers may be clamped when they are saved, so their largest output is not known here.
        if let Planes::Single(planes) = &raster.planes
            && let ([plane], true) = (&planes[..], is_plain && !self.expects_integers)
            && let Some(sampled) = self.sampled_gain(data, &PlaneRows::whole(plane.view()), f32::TYPE)?
        {
            data.output_gain = sampled.gain_over(largest_magnitude(plane.view()));
        }
        let sweep = if is_plain { self.sweep(data, 0.0, 1)? } else { None };
        let Some(sweep) = sweep.filter(|sweep| sweep.works_in(data.double)) else {
            return self.run(&raster, Tile::whole(size), control);
        };
        with_planes!(&mut raster.planes, planes => for plane in planes {
            sweep.in_place(plane, control)?;
        });
        self.end_sweep();
        Ok(raster)
    }

    /// Filters one plane into another of the same size. Returns the number of samples that were clamped.
    pub fn run_array(&mut self, input: &dyn Lines, output: &mut dyn LinesMut, control: &Control) -> Result<u64> {
        self.expect_integers(!input.stored_type().is_float)?;
        let data = Data::between(input.size(), input.stored_type(), output.stored_type());
        let mut monitor = InputMonitor::new(input);
        if let Some(sampled) = self.sampled_gain(data, input, output.stored_type())? {
            monitor.limit = sampled.assumed_input;
            let data = Data { output_gain: sampled.gain_over(monitor.limit), ..data };
            if let Some(clamped) = self.run_monitored(data, &monitor, output, control)? {
                return Ok(clamped);
            }
            monitor.limit = f64::INFINITY;
        }
        match self.run_monitored(data, &monitor, output, control)? {
            Some(clamped) => Ok(clamped),
            None => self.run_copy(data, input, output, control),
        }
    }

    /// Tries the fast path. Returns `None`, leaving wrong values in `output`, if it does not suit the filter or the
    /// input.
    fn run_monitored(
        &mut self,
        data: Data,
        input: &InputMonitor,
        output: &mut dyn LinesMut,
        control: &Control,
    ) -> Result<Option<u64>> {
        let extensions = self.options.border.into();
        let kept = self.workspaces.take().filter(|(known, _)| *known == data);
        let workspaces = kept.map(|(_, workspaces)| workspaces).unwrap_or_default();
        let Some((plan, store)) = self.fast_plan(data)?.filter(|(plan, _)| plan.has_tiles()) else { return Ok(None) };
        let clamped = match Sweep::new(plan, store, data.size, extensions, 1) {
            Some(sweep) => sweep.into_array(input, output, &workspaces, control)?,
            None => plan.run_tiles(&ExtendedLines { lines: input, extensions }, [0, 0], output, store, control)?,
        };
        self.end_sweep();
        self.workspaces = Some((data, workspaces));
        Ok(input.has_passed().then_some(clamped))
    }

    /// Runs the general path on a copy of the input. It handles holes and extreme values.
    fn run_copy(&mut self, data: Data, input: &dyn Lines, output: &mut dyn LinesMut, control: &Control) -> Result<u64> {
        let Data { size, double, .. } = data;
        let bytes = (size[0] * size[1]) as u64 * if double { 8 } else { 4 };
        limits::check_memory(COPIES_ON_THE_GENERAL_PATH * bytes + self.extra_bytes(size, Channels::default(), double))?;
        let planes: Planes =
            if double { vec![input.to_plane::<f64>()].into() } else { vec![input.to_plane::<f32>()].into() };
        let raster = Raster::new(planes, Channels::default());
        if raster.has_holes && !output.stored_type().is_float {
            self.warn("cells with no data were written as 0, since integers cannot mark them");
        }
        let filtered = self.run(&raster, Tile::whole(size), control)?;
        Ok(with_planes!(&filtered.planes, planes => output.write_plane(&planes[0])))
    }
}
