//! The largest inputs that are taken. `docs/limits.md` lists them for users.

use super::{Result, ensure};

pub const BANDS: usize = 64;
/// Shapes in one design.
pub const SHAPES: usize = 512;
/// Polygon corners in one design.
pub const CORNERS: usize = 2048;
/// The largest coordinate or radius of a shape. The plane ends at 1.
pub const COORDINATE: f64 = 1000.0;
/// The side of a kernel that is read.
pub const KERNEL_SIDE: usize = 1025;
/// The side of a denominator that is read.
pub const DENOMINATOR_SIDE: usize = 33;
/// The magnitude of a coefficient, so that products of responses stay finite.
pub const COEFFICIENT: f64 = 1e30;
/// The side of a kernel that is designed.
pub const DESIGN_SIDE: usize = 255;
/// Unknowns in a dense solve: a matrix of half a gigabyte.
pub const UNKNOWNS: usize = 8200;
/// Sections in one filter.
pub const SECTIONS: usize = 256;
/// Cascades and parallels within one another.
pub const NESTING: usize = 16;
/// Steps in one design.
pub const STEPS: usize = 32;
/// The side of a raster.
pub const RASTER_SIDE: usize = 1 << 24;
/// Samples in one raster, over all its channels.
pub const RASTER_SAMPLES: u64 = 1 << 38;
/// Bytes in a design, filter or matrix file.
pub const DOCUMENT_BYTES: u64 = 256 << 20;
/// Numbers in a design, filter or matrix file. Parsing takes up to 80 bytes for each.
pub const DOCUMENT_NUMBERS: usize = 1 << 24;

/// A stream divides its memory as if this many threads worked, so that the true number cannot change its result.
pub const STREAMING_THREADS: usize = 2;

/// Refuses work that needs more memory than the system would grant. A failed allocation would abort the process, which
/// may be a Python interpreter with unsaved work.
pub fn check_memory(bytes: u64) -> Result<()> {
    /// Smaller amounts are not worth a system call.
    const SURELY_GRANTED: u64 = 64 << 20;
    let mut trial = Vec::<u8>::new();
    let is_granted = bytes <= SURELY_GRANTED || bytes.try_into().is_ok_and(|bytes| trial.try_reserve(bytes).is_ok());
    std::hint::black_box(&trial);
    ensure!(
        is_granted,
        OutOfMemory,
        "this needs {} MiB of memory, which the system refuses; filter the data in parts, or as a file",
        bytes >> 20
    );
    Ok(())
}
