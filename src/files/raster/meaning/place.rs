//! Where a raster lies on a map.

use super::turn::Turn;
use crate::engine::numeric::{Point, point};
use crate::engine::spec::{PRESUMED_METRES, Sampling, Spacing};

const DEGREES: &str = "°";

/// In map coordinates, east and north.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Georeference {
    /// The outer corner of the first cell.
    pub corner: Point,
    /// From one column to the next, and from one row to the next.
    pub steps: [Point; 2],
}

/// What is known of the coordinate system.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Crs {
    pub wkt: Option<String>,
    pub epsg: Option<u16>,
    /// A unit's name, and how many of those a step of 1 in the coordinates is.
    pub unit: Option<(String, f64)>,
}

impl Crs {
    pub fn degrees() -> (String, f64) {
        (DEGREES.into(), 1.0)
    }

    /// `metres` is the unit's length.
    pub fn length_unit(metres: f64) -> (String, f64) {
        let named = [("m", 1.0), ("ft", 0.3048), ("km", 1000.0)]
            .into_iter()
            .find(|(_, size)| (metres / size - 1.0).abs() < 1e-5);
        named.map_or(("m".into(), metres), |(name, _)| (name.into(), 1.0))
    }

    pub fn is_geographic(&self) -> bool {
        self.unit.as_ref().is_some_and(|(name, _)| name == DEGREES)
    }

    pub fn of_wkt(wkt: &str) -> Self {
        let wkt = wkt.trim();
        let arguments = |keyword: &str, text: &str| -> Option<Vec<String>> {
            let (_, rest) = text.rsplit_once(keyword)?;
            Some(rest.split(']').next()?.split(',').map(|word| word.trim().trim_matches('"').to_owned()).collect())
        };
        // A vertical system, which comes last, has a unit of its own.
        let level = wkt.split("VERT").next().unwrap_or(wkt);
        let size =
            arguments("UNIT[", level).and_then(|unit| unit.get(1)?.parse::<f64>().ok()).filter(|size| size.is_normal());
        let unit = match size {
            Some(metres) if level.contains("PROJC") => Some(Self::length_unit(metres)),
            _ => (level.contains("GEOGC") || level.contains("GEODCRS")).then(Self::degrees),
        };
        // Only the authority of the whole, which closes the text, names it.
        let last = wkt.strip_suffix("]]").map_or("", |open| open.rsplit(']').next().unwrap_or_default());
        let authority = arguments("AUTHORITY[", last).or(arguments("ID[", last)).filter(|words| words[0] == "EPSG");
        Self { wkt: Some(wkt.into()), epsg: authority.and_then(|words| words.get(1)?.parse().ok()), unit }
    }
}

impl Georeference {
    /// With north at the top, from the lower left corner.
    pub fn upright(lower_left: Point, cell: Point, height: usize) -> Self {
        Self {
            corner: lower_left + point(0.0, cell.y * height as f64),
            steps: [point(cell.x, 0.0), point(0.0, -cell.y)],
        }
    }

    /// The same, where `corner` was the first cell's middle.
    pub fn tied_at_the_middle(self) -> Self {
        Self { corner: self.at(-0.5, -0.5), ..self }
    }

    pub fn at(self, column: f64, row: f64) -> Point {
        self.corner + self.steps[0] * column + self.steps[1] * row
    }

    pub fn bearings(self) -> [f64; 2] {
        self.steps.map(|step| step.x.atan2(step.y).to_degrees().rem_euclid(360.0))
    }

    pub fn is_aligned(self) -> bool {
        self.steps[0].y == 0.0 && self.steps[1].x == 0.0
    }

    /// What puts north at the top, and then the lower left corner and a cell's size. `None` for a turned grid.
    pub fn as_upright(self, [width, height]: [usize; 2]) -> Option<(Turn, Point, Point)> {
        let far = self.at(width as f64, height as f64);
        let turn = Turn { transposes: false, flips: [self.steps[0].x < 0.0, self.steps[1].y > 0.0] };
        let lower_left = point(self.corner.x.min(far.x), self.corner.y.min(far.y));
        self.is_aligned().then(|| (turn, lower_left, point(self.steps[0].x.abs(), self.steps[1].y.abs())))
    }

    /// With no unit, metres are likely, unless the coordinates could be longitude and latitude.
    pub fn sampling(self, crs: &Crs, [width, height]: [usize; 2]) -> Option<Sampling> {
        let far = self.at(width as f64, height as f64);
        let slack = self.steps[0].length().min(1.0);
        let could_be_degrees =
            [self.corner, far].iter().all(|corner| corner.x.abs() <= 360.0 + slack && corner.y.abs() <= 90.0 + slack);
        let presumed = if could_be_degrees { "unit" } else { PRESUMED_METRES };
        let (unit, size) = crs.unit.as_ref().map_or((presumed, 1.0), |(name, size)| (name, *size));
        let [x, y] = self.steps.map(|step| Spacing::new(step.length() * size, unit));
        let latitude =
            Some(self.corner.lerp(far, 0.5).y).filter(|latitude| crs.is_geographic() && latitude.abs() < 90.0);
        Some(Sampling { latitude, ..Sampling::new(x, y) })
            .filter(|sampling| sampling.check().is_ok() && far.length().is_finite())
    }
}
