//! Rows of 8- or 16-bit pixels, with their channels side by side and in this machine's byte order. Most pictures can
//! go so from one file to another, and are never whole in floats.

use std::borrow::Cow;
use std::ops::Range;

use rayon::prelude::*;

use crate::engine::Result;

/// Strips that each thread takes between two writes. The threads wait for one another after them.
pub const STRIPS_A_THREAD: usize = 4;

pub trait Pixels: Sync {
    fn rows(&self, rows: Range<usize>) -> Result<Cow<'_, [u8]>>;

    /// Whether all pixels are known to be equally opaque, so that none needs a weight.
    fn is_evenly_opaque(&self) -> bool {
        false
    }

    /// The memory that this many threads need for reading, besides the rows that they get.
    fn working_bytes(&self, threads: usize) -> usize;

    /// Says how many threads are about to read, so that a cache can be sized for them.
    fn expect_threads(&self, _threads: usize) {}
}

/// A strip as its file holds it, in one piece or several.
pub type Pieces = Vec<Vec<u8>>;

/// Each is given the number of the strip's first row.
pub struct PixelSink<'a> {
    /// On any thread, and in any order.
    pub pack: &'a (dyn Fn(usize, Vec<u8>) -> Result<Pieces> + Sync),
    /// From the top down.
    pub put: &'a mut dyn FnMut(usize, Pieces) -> Result<()>,
}

impl PixelSink<'_> {
    /// Makes and packs strips on up to `threads` threads, while this one writes the strips that came before.
    pub fn fill(
        &mut self,
        strips: &[Range<usize>],
        threads: usize,
        make: impl Fn(&Range<usize>) -> Result<Vec<u8>> + Sync,
    ) -> Result<()> {
        let pack = self.pack;
        let mut ready: Vec<(usize, Pieces)> = Vec::new();
        // With fewer threads than the pool has, each takes a whole run of strips, so that no more work at once.
        let run = if threads < rayon::current_num_threads().min(strips.len()) { STRIPS_A_THREAD } else { 1 };
        for batch in strips.chunks(STRIPS_A_THREAD * threads).chain([&[][..]]) {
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

/// Between this machine's order and the big-endian or the little-endian one.
pub fn swap_unless_native(samples: &mut [u8], big_endian: bool) {
    if big_endian != cfg!(target_endian = "big") {
        for pair in samples.as_chunks_mut::<2>().0 {
            *pair = u16::from_ne_bytes(*pair).swap_bytes().to_ne_bytes();
        }
    }
}
