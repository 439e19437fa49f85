//! Georeferences and coordinate systems, which say where a raster lies on a map.

use super::turn::Turn;
use crate::engine::numeric::{Point, point};
use crate::engine::spec::{PRESUMED_METRES, Sampling, Spacing};

const DEGREES: &str = "°";

/// An affine transform from pixels to map coordinates, in which x is east and y is north.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Georeference {
    /// The outer corner of the first cell.
    pub corner: Point,
    /// The displacements from one column to the next, and from one row to the next.
    pub steps: [Point; 2],
}

/// What is known about a coordinate reference system.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Crs {
    pub wkt: Option<String>,
    pub epsg: Option<u16>,
    /// The name of a unit, and the size of one coordinate unit measured in it.
    pub unit: Option<(String, f64)>,
}

impl Crs {
    pub fn degrees() -> (String, f64) {
        (DEGREES.into(), 1.0)
    }

    /// Returns the `unit` for coordinates whose unit is `metres` long. The tolerance lets the US survey foot, which is
    /// 2 parts per million longer, count as a foot.
    pub fn length_unit(metres: f64) -> (String, f64) {
        let named = [("m", 1.0), ("ft", 0.3048), ("km", 1000.0)]
            .into_iter()
            .find(|(_, size)| (metres / size - 1.0).abs() < 1e-5);
        named.map_or(("m".into(), metres), |(name, _)| (name.into(), 1.0))
    }

    pub fn is_geographic(&self) -> bool {
        self.unit.as_ref().is_some_and(|(name, _)| name == DEGREES)
    }

    /// Extracts the unit and the EPSG code from well-known text, in version 1 or 2.
    pub fn of_wkt(wkt: &str) -> Self {
        let wkt = wkt.trim();
        let arguments = |keyword: &str, text: &str| -> Option<Vec<String>> {
            let (_, rest) = text.rsplit_once(keyword)?;
            Some(rest.split(']').next()?.split(',').map(|word| word.trim().trim_matches('"').to_owned()).collect())
        };
        // Ignore any vertical system, which comes last and has its own unit.
        let horizontal = wkt.split("VERT").next().unwrap_or(wkt);
        let size = arguments("UNIT[", horizontal)
            .and_then(|unit| unit.get(1)?.parse::<f64>().ok())
            .filter(|size| size.is_normal());
        let unit = match size {
            Some(metres) if horizontal.contains("PROJC") => Some(Self::length_unit(metres)),
            _ => (horizontal.contains("GEOGC") || horizontal.contains("GEODCRS")).then(Self::degrees),
        };
        // Only the last authority, which closes the text, identifies the whole system. Earlier ones identify its parts.
        let last = wkt.strip_suffix("]]").map_or("", |open| open.rsplit(']').next().unwrap_or_default());
        let authority = arguments("AUTHORITY[", last).or(arguments("ID[", last)).filter(|words| words[0] == "EPSG");
        Self { wkt: Some(wkt.into()), epsg: authority.and_then(|words| words.get(1)?.parse().ok()), unit }
    }
}

impl Georeference {
    /// Creates a north-up georeference from the lower left corner, the cell size and the number of rows.
    pub fn upright(lower_left: Point, cell: Point, height: usize) -> Self {
        Self {
            corner: lower_left + point(0.0, cell.y * height as f64),
            steps: [point(cell.x, 0.0), point(0.0, -cell.y)],
        }
    }

    /// Corrects a georeference whose `corner` was given as the centre of the first cell.
    pub fn centre_to_corner(self) -> Self {
        Self { corner: self.at(-0.5, -0.5), ..self }
    }

    /// Returns the map position of a point, given in cells from the outer corner of the first cell.
    pub fn at(self, column: f64, row: f64) -> Point {
        self.corner + self.steps[0] * column + self.steps[1] * row
    }

    /// Returns the directions of the x and y axes, in degrees east of north.
    pub fn bearings(self) -> [f64; 2] {
        self.steps.map(|step| step.x.atan2(step.y).to_degrees().rem_euclid(360.0))
    }

    pub fn is_aligned(self) -> bool {
        self.steps[0].y == 0.0 && self.steps[1].x == 0.0
    }

    /// Returns the flips that put north at the top, the lower left corner and the cell size, or `None` for a rotated
    /// grid.
    pub fn as_upright(self, [width, height]: [usize; 2]) -> Option<(Turn, Point, Point)> {
        let far = self.at(width as f64, height as f64);
        let turn = Turn { transposes: false, flips: [self.steps[0].x < 0.0, self.steps[1].y > 0.0] };
        let lower_left = point(self.corner.x.min(far.x), self.corner.y.min(far.y));
        self.is_aligned().then(|| (turn, lower_left, point(self.steps[0].x.abs(), self.steps[1].y.abs())))
    }

    /// Returns the sample spacing, or `None` if it is not valid. If the unit is unknown, metres are assumed, unless the
    /// coordinates could be longitude and latitude.
    pub fn sampling(self, crs: &Crs, [width, height]: [usize; 2]) -> Option<Sampling> {
        let far = self.at(width as f64, height as f64);
        let margin = self.steps[0].length().min(1.0);
        let could_be_degrees =
            [self.corner, far].iter().all(|corner| corner.x.abs() <= 360.0 + margin && corner.y.abs() <= 90.0 + margin);
        let presumed = if could_be_degrees { "unit" } else { PRESUMED_METRES };
        let (unit, size) = crs.unit.as_ref().map_or((presumed, 1.0), |(name, size)| (name, *size));
        let [x, y] = self.steps.map(|step| Spacing::new(step.length() * size, unit));
        let latitude =
            Some(self.corner.lerp(far, 0.5).y).filter(|latitude| crs.is_geographic() && latitude.abs() < 90.0);
        Some(Sampling { latitude, ..Sampling::new(x, y) })
            .filter(|sampling| sampling.check().is_ok() && far.length().is_finite())
    }
}
