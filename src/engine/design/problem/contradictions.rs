//! Detects constraints that contradict each other, the bands or the size, before a method runs.

use super::DesignProblem;
use crate::engine::design::Size;
use crate::engine::numeric::basis::Basis;
use crate::engine::numeric::nodes::Nodes;
use crate::engine::numeric::{Complex, Point, linspace, magnitude, point, significant};
use crate::engine::spec::{Nyquist, Spec};
use crate::engine::{Result, ensure, failure};

/// Fails on a contradiction that no size or method could resolve.
pub fn check(spec: &Spec) -> Result<()> {
    spec.constraints.nyquist.map_or(Ok(()), |lattice| check_aliases(spec, lattice))?;
    check_variance(spec)
}

/// Checks the bands against the Nyquist lattice. The gains of a Nyquist filter at a frequency and at its aliases add up
/// to the gain at DC. Where all of those frequencies lie in bands, the targets and tolerances must allow that sum.
fn check_aliases(spec: &Spec, lattice: Nyquist) -> Result<()> {
    let shifts = lattice.alias_shifts();
    let wanted = spec.nyquist_origin().unwrap_or_default() * lattice.density() as f64;
    let worst_violation = |spec: &Spec| {
        let sum_and_tolerance = |f: Point| {
            shifts.iter().try_fold((Complex::ZERO, 0.0), |(sum, tolerance), shift| {
                let alias = (f + *shift).wrapped();
                let band = spec.tightest_band_at(alias)?;
                Some((sum + spec.target(band, alias), tolerance + band.tolerance))
            })
        };
        let samples = (0..spec.bands.len()).flat_map(|index| spec.samples_in(index));
        let excesses = samples.filter(|f| !spec.is_contested(*f)).filter_map(|f| {
            let (sum, tolerance) = sum_and_tolerance(f)?;
            Some((magnitude(sum - wanted) - tolerance, f, sum))
        });
        excesses.filter(|(excess, ..)| *excess > 0.0).max_by(|a, b| a.0.total_cmp(&b.0))
    };
    let Some((_, at, sum)) = worst_violation(spec) else { return Ok(()) };
    ensure!(
        worst_violation(&spec.unconstrained(false)).is_some(),
        Contradiction,
        "nyquist and delay contradict each other: a Nyquist filter keeps the samples on its lattice in place, and a \
         delay moves them; remove one of the two"
    );
    Err(failure!(
        Contradiction,
        "the bands cannot fit the nyquist lattice {lattice}: the gains at a frequency and its aliases must add up to {}, \
         but at {at} the bands ask for {}; centre the transition on {}, or change the lattice",
        significant(wanted, 4),
        significant(magnitude(sum), 4),
        match lattice {
            Nyquist::Quincunx => "the diamond |fx| + |fy| = 1".into(),
            Nyquist::Rectangular([across, down]) => format!("the rectangle |fx| = 1/{across}, |fy| = 1/{down}"),
        }
    ))
}

/// Checks `flatness` against `non_negative`. Two or more non-negative taps always have a positive variance, so the
/// moments that flatness fixes must give one.
fn check_variance(spec: &Spec) -> Result<()> {
    let moment = |powers| spec.flat_moments.iter().find(|moment| moment.powers == powers).map(|moment| moment.value);
    let moments = [[0, 0], [1, 0], [0, 1], [2, 0], [0, 2]].map(moment);
    let [Some(sum), Some(x), Some(y), Some(xx), Some(yy)] = moments else { return Ok(()) };
    ensure!(
        !spec.ringing.non_negative || sum * (xx + yy) > (1.0 + 1e-9) * (x * x + y * y),
        Contradiction,
        "flatness and non_negative contradict each other: this target is flat to order 2 only with negative taps; lower \
         the flatness to 1, or allow negative taps"
    );
    Ok(())
}

impl DesignProblem<'_> {
    /// Fails if no kernel of this size can satisfy the constraints.
    pub fn check_size(&self, size: [usize; 2]) -> Result<()> {
        let constraints = &self.spec.constraints;
        if constraints.delay.is_none() && constraints.on_the_taps().is_empty() {
            return Ok(());
        }
        let stated = Size::Fixed(size);
        if let Some(own) = constraints.support.size().filter(|own| *own != size) {
            let own = Size::Fixed(own);
            return Err(failure!(
                Contradiction,
                "the support is {own} and the size is {stated}; make them equal, or set the size to auto"
            ));
        }
        self.check_delay(size)?;
        if constraints.nyquist.is_some() {
            ensure!(
                size.iter().all(|side| side % 2 == 1),
                Contradiction,
                "nyquist needs a centre tap, which a size of {stated} does not have; use odd sides"
            );
            ensure!(
                constraints.support.allows(size, [size[1] / 2, size[0] / 2]) || self.spec.nyquist_origin() == Some(0.0),
                Contradiction,
                "nyquist needs the centre tap, which the support leaves out; set the middle of the support to 1"
            );
        }
        let basis = self.basis(size);
        ensure!(
            basis.unknowns() > 0 || constraints.support.size().is_none(),
            Contradiction,
            "the support leaves no tap that the bands' symmetry allows; include pairs of opposite taps in it"
        );
        self.check_flatness(&basis)
    }

    /// Fails if the delay is larger than the kernel's radius.
    fn check_delay(&self, size: [usize; 2]) -> Result<()> {
        let delay: [f64; 2] = self.spec.constraints.delay.unwrap_or_default().into();
        for (axis, name) in ["x", "y"].into_iter().enumerate() {
            let radius = (size[axis] - 1) as f64 / 2.0;
            ensure!(
                delay[axis].abs() <= radius,
                Contradiction,
                "a delay of {} along {name} lies beyond a size of {}, which reaches {radius} from its centre; use a \
                 side of at least {}, or a smaller delay",
                significant(delay[axis], 6),
                Size::Fixed(size),
                2.0 * delay[axis].abs().ceil() + 1.0
            );
        }
        Ok(())
    }

    /// Fails if the flatness fixes the whole response along an axis, and that response misses a band. A flatness of n
    /// fixes n + 1 moments of the column sums and of the row sums, which determines them all if the side is at most n +
    /// 1.
    fn check_flatness(&self, basis: &Basis) -> Result<()> {
        /// The number of intervals sampled from DC to Nyquist. This is far finer than the ripples of so short a kernel.
        const INTERVALS: usize = 64;
        let mut unknowns = vec![0.0; basis.unknowns()];
        self.equalities(basis)?.project(&mut unknowns);
        let Some(order) = self.spec.constraints.flatness else { return Ok(()) };
        for (axis, name) in ["x", "y"].into_iter().enumerate().filter(|(axis, _)| order + 1 >= basis.size[*axis]) {
            let on_axis = |f: f64| if axis == 0 { point(f, 0.0) } else { point(0.0, f) };
            let points: Vec<Point> = linspace(0.0, 1.0, INTERVALS + 1).into_iter().map(on_axis).collect();
            let responses = Nodes::new(basis.size, &[], &[], &points).evaluate_complex(basis, &unknowns);
            for (index, (band, region)) in self.spec.each().enumerate() {
                let misses =
                    |(f, h): (&Point, &Complex)| region.contains(*f) && self.spec.error(band, *f, *h) > band.tolerance;
                ensure!(
                    !points.iter().zip(&responses).any(misses),
                    Contradiction,
                    "a flatness of {order} is too much for a size of {}: it fixes the whole response along f{name}, which \
                     then misses {}; use a larger size or a lower flatness",
                    Size::Fixed(basis.size),
                    self.spec.title(index)
                );
            }
        }
        Ok(())
    }
}
