//! A specification: bands that have been checked, with their geometry worked out.

use std::sync::OnceLock;

use super::{Band, Constraints, Formula, Moment, Parity, Region, Ringing, Shape};
use crate::engine::numeric::{Complex, Point, largest, linspace, magnitude, point, significant, smallest};
use crate::engine::{Error, Result, ensure, limits};

/// The highest or the lowest target of any band, and that band's tolerance.
#[derive(Clone, Copy, Debug)]
pub struct Extreme {
    pub gain: f64,
    pub tolerance: f64,
}

/// A path across a transition, from a point on one band's edge.
#[derive(Clone, Copy, Debug)]
pub struct Crossing {
    pub at: Point,
    pub width: f64,
    pub direction: Point,
    /// The geometric mean of the two bands' tolerances, divided by the difference of their gains.
    pub ripple: f64,
}

/// A set of band indices, stored as bits.
#[derive(Clone, Copy, Default)]
pub(super) struct BandSet(u64);

const _: () = assert!(limits::BANDS <= u64::BITS as usize);

impl BandSet {
    pub fn iter(self) -> impl Iterator<Item = usize> {
        let rest = |bits: &u64| Some(bits & bits.wrapping_sub(1));
        std::iter::successors(Some(self.0), rest)
            .take_while(|bits| *bits != 0)
            .map(|bits| bits.trailing_zeros() as usize)
    }
}

impl FromIterator<usize> for BandSet {
    fn from_iter<I: IntoIterator<Item = usize>>(indices: I) -> Self {
        Self(indices.into_iter().map(|index| 1 << index).sum())
    }
}

/// The bands, their regions, and the other conditions that a filter must meet.
#[derive(Clone, Debug)]
pub struct Spec {
    pub bands: Vec<Band>,
    pub regions: Vec<Region>,
    pub ringing: Ringing,
    pub constraints: Constraints,
    /// The moments that the flatness requires, lowest order first.
    pub flat_moments: Vec<Moment>,
    /// The word length of the coefficients, which limits how exactly they can satisfy the conditions.
    pub bits: Option<u32>,
    extremes: OnceLock<[Extreme; 2]>,
}

impl Spec {
    pub fn new(bands: &[Band], constraints: Constraints) -> Result<Self> {
        check_counts(bands)?;
        constraints.check()?;
        for (index, band) in bands.iter().enumerate() {
            band.check().map_err(|error| error.within(format!("bands[{index}]")))?;
        }
        let regions = bands.iter().map(|band| Region::new(&band.inside, &band.outside)).collect();
        let mut spec = Self {
            bands: bands.to_vec(),
            regions,
            ringing: Ringing::default(),
            constraints,
            flat_moments: Vec::new(),
            bits: None,
            extremes: OnceLock::new(),
        };
        for (index, region) in spec.regions.iter().enumerate() {
            if !region.has_area() {
                return Err(Error::BandWithoutArea { band: spec.title(index) });
            }
        }
        let mixed = spec.is_antisymmetric() && bands.iter().any(|band| band.gain != 0.0 && !band.is_antisymmetric());
        ensure!(
            !mixed,
            Invalid,
            "a derivative, a Hilbert transformer or an odd Gabor filter is antisymmetric, so no other pass band can \
             share its design; give the others a gain of 0"
        );
        spec.check_overlaps()?;
        if let Some(clearance) = spec.constraints.clearance.filter(|clearance| *clearance > 0.0) {
            spec.clear(clearance)?;
        }
        spec.flat_moments = spec.moments_of_flatness()?;
        ensure!(
            spec.constraints.nyquist.is_none() || spec.nyquist_origin().is_some(),
            Contradiction,
            "nyquist sets the centre tap from the gain at DC, and no band contains DC; cover (0, 0) with one, or \
             remove the lattice"
        );
        Ok(spec)
    }

    /// Returns the specification without its conditions on the taps, and without the delay unless `keeps_delay` is set.
    /// The clearance stays.
    pub fn unconstrained(&self, keeps_delay: bool) -> Self {
        let delay = self.constraints.delay.filter(|_| keeps_delay);
        let constraints = Constraints { delay, ..self.constraints.on_the_response() };
        Self { constraints, flat_moments: Vec::new(), ..self.clone() }
    }

    /// Returns a band's name for messages, with both its number in the window and its index in the file.
    pub fn title(&self, index: usize) -> String {
        format!("band {} (bands[{index}], gain {})", index + 1, significant(self.bands[index].gain, 4))
    }

    pub fn each(&self) -> impl Iterator<Item = (&Band, &Region)> + Clone {
        self.bands.iter().zip(&self.regions)
    }

    /// Returns the bands that contain `f`.
    pub fn bands_at(&self, f: Point) -> impl Iterator<Item = &Band> {
        self.each().filter(move |(_, region)| region.contains(f)).map(|(band, _)| band)
    }

    pub fn tightest_band_at(&self, f: Point) -> Option<&Band> {
        self.bands_at(f).min_by(|a, b| a.tolerance.total_cmp(&b.tolerance))
    }

    /// Returns the bands that contain `f`, on either side of the plane's periodic edge.
    pub(super) fn containing_bands(&self, f: Point) -> BandSet {
        let held = self.regions.iter().enumerate().filter(|(_, region)| region.contains_periodically(f));
        held.map(|(index, _)| index).collect()
    }

    /// Returns the target at `f` that best suits all the bands that contain it.
    ///
    /// This is the target of the tightest band whose target all the bands allow, or else the middle of the range that
    /// all allow. If there is no such range, the bands only touch. The highest target then wins, so that a plain fan
    /// keeps an image's mean.
    pub(super) fn agreed_value(&self, containing_bands: BandSet, f: Point) -> Option<Complex> {
        if containing_bands.0.count_ones() <= 1 {
            return containing_bands.iter().next().map(|index| self.bands[index].value_at(f));
        }
        let mut targets: Vec<(Complex, f64)> =
            containing_bands.iter().map(|index| (self.bands[index].value_at(f), self.bands[index].tolerance)).collect();
        targets.sort_by(|a, b| a.1.total_cmp(&b.1));
        let low = largest(targets.iter().map(|(value, tolerance)| value.norm() - tolerance));
        let high = smallest(targets.iter().map(|(value, tolerance)| value.norm() + tolerance));
        let values = || targets.iter().map(|(value, _)| *value);
        let highest = values().max_by(|a, b| a.norm().total_cmp(&b.norm()))?;
        let compromise = if low <= high { highest * ((low + high) / 2.0 / highest.norm()) } else { highest };
        Some(values().find(|value| (low..=high).contains(&value.norm())).unwrap_or(compromise))
    }

    /// Returns the target gain at DC, if any band contains DC.
    pub fn dc_gain(&self) -> Option<f64> {
        self.agreed_value(self.containing_bands(Point::ZERO), Point::ZERO).map(|value| value.re)
    }

    /// Returns the tap at the origin that the Nyquist lattice requires. Returns `None` if there is no lattice, or if no
    /// gain at DC is known.
    pub fn nyquist_origin(&self) -> Option<f64> {
        let gain = if self.is_antisymmetric() { 0.0 } else { self.dc_gain()? };
        Some(gain / self.constraints.nyquist?.density() as f64)
    }

    /// Returns every ordered pair of different bands.
    pub(super) fn pairs(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let count = self.bands.len();
        (0..count).flat_map(move |a| (0..count).filter(move |b| a != *b).map(move |b| (a, b)))
    }

    /// Returns whether no magnitude at `f` would satisfy both bands.
    pub(super) fn disagree(&self, (a, b): (usize, usize), f: Point) -> bool {
        let a = &self.bands[a];
        let b = &self.bands[b];
        (a.gain_at(f) - b.gain_at(f)).abs() > (a.tolerance + b.tolerance) * (1.0 + 1e-12)
    }

    /// Returns whether no response at `f` would satisfy both bands. Unlike [`Self::disagree`], it takes their phases
    /// into account.
    pub(super) fn conflict(&self, pair: (usize, usize), f: Point) -> bool {
        let [a, b] = [&self.bands[pair.0], &self.bands[pair.1]];
        let differ_in_phase = || magnitude(a.value_at(f) - b.value_at(f)) > (a.tolerance + b.tolerance) * (1.0 + 1e-12);
        self.disagree(pair, f) || (self.has_phase(a) && self.has_phase(b) && differ_in_phase())
    }

    /// Returns points along each band's edges. Each comes with the indices of that band and of another that disagrees
    /// with it there.
    fn disputed_points(&self) -> impl Iterator<Item = (Point, (usize, usize))> + '_ {
        self.pairs().flat_map(move |pair| {
            let edges = self.regions[pair.0].edge_points(0.04).into_iter();
            edges.filter(move |f| self.disagree(pair, *f)).map(move |f| (f, pair))
        })
    }

    /// Estimates the narrowest gap between two bands that disagree.
    pub fn narrowest_transition(&self) -> Option<f64> {
        let gaps = self.disputed_points().map(|(f, (_, other))| self.regions[other].distance(f));
        gaps.filter(|gap| *gap > 0.0).reduce(f64::min)
    }

    /// Returns paths across the transitions between bands that disagree, from points along their edges.
    pub fn crossings(&self) -> Vec<Crossing> {
        let crossing = |(at, (a, b)): (Point, (usize, usize))| {
            let [from, to] = [&self.bands[a], &self.bands[b]];
            let distance = |f: Point| self.regions[b].distance_from_outside(f);
            let width = distance(at);
            let slope = point(distance(at + point(1e-6, 0.0)) - width, distance(at + point(0.0, 1e-6)) - width);
            let direction = slope * slope.length().recip();
            let ripple = (from.tolerance * to.tolerance).sqrt() / (from.gain_at(at) - to.gain_at(at)).abs();
            (width > 0.0 && slope.length() > 0.0).then_some(Crossing { at, width, direction, ripple })
        };
        self.disputed_points().filter_map(crossing).collect()
    }

    /// Returns points at which the taper takes each band's gain, however small the band or the detail of its profile.
    pub fn landmarks(&self) -> Vec<Point> {
        let of_band = |(band, region): (&Band, &Region)| {
            let edges = region.edges_with_rings(&band.rings());
            let mut points: Vec<Point> = edges.iter().flat_map(|edge| edge.points(0.05)).collect();
            if let Some(Formula::Gabor { frequency, .. }) = band.profile.as_ref().map(|profile| &profile.formula) {
                points.push(*frequency);
            }
            points
        };
        self.each().flat_map(of_band).collect()
    }

    /// Returns sample points over the band with this index and along its edges. Mirror images through the origin are
    /// mostly left out.
    pub fn samples_in(&self, index: usize) -> Vec<Point> {
        let region = &self.regions[index];
        coarse_grid().filter(|f| region.contains(*f)).chain(region.edge_points(0.05)).collect()
    }

    /// Returns the worst ratio below which the error is only round-off in the response. The factors are empirical.
    pub fn rounding(&self) -> f64 {
        3e-12 * (self.top().gain / self.tightest_tolerance()).max(1e-3)
    }

    /// Returns the largest target magnitude of any band.
    pub fn top(&self) -> Extreme {
        self.extremes()[1]
    }

    /// Returns the lowest signed target amplitude of any band.
    pub fn bottom(&self) -> Extreme {
        self.extremes()[0]
    }

    /// Returns the lowest and the highest target. Among bands with the same gain, the one with the loosest tolerance
    /// counts.
    fn extremes(&self) -> [Extreme; 2] {
        *self.extremes.get_or_init(|| {
            let mut depth = (f64::NEG_INFINITY, 0.0);
            let mut height = (f64::NEG_INFINITY, 0.0);
            for (band, region) in self.each() {
                let targets = sampled_targets(band, region);
                let highest = (largest(targets.iter().map(|target| target.abs())), band.tolerance);
                let takes_any_phase = matches!(band.parity(), Parity::Odd | Parity::Mixed);
                let deepest = if takes_any_phase { highest } else { (-smallest(targets), band.tolerance) };
                height = if highest > height { highest } else { height };
                depth = if deepest > depth { deepest } else { depth };
            }
            [Extreme { gain: -depth.0, tolerance: depth.1 }, Extreme { gain: height.0, tolerance: height.1 }]
        })
    }

    pub fn tightest_tolerance(&self) -> f64 {
        smallest(self.bands.iter().map(|band| band.tolerance))
    }
}

/// Samples a band's target amplitude: at points of the R2 low-discrepancy sequence, on its lattice and along its edges.
fn sampled_targets(band: &Band, region: &Region) -> Vec<f64> {
    if band.profile.is_none() {
        return vec![band.gain];
    }
    let scattered = (0..20_000).map(|n| (point(0.754_877_666, 0.569_840_291) * f64::from(2 * n)).wrapped());
    let lattice = band.lattice();
    let within = scattered.chain(lattice.iter().flat_map(|lattice| lattice.points())).filter(|f| region.contains(*f));
    let edges = region.edges_with_rings(&band.rings());
    within.chain(edges.iter().flat_map(|edge| edge.points(0.02))).map(|f| band.target_at(f)).collect()
}

/// Returns a coarse grid over half the plane. Its arbitrary limits avoid round numbers, where outlines tend to lie.
pub(super) fn coarse_grid() -> impl Iterator<Item = Point> {
    let xs = linspace(-0.9931, 0.9877, 31);
    linspace(0.0013, 0.9913, 16).into_iter().flat_map(move |y| xs.clone().into_iter().map(move |x| point(x, y)))
}

fn check_counts(bands: &[Band]) -> Result<()> {
    let shapes = || bands.iter().flat_map(Band::shapes);
    let corners: usize =
        shapes().map(|shape| if let Shape::Polygon { points } = shape { points.len() } else { 0 }).sum();
    ensure!(!bands.is_empty(), Invalid, "there are no bands; add at least one");
    let counts = [
        (bands.len(), limits::BANDS, "bands"),
        (shapes().count(), limits::SHAPES, "shapes"),
        (corners, limits::CORNERS, "polygon points"),
    ];
    for (count, most, what) in counts {
        ensure!(count <= most, TooLarge, "the design has {count} {what}; the limit is {most}");
    }
    Ok(())
}
