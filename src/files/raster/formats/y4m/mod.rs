//! YUV4MPEG2, the uncompressed video that ffmpeg and most encoders read and write.
//!
//! In memory the chroma has the luma's size, and is centred on zero. The `y4m` crate is not used, since it lacks 16 bits.

mod chroma;
mod reader;
mod stream_header;
mod writer;

pub use reader::{is_in, open};
pub use writer::write;
