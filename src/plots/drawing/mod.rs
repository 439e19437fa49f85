//! Lays a plot out in a given room, as lines, fills, text and pictures. Lengths are in points.

mod axes;
mod font;
mod frame;
mod inset;
mod labels;
mod layers;
mod legend;
mod marks;
mod occupancy;
mod page;
mod pdf;
mod perspective;
mod png;
mod sheet;
mod svg;

pub use axes::{BOTTOM_MARGIN, draw_axes, draw_key, left_margin, level_ticks, title_size, upright_ticks};
pub use frame::{Area, Frame};
pub use inset::inset_share;
pub use layers::{draw_annotations, draw_chart, draw_layer};
pub use legend::{Header, draw_header};
pub use marks::{Drawing, Mark, TICK_TEXT, Text};
pub use page::page;
pub use pdf::pdf;
pub use perspective::{Eye, draw_relief};
pub use png::{bitmap, png};
pub use sheet::frames;
pub use svg::svg;
