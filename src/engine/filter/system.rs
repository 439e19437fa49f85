//! The five kinds of filter, and their frequency response.

use ndarray::{Array, Array1, Array2, Dimension};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Kernel, Transformation, Wedge};
use crate::engine::numeric::{Complex, Point, largest, magnitude, point};
use crate::engine::{Error, Result, ensure, failure, limits};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(try_from = "StoredSystem<System>", into = "StoredSystem<System>")]
pub enum System {
    Fir { taps: Kernel, transformation: Option<Transformation> },
    Recursive(Section),
    Noncausal(Section),
    Cascade(Vec<System>),
    Parallel(Vec<System>),
}

/// B / A.
#[derive(Clone, Debug, PartialEq)]
pub struct Section {
    pub numerator: Kernel,
    pub denominator: Kernel,
}

impl System {
    pub fn fir(taps: Kernel) -> Self {
        Self::Fir { taps, transformation: None }
    }

    pub fn recursive(numerator: Kernel, denominator: Kernel) -> Self {
        Self::Recursive(Section { numerator, denominator })
    }

    pub fn kind(&self) -> &'static str {
        match self {
            Self::Fir { .. } => "fir",
            Self::Recursive(_) => "recursive",
            Self::Noncausal(_) => "noncausal",
            Self::Cascade(_) => "cascade",
            Self::Parallel(_) => "parallel",
        }
    }

    /// The FIR, recursive and noncausal parts, in the order written.
    pub fn leaves(&self) -> Vec<&Self> {
        match self {
            Self::Cascade(parts) | Self::Parallel(parts) => parts.iter().flat_map(Self::leaves).collect(),
            leaf => vec![leaf],
        }
    }

    pub fn section(&self) -> Option<&Section> {
        match self {
            Self::Recursive(section) | Self::Noncausal(section) => Some(section),
            _ => None,
        }
    }

    pub fn denominators(&self) -> impl Iterator<Item = &Kernel> {
        self.leaves().into_iter().filter_map(Self::section).map(|section| &section.denominator)
    }

    /// Every kernel, each numerator before its denominator.
    pub fn kernels(&self) -> Vec<&Kernel> {
        match self {
            Self::Fir { taps, .. } => vec![taps],
            Self::Recursive(section) | Self::Noncausal(section) => vec![&section.numerator, &section.denominator],
            Self::Cascade(parts) | Self::Parallel(parts) => parts.iter().flat_map(Self::kernels).collect(),
        }
    }

    /// The same structure with each leaf replaced.
    pub fn try_map_leaves<E>(&self, change: &mut impl FnMut(&Self) -> Result<Self, E>) -> Result<Self, E> {
        let mut each = |parts: &[Self]| parts.iter().map(|part| part.try_map_leaves(change)).collect::<Result<_, E>>();
        match self {
            Self::Cascade(parts) => each(parts).map(Self::Cascade),
            Self::Parallel(parts) => each(parts).map(Self::Parallel),
            leaf => change(leaf),
        }
    }

    /// The same structure with each kernel replaced, in the order of [`Self::kernels`].
    pub fn map_kernels(&self, mut change: impl FnMut(&Kernel) -> Kernel) -> Self {
        let Ok(changed) = self.try_map_leaves::<std::convert::Infallible>(&mut |leaf| {
            let mut both =
                |s: &Section| Section { numerator: change(&s.numerator), denominator: change(&s.denominator) };
            Ok(match leaf {
                Self::Recursive(section) => Self::Recursive(both(section)),
                Self::Noncausal(section) => Self::Noncausal(both(section)),
                _ => Self::fir(change(leaf.kernels()[0])),
            })
        });
        changed
    }

    /// With its first kernel replaced: the taps or the numerator of a leaf.
    pub fn with_numerator(&self, numerator: Kernel) -> Self {
        let mut first = Some(numerator);
        self.map_kernels(|kernel| first.take().unwrap_or_else(|| kernel.clone()))
    }

    /// With its response multiplied by `factor`.
    pub fn scaled(&self, factor: f64) -> Self {
        match self {
            Self::Cascade(parts) => Self::Cascade([&[parts[0].scaled(factor)], &parts[1..]].concat()),
            Self::Parallel(parts) => Self::Parallel(parts.iter().map(|part| part.scaled(factor)).collect()),
            leaf => leaf.with_numerator(leaf.kernels()[0].map(|value| value * factor)),
        }
    }

    pub fn dc_gain(&self) -> Complex {
        self.response(&|kernel| ndarray::arr0(kernel.values.sum())).into_scalar()
    }

    /// The whole filter as one kernel, if it has no denominator.
    pub fn as_kernel(&self) -> Option<Kernel> {
        let all = |parts: &[Self]| parts.iter().map(Self::as_kernel).collect::<Option<Vec<_>>>();
        match self {
            Self::Fir { taps, .. } => Some(taps.clone()),
            Self::Recursive(_) | Self::Noncausal(_) => None,
            Self::Cascade(parts) => all(parts)?.into_iter().reduce(|a, b| a.convolved(&b)),
            Self::Parallel(parts) => all(parts)?.into_iter().reduce(|a, b| a.plus(&b)),
        }
    }

    fn response<D: Dimension>(&self, of: &impl Fn(&Kernel) -> Array<Complex, D>) -> Array<Complex, D> {
        match self {
            Self::Fir { taps, .. } => of(taps),
            Self::Recursive(section) | Self::Noncausal(section) => of(&section.numerator) / of(&section.denominator),
            Self::Cascade(parts) => parts[1..].iter().fold(parts[0].response(of), |all, part| all * part.response(of)),
            Self::Parallel(parts) => parts[1..].iter().fold(parts[0].response(of), |all, part| all + part.response(of)),
        }
    }

    /// The response at `[row of ys, column of xs]`.
    pub fn response_on_grid(&self, xs: &[f64], ys: &[f64]) -> Array2<Complex> {
        self.response(&|kernel| kernel.response_on_grid(xs, ys))
    }

    pub fn response_at(&self, points: &[Point]) -> Vec<Complex> {
        self.response(&|kernel| Array1::from(kernel.response_at(points))).to_vec()
    }

    /// Whether a real input gives a real output: H(−f) is the conjugate of H(f).
    pub fn is_real(&self) -> bool {
        if self.kernels().iter().all(|kernel| kernel.is_real()) {
            return true;
        }
        let probes = (1..=16).map(|n| (point(0.754_877_666, 0.569_840_291) * f64::from(n)).wrapped());
        let response = self.response_at(&probes.flat_map(|p| [p, -p]).collect::<Vec<_>>());
        let scale = largest(response.iter().map(|h| magnitude(*h)));
        response.chunks(2).all(|pair| magnitude(pair[0] - pair[1].conj()) <= 1e-8 * scale)
    }

    /// The greatest distance between two coefficients along an axis, once a cascade is multiplied out.
    pub fn span(&self) -> usize {
        match self {
            Self::Cascade(parts) => parts.iter().map(Self::span).sum(),
            Self::Parallel(parts) => parts.iter().map(Self::span).max().unwrap_or(0),
            leaf => leaf.kernels().iter().flat_map(|kernel| kernel.size()).max().unwrap_or(1) - 1,
        }
    }

    /// Real multiplications a sample in direct form. A part of a complex kernel multiplies two parts of a signal.
    pub fn multiplies(&self) -> usize {
        let count = |kernel: &Kernel| {
            let parts = kernel.values.iter().flat_map(|value| [value.re, value.im]);
            parts.filter(|part| *part != 0.0 && *part != 1.0).count() * if kernel.is_real() { 1 } else { 2 }
        };
        self.kernels().into_iter().map(count).sum()
    }

    fn depth(&self) -> usize {
        match self {
            Self::Cascade(parts) | Self::Parallel(parts) => 1 + parts.iter().map(Self::depth).max().unwrap_or(0),
            _ => 0,
        }
    }

    /// Refuses what is past a limit, or cannot be computed.
    pub fn check(&self) -> Result<()> {
        ensure!(
            self.depth() <= limits::NESTING,
            TooLarge,
            "parts are nested more than {} deep; flatten them",
            limits::NESTING
        );
        ensure!(
            self.leaves().len() <= limits::SECTIONS,
            TooLarge,
            "the filter has more than {} sections",
            limits::SECTIONS
        );
        let widest = 2 * limits::KERNEL_SIDE;
        ensure!(self.span() < widest, TooLarge, "the cascade multiplies out to more than {widest} samples across");
        for kernel in self.kernels() {
            kernel.check()?;
        }
        for denominator in self.denominators() {
            let [width, height] = denominator.size();
            let most = limits::DENOMINATOR_SIDE;
            ensure!(
                width.max(height) <= most,
                TooLarge,
                "the denominator is {width}×{height}; the limit is {most}×{most}"
            );
            ensure!(
                denominator.terms().next().is_some(),
                Invalid,
                "the denominator is all zeros; give it a coefficient"
            );
        }
        for leaf in self.leaves() {
            if let Self::Recursive(section) = leaf {
                Wedge::of(&section.denominator)?;
            }
        }
        Ok(())
    }
}

/// A filter. `fir` has `taps`; `recursive` and `noncausal` have `numerator` and `denominator`; `cascade` and
/// `parallel` have `parts`.
// One flat record, not a tagged enum: serde buffers those, and an error inside would lose its place.
#[derive(Serialize, Deserialize, JsonSchema)]
struct StoredSystem<Part> {
    #[schemars(extend("enum" = ["fir", "recursive", "noncausal", "cascade", "parallel"]))]
    kind: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    taps: Option<Kernel>,
    #[serde(skip_serializing_if = "Option::is_none")]
    numerator: Option<Kernel>,
    #[serde(skip_serializing_if = "Option::is_none")]
    denominator: Option<Kernel>,
    #[serde(skip_serializing_if = "Option::is_none")]
    parts: Option<Vec<Part>>,
    /// A record of structure. It never changes what the filter does, so one in another form is passed over.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(with = "Option<Transformation>")]
    transformation: Option<serde_json::Value>,
}

/// A filter that is read without [`System::check`]: one that was left half typed may not run, but must come back.
#[derive(Clone, Serialize, Deserialize)]
#[serde(try_from = "StoredSystem<Unchecked>", into = "StoredSystem<System>")]
pub struct Unchecked(pub System);

impl From<Unchecked> for System {
    fn from(unchecked: Unchecked) -> Self {
        unchecked.0
    }
}

impl From<Unchecked> for StoredSystem<System> {
    fn from(unchecked: Unchecked) -> Self {
        unchecked.0.into()
    }
}

impl TryFrom<StoredSystem<Unchecked>> for Unchecked {
    type Error = Error;

    fn try_from(stored: StoredSystem<Unchecked>) -> Result<Self> {
        System::assembled(stored).map(Self)
    }
}

impl TryFrom<StoredSystem<System>> for System {
    type Error = Error;

    fn try_from(stored: StoredSystem<System>) -> Result<Self> {
        let system = Self::assembled(stored)?;
        system.check()?;
        Ok(system)
    }
}

impl System {
    fn assembled(stored: StoredSystem<impl Into<Self>>) -> Result<Self> {
        let StoredSystem { kind, taps, numerator, denominator, parts, transformation } = stored;
        let missing = |field: &str| failure!(Malformed, "a filter of kind `{kind}` needs the field `{field}`");
        let section = || -> Result<Section> {
            let numerator = numerator.ok_or_else(|| missing("numerator"))?;
            Ok(Section { numerator, denominator: denominator.ok_or_else(|| missing("denominator"))? })
        };
        let parts: Option<Vec<Self>> = parts.map(|parts| parts.into_iter().map(Into::into).collect());
        let parts = parts.filter(|parts| !parts.is_empty()).ok_or_else(|| missing("parts`, with at least one `system"));
        Ok(match kind.as_str() {
            "fir" => {
                let record = transformation.and_then(|value| serde_json::from_value::<Transformation>(value).ok());
                let transformation = record.filter(|record| record.is_sound());
                Self::Fir { taps: taps.ok_or_else(|| missing("taps"))?, transformation }
            }
            "recursive" => Self::Recursive(section()?),
            "noncausal" => Self::Noncausal(section()?),
            "cascade" => Self::Cascade(parts?),
            "parallel" => Self::Parallel(parts?),
            _ => {
                return Err(failure!(
                    Malformed,
                    "unknown kind `{kind}`; use fir, recursive, noncausal, cascade or parallel"
                ));
            }
        })
    }
}

impl From<System> for StoredSystem<System> {
    fn from(system: System) -> Self {
        let stored = Self {
            kind: system.kind().into(),
            taps: None,
            numerator: None,
            denominator: None,
            parts: None,
            transformation: None,
        };
        match system {
            System::Fir { taps, transformation } => Self {
                taps: Some(taps),
                transformation: transformation.map(|record| serde_json::json!(record)),
                ..stored
            },
            System::Recursive(section) | System::Noncausal(section) => {
                Self { numerator: Some(section.numerator), denominator: Some(section.denominator), ..stored }
            }
            System::Cascade(parts) | System::Parallel(parts) => Self { parts: Some(parts), ..stored },
        }
    }
}
