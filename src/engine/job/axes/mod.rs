//! Finds x and y among the dimensions of labelled data, by one rule for both netCDF and xarray.
//!
//! The data is filtered upright: x increases to the right, north and height increase upward, and depth and time
//! increase downward. The order and the direction in which it is stored therefore do not affect the result.

mod label;

use std::str::FromStr;

pub use label::{Label, Role, Ruler};

use crate::engine::run::PageAxis;
use crate::engine::spec::{PIXELS, PRESUMED_METRES, Sampling, Spacing};
use crate::engine::{Error, Result, ensure, failure};

/// The two dimensions that the user has chosen as x and y, each by its name or its index.
#[derive(Clone, Debug, PartialEq)]
pub struct AxisChoice(pub [String; 2]);

impl FromStr for AxisChoice {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.split(',').map(str::trim).collect::<Vec<_>>()[..] {
            [x, y] if !x.is_empty() && !y.is_empty() => Ok(Self([x.into(), y.into()])),
            _ => Err(failure!(Invalid, "name the axis of x and the axis of y, as in lon,lat or 2,1")),
        }
    }
}

impl AxisChoice {
    /// Returns the indices of x and y among the dimensions with these names. A negative index counts from the end.
    pub fn among(&self, names: &[&str]) -> Result<[usize; 2]> {
        let count = names.len();
        let index = |axis: &String| {
            let by_number = || {
                let number: isize = axis.parse().ok()?;
                usize::try_from(if number < 0 { number + count as isize } else { number })
                    .ok()
                    .filter(|index| *index < count)
            };
            names.iter().position(|name| name == axis).or_else(by_number).ok_or_else(|| {
                let names = names.join(", ");
                failure!(
                    Invalid,
                    "there is no dimension `{axis}`; use two of {names}, or indices from 0 to {}",
                    count - 1
                )
            })
        };
        let [x, y] = [index(&self.0[0])?, index(&self.0[1])?];
        ensure!(x != y, Invalid, "x and y are both `{}`; name two different dimensions", names[x]);
        Ok([x, y])
    }
}

/// What the caller knows in addition to the labels.
#[derive(Clone, Debug, Default)]
pub struct Hints {
    pub choice: Option<AxisChoice>,
    /// The unit of the coordinate reference system, and the factor that converts coordinates to it.
    pub unit_of_the_crs: Option<(String, f64)>,
    /// A last dimension with an unknown role and at most this length is taken to be a picture's channels.
    pub most_channels: usize,
    /// Whether coordinates with no unit are assumed to be metres even if they could be degrees.
    pub always_presumes_metres: bool,
}

/// How labelled data must be transposed and reversed to be upright.
#[derive(Clone, Debug)]
pub struct Orientation {
    /// The indices of the x and y dimensions.
    pub dimensions: [usize; 2],
    /// Whether x and y are stored in the reverse of the upright order.
    pub flips: [bool; 2],
    pub rulers: [Option<Ruler>; 2],
    /// Whether both axes are horizontal and have coordinates in the same unit.
    pub is_a_map: bool,
    pub sampling: Option<Sampling>,
    /// The other dimensions, in their stored order.
    pub page_axes: Vec<PageAxis>,
    /// Notes for the user on how the data was reoriented.
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

/// Returns the indices of x and y, chosen by their roles, or else from the last two dimensions.
fn find_axes(labels: &[Label], most_channels: usize) -> [usize; 2] {
    let find = |role: Role| labels.iter().rposition(|label| label.role() == role && label.length > 1);
    let [east, north] = [find(Role::East), find(Role::North)];
    if let Some((x, y)) = east.zip(north).or(east.or(north).zip(find(Role::Vertical))) {
        return [x, y];
    }
    let last = labels.len() - 1;
    let ends_in_channels = last > 1 && labels[last].length <= most_channels && labels[last].role() == Role::Unknown;
    let columns = last - usize::from(ends_in_channels);
    let rows = columns - 1;
    if labels[rows].role() < labels[columns].role() { [rows, columns] } else { [columns, rows] }
}

impl Orientation {
    pub fn of(labels: &[Label], hints: &Hints) -> Result<Self> {
        ensure!(labels.len() >= 2, Invalid, "the data has {} dimensions, and a filter needs two", labels.len());
        let names: Vec<&str> = labels.iter().map(|label| label.name.as_str()).collect();
        let dimensions = match &hints.choice {
            Some(choice) => choice.among(&names)?,
            None => find_axes(labels, hints.most_channels),
        };
        let [x, y] = dimensions.map(|index| &labels[index]);
        let rulers = [x, y].map(|label| label.ruler(hints.unit_of_the_crs.as_ref()));
        let units = rulers.each_ref().map(|ruler| ruler.as_ref().and_then(|ruler| ruler.unit.as_deref()));
        let have_one_unit = units[0] == units[1] || units.contains(&None);
        let is_horizontal = |label: &Label| label.role() <= Role::North && !label.is_time();
        let is_a_map = is_horizontal(x) && is_horizontal(y) && have_one_unit && rulers.iter().all(Option::is_some);
        let grows_upward = match y.role() {
            Role::Vertical => !y.points_down(),
            role => role == Role::North || is_a_map,
        };
        let is_rising = rulers.each_ref().map(|ruler| ruler.as_ref().map(|ruler| ruler.step > 0.0));
        let flips = [is_rising[0] == Some(false), is_rising[1] == Some(grows_upward)];

        let mut notes = Vec::new();
        if hints.choice.is_none() && dimensions != [labels.len() - 1, labels.len() - 2] {
            notes.push(format!("x is taken to be `{}`, and y `{}`; --axes names others", x.name, y.name));
        }
        if flips[0] {
            notes.push(format!(
                "it is filtered with `{}` growing to the right, which reverses its stored order",
                x.name
            ));
        }
        if flips[1] {
            let direction = if is_a_map { "north up".into() } else { growing(y, grows_upward) };
            notes.push(format!("it is filtered with {direction}, which reverses the stored order of `{}`", y.name));
        }
        let uneven = [x, y].into_iter().zip(&rulers).filter(|(_, ruler)| ruler.as_ref().is_some_and(|r| !r.is_even));
        let warning = |(label, _): (&Label, _)| {
            format!("the coordinates along {} are unevenly spaced, and the filter treats them as even", label.name)
        };
        let warnings = uneven.map(warning).collect();
        let sampling = sampling([x, y], &rulers, is_a_map, hints.always_presumes_metres);
        let others = (0..labels.len()).filter(|index| !dimensions.contains(index));
        let page_axes = others.map(|index| labels[index].page_axis()).collect();
        Ok(Self { dimensions, flips, rulers, is_a_map, sampling, page_axes, notes, warnings })
    }
}

fn growing(label: &Label, is_upward: bool) -> String {
    format!("`{}` growing {}", label.name, if is_upward { "upward" } else { "downward" })
}

/// Returns the sampling that the coordinates give, assuming a unit where none is named.
fn sampling(
    labels: [&Label; 2],
    rulers: &[Option<Ruler>; 2],
    is_a_map: bool,
    presumes_metres: bool,
) -> Option<Sampling> {
    /// The largest possible longitude and latitude.
    const DEGREES: [f64; 2] = [360.0, 90.0];
    let greatest = |axis: usize| {
        rulers[axis].as_ref().map(|ruler| ruler.least + ruler.step.abs() * (labels[axis].length - 1) as f64)
    };
    let could_be_degrees = |axis: usize| {
        let ends = rulers[axis].as_ref().map(|ruler| ruler.least).into_iter().chain(greatest(axis));
        ends.map(f64::abs).all(|end| end <= DEGREES[axis])
    };
    let is_metres = presumes_metres || (is_a_map && !(could_be_degrees(0) && could_be_degrees(1)));
    let named = rulers.iter().flatten().find_map(|ruler| ruler.unit.as_deref()).filter(|_| is_a_map);
    let [x, y] = [0, 1].map(|axis| {
        let Some(ruler) = &rulers[axis] else { return Spacing::new(1.0, PIXELS) };
        let presumed = if is_metres && labels[axis].role() != Role::Time { PRESUMED_METRES } else { "unit" };
        Spacing::new(ruler.step.abs(), ruler.unit.as_deref().or(named).unwrap_or(presumed))
    });
    let middle = rulers[1].as_ref().zip(greatest(1)).map(|(ruler, greatest)| (ruler.least + greatest) / 2.0);
    let latitude = middle.filter(|latitude| is_a_map && x.unit == "°" && latitude.abs() < 90.0);
    Some(Sampling { x, y, latitude }).filter(|sampling| rulers.iter().any(Option::is_some) && sampling.check().is_ok())
}
