//! Lists the algorithms that can run a filter, and picks the cheapest.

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

/// The errors that are promised, relative to the largest sample, in f32 and in f64.
const ACCURACY_OF_KERNELS: [f64; 2] = [1e-5, 1e-10];
const ACCURACY_OF_OTHERS: [f64; 2] = [1e-4, 1e-6];
/// Costs count in registers of this many lanes, and speed grows as this power of their width.
const USUAL_LANES: f64 = 8.0;
const SPEED_FROM_WIDTH: f64 = 0.7;
/// A singular value decomposition takes about this many cycles times the cube of the kernel's side.
const CYCLES_TO_DECOMPOSE: f64 = 10.0;
/// Rounding errors are estimated, not bounded. This factor covers the worst that the tests' filters show.
const ROUNDING_SAFETY: f64 = 3.0;
/// Rounding grows as the root of a sum's length, from about so many terms on.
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

#[derive(Clone, Copy, Debug)]
pub struct Request {
    /// `[width, height]` of the raster.
    pub size: [usize; 2],
    pub extensions: Extensions,
    pub algorithm: Algorithm,
    /// The data is f64, or f64 was asked for.
    pub double: bool,
    /// The error allowed, as a share of what the documented accuracy allows.
    pub tolerance: f64,
    /// The largest output is known to be at least this many times the largest input. It is 1 if nothing is known.
    pub output_gain: f64,
    /// Every product and partial sum of a direct convolution is exact in f32.
    pub sums_are_exact: bool,
    /// The most bytes that one thread's work on a tile may take. With a limit, the raster comes in strips.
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

    /// The odd border grows with the distance from the raster.
    pub fn grows(&self) -> bool {
        self.extensions.contains(&Extension::Border(Border::Odd))
    }
}

pub enum Recipe {
    Columns(Columns),
    Blocked(Blocked),
    Mirrored(Mirrored),
    FftBlocks(FftBlocks),
    Whole(WholeTransform),
    Passes(Vec<Passes>),
    Chains(Vec<Vec<Link>>),
}

pub struct Candidate {
    pub algorithm: Algorithm,
    pub recipe: Recipe,
    /// `None` where every output needs the whole raster.
    pub margins: Option<Margins>,
    pub tile: [usize; 2],
    pub double: bool,
    /// Cycles for a pixel in f32.
    cycles: f64,
}

impl Candidate {
    /// The recipe must be one that works by tiles.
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

    fn cost(&self) -> f64 {
        self.cycles * if self.double { 2.0 } else { 1.0 }
    }
}

/// The factor on the cost of an algorithm that would exceed the memory budget or miss the accuracy.
const LAST_RESORT: f64 = 1e6;
/// A period of more samples takes over a gigabyte.
const LARGEST_PERIOD: usize = 1 << 27;

struct Planner<'a> {
    system: &'a System,
    request: &'a Request,
    /// The largest error allowed, relative to the largest sample.
    accuracy: f64,
    /// What the registers are worth: twice as wide is less than twice as fast.
    lanes: f64,
}

/// The filter must be real.
pub fn choose(system: &System, request: &Request) -> Result<Candidate> {
    let kernel = system.as_kernel();
    let accuracy = if kernel.is_some() { ACCURACY_OF_KERNELS } else { ACCURACY_OF_OTHERS }[usize::from(request.double)];
    let planner = Planner {
        system,
        request,
        accuracy: accuracy * request.tolerance,
        lanes: USUAL_LANES * (lane_count::<f32>(request.arch) as f64 / USUAL_LANES).powf(SPEED_FROM_WIDTH),
    };
    let mut candidates = match kernel {
        Some(kernel) => planner.fir(&kernel),
        None if system.has_coefficients() => planner.with_denominator(),
        None => vec![planner.by_whole_transform(request.double, 0.0)],
    };
    let able: Vec<Algorithm> = candidates.iter().map(|candidate| candidate.algorithm).collect();
    for candidate in &mut candidates {
        // Far beyond a small raster, the odd border grows to many times the largest sample.
        let far = (0..2).any(|axis| candidate.margins.unwrap_or_default().total()[axis] > request.size[axis]);
        candidate.double |= far && request.grows();
    }
    let allowed = candidates.into_iter().filter(|candidate| planner.wants(candidate.algorithm));
    allowed.min_by(|a, b| a.cost().total_cmp(&b.cost())).ok_or_else(|| match able.first() {
        Some(other) => {
            failure!(Unsupported, "the {} algorithm cannot run this filter; use auto or {other}", request.algorithm)
        }
        None => failure!(
            Unsupported,
            "the filter's impulse response dies away too slowly for this border; use the reflect, mirror or \
             wrap border, or a filter further from instability"
        ),
    })
}

impl Planner<'_> {
    fn wants(&self, algorithm: Algorithm) -> bool {
        [Algorithm::Auto, algorithm].contains(&self.request.algorithm)
    }

    /// Whether f32 will not do, where rounding is magnified by `error_gain`.
    fn needs_double(&self, error_gain: f64) -> bool {
        let error = ROUNDING_SAFETY * error_gain * f64::from(f32::EPSILON);
        self.request.double || error > self.accuracy * self.request.output_gain || error_gain.is_nan()
    }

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
        // The decomposition is skipped where it and a single pass would cost more than another algorithm.
        let one_pass = (kernel.size()[1] + 2 * kernel.size()[0]) as f64 / self.lanes;
        let pixels = (self.request.size[0] * self.request.size[1]) as f64;
        let decomposing = CYCLES_TO_DECOMPOSE * (kernel.values.len() as f64).powf(1.5) / pixels;
        if candidates.iter().all(|other| one_pass + decomposing < other.cycles)
            || self.request.algorithm == Algorithm::Separable
        {
            candidates.extend(
                Columns::separable(kernel, 0.3 * self.accuracy)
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
            let error_gain =
                record.series().iter().enumerate().map(|(n, a)| a.abs() * (1 + n * n) as f64).sum::<f64>() / 4.0;
            let passes = vec![Passes { down, ..Passes::default() }];
            candidates
                .push(Candidate { algorithm: Algorithm::Chebyshev, ..self.by_passes(passes, margins, error_gain) });
        }
        candidates
    }

    fn penalty(&self, scratch_bytes: usize) -> f64 {
        if scratch_bytes > self.request.scratch_bytes { LAST_RESORT } else { 1.0 }
    }

    /// Cycles to sample the response at one frequency.
    fn sampling(&self) -> f64 {
        self.system.kernels().iter().map(|kernel| 25.0 + kernel.size()[1] as f64).sum()
    }

    fn by_blocks(&self, margins: Margins, gain: f64) -> Option<Candidate> {
        let blocks = FftBlocks::best(margins, self.request.size, self.sampling())?;
        let penalty = self.penalty(48 * blocks.area());
        Some(Candidate {
            algorithm: Algorithm::Fft,
            recipe: Recipe::FftBlocks(blocks),
            margins: Some(margins),
            tile: blocks.tile_size(),
            double: self.needs_double(2.0 * gain),
            cycles: penalty * blocks.cycles(self.request.size, self.sampling()) * 8.0 / self.lanes,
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

    fn by_period(&self) -> Option<Candidate> {
        let Request { size, extensions, scratch_bytes, .. } = *self.request;
        let area = extensions[0].period(size[0])? * extensions[1].period(size[1])?;
        // A stream would have to go by way of the disk.
        let penalty = if area <= LARGEST_PERIOD && scratch_bytes == usize::MAX { 1.0 } else { LAST_RESORT };
        Some(
            self.by_whole_transform(
                true,
                penalty * (150.0 + self.sampling()) * area as f64 / (size[0] * size[1]) as f64,
            ),
        )
    }

    /// Tiles of even size that are large beside their margins, and two at least where that costs little.
    fn tile_for(&self, margins: Margins) -> [usize; 2] {
        [0, 1].map(|axis| {
            let size = self.request.size[axis];
            let margin = margins.total()[axis];
            let halves = if axis == 1 && size > 4 * margin + 256 { 2 } else { 1 };
            size.div_ceil(size.div_ceil((8 * margin).clamp([4096, 1024][axis], 4096)).max(halves))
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

    fn margins(&self, chains: Option<&[Vec<Link>]>) -> Option<Margins> {
        let within = |tolerance: f64| match chains {
            Some(_) => decay::recursion_margins(self.system, tolerance),
            None => decay::margins(std::slice::from_ref(self.system), &[vec![0]], tolerance),
        };
        let margins = within(self.accuracy / 10.0)?;
        if !self.request.grows() {
            return Some(margins);
        }
        let growth = |axis: usize| 3.0 + 4.0 * margins.total()[axis] as f64 / self.request.size[axis] as f64;
        within(self.accuracy / 10.0 / (growth(0) * growth(1)))
    }

    fn with_denominator(&self) -> Vec<Candidate> {
        let mut candidates = Vec::new();
        let chains = chains(self.system);
        let margins = self.margins(chains.as_deref());
        if let (Some(chains), Some(margins)) = (chains, margins) {
            let error_gain = chains.iter().map(|chain| error_gain(chain)).sum::<f64>() / 3.0;
            let passes: Option<Vec<_>> = chains.iter().map(|chain| Passes::new(chain)).collect();
            candidates.extend(passes.map(|passes| self.by_passes(passes, margins, error_gain)));
            let tile = self.tile_for(margins);
            let cycles = (100 + 8 * self.system.multiplies()) as f64 * margins.overhead(tile);
            let cycles = cycles * self.penalty(48 * tile[0] * tile[1]);
            let algorithm = Algorithm::DirectForm;
            let recipe = Recipe::Chains(chains);
            candidates.push(Candidate { algorithm, recipe, margins: Some(margins), tile, double: true, cycles });
            if 10.0 * error_gain * f64::EPSILON > self.accuracy {
                for candidate in &mut candidates {
                    candidate.cycles *= LAST_RESORT;
                }
            }
        }
        // A tile and its margins must fit in memory.
        candidates.retain(|c| c.margins.unwrap_or_default().overhead(c.tile) * (c.tile[0] * c.tile[1]) as f64 <= 1e8);
        let gain =
            largest(self.system.response_on_grid(&fft::frequencies(32), &linspace(0.0, 1.0, 17)).mapv(magnitude));
        candidates.extend(margins.and_then(|margins| self.by_blocks(margins, gain)));
        candidates.extend(self.by_period());
        candidates
    }
}
