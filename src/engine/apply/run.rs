//! Filters whole rasters: every colour, with opacity, no-data cells and the tone scale seen to.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use ndarray::{Array2, ArrayView2, s};

use super::bank::{Bank, combined};
use super::boundary::{Boundary, Prepared};
use super::fft::whole::WholeTransform;
use super::finish::{Finish, ResultForm};
use super::linear::{Data, Ran};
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
    /// Takes the place of the bank for an unstable filter that is run on purpose.
    pub(super) unstable: Option<UnstableRecursion>,
    pub(super) finish: Finish,
    /// A sweep's finish has clamped a value, and the warning has not been given yet.
    pub(super) has_clamped: AtomicBool,
    /// The buffers of the last sweep, for the next one on the same kind of data.
    pub(super) workspaces: Option<(Data, Spares<Workspace>)>,
    /// The rasters to come hold integers.
    pub(super) expects_integers: bool,
    pub holes: Holes,
    pub last: Ran,
    /// What the user must know of the rasters that have been filtered. The caller takes them.
    pub warnings: Vec<String>,
}

impl Filtering {
    pub fn new(system: Arc<System>, options: Options, control: &Control) -> Result<Self> {
        // The taper stands in for the designed filter on a single page too, so that one page is like a volume of it.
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
            "a boundary condition is for one real noncausal filter, and this is {}; use a border rule",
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
            last: Ran::default(),
            warnings: Vec::new(),
        })
    }

    /// Says whether the rasters to come hold integers. On those, a real kernel with a word length gives
    /// (Σ k·x + 2^(shift−1)) >> shift.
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

    /// Whether each result is its exact sum, rounded as hardware rounds it.
    pub fn is_bit_exact(&self) -> bool {
        self.finish.rounds
    }

    /// Memory that filtering a raster of this size takes beyond a few copies of it.
    pub fn extra_bytes(&self, size: [usize; 2], channels: Channels, double: bool) -> u64 {
        let pixels = size[0] * size[1];
        let double = double || self.options.double;
        let algorithm = if !self.system.has_coefficients() {
            WholeTransform::bytes(size, self.options.border.into(), double)
        } else if self.system.is_endless() {
            16 * size[0].min(4096) * size[1].min(4096)
        } else {
            0
        };
        let boundary = if self.options.boundary.is_some() { 80 * pixels } else { 0 };
        let weighting = if channels.alpha || self.is_bit_exact() { 24 * pixels } else { 0 };
        let recursion = if self.unstable.is_some() { 72 * pixels } else { 0 };
        (algorithm + boundary + weighting + recursion) as u64
    }

    /// Whether a part of a raster takes less time than the whole.
    pub fn is_local(&self) -> bool {
        self.options.boundary.is_none() && self.system.has_coefficients() && self.unstable.is_none()
    }

    /// How far, along x and along y, a sample can matter to an output. `None` where all of them can.
    pub fn reach(&mut self, double: bool) -> Option<[usize; 2]> {
        // So large that no algorithm takes it whole by choice.
        let data = Data::new([1 << 14; 2], double);
        let is_local = self.is_local() && !self.options.continue_patterns && self.options.tone != Tone::Logarithm;
        let mut margins = is_local.then(Margins::default)?;
        for filter in self.bank.filters(false) {
            margins = margins.union(choose(&filter.system, &filter.request(data)).ok()?.margins?);
        }
        Some(margins.0.map(|[before, after]| before.max(after)))
    }

    /// The filtered raster within `part`.
    pub fn run(&mut self, raster: &Raster, part: Tile, control: &Control) -> Result<Raster> {
        let preparation = Preparation::of(raster, self.options.tone, self.system.is_endless())?;
        self.last = Ran::default();
        let planes = if (preparation.needs_double || self.is_bit_exact()) && !raster.is_double() {
            let outputs = self.run_planes::<f64>(&raster.widened(), &preparation, part, control)?;
            // A signed sum can have more digits than f32 holds.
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

    /// The whole of one plane of plain values.
    pub fn run_grey<T: Sample>(&mut self, plane: ArrayView2<T>, control: &Control) -> Result<Array2<T>> {
        let whole = Tile::whole([plane.ncols(), plane.nrows()]);
        if self.options.boundary.is_none() && self.options.tone == Default::default() && is_ordinary(plane) {
            return Ok(combined(self.through_bank(plane, whole, &Preparation::default(), control)?, &[], &[]));
        }
        let raster = Raster::new(T::into_planes(vec![plane.to_owned()]), Channels::default());
        Ok(T::from_planes(self.run(&raster, whole, control)?.planes).swap_remove(0))
    }

    pub(super) fn gather_warnings(&mut self, preparation: &Preparation) {
        let of_border = self.last.doubt.map(|doubt| {
            format!(
                "this response dies away so slowly that the {} border leaves the result uncertain by about {} % of the \
                 largest sample; reflect, mirror and wrap are exact",
                self.options.border,
                significant(100.0 * doubt, 1)
            )
        });
        for warning in preparation.warnings.iter().cloned().chain(of_border) {
            self.warn(&warning);
        }
    }

    pub fn warn(&mut self, warning: &str) {
        if !self.warnings.iter().any(|known| known == warning) {
            self.warnings.push(warning.into());
        }
    }

    /// Takes in that a volume is filtered in its place.
    pub fn record_a_volume(&mut self, double: bool) {
        self.last = Ran { algorithm: "fft", double: double || self.options.double, ..Ran::default() };
    }

    /// Takes in how the filter of this index in the bank was run.
    pub(super) fn record(&mut self, index: usize, ran: Ran) {
        let doubt = self.last.doubt.into_iter().chain(ran.doubt).reduce(f64::max);
        self.last = Ran { doubt, ..if index == 0 { ran } else { self.last } };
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
        let mut shortfalls = Vec::new();
        if let Some((opacity, opaque)) = weighting {
            self.bank.add_weights(&self.system, &self.options);
            shortfalls = self.through_bank(opacity::shortfall(opacity, opaque).view(), part, preparation, control)?;
        }
        let dc_gains = self.bank.dc_gains(weighting.is_some());

        let mut outputs = Vec::new();
        for (index, plane) in planes[..raster.colours()].iter().enumerate() {
            control.report("filtering", (index > 0).then(|| index as f32 / raster.colours() as f32))?;
            let mut toned = (!preparation.leaves_alone(raster)).then(|| preparation.toned::<T>(raster, index));
            let mut output = if let Some((section, boundary)) =
                self.system.section().zip(self.options.boundary.as_ref())
            {
                // Cells with no data are left out of the equations, so they need no filling.
                let problem = (section.clone(), boundary.clone());
                self.solve(problem, toned.as_ref().unwrap_or(plane).view(), index, part, control)?
            } else {
                if let Some(toned) = &mut toned {
                    holes::fill(toned);
                    if let Some((opacity, opaque)) = weighting {
                        opacity::premultiply(toned, opacity, opaque);
                    }
                }
                let filtered = self.through_bank(toned.as_ref().unwrap_or(plane).view(), part, preparation, control)?;
                combined(filtered, &shortfalls, &dc_gains)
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
        self.last = Ran { algorithm: solution.solver, double: solution.double, solution: Some(solution), doubt: None };
        let is_whole = part.size() == [plane.ncols(), plane.nrows()];
        Ok(if is_whole { output } else { output.slice(s![part.rows(), part.columns()]).to_owned() })
    }

    /// The output of each filter of the bank.
    fn through_bank<T: Sample>(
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
        let (outputs, runs): (Vec<_>, Vec<Ran>) = runs.collect::<Result<_>>()?;
        for (index, ran) in runs.into_iter().enumerate() {
            self.record(index, ran);
        }
        Ok(outputs)
    }
}
