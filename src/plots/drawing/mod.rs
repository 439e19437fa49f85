//! Lays a plot out in a given room, as lines, fills, text and pictures. Lengths are in points.

mod axes;
mod font;
mod frame;
mod labels;
mod layers;
mod marks;
mod page;
mod perspective;
mod png;
mod sheet;
mod svg;

pub use axes::{BOTTOM_MARGIN, draw_axes, left_margin};
pub use frame::{Area, Frame};
pub use layers::draw_chart;
pub use marks::{Drawing, Mark, Text};
pub use page::page;
pub use perspective::{Eye, draw_relief};
pub use png::{bitmap, png};
pub use sheet::frames;
pub use svg::svg;
