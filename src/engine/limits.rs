//! The limits on the size of inputs. `docs/limits.md` lists them for users.

use super::{Result, ensure};

/// The most bands in one design.
pub const BANDS: usize = 64;
/// The most shapes in one design.
pub const SHAPES: usize = 512;
/// The most polygon corners in one design.
pub const CORNERS: usize = 2048;
/// The largest coordinate or radius of a shape. The plane ends at 1.
pub const COORDINATE: f64 = 1000.0;
/// The longest side of a kernel that is read.
pub const KERNEL_SIDE: usize = 1025;
/// The longest side of a denominator that is read.
pub const DENOMINATOR_SIDE: usize = 33;
/// The largest magnitude of a coefficient. It keeps products of responses finite.
pub const COEFFICIENT: f64 = 1e30;
/// The longest side of a kernel that is designed.
pub const DESIGN_SIDE: usize = 255;
/// The most unknowns in a dense solve, whose matrix then takes half a gigabyte.
pub const UNKNOWNS: usize = 8200;
/// The most sections in one filter.
pub const SECTIONS: usize = 256;
/// The deepest nesting of cascades and parallel sums.
pub const NESTING: usize = 16;
/// The most steps in one design.
pub const STEPS: usize = 32;
/// The longest side of a raster.
pub const RASTER_SIDE: usize = 1 << 24;
/// The most samples in one raster, over all its channels.
pub const RASTER_SAMPLES: u64 = 1 << 38;
/// The most bytes in a design, filter or matrix file.
pub const DOCUMENT_BYTES: u64 = 256 << 20;
/// The most numbers in a design, filter or matrix file. Parsing takes up to 80 bytes for each.
pub const DOCUMENT_NUMBERS: usize = 1 << 24;

/// A stream divides its memory as if it had this many threads, so that the actual number of threads cannot change its
/// result.
pub const STREAMING_THREADS: usize = 2;

/// Rejects work that needs more memory than the system would grant. A failed allocation would abort the process, which
/// may be a Python interpreter with unsaved work.
pub fn check_memory(bytes: u64) -> Result<()> {
    /// Amounts up to this are assumed to be available, since checking them is not worth a system call.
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
