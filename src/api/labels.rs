//! Finds the x and y axes of labelled data, by the same rule as for netCDF files.

use super::{Error, Grid};
use crate::engine::job::Geometry;
use crate::engine::job::axes::{self, AxisChoice, Hints};
use crate::engine::run::Stack;
use crate::files::raster::Crs;

/// A last dimension of unknown meaning is treated as a picture's channels if it is no longer than this (RGBA).
const MOST_CHANNELS: usize = 4;

/// One dimension of labelled data, for [`Layout::of`].
///
/// ```
/// let depth = filterplane::Dimension::new("z", 3).with_coordinates(&[0.0, 5.0, 10.0]).with_attribute("units", "m");
/// ```
#[derive(Clone, Debug)]
pub struct Dimension(axes::Label);

impl Dimension {
    /// Creates a dimension with no coordinates.
    pub fn new(name: &str, length: usize) -> Self {
        Self(axes::Label { name: name.into(), length, ..axes::Label::default() })
    }

    /// Sets the coordinates, one per sample. Their number becomes the dimension's length.
    pub fn with_coordinates(self, coordinates: &[f64]) -> Self {
        Self(axes::Label { length: coordinates.len(), coordinates: coordinates.to_vec(), ..self.0 })
    }

    /// Sets an attribute of the CF conventions. Only `units`, `axis`, `standard_name` and `positive` have an effect.
    pub fn with_attribute(mut self, name: &str, value: &str) -> Self {
        match name {
            "units" => self.0.units = value.into(),
            "axis" => self.0.axis = value.into(),
            "standard_name" => self.0.standard_name = value.into(),
            "positive" => self.0.positive = value.into(),
            _ => {}
        }
        self
    }
}

/// How to orient labelled data before filtering: which dimensions are x and y, and which of them to reverse.
///
/// ```
/// use filterplane::{Dimension, Layout};
///
/// let rising = |name| Dimension::new(name, 2).with_coordinates(&[0.0, 30.0]).with_attribute("units", "m");
/// let layout = Layout::of(&[rising("easting"), rising("northing")], None, None)?;
/// // y is reversed, to put north at the top.
/// assert_eq!((layout.dimensions, layout.flips), ([0, 1], [false, true]));
/// # Ok::<(), filterplane::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Layout {
    /// The indices of the dimensions that are x and y.
    pub dimensions: [usize; 2],
    /// Whether x and y must be reversed.
    pub flips: [bool; 2],
    /// The grid of the data once it is oriented.
    pub grid: Grid,
    /// Notes on what orienting the data changes.
    pub notes: Vec<String>,
    /// Warnings about anything that had to be guessed.
    pub warnings: Vec<String>,
    /// The meaning of the other dimensions, as a value for the option `stack`.
    #[doc(hidden)]
    pub stack: String,
}

impl Layout {
    /// Works out the layout of data with these dimensions.
    ///
    /// `axes` overrides the automatic choice of x and y, giving each by name or index. `crs` is the coordinate
    /// reference system, as WKT.
    pub fn of(dimensions: &[Dimension], axes: Option<[&str; 2]>, crs: Option<&str>) -> Result<Self, Error> {
        let labels: Vec<axes::Label> = dimensions.iter().map(|dimension| dimension.0.clone()).collect();
        let hints = Hints {
            choice: axes.map(|axes| AxisChoice(axes.map(String::from))),
            unit_of_the_crs: crs.and_then(|wkt| Crs::of_wkt(wkt).unit),
            most_channels: MOST_CHANNELS,
            always_presumes_metres: true,
        };
        let axes::Orientation { dimensions, flips, sampling, page_axes, notes, warnings, .. } =
            axes::Orientation::of(&labels, &hints)?;
        let stack = serde_json::json!(Stack { axes: page_axes, sampling: sampling.clone() }).to_string();
        let grid = Grid(Geometry { sampling, bearings: None, is_labelled: true });
        Ok(Self { dimensions, flips, grid, notes, warnings, stack })
    }
}
