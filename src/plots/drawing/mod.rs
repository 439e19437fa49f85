//! Lays out a plot in a given area, as lines, fills, text and pictures. Lengths are in points.

mod axes;
mod font;
mod frame;
mod inset;
mod labels;
mod layers;
mod layout;
mod legend;
mod marks;
mod occupancy;
mod page;
mod pdf;
mod perspective;
mod png;
mod svg;

pub use axes::{BOTTOM_MARGIN, draw_axes, draw_key, horizontal_ticks, left_margin, title_size, vertical_ticks};
pub use frame::{Area, Frame};
pub use inset::inset_share;
pub use layers::{draw_annotations, draw_chart, draw_layer};
pub use layout::frames;
pub use legend::{Header, draw_header};
pub use marks::{Drawing, Mark, TICK_TEXT, Text};
pub use page::page;
pub use pdf::pdf;
pub use perspective::{Projection, draw_relief};
pub use png::{bitmap, png};
pub use svg::svg;
