//! Finds x and y in labelled data, by the rule that netCDF files follow.

use super::{Error, Grid};
use crate::engine::job::Geometry;
use crate::engine::job::axes::{self, AxisChoice, Hints};
use crate::engine::run::Stack;
use crate::files::raster::Crs;

/// A last dimension of unknown meaning and at most this length holds a picture's channels.
const MOST_CHANNELS: usize = 4;

/// One dimension of labelled data, for [`Layout::of`].
///
/// ```
/// let depth = filterplane::Dimension::new("z", 3).with_coordinates(&[0.0, 5.0, 10.0]).with_attribute("units", "m");
/// ```
#[derive(Clone, Debug)]
pub struct Dimension(axes::Label);

impl Dimension {
    /// A dimension with no coordinates.
    pub fn new(name: &str, length: usize) -> Self {
        Self(axes::Label { name: name.into(), length, ..axes::Label::default() })
    }

    /// With one coordinate for each sample.
    pub fn with_coordinates(self, coordinates: &[f64]) -> Self {
        Self(axes::Label { length: coordinates.len(), coordinates: coordinates.to_vec(), ..self.0 })
    }

    /// With an attribute of the CF conventions. `units`, `axis`, `standard_name` and `positive` have an effect.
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

/// How to lay labelled data upright before it is filtered.
///
/// ```
/// use filterplane::{Dimension, Layout};
///
/// let rising = |name| Dimension::new(name, 2).with_coordinates(&[0.0, 30.0]).with_attribute("units", "m");
/// let layout = Layout::of(&[rising("easting"), rising("northing")], None, None)?;
/// // North has to come to the top.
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
    /// The grid of the upright data.
    pub grid: Grid,
    /// What laying it upright changes.
    pub notes: Vec<String>,
    /// What had to be guessed.
    pub warnings: Vec<String>,
    /// What the other dimensions stand for, as the value of the option `stack`.
    #[doc(hidden)]
    pub stack: String,
}

impl Layout {
    /// `axes` names x and y in place of the rule, each by name or index. `crs` is the coordinate system as WKT.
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
