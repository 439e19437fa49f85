//! Bands that have been checked, with their geometry worked out.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Band, Region, Shape};
use crate::engine::numeric::{Point, Symmetry, largest, linspace, point, significant, smallest};
use crate::engine::{Error, Result, ensure, limits};

/// What the optimal methods do where there is no band.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Transition {
    /// Keep the magnitude from rising above the highest band.
    #[default]
    Bounded,
    Free,
}

#[derive(Clone, Debug)]
pub struct Spec {
    pub bands: Vec<Band>,
    pub regions: Vec<Region>,
    pub transition: Transition,
}

impl Spec {
    pub fn new(bands: &[Band], transition: Transition) -> Result<Self> {
        check_counts(bands)?;
        for (index, band) in bands.iter().enumerate() {
            band.check().map_err(|error| error.within(format!("bands[{index}]")))?;
        }
        let regions = bands.iter().map(|band| Region::new(&band.inside, &band.outside)).collect();
        let spec = Self { bands: bands.to_vec(), regions, transition };
        for (index, region) in spec.regions.iter().enumerate() {
            if !region.has_area() {
                return Err(Error::BandWithoutArea { band: spec.title(index) });
            }
        }
        let mixed = spec.is_antisymmetric() && bands.iter().any(|band| band.gain != 0.0 && !band.is_antisymmetric());
        ensure!(
            !mixed,
            Invalid,
            "a derivative needs an antisymmetric kernel, which no other pass band can share; give the others a gain \
             of 0"
        );
        spec.check_clashes()?;
        Ok(spec)
    }

    /// A band's name in messages: as the window numbers it, and as the file indexes it.
    fn title(&self, index: usize) -> String {
        format!("band {} (bands[{index}], gain {})", index + 1, significant(self.bands[index].gain, 4))
    }

    pub fn each(&self) -> impl Iterator<Item = (&Band, &Region)> + Clone {
        self.bands.iter().zip(&self.regions)
    }

    /// The bands that hold `f`.
    pub fn bands_at(&self, f: Point) -> impl Iterator<Item = &Band> {
        self.each().filter(move |(_, region)| region.contains(f)).map(|(band, _)| band)
    }

    fn pairs(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let count = self.bands.len();
        (0..count).flat_map(move |a| (0..count).filter(move |b| a != *b).map(move |b| (a, b)))
    }

    /// Whether no magnitude at `f` would satisfy both bands.
    fn disagree(&self, (a, b): (usize, usize), f: Point) -> bool {
        let a = &self.bands[a];
        let b = &self.bands[b];
        (a.gain_at(f) - b.gain_at(f)).abs() > (a.tolerance + b.tolerance) * (1.0 + 1e-12)
    }

    fn check_clashes(&self) -> Result<()> {
        for (a, b) in self.pairs() {
            // Gains that vary can part company well inside an overlap.
            let varies = self.bands[a].profile.is_some();
            let shared = varies
                .then(coarse_grid)
                .into_iter()
                .flatten()
                .filter(|f| self.regions[a].contains(*f) && self.regions[b].contains(*f));
            if let Some(place) =
                self.regions[a].contacts(&self.regions[b]).chain(shared).find(|f| self.disagree((a, b), *f))
            {
                return Err(Error::BandsMeet {
                    first: self.title(a.min(b)),
                    second: self.title(a.max(b)),
                    place: place.to_string(),
                    across_edge: !self.regions[b].contains(place),
                });
            }
        }
        Ok(())
    }

    /// Roughly the narrowest gap between two bands that disagree, and where it is.
    pub fn narrowest_transition(&self) -> Option<(f64, Point)> {
        let edges: Vec<Vec<Point>> = self.regions.iter().map(|region| region.edge_points(0.04)).collect();
        let gaps = self.pairs().flat_map(|(a, b)| {
            let disputed = edges[a].iter().filter(move |f| self.disagree((a, b), **f));
            disputed.map(move |f| (self.regions[b].distance(*f), *f))
        });
        gaps.filter(|(gap, _)| *gap > 0.0).min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// The highest gain, and the tolerance of the band that has it.
    pub fn top(&self) -> (f64, f64) {
        let peaks = self.each().map(|(band, region)| {
            let fine = band
                .profile
                .iter()
                .flat_map(|_| (0..20_000).map(|n| (point(0.754_877_666, 0.569_840_291) * f64::from(2 * n)).wrapped()));
            let places = coarse_grid().chain(fine).filter(|f| region.contains(*f)).chain(region.edge_points(0.02));
            (largest(places.map(|f| band.gain_at(f))), band.tolerance)
        });
        peaks.fold((0.0, 0.0), |top, peak| if peak > top { peak } else { top })
    }

    /// Whether the targets change sign through the origin, as a derivative's does.
    pub fn is_antisymmetric(&self) -> bool {
        self.bands.iter().any(Band::is_antisymmetric)
    }

    pub fn tightest_tolerance(&self) -> f64 {
        smallest(self.bands.iter().map(|band| band.tolerance))
    }

    /// The mirrors that map the specification onto itself.
    pub fn symmetry(&self) -> Symmetry {
        let probes: Vec<Point> =
            self.regions.iter().flat_map(|region| region.probes(0.05)).chain(coarse_grid()).collect();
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

/// Points over half the plane, set off from round numbers, where outlines tend to lie.
fn coarse_grid() -> impl Iterator<Item = Point> {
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
