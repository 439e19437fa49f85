//! Exports a filter in the formats that other tools read. Kernels are flipped and padded as needed, so that each tool
//! gives the same result as this program.

mod c_header;
mod c_source;
mod description;
mod format;
mod hardware;
mod identifier;
mod integer_taps;
mod kernels;
mod render;
mod request;
mod scripts;
mod state_space;
mod structure;
mod subject;
mod template;

pub use format::ExportFormat;
pub use integer_taps::{accumulator_bits, accumulator_note, clamp_warning};
pub use render::render;
pub use request::{CHANNELS, Exported, PixelOptions, Request, USUAL_PIXEL_BITS};
