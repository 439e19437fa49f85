//! Serves a page's pixels to several threads that read overlapping strips. A band (one row of TIFF strips or tiles) is
//! cached, so that it is decompressed only once.

use std::borrow::Cow;
use std::collections::VecDeque;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::chunks::Chunks;
use crate::engine::Result;
use crate::engine::run::pixels::Pixels;
use crate::files::source::Source;

/// The cache size per thread. It is an empirical choice that fits a strip and its margins, for most pictures.
const CACHE_BYTES_PER_THREAD: usize = 8 << 20;
/// The fewest bands to cache: a strip's own band, and those above and below it.
const MIN_CACHED_BANDS: usize = 3;

type Band = Arc<OnceLock<Result<Vec<u8>>>>;

pub struct Bands {
    chunks: Chunks,
    source: Source,
    /// The cached bands with their indices, the most recently used last.
    cache: Mutex<VecDeque<(usize, Band)>>,
    /// The number of threads that are reading.
    threads: AtomicUsize,
}

impl Bands {
    pub fn new(chunks: Chunks, source: Source) -> Self {
        Self { chunks, source, cache: Mutex::default(), threads: AtomicUsize::new(1) }
    }

    fn row_bytes(&self) -> usize {
        self.chunks.size[0] * self.chunks.samples * self.chunks.kind.bytes()
    }

    fn band_bytes(&self) -> usize {
        self.chunks.band_rows().min(self.chunks.size[1]) * self.row_bytes()
    }

    fn cache_capacity(&self, threads: usize) -> usize {
        let all = self.chunks.size[1].div_ceil(self.chunks.band_rows());
        (threads * CACHE_BYTES_PER_THREAD / self.band_bytes()).max(MIN_CACHED_BANDS + threads / 2).min(all)
    }

    /// Returns a band's cache entry, which is empty until a thread fills it.
    fn band(&self, number: usize) -> Band {
        let mut cache = self.cache.lock().unwrap_or_else(PoisonError::into_inner);
        let known = cache.iter().position(|(known, _)| *known == number).and_then(|at| cache.remove(at));
        let band = known.map_or_else(Band::default, |(_, band)| band);
        cache.push_back((number, band.clone()));
        if cache.len() > self.cache_capacity(self.threads.load(Relaxed)) {
            cache.pop_front();
        }
        band
    }
}

impl Pixels for Bands {
    fn rows(&self, rows: Range<usize>) -> Result<Cow<'_, [u8]>> {
        if self.chunks.has_raw_rows() {
            return self.chunks.pixels(&self.source, rows).map(Cow::from);
        }
        let height = self.chunks.band_rows();
        let mut pixels = Vec::with_capacity(rows.len() * self.row_bytes());
        for number in rows.start / height..rows.end.div_ceil(height) {
            let own = number * height..self.chunks.size[1].min((number + 1) * height);
            let band = self.band(number);
            let unpacked =
                band.get_or_init(|| self.chunks.pixels(&self.source, own.clone())).as_ref().map_err(Clone::clone)?;
            let [start, end] =
                [rows.start.max(own.start), rows.end.min(own.end)].map(|y| (y - own.start) * self.row_bytes());
            pixels.extend_from_slice(&unpacked[start..end]);
        }
        Ok(pixels.into())
    }

    fn working_bytes(&self, threads: usize) -> usize {
        let unpacking = threads * self.chunks.working_bytes();
        unpacking + if self.chunks.has_raw_rows() { 0 } else { self.cache_capacity(threads) * self.band_bytes() }
    }

    fn expect_threads(&self, threads: usize) {
        self.threads.store(threads, Relaxed);
    }
}
