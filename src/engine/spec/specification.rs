//! Bands that have been checked, with their geometry worked out.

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

/// The way across a transition, from a point on one band's edge.
#[derive(Clone, Copy, Debug)]
pub struct Crossing {
    pub at: Point,
    pub width: f64,
    pub direction: Point,
    /// The geometric mean of the two tolerances, over the change of gain.
    pub ripple: f64,
}

/// Indices of bands, as bits.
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

#[derive(Clone, Debug)]
pub struct Spec {
    pub bands: Vec<Band>,
    pub regions: Vec<Region>,
    pub ringing: Ringing,
    pub constraints: Constraints,
    /// The moments that the flatness asks for, from the lowest order up.
    pub flat_moments: Vec<Moment>,
    /// The word length of the coefficients, which limits how exactly they can keep the constraints.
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
            "a derivative, a Hilbert transformer or an odd Gabor filter is antisymmetric, which no other pass band can \
             share; give the others a gain of 0"
        );
        spec.check_overlaps()?;
        if let Some(clearance) = spec.constraints.clearance.filter(|clearance| *clearance > 0.0) {
            spec.clear(clearance)?;
        }
        spec.flat_moments = spec.moments_of_flatness()?;
        ensure!(
            spec.constraints.nyquist.is_none() || spec.nyquist_origin().is_some(),
            Contradiction,
            "nyquist sets the centre tap from the gain at DC, and no band holds DC; cover (0, 0) with one, or remove the \
             lattice"
        );
        Ok(spec)
    }

    /// Without the constraints on the taps, and without the delay unless it `keeps_delay`. The clearance stays.
    pub fn unconstrained(&self, keeps_delay: bool) -> Self {
        let delay = self.constraints.delay.filter(|_| keeps_delay);
        let constraints = Constraints { delay, ..self.constraints.on_the_response() };
        Self { constraints, flat_moments: Vec::new(), ..self.clone() }
    }

    /// A band's name in messages: as the window numbers it, and as the file indexes it.
    pub fn title(&self, index: usize) -> String {
        format!("band {} (bands[{index}], gain {})", index + 1, significant(self.bands[index].gain, 4))
    }

    pub fn each(&self) -> impl Iterator<Item = (&Band, &Region)> + Clone {
        self.bands.iter().zip(&self.regions)
    }

    /// The bands that hold `f`.
    pub fn bands_at(&self, f: Point) -> impl Iterator<Item = &Band> {
        self.each().filter(move |(_, region)| region.contains(f)).map(|(band, _)| band)
    }

    pub fn tightest_band_at(&self, f: Point) -> Option<&Band> {
        self.bands_at(f).min_by(|a, b| a.tolerance.total_cmp(&b.tolerance))
    }

    /// The bands that hold `f`, on either side of the plane's periodic edge.
    pub(super) fn holders(&self, f: Point) -> BandSet {
        let held = self.regions.iter().enumerate().filter(|(_, region)| region.holds_periodically(f));
        held.map(|(index, _)| index).collect()
    }

    /// What the bands that hold `f` want there: the value of the tightest which all allow, or else the middle of what
    /// all allow. Where they only touch, the highest wins, so that a plain fan keeps an image's mean.
    pub(super) fn agreed_value(&self, holders: BandSet, f: Point) -> Option<Complex> {
        if holders.0.count_ones() <= 1 {
            return holders.iter().next().map(|index| self.bands[index].value_at(f));
        }
        let mut wishes: Vec<(Complex, f64)> =
            holders.iter().map(|index| (self.bands[index].value_at(f), self.bands[index].tolerance)).collect();
        wishes.sort_by(|a, b| a.1.total_cmp(&b.1));
        let low = largest(wishes.iter().map(|(value, tolerance)| value.norm() - tolerance));
        let high = smallest(wishes.iter().map(|(value, tolerance)| value.norm() + tolerance));
        let values = || wishes.iter().map(|(value, _)| *value);
        let highest = values().max_by(|a, b| a.norm().total_cmp(&b.norm()))?;
        let compromise = if low <= high { highest * ((low + high) / 2.0 / highest.norm()) } else { highest };
        Some(values().find(|value| (low..=high).contains(&value.norm())).unwrap_or(compromise))
    }

    /// The gain that is wanted at DC, if any band holds it.
    pub fn dc_gain(&self) -> Option<f64> {
        self.agreed_value(self.holders(Point::ZERO), Point::ZERO).map(|value| value.re)
    }

    /// The tap at the origin that the Nyquist lattice asks for. `None` if there is no lattice, or no gain at DC is known.
    pub fn nyquist_origin(&self) -> Option<f64> {
        let gain = if self.is_antisymmetric() { 0.0 } else { self.dc_gain()? };
        Some(gain / self.constraints.nyquist?.density() as f64)
    }

    pub(super) fn pairs(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let count = self.bands.len();
        (0..count).flat_map(move |a| (0..count).filter(move |b| a != *b).map(move |b| (a, b)))
    }

    /// Whether no magnitude at `f` would satisfy both bands.
    pub(super) fn disagree(&self, (a, b): (usize, usize), f: Point) -> bool {
        let a = &self.bands[a];
        let b = &self.bands[b];
        (a.gain_at(f) - b.gain_at(f)).abs() > (a.tolerance + b.tolerance) * (1.0 + 1e-12)
    }

    /// Whether no response at `f` would satisfy both bands. Unlike [`Self::disagree`], this sees their phases.
    pub(super) fn conflict(&self, pair: (usize, usize), f: Point) -> bool {
        let [a, b] = [&self.bands[pair.0], &self.bands[pair.1]];
        let differ_in_phase = || magnitude(a.value_at(f) - b.value_at(f)) > (a.tolerance + b.tolerance) * (1.0 + 1e-12);
        self.disagree(pair, f) || (self.has_phase(a) && self.has_phase(b) && differ_in_phase())
    }

    /// Points along each band's edges, each with that band and another that disagrees with it there.
    fn disputed_points(&self) -> impl Iterator<Item = (Point, (usize, usize))> + '_ {
        self.pairs().flat_map(move |pair| {
            let edges = self.regions[pair.0].edge_points(0.04).into_iter();
            edges.filter(move |f| self.disagree(pair, *f)).map(move |f| (f, pair))
        })
    }

    /// Roughly the narrowest gap between two bands that disagree.
    pub fn narrowest_transition(&self) -> Option<f64> {
        let gaps = self.disputed_points().map(|(f, (_, other))| self.regions[other].distance(f));
        gaps.filter(|gap| *gap > 0.0).reduce(f64::min)
    }

    /// The transitions between bands that disagree, seen from points along their edges.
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

    /// Points at which the taper takes each band's gain, however small the band or the detail of its profile.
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

    /// Points over the band with this index and along its edges, which stand for their mirror images too.
    pub fn samples_in(&self, index: usize) -> Vec<Point> {
        let region = &self.regions[index];
        coarse_grid().filter(|f| region.contains(*f)).chain(region.edge_points(0.05)).collect()
    }

    /// A worst ratio that is lost in the rounding of the response.
    pub fn rounding(&self) -> f64 {
        3e-12 * (self.top().gain / self.tightest_tolerance()).max(1e-3)
    }

    /// The greatest magnitude that is asked for.
    pub fn top(&self) -> Extreme {
        self.extremes()[1]
    }

    /// The least amplitude that is asked for, with its sign.
    pub fn bottom(&self) -> Extreme {
        self.extremes()[0]
    }

    /// Of bands with the same gain, the loosest counts.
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

/// Points over half the plane, set off from round numbers, where outlines tend to lie.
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
