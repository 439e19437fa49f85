//! Counts the operations per sample in the cheapest structure that this program can run or export.

use std::ops::Add;

use ndarray::Array1;
use serde::Serialize;
use strum::{Display, IntoStaticStr};

use crate::engine::filter::structure::chains;
use crate::engine::filter::{Kernel, Section, System, Transformation};
use crate::engine::numeric::low_rank::crosses;
use crate::engine::numeric::smallest;

/// Two coefficients count as equal if their relative difference is under this, which allows for a design's round-off.
pub const ALIKE: f64 = 1e-10;
/// A low-rank factorisation counts as exact if its residual is under this fraction of the kernel's largest tap.
const SEPARABLE_RESIDUAL: f64 = 1e-12;
/// The highest rank that is tried. Higher ranks would be slow to find, and would save very little.
const HIGHEST_RANK: usize = 32;

/// A structure that computes a filter. The order matters: a sum of costs takes the later variant.
#[derive(Clone, Copy, Debug, Default, Display, IntoStaticStr, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Structure {
    /// The folded direct form: samples with equal taps are added before the multiply, and zero taps are left out.
    #[default]
    Direct,
    /// A sum of separable terms, each a pass down the columns followed by a pass along the rows.
    Separable,
    /// The Chebyshev recursion of a filter that was designed by transformation.
    Chebyshev,
    Recursive,
    /// A noncausal difference equation. The counts are for evaluating it at one sample, although all samples must be
    /// solved for together.
    Noncausal,
    /// Multiplication in the frequency domain. The counts leave out the transform, whose cost depends on the image.
    Transform,
}

/// The arithmetic per sample and the storage that a structure needs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Cost {
    pub multiplies: usize,
    pub adds: usize,
    /// The number of image rows that are stored.
    pub lines: usize,
    pub structure: Structure,
}

impl Add for Cost {
    type Output = Self;

    /// Adds the counts. The sum takes the more demanding of the two structures.
    fn add(self, other: Self) -> Self {
        Self {
            multiplies: self.multiplies + other.multiplies,
            adds: self.adds + other.adds,
            lines: self.lines + other.lines,
            structure: std::cmp::max_by_key(self.structure, other.structure, |structure| *structure as u8),
        }
    }
}

/// Counts the multiplies that these coefficients need: one for each distinct magnitude that is neither zero nor a power
/// of two.
fn multiplies(coefficients: impl Iterator<Item = f64>) -> usize {
    let is_power_of_two = |value: f64| (value.log2() - value.log2().round()).abs() <= ALIKE;
    let mut magnitudes: Vec<f64> =
        coefficients.map(f64::abs).filter(|value| *value != 0.0 && !is_power_of_two(*value)).collect();
    magnitudes.sort_by(f64::total_cmp);
    magnitudes.dedup_by(|next, kept| *next - *kept <= ALIKE * *kept);
    magnitudes.len()
}

/// Moves a factor between the two passes of a separable term, if that saves multiplies. Scaling the smallest entry of
/// the row to 1 reveals any small integers.
fn cheapest_scaling([down, across]: [Array1<f64>; 2]) -> [Array1<f64>; 2] {
    let least = smallest(across.iter().map(|entry| entry.abs()).filter(|entry| *entry != 0.0));
    let rescaled = [&down * least, &across / least];
    let cost = |pair: &[Array1<f64>; 2]| pair.iter().map(|pass| multiplies(pass.iter().copied())).sum::<usize>();
    std::cmp::min_by_key([down, across], rescaled, cost)
}

/// Factors a real kernel of low rank into column and row pairs whose outer products add up to it. Returns `None` for
/// any other kernel.
pub fn separable_factors(kernel: &Kernel) -> Option<Vec<[Array1<f64>; 2]>> {
    let [width, height] = kernel.size();
    let most = (width.min(height) / 2).min(HIGHEST_RANK);
    let crosses = crosses(&kernel.real_part(), SEPARABLE_RESIDUAL, most)
        .filter(|crosses| kernel.is_real() && !crosses.is_empty());
    Some(crosses?.into_iter().map(cheapest_scaling).collect())
}

/// A way to compute an FIR kernel.
pub enum KernelForm<'a> {
    Direct,
    Separable(Vec<[Array1<f64>; 2]>),
    Chebyshev(&'a Transformation),
}

impl<'a> KernelForm<'a> {
    pub fn cheapest(taps: &Kernel, record: Option<&'a Transformation>) -> Self {
        let separable = separable_factors(taps).map(Self::Separable);
        let chebyshev = record.filter(|record| record.gives(taps)).map(Self::Chebyshev);
        let forms = [Self::Direct].into_iter().chain(separable).chain(chebyshev);
        forms.min_by_key(|form| form.cost(taps).rank()).unwrap_or(Self::Direct)
    }

    fn cost(&self, taps: &Kernel) -> Cost {
        match self {
            Self::Direct => Cost::direct(taps),
            Self::Separable(crosses) => Cost::separable(taps, crosses),
            Self::Chebyshev(record) => Cost::chebyshev(record),
        }
    }
}

/// Counts the non-zero coefficients.
fn count(coefficients: impl Iterator<Item = f64>) -> usize {
    coefficients.filter(|value| *value != 0.0).count()
}

/// Returns the number of image rows that a kernel needs to store.
fn lines(kernel: &Kernel) -> usize {
    let rows = || kernel.terms().map(|term| term.y);
    rows().max().zip(rows().min()).map_or(0, |(last, first)| last.abs_diff(first))
}

impl Cost {
    /// Returns the cost of the filter's cheapest structure.
    pub fn of(system: &System) -> Self {
        let by_parts = Self::by_parts(system);
        if system.kernels().iter().all(|kernel| kernel.is_real()) {
            return by_parts;
        }
        // It may be cheaper to multiply each conjugate pair of sections out into one real section.
        let real = chains(system).map(|chains| {
            let cascades = chains.iter().map(|chain| System::Cascade(chain.iter().map(|link| link.system()).collect()));
            Self::by_parts(&System::Parallel(cascades.collect()))
        });
        real.into_iter().chain([by_parts]).min_by_key(|cost| cost.rank()).unwrap_or_default()
    }

    /// Returns the key by which costs are compared: multiplies, then adds, and then stored lines.
    fn rank(self) -> [usize; 3] {
        [self.multiplies, self.adds, self.lines]
    }

    /// Adds up the costs of the filter's parts as they are written.
    fn by_parts(system: &System) -> Self {
        let sum = |parts: &[System]| parts.iter().map(Self::by_parts).fold(Self::default(), Add::add);
        match system {
            System::Fir { taps, transformation } => KernelForm::cheapest(taps, transformation.as_ref()).cost(taps),
            System::Recursive(section) => Self::of_section(section, Structure::Recursive),
            System::Noncausal(section) => Self::of_section(section, Structure::Noncausal),
            System::Cascade(parts) => sum(parts),
            System::Parallel(parts) => sum(parts) + Self { adds: parts.len() - 1, ..Self::default() },
            System::Response(_) => Self { structure: Structure::Transform, ..Self::default() },
        }
    }

    /// Returns the cost of the direct form. A complex kernel costs double, since its real and imaginary parts each
    /// multiply both parts of the signal.
    fn direct(kernel: &Kernel) -> Self {
        let signals = if kernel.is_real() { 1 } else { 2 };
        let parts = || kernel.values.iter().flat_map(|value| [value.re, value.im]);
        Self {
            multiplies: signals * multiplies(parts()),
            adds: signals * count(parts()).saturating_sub(1),
            lines: signals * lines(kernel),
            structure: Structure::Direct,
        }
    }

    /// Returns the cost of a difference equation. The denominator's entry at its origin is the output itself, so
    /// counting that entry accounts for the add that joins the two sums.
    fn of_section(section: &Section, structure: Structure) -> Self {
        Self { structure, ..Self::direct(&section.numerator) + Self::direct(&section.denominator) }
    }

    /// Returns the cost of a sum of separable terms. All the column passes share one set of stored lines, the direct
    /// form's.
    fn separable(kernel: &Kernel, crosses: &[[Array1<f64>; 2]]) -> Self {
        let passes = || crosses.iter().flatten().map(|pass| pass.iter().copied());
        Self {
            multiplies: passes().map(multiplies).sum(),
            adds: passes().map(count).sum::<usize>().saturating_sub(crosses.len() + 1),
            lines: lines(kernel),
            structure: Structure::Separable,
        }
    }

    /// Returns the cost of Clenshaw's recurrence b(n) = a(n) x + 2 T b(n + 1) − b(n + 2). Each stage stores the lines
    /// of the kernel T, and half as many again to delay x.
    fn chebyshev(record: &Transformation) -> Self {
        let series = record.series();
        let stages = series.len() - 1;
        let stage = Self::direct(&record.kernel);
        Self {
            multiplies: stages * stage.multiplies + series.iter().map(|a| multiplies([*a].into_iter())).sum::<usize>(),
            adds: (stages * (stage.adds + 2)).saturating_sub(1),
            lines: stages * (stage.lines + stage.lines / 2),
            structure: Structure::Chebyshev,
        }
    }
}

#[cfg(test)]
mod tests {
    use ndarray::{Array2, array};

    use super::*;
    use crate::engine::testing::filter;

    fn counts(system: &System) -> (usize, usize, usize, Structure) {
        let Cost { multiplies, adds, lines, structure } = Cost::of(system);
        (multiplies, adds, lines, structure)
    }

    fn fir(taps: Array2<f64>) -> System {
        System::fir(Kernel::centred(&taps))
    }

    #[test]
    fn small_kernels_have_the_expected_operation_counts() {
        let binomial = array![[1.0, 4.0, 6.0, 4.0, 1.0]] / 16.0;
        let cases = [
            (array![[0.0, 1.0, 0.0], [1.0, -4.0, 1.0], [0.0, 1.0, 0.0]], (0, 4, 2, Structure::Direct)),
            (array![[0.0, 0.0, 0.0], [3.0, 0.7, -3.0], [0.0, 0.0, 0.0]], (2, 2, 0, Structure::Direct)),
            (array![[1.0, 0.0, -1.0], [2.0, 0.0, -2.0], [1.0, 0.0, -1.0]], (0, 3, 2, Structure::Separable)),
            (Array2::from_elem((5, 5), 0.04), (1, 8, 4, Structure::Separable)),
            (binomial.t().dot(&binomial), (2, 8, 4, Structure::Separable)),
            (Array2::zeros((3, 3)), (0, 0, 0, Structure::Direct)),
        ];
        for (taps, wanted) in cases {
            assert_eq!(counts(&fir(taps.clone())), wanted, "{taps}");
        }
    }

    #[test]
    fn parts_add_up_and_a_denominator_is_fed_back() {
        let section =
            System::recursive(Kernel::constant(0.3), Kernel::real(&array![[1.0, -0.35], [-0.35, 0.0]], [0, 0]));
        assert_eq!(counts(&section), (2, 2, 1, Structure::Recursive));
        let both = System::Parallel(vec![section, fir(array![[0.3, 0.1, 0.3]])]);
        assert_eq!(counts(&both), (4, 5, 1, Structure::Recursive));
        for name in ["rotated-cascade", "recursive-zero-phase", "noncausal-lowpass"] {
            assert!((1..filter(name).multiplies()).contains(&Cost::of(&filter(name)).multiplies), "{name}");
        }
    }

    #[test]
    fn a_transformation_counts_only_if_it_gives_the_taps() {
        let kernel = Kernel::centred(&(array![[1.0, 2.0, 1.0], [2.0, -4.0, 2.0], [1.0, 2.0, 1.0]] / 8.0));
        let record = Transformation { kernel, prototype: vec![0.02, -0.05, 0.11, 0.3, 0.45, 0.3, 0.11, -0.05, 0.02] };
        let with = |taps| System::Fir { taps, transformation: Some(record.clone()) };
        assert_eq!(counts(&with(record.expanded())), (5, 39, 12, Structure::Chebyshev));
        assert_eq!(Cost::of(&with(record.expanded().map(|tap| 1.1 * tap))).structure, Structure::Direct);
    }
}
