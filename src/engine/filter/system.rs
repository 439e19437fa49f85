//! The kinds of filter, and their frequency response.

use ndarray::{Array, Array1, Array2, Dimension, Zip, arr0};

use super::phasors::Phasors;
use super::{Kernel, Response, Transformation, Wedge};
use crate::engine::numeric::{Complex, Point, largest, magnitude, point};
use crate::engine::spec::Parity;
use crate::engine::{Result, ensure, limits};

/// A filter: a single kernel, section or taper, or a cascade or a sum of other filters.
#[derive(Clone, Debug, PartialEq)]
pub enum System {
    Fir { taps: Kernel, transformation: Option<Transformation> },
    Recursive(Section),
    Noncausal(Section),
    Cascade(Vec<System>),
    Parallel(Vec<System>),
    Response(Response),
}

/// A rational transfer function B / A.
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
            Self::Response(_) => "response",
        }
    }

    /// Returns the parts that are neither cascades nor sums, in the order in which they are written.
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

    /// Returns the parts that have no coefficients: the tapers.
    pub fn responses(&self) -> impl Iterator<Item = &Response> {
        self.leaves()
            .into_iter()
            .filter_map(|leaf| if let Self::Response(response) = leaf { Some(response) } else { None })
    }

    /// Returns whether the filter is the kernel `[1]`, which changes nothing.
    pub fn is_identity(&self) -> bool {
        matches!(self, Self::Fir { taps, .. } if *taps == Kernel::constant(1.0))
    }

    /// Returns whether every part has coefficients, so that none is a taper.
    pub fn has_coefficients(&self) -> bool {
        self.responses().next().is_none()
    }

    /// Returns whether the impulse response is infinite.
    pub fn has_infinite_response(&self) -> bool {
        self.leaves().iter().any(|leaf| !matches!(leaf, Self::Fir { .. }))
    }

    /// Returns every kernel, with each numerator before its denominator.
    pub fn kernels(&self) -> Vec<&Kernel> {
        match self {
            Self::Fir { taps, .. } => vec![taps],
            Self::Recursive(section) | Self::Noncausal(section) => vec![&section.numerator, &section.denominator],
            Self::Cascade(parts) | Self::Parallel(parts) => parts.iter().flat_map(Self::kernels).collect(),
            Self::Response(_) => Vec::new(),
        }
    }

    /// Returns a filter with the same structure, and each leaf replaced by `change`.
    pub fn try_map_leaves<E>(&self, change: &mut impl FnMut(&Self) -> Result<Self, E>) -> Result<Self, E> {
        let mut each = |parts: &[Self]| parts.iter().map(|part| part.try_map_leaves(change)).collect::<Result<_, E>>();
        match self {
            Self::Cascade(parts) => each(parts).map(Self::Cascade),
            Self::Parallel(parts) => each(parts).map(Self::Parallel),
            leaf => change(leaf),
        }
    }

    /// Returns a filter with the same structure, and each kernel replaced by `change` in the order of
    /// [`Self::kernels`].
    pub fn map_kernels(&self, mut change: impl FnMut(&Kernel) -> Kernel) -> Self {
        let Ok(changed) = self.try_map_leaves::<std::convert::Infallible>(&mut |leaf| {
            let mut both =
                |s: &Section| Section { numerator: change(&s.numerator), denominator: change(&s.denominator) };
            Ok(match leaf {
                Self::Recursive(section) => Self::Recursive(both(section)),
                Self::Noncausal(section) => Self::Noncausal(both(section)),
                Self::Fir { taps, .. } => Self::fir(change(taps)),
                other => other.clone(),
            })
        });
        changed
    }

    /// Returns the filter with its first kernel replaced. For a leaf, that kernel is its taps or its numerator.
    pub fn with_numerator(&self, numerator: Kernel) -> Self {
        let mut first = Some(numerator);
        self.map_kernels(|kernel| first.take().unwrap_or_else(|| kernel.clone()))
    }

    /// Returns the filter with its response multiplied by `factor`.
    pub fn scaled(&self, factor: f64) -> Self {
        match self {
            Self::Cascade(parts) => Self::Cascade([&[parts[0].scaled(factor)], &parts[1..]].concat()),
            Self::Parallel(parts) => Self::Parallel(parts.iter().map(|part| part.scaled(factor)).collect()),
            Self::Response(_) => Self::Cascade(vec![Self::fir(Kernel::constant(factor)), self.clone()]),
            leaf => leaf.with_numerator(leaf.kernels()[0].map(|value| value * factor)),
        }
    }

    /// Returns the two real filters that give the real and the imaginary part of this filter's output.
    pub fn real_and_imaginary(&self) -> [Self; 2] {
        if let Some(kernel) = self.as_kernel() {
            return [kernel.map(|value| value.re.into()), kernel.map(|value| value.im.into())].map(Self::fir);
        }
        let Ok(conjugate) = self.try_map_leaves::<std::convert::Infallible>(&mut |leaf| match leaf {
            Self::Response(response) => Ok(Self::Response(response.conjugate())),
            other => Ok(other.map_kernels(|kernel| kernel.map(|value| value.conj()))),
        });
        let times = |factor: Complex, system: &Self| {
            Self::Cascade(vec![Self::fir(Kernel::constant(1.0).map(|_| factor)), system.clone()])
        };
        // Re z = (z + z*) / 2, and Im z = (z − z*) / 2j.
        [Complex::new(0.5, 0.0), Complex::new(0.0, -0.5)]
            .map(|factor| Self::Parallel(vec![times(factor, self), times(factor.conj(), &conjugate)]))
    }

    pub fn dc_gain(&self) -> Complex {
        self.response(&|kernel| arr0(kernel.values.sum()), &|response| arr0(response.at(Point::ZERO))).into_scalar()
    }

    /// Returns the whole filter as one kernel, if all its parts are FIR.
    pub fn as_kernel(&self) -> Option<Kernel> {
        let all = |parts: &[Self]| parts.iter().map(Self::as_kernel).collect::<Option<Vec<_>>>();
        match self {
            Self::Fir { taps, .. } => Some(taps.clone()),
            Self::Recursive(_) | Self::Noncausal(_) | Self::Response(_) => None,
            Self::Cascade(parts) => all(parts)?.into_iter().reduce(|a, b| a.convolved(&b)),
            Self::Parallel(parts) => all(parts)?.into_iter().reduce(|a, b| a.plus(&b)),
        }
    }

    /// Combines the responses of the kernels and of the tapers into the response of the whole filter.
    fn response<D: Dimension>(
        &self,
        of_kernel: &impl Fn(&Kernel) -> Array<Complex, D>,
        of_bands: &impl Fn(&Response) -> Array<Complex, D>,
    ) -> Array<Complex, D> {
        let of_part = |part: &Self| part.response(of_kernel, of_bands);
        match self {
            Self::Fir { taps, .. } => of_kernel(taps),
            Self::Recursive(section) | Self::Noncausal(section) => {
                of_kernel(&section.numerator) / of_kernel(&section.denominator)
            }
            Self::Cascade(parts) => parts[1..].iter().fold(of_part(&parts[0]), |all, part| all * of_part(part)),
            Self::Parallel(parts) => parts[1..].iter().fold(of_part(&parts[0]), |all, part| all + of_part(part)),
            Self::Response(response) => of_bands(response),
        }
    }

    /// Returns whether the filter consists of many small kernels, which are evaluated fastest with shared phasors.
    fn has_many_small_kernels(&self) -> bool {
        /// With fewer kernels than this, sharing saves less than the table costs.
        const MANY: usize = 8;
        let kernels = self.kernels();
        kernels.len() >= MANY && kernels.into_iter().all(Phasors::covers)
    }

    /// Returns the frequency response on a grid, indexed by `[row of ys, column of xs]`.
    pub fn response_on_grid(&self, xs: &[f64], ys: &[f64]) -> Array2<Complex> {
        if !self.has_many_small_kernels() {
            return self.response(&|kernel| kernel.response_on_grid(xs, ys), &|response| response.on_grid(xs, ys));
        }
        let [along_x, along_y] = [xs, ys].map(|lines| Phasors::new(lines.iter().copied()));
        let mut grid = Array2::zeros((ys.len(), xs.len()));
        Zip::indexed(grid.rows_mut()).par_for_each(|row, mut values| {
            let of_bands = |response: &Response| response.on_grid(xs, &ys[row..=row]).row(0).to_owned();
            values.assign(&self.response(&|kernel| along_x.response_along_row(&along_y, row, kernel), &of_bands));
        });
        grid
    }

    pub fn response_at(&self, points: &[Point]) -> Vec<Complex> {
        let of_bands = |response: &Response| points.iter().map(|f| response.at(*f)).collect();
        if !self.has_many_small_kernels() {
            return self.response(&|kernel| Array1::from(kernel.response_at(points)), &of_bands).to_vec();
        }
        let along_x = Phasors::new(points.iter().map(|f| f.x));
        let along_y = Phasors::new(points.iter().map(|f| f.y));
        self.response(&|kernel| along_x.response_at(&along_y, kernel), &of_bands).to_vec()
    }

    /// Returns the half-sample offset from an FIR filter's origin toward its centre, along each axis with an even side.
    /// It is zero along an odd side, and for any other filter.
    pub fn half_sample_delay(&self) -> Point {
        if self.has_infinite_response() {
            return Point::ZERO;
        }
        let [x, y] = self
            .extent()
            .map(|[first, last]| if (first + last) % 2 == 0 { 0.0 } else { 0.5f64.copysign((first + last) as f64) });
        point(x, y)
    }

    /// Returns the lowest and the highest offset of an FIR filter along x and along y, with any cascade multiplied out.
    fn extent(&self) -> [[isize; 2]; 2] {
        let joined = |parts: &[Self], join: fn([isize; 2], [isize; 2]) -> [isize; 2]| {
            let extents = parts.iter().map(Self::extent);
            extents.reduce(|a, b| [0, 1].map(|axis| join(a[axis], b[axis]))).unwrap_or_default()
        };
        match self {
            Self::Fir { taps, .. } => taps.extent(),
            Self::Cascade(parts) => joined(parts, |a, b| [a[0] + b[0], a[1] + b[1]]),
            Self::Parallel(parts) => joined(parts, |a, b| [a[0].min(b[0]), a[1].max(b[1])]),
            _ => [[0; 2]; 2],
        }
    }

    /// Returns whether a real input gives a real output, which means that H(−f) is the conjugate of H(f).
    pub fn is_real(&self) -> bool {
        if self.responses().any(|response| response.spec.parity() == Parity::Complex) {
            return false;
        }
        if self.kernels().iter().all(|kernel| kernel.is_real()) {
            return true;
        }
        // Complex kernels may still pair up. Test at evenly scattered points. The increments are those of the R2
        // low-discrepancy sequence: the reciprocals of the plastic number and of its square.
        let probes = (1..=16).map(|n| (point(0.754_877_666, 0.569_840_291) * f64::from(n)).wrapped());
        let response = self.response_at(&probes.flat_map(|p| [p, -p]).collect::<Vec<_>>());
        let scale = largest(response.iter().map(|h| magnitude(*h)));
        response.chunks(2).all(|pair| magnitude(pair[0] - pair[1].conj()) <= 1e-8 * scale)
    }

    /// Returns the greatest distance between two coefficients along an axis, with any cascade multiplied out.
    pub fn span(&self) -> usize {
        match self {
            Self::Cascade(parts) => parts.iter().map(Self::span).sum(),
            Self::Parallel(parts) => parts.iter().map(Self::span).max().unwrap_or(0),
            leaf => leaf.kernels().iter().flat_map(|kernel| kernel.size()).max().unwrap_or(1) - 1,
        }
    }

    /// Counts the real multiplications per sample in direct form, skipping coefficients of 0 and 1. Each part of a
    /// complex coefficient counts twice, since it multiplies both parts of the signal.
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

    /// Rejects a filter that exceeds a limit, or that cannot be computed.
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
        ensure!(self.span() < widest, TooLarge, "the cascade's kernels together span {widest} samples or more");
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
