//! A filter in the forms that other tools read, flipped and padded so that each gives this program's result.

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
