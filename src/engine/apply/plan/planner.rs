//! Lists the algorithms that can run a filter, and picks the cheapest.
//!
//! Costs are estimates in processor cycles. Their constants are empirical unless a comment derives them. They only rank
//! algorithms that all give the same result, so a poor value costs speed and not accuracy. `benches/survey.py` and
//! `benches/filtering.py` show their effect.

use pulp::Arch;
use strum::{Display, IntoStaticStr, VariantArray};

use super::decay;
use crate::engine::apply::border::{Border, Extension, Extensions};
use crate::engine::apply::direct::blocked::Blocked;
use crate::engine::apply::direct::columns::Columns;
use crate::engine::apply::direct::mirrored::Mirrored;
use crate::engine::apply::fft::overlap_save::FftBlocks;
use crate::engine::apply::fft::whole::WholeTransform;
use crate::engine::apply::operator::{Margins, Operator};
use crate::engine::apply::recursive::direct_form::DirectForm;
use crate::engine::apply::recursive::recursion::{Passes, Recursion, error_gain};
use crate::engine::apply::recursive::{chebyshev, sparse};
use crate::engine::apply::simd::lane_count;
use crate::engine::filter::structure::{Link, chains};
use crate::engine::filter::{Kernel, System};
use crate::engine::numeric::{fft, largest, linspace, magnitude};
use crate::engine::raster::Sample;
use crate::engine::{Result, failure};

/// The largest errors in f32 and in f64, relative to the largest sample, as docs/filtering.md states them.
const FIR_ACCURACY: [f64; 2] = [1e-5, 1e-10];
const OTHER_ACCURACY: [f64; 2] = [1e-4, 1e-6];
/// The reference width of a register for all costs: eight lanes of f32, as in AVX2.
const REFERENCE_LANES: f64 = 8.0;
/// Speed grows as this power of the register width. It is below 1 because wider registers do not speed up memory.
const WIDTH_EXPONENT: f64 = 0.7;
/// A singular value decomposition takes about this many cycles times the cube of the kernel's side.
const CYCLES_TO_DECOMPOSE: f64 = 10.0;
/// Sampling a kernel's response at one frequency takes about this many cycles, plus one per row of the kernel.
const CYCLES_TO_SAMPLE_RESPONSE: f64 = 25.0;
/// The cycles per point of the period for a whole-raster transform and its inverse, in f64.
const WHOLE_TRANSFORM_CYCLES: f64 = 150.0;
/// The cycles that the direct form, which is not vectorised, takes per pixel and per multiplication.
const DIRECT_FORM_CYCLES_PER_PIXEL: usize = 100;
const DIRECT_FORM_CYCLES_PER_MULTIPLY: usize = 8;
/// The scratch memory that is allowed for each point of an FFT block or a direct-form tile: six f64 values.
const SCRATCH_BYTES_PER_POINT: usize = 48;
/// The most samples in a recursion's tile with its margins, so that it fits in memory. In f64 they take 800 MB.
const MAX_TILE_SAMPLES: f64 = 1e8;

/// The fraction of the allowed error that a separable approximation may use. The rest is left for rounding.
const SEPARABLE_ERROR_FRACTION: f64 = 0.3;
/// Truncating an infinite response may use the allowed error divided by this. The rest is left for rounding.
const TRUNCATION_ERROR_DIVISOR: f64 = 10.0;
/// A safety factor on rounding errors, which are estimated and not bounded. It covers the worst error that the tests'
/// filters show.
const ROUNDING_SAFETY: f64 = 3.0;
/// The rounding error of a sum is modelled as constant up to this many terms, and as growing with the square root of
/// their number beyond it. Both values are empirical: lower ones switch to f64 sooner, and higher ones risk missing the
/// accuracy. The second is for [`Columns`], whose length is measured in cycles.
const LONG_SUM: f64 = 50.0;
const LONG_SUM_BY_COLUMNS: f64 = 200.0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Display, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub enum Algorithm {
    #[default]
    Auto,
    Direct,
    Sparse,
    Separable,
    Fft,
    Chebyshev,
    Recursive,
    DirectForm,
}

/// What the planner must know about the data and the machine.
#[derive(Clone, Copy, Debug)]
pub struct Request {
    /// The raster's `[width, height]`.
    pub size: [usize; 2],
    pub extensions: Extensions,
    pub algorithm: Algorithm,
    /// Whether the data is f64, or f64 was requested.
    pub double: bool,
    /// The allowed error, as a fraction of the documented accuracy.
    pub tolerance: f64,
    /// A known lower bound on the ratio of the largest output to the largest input. It is 1 if nothing is known.
    pub output_gain: f64,
    /// Whether every product and partial sum of a direct convolution is exact in f32.
    pub sums_are_exact: bool,
    /// The most scratch bytes that one thread may use for a tile. Any value but `usize::MAX` means that the raster is
    /// streamed in strips.
    pub scratch_bytes: usize,
    pub arch: Arch,
}

impl Request {
    pub fn new(size: [usize; 2], extensions: Extensions, double: bool) -> Self {
        Self {
            size,
            extensions,
            algorithm: Algorithm::Auto,
            double,
            tolerance: 1.0,
            output_gain: 1.0,
            sums_are_exact: false,
            scratch_bytes: usize::MAX,
            arch: Arch::new(),
        }
    }

    /// Returns whether the extension grows with the distance from the raster, as the odd border does.
    pub fn grows(&self) -> bool {
        self.extensions.contains(&Extension::Border(Border::Odd))
    }
}

/// The filter, in the form that one algorithm needs.
pub enum Recipe {
    Columns(Columns),
    Blocked(Blocked),
    Mirrored(Mirrored),
    FftBlocks(FftBlocks),
    Whole(WholeTransform),
    Passes(Vec<Passes>),
    Chains(Vec<Vec<Link>>),
}

/// One way to run the filter, with its estimated cost.
pub struct Candidate {
    pub algorithm: Algorithm,
    pub recipe: Recipe,
    /// The margins of a tile, or `None` if every output needs the whole raster.
    pub margins: Option<Margins>,
    pub tile: [usize; 2],
    pub double: bool,
    /// The estimated cycles per pixel in f32.
    cycles: f64,
}

impl Candidate {
    /// Builds the operator in the precision `W`. Panics for [`Recipe::Whole`], which has no tiles.
    pub fn operator<W: Sample>(&self, system: &System, arch: Arch) -> Box<dyn Operator<W>> {
        let margins = self.margins.unwrap_or_default();
        match &self.recipe {
            Recipe::Columns(columns) => columns.operator(arch),
            Recipe::Blocked(blocked) => blocked.operator(arch),
            Recipe::Mirrored(mirrored) => mirrored.operator(arch),
            Recipe::FftBlocks(blocks) => blocks.operator(system, arch),
            Recipe::Whole(_) => unreachable!("a transform of the whole raster has no tiles"),
            Recipe::Passes(passes) => Box::new(Recursion { chains: passes.clone(), margins, arch }),
            Recipe::Chains(chains) => Box::new(DirectForm::new(chains, margins)),
        }
    }

    /// Returns the cycles per pixel. In f64 a register has half as many lanes, so the cost doubles.
    fn cost(&self) -> f64 {
        self.cycles * if self.double { 2.0 } else { 1.0 }
    }
}

/// The cost factor for an algorithm that would exceed the memory budget or miss the accuracy. It is large enough that
/// any other algorithm wins.
const LAST_RESORT: f64 = 1e6;
/// The most samples in the period of a whole-raster transform. More would take over a gigabyte in f64.
const LARGEST_PERIOD: usize = 1 << 27;

struct Planner<'a> {
    system: &'a System,
    request: &'a Request,
    /// The largest error allowed, relative to the largest sample.
    accuracy: f64,
    /// The effective number of lanes. Registers that are twice as wide are less than twice as fast.
    lanes: f64,
}

/// Returns the cheapest way to run `system` that `request` allows. The filter must be real.
pub fn choose(system: &System, request: &Request) -> Result<Candidate> {
    let kernel = system.as_kernel();
    let accuracy = if kernel.is_some() { FIR_ACCURACY } else { OTHER_ACCURACY }[usize::from(request.double)];
    let planner = Planner {
        system,
        request,
        accuracy: accuracy * request.tolerance,
        lanes: REFERENCE_LANES * (lane_count::<f32>(request.arch) as f64 / REFERENCE_LANES).powf(WIDTH_EXPONENT),
    };
    let mut candidates = match kernel {
        Some(kernel) => planner.fir(&kernel),
        None if system.has_coefficients() => planner.with_denominator(),
        None => vec![planner.by_whole_transform(request.double, 0.0)],
    };
    let available: Vec<Algorithm> = candidates.iter().map(|candidate| candidate.algorithm).collect();
    for candidate in &mut candidates {
        // Far beyond a small raster, the odd border grows to many times the largest sample.
        let exceeds_raster =
            (0..2).any(|axis| candidate.margins.unwrap_or_default().total()[axis] > request.size[axis]);
        candidate.double |= exceeds_raster && request.grows();
    }
    let allowed = candidates.into_iter().filter(|candidate| planner.allows(candidate.algorithm));
    allowed.min_by(|a, b| a.cost().total_cmp(&b.cost())).ok_or_else(|| match available.first() {
        Some(other) => {
            failure!(Unsupported, "the {} algorithm cannot run this filter; use auto or {other}", request.algorithm)
        }
        None => failure!(
            Unsupported,
            "the filter's impulse response decays too slowly for this border; use the reflect, mirror or \
             wrap border, or a filter further from instability"
        ),
    })
}

impl Planner<'_> {
    fn allows(&self, algorithm: Algorithm) -> bool {
        [Algorithm::Auto, algorithm].contains(&self.request.algorithm)
    }

    /// Returns whether f64 is needed for an algorithm that amplifies rounding errors by `error_gain`.
    fn needs_double(&self, error_gain: f64) -> bool {
        let error = ROUNDING_SAFETY * error_gain * f64::from(f32::EPSILON);
        self.request.double || error > self.accuracy * self.request.output_gain || error_gain.is_nan()
    }

    /// Lists the candidates for an FIR filter.
    fn fir(&self, kernel: &Kernel) -> Vec<Candidate> {
        let margins = Margins::of_extent(kernel.extent());
        let gain = kernel.absolute_sum();
        let by_columns = |algorithm, columns: Columns| Candidate {
            algorithm,
            margins: Some(margins),
            tile: columns.tile_size(),
            double: self.needs_double(gain * (columns.cycles() / LONG_SUM_BY_COLUMNS).sqrt().max(1.0)),
            cycles: columns.cycles() / self.lanes
                * (1.0 + margins.total()[0] as f64 / self.request.size[0].min(columns.tile_size()[0]) as f64),
            recipe: Recipe::Columns(columns),
        };
        let mut candidates = vec![by_columns(Algorithm::Direct, Columns::direct(kernel))];
        candidates.extend(Blocked::new(kernel).map(|blocked| Candidate {
            algorithm: Algorithm::Direct,
            margins: Some(margins),
            tile: Blocked::TILE,
            double: self.needs_double(gain * (blocked.terms() as f64 / LONG_SUM).sqrt().max(1.0)),
            cycles: blocked.cycles() / self.lanes,
            recipe: Recipe::Blocked(blocked),
        }));
        candidates.extend(Mirrored::new(kernel).map(|mirrored| Candidate {
            algorithm: Algorithm::Direct,
            margins: Some(margins),
            tile: Mirrored::TILE,
            double: self.needs_double(gain),
            cycles: mirrored.cycles() / self.lanes,
            recipe: Recipe::Mirrored(mirrored),
        }));
        for direct in candidates.iter_mut().filter(|_| self.request.sums_are_exact) {
            direct.double = self.request.double;
        }
        candidates.extend(self.by_blocks(margins, gain));
        // Skip the SVD if it and a single pass would already cost more than another algorithm.
        let one_pass = (kernel.size()[1] + 2 * kernel.size()[0]) as f64 / self.lanes;
        let pixels = (self.request.size[0] * self.request.size[1]) as f64;
        let decomposing = CYCLES_TO_DECOMPOSE * (kernel.values.len() as f64).powf(1.5) / pixels;
        if candidates.iter().all(|other| one_pass + decomposing < other.cycles)
            || self.request.algorithm == Algorithm::Separable
        {
            candidates.extend(
                Columns::separable(kernel, SEPARABLE_ERROR_FRACTION * self.accuracy)
                    .map(|columns| by_columns(Algorithm::Separable, columns)),
            );
        }
        let taps = kernel.terms().count();
        if taps < kernel.values.len() || self.request.algorithm == Algorithm::Sparse {
            let passes = vec![Passes { down: sparse::stages(kernel), ..Passes::default() }];
            let error_gain = gain * (taps as f64 / LONG_SUM).sqrt().max(1.0);
            candidates.push(Candidate { algorithm: Algorithm::Sparse, ..self.by_passes(passes, margins, error_gain) });
        }
        if let System::Fir { taps, transformation: Some(record) } = self.system
            && let Some(down) = chebyshev::stages(record, taps)
        {
            // The Chebyshev recurrence amplifies errors by up to n² at degree n. The divisor is empirical.
            let worst_case: f64 = record.series().iter().enumerate().map(|(n, a)| a.abs() * (1 + n * n) as f64).sum();
            let error_gain = worst_case / 4.0;
            let passes = vec![Passes { down, ..Passes::default() }];
            candidates
                .push(Candidate { algorithm: Algorithm::Chebyshev, ..self.by_passes(passes, margins, error_gain) });
        }
        candidates
    }

    /// Returns the cost factor for an algorithm that needs `scratch_bytes`.
    fn penalty(&self, scratch_bytes: usize) -> f64 {
        if scratch_bytes > self.request.scratch_bytes { LAST_RESORT } else { 1.0 }
    }

    /// Returns the cycles to sample the response at one frequency.
    fn response_cycles(&self) -> f64 {
        self.system.kernels().iter().map(|kernel| CYCLES_TO_SAMPLE_RESPONSE + kernel.size()[1] as f64).sum()
    }

    /// Returns the overlap-save candidate. Each of its two transforms is taken to amplify rounding errors by `gain`.
    fn by_blocks(&self, margins: Margins, gain: f64) -> Option<Candidate> {
        let blocks = FftBlocks::best(margins, self.request.size, self.response_cycles())?;
        let penalty = self.penalty(SCRATCH_BYTES_PER_POINT * blocks.area());
        Some(Candidate {
            algorithm: Algorithm::Fft,
            recipe: Recipe::FftBlocks(blocks),
            margins: Some(margins),
            tile: blocks.tile_size(),
            double: self.needs_double(2.0 * gain),
            cycles: penalty * blocks.cycles(self.request.size, self.response_cycles()) * REFERENCE_LANES / self.lanes,
        })
    }

    fn by_whole_transform(&self, double: bool, cycles: f64) -> Candidate {
        let Request { size, extensions, .. } = *self.request;
        let transform = WholeTransform {
            system: self.system.clone(),
            size,
            extensions,
            accuracy: self.accuracy,
            double,
            gains: Default::default(),
        };
        Candidate {
            algorithm: Algorithm::Fft,
            recipe: Recipe::Whole(transform),
            margins: None,
            tile: size,
            double,
            cycles,
        }
    }

    /// Returns the whole-raster transform if both extensions are periodic. It is then exact, however slowly the impulse
    /// response decays.
    fn by_period(&self) -> Option<Candidate> {
        let Request { size, extensions, scratch_bytes, .. } = *self.request;
        let area = extensions[0].period(size[0])? * extensions[1].period(size[1])?;
        // A streamed raster would have to go through a temporary file.
        let penalty = if area <= LARGEST_PERIOD && scratch_bytes == usize::MAX { 1.0 } else { LAST_RESORT };
        let cycles_per_point = WHOLE_TRANSFORM_CYCLES + self.response_cycles();
        let cycles = penalty * cycles_per_point * area as f64 / (size[0] * size[1]) as f64;
        Some(self.by_whole_transform(true, cycles))
    }

    /// Returns the `[width, height]` of a recursion's tiles. They divide the raster evenly, and are large compared with
    /// their margins.
    fn tile_for(&self, margins: Margins) -> [usize; 2] {
        // These sizes are empirical. Larger tiles waste less work on margins, but take more memory and leave fewer
        // tiles to share among threads. At eight margins to a side, the margins add an eighth to the work per axis.
        const MIN_TARGET: [usize; 2] = [4096, 1024];
        const MAX_TARGET: usize = 4096;
        const MARGINS_PER_SIDE: usize = 8;
        [0, 1].map(|axis| {
            let size = self.request.size[axis];
            let margin = margins.total()[axis];
            let target_side = (MARGINS_PER_SIDE * margin).clamp(MIN_TARGET[axis], MAX_TARGET);
            // Split the height for a second thread if the extra margin adds less than a quarter to the work.
            let is_worth_splitting = axis == 1 && size > 4 * margin + 256;
            let min_tile_count = if is_worth_splitting { 2 } else { 1 };
            let tile_count = size.div_ceil(target_side).max(min_tile_count);
            size.div_ceil(tile_count)
        })
    }

    fn by_passes(&self, passes: Vec<Passes>, margins: Margins, error_gain: f64) -> Candidate {
        let tile = self.tile_for(margins);
        let cycles: f64 = passes.iter().map(|chain| chain.down.cycles() + chain.up.cycles()).sum();
        let double = self.needs_double(error_gain);
        let cycles = cycles / self.lanes * margins.overhead(tile);
        Candidate {
            algorithm: Algorithm::Recursive,
            recipe: Recipe::Passes(passes),
            margins: Some(margins),
            tile,
            double,
            cycles,
        }
    }

    /// Returns the margins at which the infinite impulse response can be truncated, or `None` if it decays too slowly.
    fn margins(&self, chains: Option<&[Vec<Link>]>) -> Option<Margins> {
        let within = |tolerance: f64| match chains {
            Some(_) => decay::recursion_margins(self.system, tolerance),
            None => decay::margins(std::slice::from_ref(self.system), &[vec![0]], tolerance),
        };
        let margins = within(self.accuracy / TRUNCATION_ERROR_DIVISOR)?;
        if !self.request.grows() {
            return Some(margins);
        }
        // The odd border triples the largest magnitude at the edge, and grows further with each reflection.
        let growth = |axis: usize| 3.0 + 4.0 * margins.total()[axis] as f64 / self.request.size[axis] as f64;
        within(self.accuracy / TRUNCATION_ERROR_DIVISOR / (growth(0) * growth(1)))
    }

    /// Lists the candidates for a recursive or noncausal filter.
    fn with_denominator(&self) -> Vec<Candidate> {
        let mut candidates = Vec::new();
        let chains = chains(self.system);
        let margins = self.margins(chains.as_deref());
        if let (Some(chains), Some(margins)) = (chains, margins) {
            // The divisor is empirical. It offsets `ROUNDING_SAFETY`, so the chains' own estimate is used as it is.
            let error_gain = chains.iter().map(|chain| error_gain(chain)).sum::<f64>() / 3.0;
            let passes: Option<Vec<_>> = chains.iter().map(|chain| Passes::new(chain)).collect();
            candidates.extend(passes.map(|passes| self.by_passes(passes, margins, error_gain)));
            let tile = self.tile_for(margins);
            let per_pixel = DIRECT_FORM_CYCLES_PER_PIXEL + DIRECT_FORM_CYCLES_PER_MULTIPLY * self.system.multiplies();
            let cycles = per_pixel as f64 * margins.overhead(tile);
            let cycles = cycles * self.penalty(SCRATCH_BYTES_PER_POINT * tile[0] * tile[1]);
            let algorithm = Algorithm::DirectForm;
            let recipe = Recipe::Chains(chains);
            candidates.push(Candidate { algorithm, recipe, margins: Some(margins), tile, double: true, cycles });
            // Avoid recursion if even f64 might miss the accuracy, with an empirical safety factor of 10.
            if 10.0 * error_gain * f64::EPSILON > self.accuracy {
                for candidate in &mut candidates {
                    candidate.cycles *= LAST_RESORT;
                }
            }
        }
        let samples = |c: &Candidate| c.margins.unwrap_or_default().overhead(c.tile) * (c.tile[0] * c.tile[1]) as f64;
        candidates.retain(|candidate| samples(candidate) <= MAX_TILE_SAMPLES);
        // The peak gain only feeds the estimate of rounding errors, so a coarse grid is enough.
        let gain =
            largest(self.system.response_on_grid(&fft::frequencies(32), &linspace(0.0, 1.0, 17)).mapv(magnitude));
        candidates.extend(margins.and_then(|margins| self.by_blocks(margins, gain)));
        candidates.extend(self.by_period());
        candidates
    }
}
