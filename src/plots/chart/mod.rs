//! The parts of a plot, as plain values. They are independent of the size and format in which the plot is drawn.

mod axis;
mod colour;
mod field;
mod flat;
mod plot;
mod probe;
mod relief;
mod scale;
mod table;
mod units;

pub use axis::{Axis, number};
pub use colour::{Colour, ColourMap, Ink, Palette, TRANSPARENT, VIOLATION, blended, series, with_opacity};
pub use field::{Bitmap, Bounds, Field, Heat, WHOLE_PLANE, cell_centres};
pub use flat::{Chart, Geometry, Layer, Pen};
pub use plot::{Content, Plot};
pub use probe::{Probe, Reading};
pub use relief::{Fence, Relief};
pub use scale::Scale;
pub use table::Table;
pub use units::{Notation, Units};
