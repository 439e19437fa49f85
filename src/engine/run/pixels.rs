//! Rows of 8- or 16-bit pixels, with their channels interleaved and in this machine's byte order. Most pictures can
//! pass from one file to another in this form, without ever being whole in floats.

use std::borrow::Cow;
use std::ops::Range;

use rayon::prelude::*;

use crate::engine::Result;

/// The number of strips that each thread takes between two writes, after which the threads wait for one another. It is
/// empirical: more strips mean less waiting, but take more memory.
pub const STRIPS_PER_THREAD: usize = 4;

/// A page that can be read as rows of pixels, from any thread.
pub trait Pixels: Sync {
    fn rows(&self, rows: Range<usize>) -> Result<Cow<'_, [u8]>>;

    /// Returns whether all pixels are known to be equally opaque, so that they need no weighting.
    fn is_evenly_opaque(&self) -> bool {
        false
    }

    /// Returns the memory that this many threads need for reading, besides the rows that they receive.
    fn working_bytes(&self, threads: usize) -> usize;

    /// Declares how many threads are about to read, so that a cache can be sized for them.
    fn expect_threads(&self, _threads: usize) {}
}

/// A strip as it is encoded in its file, in one or more pieces.
pub type Pieces = Vec<Vec<u8>>;

/// Writes strips of pixels in two stages. Each callback receives the index of the strip's first row.
pub struct PixelSink<'a> {
    /// Encodes a strip. It may be called on any thread, and in any order.
    pub pack: &'a (dyn Fn(usize, Vec<u8>) -> Result<Pieces> + Sync),
    /// Writes an encoded strip. It is called in order, from the top down.
    pub put: &'a mut dyn FnMut(usize, Pieces) -> Result<()>,
}

impl PixelSink<'_> {
    /// Makes and packs strips on up to `threads` threads, while the calling thread writes the previous batch.
    pub fn fill(
        &mut self,
        strips: &[Range<usize>],
        threads: usize,
        make: impl Fn(&Range<usize>) -> Result<Vec<u8>> + Sync,
    ) -> Result<()> {
        let pack = self.pack;
        let mut ready: Vec<(usize, Pieces)> = Vec::new();
        // To use fewer threads than the pool has, give each a whole run of strips, so that no others can take any.
        let run = if threads < rayon::current_num_threads().min(strips.len()) { STRIPS_PER_THREAD } else { 1 };
        for batch in strips.chunks(STRIPS_PER_THREAD * threads).chain([&[][..]]) {
            let mut next = Ok(Vec::new());
            rayon::in_place_scope(|scope| {
                let packed = |rows: &Range<usize>| Ok((rows.start, pack(rows.start, make(rows)?)?));
                let next = &mut next;
                scope.spawn(move |_| {
                    *next = batch.par_iter().with_min_len(run).with_max_len(run).map(packed).collect::<Result<_>>()
                });
                ready.drain(..).try_for_each(|(first, pieces)| (self.put)(first, pieces))
            })?;
            ready = next?;
        }
        Ok(())
    }
}

/// Converts 16-bit samples between this machine's byte order and big-endian or little-endian order.
pub fn swap_unless_native(samples: &mut [u8], big_endian: bool) {
    if big_endian != cfg!(target_endian = "big") {
        for pair in samples.as_chunks_mut::<2>().0 {
            *pair = u16::from_ne_bytes(*pair).swap_bytes().to_ne_bytes();
        }
    }
}
