//! The YUV4MPEG2 format, the uncompressed video that ffmpeg and most encoders read and write.
//!
//! In memory, the chroma has the size of the luma and is centred on zero. The `y4m` crate is not used, because it does
//! not support 16-bit samples.

mod chroma;
mod reader;
mod stream_header;
mod writer;

pub use reader::{is_in, open};
pub use writer::write;
