//! Filters whole rasters: every colour, allowing for opacity, holes and the tone scale.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use ndarray::{Array2, ArrayView2, s};

use super::bank::{Bank, combined};
use super::boundary::{Boundary, Prepared};
use super::fft::whole::WholeTransform;
use super::finish::{Finish, ResultForm};
use super::linear::{Data, RunReport};
use super::operator::Margins;
use super::options::Options;
use super::plan::choose;
use super::prepare::preparation::{Holes, Preparation};
use super::prepare::tone::Tone;
use super::prepare::{holes, opacity, patterns};
use super::recursive::unstable::{self, UnstableRecursion};
use super::workspace::{Spares, Workspace};
use crate::engine::analysis::stability;
use crate::engine::filter::{Section, System};
use crate::engine::numeric::significant;
use crate::engine::raster::{Channels, Raster, Sample, Tile, is_ordinary};
use crate::engine::{Control, Error, Result, ensure};

/// A filter with its options. It keeps its plans for the next raster of the same size.
pub struct Filtering {
    pub(super) system: Arc<System>,
    pub(super) options: Options,
    pub(super) bank: Bank,
    prepared: Option<Prepared>,
    /// The recursion that replaces the bank when an unstable filter is run on purpose.
    pub(super) unstable: Option<UnstableRecursion>,
    pub(super) finish: Finish,
    /// Whether a sweep has clamped a value, and the warning has not been given yet.
    pub(super) has_clamped: AtomicBool,
    /// The buffers of the last sweep, which are reused for the next one on the same kind of data.
    pub(super) workspaces: Option<(Data, Spares<Workspace>)>,
    /// Whether the coming rasters hold integers.
    pub(super) expects_integers: bool,
    pub holes: Holes,
    /// The report on the most recent raster.
    pub last: RunReport,
    /// Warnings about the rasters filtered so far, for the caller to take.
    pub warnings: Vec<String>,
}

impl Filtering {
    /// Sets up the filtering. Fails if the filter is unstable and that is not allowed, or if it does not suit the
    /// options.
    pub fn new(system: Arc<System>, options: Options, control: &Control) -> Result<Self> {
        // Use the volume's taper even on a single page, so that the page is filtered as it would be in a volume.
        let system =
            options.volume.as_ref().map_or(system, |volume| Arc::new(System::Response(volume.response.clone())));
        let stability = stability::test(&system, control)?;
        let runs_unstable = stability.fault.is_some() && options.allow_unstable;
        let unstable = runs_unstable.then(|| UnstableRecursion::new(&system)).flatten();
        if let Some(fault) = stability.fault.filter(|_| unstable.is_none()) {
            let can_be_stabilized = stability.root_radius.is_some();
            return Err(Error::Unstable { verdict: stability.verdict.word(), cause: fault.cause, can_be_stabilized });
        }
        let solvable =
            matches!(*system, System::Noncausal(_)) && system.kernels().iter().all(|kernel| kernel.is_real());
        ensure!(
            options.boundary.is_none() || solvable,
            Unsupported,
            "a boundary condition needs a single real noncausal filter, but this one is {}; use a border rule",
            system.kind()
        );
        let bank = Bank::new(&system, &options)?;
        let finish = Finish { is_absolute: options.result == ResultForm::Absolute, ..Finish::default() };
        Ok(Self {
            system,
            options,
            bank,
            prepared: None,
            unstable,
            finish,
            has_clamped: false.into(),
            workspaces: None,
            expects_integers: false,
            holes: Holes::Restored,
            last: RunReport::default(),
            warnings: Vec::new(),
        })
    }

    /// Declares whether the coming rasters hold integers. On integers, a real kernel with a word length gives `(Σ k·x +
    /// 2^(shift−1)) >> shift`, as hardware does.
    pub fn expect_integers(&mut self, are_integers: bool) -> Result<()> {
        self.expects_integers = are_integers;
        let is_one_kernel = matches!(&*self.system, System::Fir { taps, .. } if taps.is_real());
        let is_bit_exact =
            are_integers && is_one_kernel && self.options.has_word_length && self.options.tone == Tone::Stored;
        if is_bit_exact != self.is_bit_exact() {
            self.bank = Bank::new(&self.system, &self.options)?;
            self.bank.filters(false)[0].must_be_exact = is_bit_exact;
            self.finish.rounds = is_bit_exact;
        }
        let pixel_bits = self.options.pixel_bits.filter(|_| are_integers && self.options.result != ResultForm::Signed);
        self.finish.ceiling = pixel_bits.map(|bits| f64::from((1 << bits) - 1));
        Ok(())
    }

    pub fn system(&self) -> &Arc<System> {
        &self.system
    }

    pub fn options(&self) -> &Options {
        &self.options
    }

    pub fn is_unstable(&self) -> bool {
        self.unstable.is_some()
    }

    /// Returns whether each result is its exact sum, rounded as hardware rounds it.
    pub fn is_bit_exact(&self) -> bool {
        self.finish.rounds
    }

    /// Estimates the memory that filtering a raster of this size takes, beyond a few copies of the raster itself.
    pub fn extra_bytes(&self, size: [usize; 2], channels: Channels, double: bool) -> u64 {
        let pixels = size[0] * size[1];
        let double = double || self.options.double;
        // The factors are empirical allowances, in bytes per pixel, for each feature's working arrays. The tiles of
        // a recursion have sides of at most 4096.
        let algorithm = if !self.system.has_coefficients() {
            WholeTransform::bytes(size, self.options.border.into(), double)
        } else if self.system.has_infinite_response() {
            16 * size[0].min(4096) * size[1].min(4096)
        } else {
            0
        };
        let boundary = if self.options.boundary.is_some() { 80 * pixels } else { 0 };
        let weighting = if channels.alpha || self.is_bit_exact() { 24 * pixels } else { 0 };
        let recursion = if self.unstable.is_some() { 72 * pixels } else { 0 };
        (algorithm + boundary + weighting + recursion) as u64
    }

    /// Returns whether a part of a raster can be filtered in less time than the whole.
    pub fn is_local(&self) -> bool {
        self.options.boundary.is_none() && self.system.has_coefficients() && self.unstable.is_none()
    }

    /// Returns the greatest distance along x and along y at which a sample affects an output, or `None` if any sample
    /// can.
    pub fn reach(&mut self, double: bool) -> Option<[usize; 2]> {
        // Plan for a raster so large that the planner avoids transforming it whole.
        let data = Data::new([1 << 14; 2], double);
        let is_local = self.is_local() && !self.options.continue_patterns && self.options.tone != Tone::Logarithm;
        let mut margins = is_local.then(Margins::default)?;
        for filter in self.bank.filters(false) {
            margins = margins.union(choose(&filter.system, &filter.request(data)).ok()?.margins?);
        }
        Some(margins.0.map(|[before, after]| before.max(after)))
    }

    /// Filters `raster`, and returns the result within `part`.
    pub fn run(&mut self, raster: &Raster, part: Tile, control: &Control) -> Result<Raster> {
        let preparation = Preparation::of(raster, self.options.tone, self.system.has_infinite_response())?;
        self.last = RunReport::default();
        let planes = if (preparation.needs_double || self.is_bit_exact()) && !raster.is_double() {
            let outputs = self.run_planes::<f64>(&raster.widened(), &preparation, part, control)?;
            // A signed sum can have more digits than f32 holds, so it stays in f64.
            match self.is_bit_exact() && self.options.result == ResultForm::Signed {
                true => outputs.into(),
                false => outputs.iter().map(|plane| plane.mapv(|value| value as f32)).collect::<Vec<_>>().into(),
            }
        } else if raster.is_double() {
            self.run_planes::<f64>(raster, &preparation, part, control)?.into()
        } else {
            self.run_planes::<f32>(raster, &preparation, part, control)?.into()
        };
        self.gather_warnings(&preparation);
        Ok(Raster { planes, ..*raster })
    }

    /// Filters the whole of a single plane that has no opacity.
    pub fn run_grey<T: Sample>(&mut self, plane: ArrayView2<T>, control: &Control) -> Result<Array2<T>> {
        let whole = Tile::whole([plane.ncols(), plane.nrows()]);
        if self.options.boundary.is_none() && self.options.tone == Default::default() && is_ordinary(plane) {
            return Ok(combined(self.run_bank(plane, whole, &Preparation::default(), control)?, &[], &[]));
        }
        let raster = Raster::new(T::into_planes(vec![plane.to_owned()]), Channels::default());
        Ok(T::from_planes(self.run(&raster, whole, control)?.planes).swap_remove(0))
    }

    pub(super) fn gather_warnings(&mut self, preparation: &Preparation) {
        let border_warning = self.last.uncertainty.map(|uncertainty| {
            format!(
                "this response decays so slowly that the {} border leaves the result uncertain by about {} % of the \
                 largest sample; reflect, mirror and wrap are exact",
                self.options.border,
                significant(100.0 * uncertainty, 1)
            )
        });
        for warning in preparation.warnings.iter().cloned().chain(border_warning) {
            self.warn(&warning);
        }
    }

    pub fn warn(&mut self, warning: &str) {
        if !self.warnings.iter().any(|known| known == warning) {
            self.warnings.push(warning.into());
        }
    }

    /// Records that the data is being filtered as a volume, which bypasses this type's own algorithms.
    pub fn record_volume(&mut self, double: bool) {
        self.last = RunReport { algorithm: "fft", double: double || self.options.double, ..RunReport::default() };
    }

    /// Records how the bank's filter at `index` was run. The report describes the first filter, with the greatest
    /// uncertainty of any.
    pub(super) fn record(&mut self, index: usize, run_report: RunReport) {
        let uncertainty = self.last.uncertainty.into_iter().chain(run_report.uncertainty).reduce(f64::max);
        self.last = RunReport { uncertainty, ..if index == 0 { run_report } else { self.last } };
    }

    fn run_planes<T: Sample>(
        &mut self,
        raster: &Raster,
        preparation: &Preparation,
        part: Tile,
        control: &Control,
    ) -> Result<Vec<Array2<T>>> {
        let planes = T::planes(&raster.planes);
        let can_weight = self.options.boundary.is_none() && self.unstable.is_none();
        let weighting = preparation.opacity::<T>(raster).zip(preparation.opaque).filter(|_| can_weight);
        let mut alpha_deficits = Vec::new();
        if let Some((opacity, opaque)) = weighting {
            self.bank.add_weights(&self.system, &self.options);
            alpha_deficits =
                self.run_bank(opacity::alpha_deficit(opacity, opaque).view(), part, preparation, control)?;
        }
        let dc_gains = self.bank.dc_gains(weighting.is_some());

        let mut outputs = Vec::new();
        for (index, plane) in planes[..raster.colours()].iter().enumerate() {
            control.report("filtering", (index > 0).then(|| index as f32 / raster.colours() as f32))?;
            let mut toned = (!preparation.is_identity_for(raster)).then(|| preparation.toned::<T>(raster, index));
            let mut output =
                if let Some((section, boundary)) = self.system.section().zip(self.options.boundary.as_ref()) {
                    // Holes are left out of the equations, so they need no filling.
                    let problem = (section.clone(), boundary.clone());
                    self.solve(problem, toned.as_ref().unwrap_or(plane).view(), index, part, control)?
                } else {
                    if let Some(toned) = &mut toned {
                        holes::fill(toned);
                        if let Some((opacity, opaque)) = weighting {
                            opacity::premultiply(toned, opacity, opaque);
                        }
                    }
                    let filtered = self.run_bank(toned.as_ref().unwrap_or(plane).view(), part, preparation, control)?;
                    combined(filtered, &alpha_deficits, &dc_gains)
                };
            if toned.is_some() {
                preparation.restore(&mut output, raster, index, part, self.holes);
            }
            if self.finish.apply(&mut output) {
                self.warn(Finish::CLAMP_WARNING);
            }
            outputs.push(output);
        }
        outputs
            .extend(planes.get(raster.colours()).map(|alpha| alpha.slice(s![part.rows(), part.columns()]).to_owned()));
        Ok(outputs)
    }

    /// Solves the boundary-value problem for one colour, and returns the output within `part`.
    fn solve<T: Sample>(
        &mut self,
        (section, boundary): (Section, Boundary),
        plane: ArrayView2<T>,
        colour: usize,
        part: Tile,
        control: &Control,
    ) -> Result<Array2<T>> {
        let double = T::DOUBLE || self.options.double;
        let prepared = Prepared::for_plane(self.prepared.take(), &section, &boundary, plane, double)?;
        let (output, solution) = self.prepared.insert(prepared).solve(plane, colour, control)?;
        self.last = RunReport {
            algorithm: solution.solver,
            double: solution.double,
            solution: Some(solution),
            uncertainty: None,
        };
        let is_whole = part.size() == [plane.ncols(), plane.nrows()];
        Ok(if is_whole { output } else { output.slice(s![part.rows(), part.columns()]).to_owned() })
    }

    /// Runs each filter of the bank on `plane`, and returns their outputs within `part`.
    fn run_bank<T: Sample>(
        &mut self,
        plane: ArrayView2<T>,
        part: Tile,
        preparation: &Preparation,
        control: &Control,
    ) -> Result<Vec<Array2<T>>> {
        if let Some(recursion) = &self.unstable {
            let output = recursion.run(plane, control)?;
            self.warn(unstable::WARNING);
            return Ok(vec![output.slice(s![part.rows(), part.columns()]).to_owned()]);
        }
        let side = plane.nrows().max(plane.ncols());
        let margin = if self.options.continue_patterns { patterns::margin_for(&self.system, side) } else { 0 };
        let padded = (margin > 0).then(|| patterns::continued(plane, margin, self.options.border.into())).flatten();
        let (plane, part) = match &padded {
            Some(padded) => (padded.view(), Tile { x: part.x + margin, y: part.y + margin, ..part }),
            None => (plane.view(), part),
        };
        let filters = self.bank.filters(preparation.opaque.is_some()).iter_mut();
        let runs = filters.map(|filter| filter.run(plane, part, preparation.has_extremes, control));
        let (outputs, runs): (Vec<_>, Vec<RunReport>) = runs.collect::<Result<_>>()?;
        for (index, run_report) in runs.into_iter().enumerate() {
            self.record(index, run_report);
        }
        Ok(outputs)
    }
}
