//! Bands that have been checked, with their geometry worked out.

use std::sync::OnceLock;

use super::{Band, Formula, Parity, Region, Ringing, Shape};
use crate::engine::numeric::{Complex, Point, Symmetry, largest, linspace, point, significant, smallest};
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

#[derive(Clone, Debug)]
pub struct Spec {
    pub bands: Vec<Band>,
    pub regions: Vec<Region>,
    pub ringing: Ringing,
    extremes: OnceLock<[Extreme; 2]>,
}

impl Spec {
    pub fn new(bands: &[Band]) -> Result<Self> {
        check_counts(bands)?;
        for (index, band) in bands.iter().enumerate() {
            band.check().map_err(|error| error.within(format!("bands[{index}]")))?;
        }
        let regions = bands.iter().map(|band| Region::new(&band.inside, &band.outside)).collect();
        let spec = Self { bands: bands.to_vec(), regions, ringing: Ringing::default(), extremes: OnceLock::new() };
        for (index, region) in spec.regions.iter().enumerate() {
            if !region.has_area() {
                return Err(Error::BandWithoutArea { band: spec.title(index) });
            }
        }
        let mixed = spec.is_antisymmetric() && bands.iter().any(|band| band.gain != 0.0 && !band.is_antisymmetric());
        ensure!(
            !mixed,
            Invalid,
            "a derivative or an odd Gabor filter is antisymmetric, which no other pass band can share; give the \
             others a gain of 0"
        );
        spec.check_overlaps()?;
        Ok(spec)
    }

    /// A band's name in messages: as the window numbers it, and as the file indexes it.
    pub(super) fn title(&self, index: usize) -> String {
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
        BandSet(held.map(|(index, _)| 1 << index).sum())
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
                let deepest = if band.is_antisymmetric() { highest } else { (-smallest(targets), band.tolerance) };
                height = if highest > height { highest } else { height };
                depth = if deepest > depth { deepest } else { depth };
            }
            [Extreme { gain: -depth.0, tolerance: depth.1 }, Extreme { gain: height.0, tolerance: height.1 }]
        })
    }

    /// Whether the targets change sign through the origin, as a derivative's does.
    pub fn is_antisymmetric(&self) -> bool {
        self.bands.iter().any(Band::is_antisymmetric)
    }

    /// The most that any band asks of the impulse response.
    pub fn parity(&self) -> Parity {
        self.bands.iter().map(Band::parity).max().unwrap_or(Parity::Even)
    }

    pub fn tightest_tolerance(&self) -> f64 {
        smallest(self.bands.iter().map(|band| band.tolerance))
    }

    /// The mirrors that map the specification onto itself.
    pub fn symmetry(&self) -> Symmetry {
        let mut probes: Vec<Point> =
            self.regions.iter().flat_map(|region| region.probes(0.05)).chain(coarse_grid()).collect();
        // A single cell of an array can break a symmetry.
        for lattice in self.bands.iter().filter_map(Band::lattice) {
            probes.extend(lattice.points().filter(|f| f.reach() < 1.0));
        }
        let covered = |from: Point, to: Point| {
            self.bands_at(from).all(|band| {
                let gain = band.target_at(from);
                let alike = |other: &Band| (other.target_at(to) - gain).abs() <= 1e-6 * band.tolerance;
                self.bands_at(to).any(|other| other.tolerance == band.tolerance && alike(other))
            })
        };
        let keeps =
            |mirror: fn(Point) -> Point| probes.iter().all(|f| covered(*f, mirror(*f)) && covered(mirror(*f), *f));
        Symmetry { axes: keeps(|f| point(-f.x, f.y)), diagonals: keeps(|f| point(f.y, f.x)) }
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
