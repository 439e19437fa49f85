//! Interprets the name, the attributes and the coordinates of one dimension of labelled data.

use crate::engine::run::{PageAxis, PageRole};
use crate::engine::spec::{Dimension, Spacing, Unit};

/// Coordinates count as uneven if any is off by more than this fraction of the spacing. Rounding them to f32 moves them
/// a little less than that.
const UNEVEN: f64 = 0.05;
/// The units of CF time coordinates that are too long to be a unit of sampling, as a prefix and a length in seconds.
const LONG_TIMES: [(&str, f64); 3] = [("min", 60.0), ("h", 3600.0), ("d", 86400.0)];

/// One dimension of labelled data. The attributes follow the CF conventions, and are empty if absent.
#[derive(Clone, Debug, Default)]
pub struct Label {
    pub name: String,
    pub length: usize,
    /// The coordinate of each sample, or empty if the dimension has none.
    pub coordinates: Vec<f64>,
    pub units: String,
    pub axis: String,
    pub standard_name: String,
    pub positive: String,
}

/// What a dimension measures. Of two dimensions, the one whose role is listed first becomes x.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    East,
    Unknown,
    North,
    Vertical,
    Time,
}

/// A dimension's coordinates, summarised as an evenly spaced sequence.
#[derive(Clone, Debug)]
pub struct Ruler {
    pub least: f64,
    /// The spacing from one stored sample to the next. It is negative if the coordinates decrease.
    pub step: f64,
    /// The unit, or `None` if no known unit is named.
    pub unit: Option<String>,
    pub is_even: bool,
}

impl Label {
    fn is_named(&self, names: &[&str]) -> bool {
        names.iter().any(|name| self.name.eq_ignore_ascii_case(name))
    }

    fn lowercase_units(&self) -> String {
        self.units.trim().to_lowercase()
    }

    /// Returns the unit of the coordinates, and the factor that converts them to it.
    fn unit(&self) -> Option<(String, f64)> {
        let units = self.lowercase_units();
        let is_named_as_an_angle = ["lon", "lat"].iter().any(|start| self.name.to_lowercase().starts_with(start));
        if units.starts_with("degree") || (units.is_empty() && is_named_as_an_angle) {
            return Some(("°".into(), 1.0));
        }
        let (word, is_a_date) = units.split_once(" since").map_or((&*units, false), |(word, _)| (word.trim(), true));
        let is_a_long_time = is_a_date || ["minutes", "hours", "days"].contains(&word);
        match Unit::named(word) {
            Some(unit) if is_a_date => Some(("s".into(), unit.size)),
            Some(_) => Some((word.into(), 1.0)),
            None => {
                let (_, seconds) = LONG_TIMES.iter().find(|(start, _)| is_a_long_time && word.starts_with(start))?;
                Some(("s".into(), *seconds))
            }
        }
    }

    pub fn is_time(&self) -> bool {
        let unit = self.unit().and_then(|(name, _)| Unit::named(&name));
        unit.is_some_and(|unit| unit.dimension == Dimension::Time) || self.lowercase_units().contains(" since")
    }

    /// Infers the dimension's role from `axis`, `standard_name`, `units` and `positive`, in that order, and then from
    /// its name.
    pub fn role(&self) -> Role {
        let units = self.lowercase_units();
        let by_axis = match self.axis.trim().to_uppercase().as_str() {
            "X" => Some(Role::East),
            "Y" if self.is_time() => Some(Role::Time),
            "Y" => Some(Role::North),
            "Z" => Some(Role::Vertical),
            "T" => Some(Role::Time),
            _ => None,
        };
        let by_standard_name = match self.standard_name.trim() {
            "longitude" | "grid_longitude" | "projection_x_coordinate" => Some(Role::East),
            "latitude" | "grid_latitude" | "projection_y_coordinate" => Some(Role::North),
            "depth" | "height" | "altitude" | "air_pressure" => Some(Role::Vertical),
            "time" => Some(Role::Time),
            _ => None,
        };
        let is_degrees =
            |endings: [&str; 3]| units.starts_with("degree") && endings.iter().any(|end| units.ends_with(end));
        let clues = [
            (is_degrees(["east", "_e", "se"]), Role::East),
            (is_degrees(["north", "_n", "sn"]), Role::North),
            (self.is_time(), Role::Time),
            (!self.positive.is_empty(), Role::Vertical),
            (self.is_named(&["x", "lon", "long", "longitude", "rlon", "east", "easting"]), Role::East),
            (self.is_named(&["y", "lat", "latitude", "rlat", "north", "northing"]), Role::North),
            (self.is_named(&["z", "depth", "height", "altitude", "elevation"]), Role::Vertical),
            (self.is_named(&["t", "time", "twt"]), Role::Time),
        ];
        let by_clues = clues.into_iter().find(|(applies, _)| *applies).map(|(_, role)| role);
        by_axis.or(by_standard_name).or(by_clues).unwrap_or(Role::Unknown)
    }

    /// Describes this dimension as an axis across the pages of a stack.
    pub fn page_axis(&self) -> PageAxis {
        let names_of_channels = ["c", "channel", "channels", "band", "bands", "rgb", "rgba", "wavelength", "member"];
        let role = match self.role() {
            Role::Time => PageRole::Time,
            Role::Unknown if self.is_named(&names_of_channels) => PageRole::Channel,
            Role::Unknown => PageRole::Unknown,
            Role::East | Role::North | Role::Vertical => PageRole::Depth,
        };
        let Some(Ruler { step, unit, is_even, .. }) = self.ruler(None) else {
            return PageAxis::new(self.length, role, None);
        };
        // Keep an unknown unit such as hPa, so that it is not mistaken for the unit of x.
        let spacing = Spacing::new(step.abs(), unit.as_deref().unwrap_or(self.units.trim()));
        PageAxis { is_uneven: !is_even, ..PageAxis::new(self.length, role, Some(spacing)) }
    }

    /// Whether the coordinates of a vertical dimension increase downward.
    pub fn points_down(&self) -> bool {
        match self.positive.trim().to_lowercase().as_str() {
            "" => self.is_named(&["depth"]) || ["depth", "air_pressure"].contains(&self.standard_name.trim()),
            positive => positive == "down",
        }
    }

    /// Summarises the coordinates, or returns `None` if they give no spacing. `unit_of_the_crs` is the unit and the
    /// factor to use for horizontal coordinates that name no unit.
    pub fn ruler(&self, unit_of_the_crs: Option<&(String, f64)>) -> Option<Ruler> {
        let is_horizontal = self.role() <= Role::North;
        let unit = self.unit().or(unit_of_the_crs.filter(|_| is_horizontal).cloned());
        let (unit, factor) = unit.map_or((None, 1.0), |(name, factor)| (Some(name), factor));
        let mut values: Vec<f64> = self.coordinates.iter().map(|value| value * factor).collect();
        if unit.as_deref() == Some("°") && self.role() == Role::East {
            unwrap_longitudes(&mut values);
        }
        let (first, last) = (*values.first()?, *values.last()?);
        let step = Some((last - first) / (values.len() - 1) as f64).filter(|step| step.is_normal())?;
        let is_in_place =
            |(index, value): (usize, &f64)| (value - first - index as f64 * step).abs() <= UNEVEN * step.abs();
        Some(Ruler { least: first.min(last), step, unit, is_even: values.iter().enumerate().all(is_in_place) })
    }
}

/// Removes the jump of 360° where longitudes cross the date line or the prime meridian.
fn unwrap_longitudes(values: &mut [f64]) {
    for index in 1..values.len() {
        values[index] -= 360.0 * ((values[index] - values[index - 1]) / 360.0).round();
    }
}
