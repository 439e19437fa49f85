//! A page's pixels, for strips that overlap and that come from several threads. Each band is unpacked once.

use std::borrow::Cow;
use std::collections::VecDeque;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::chunks::Chunks;
use crate::engine::Result;
use crate::engine::run::pixels::Pixels;
use crate::files::source::Source;

/// Of unpacked rows for each thread: those of a strip and its margins, for most pictures.
const KEPT_BYTES: usize = 8 << 20;
/// The bands above and below a strip, and its own.
const FEWEST_KEPT: usize = 3;

type Band = Arc<OnceLock<Result<Vec<u8>>>>;

pub struct Bands {
    chunks: Chunks,
    source: Source,
    /// Each with its number, the latest last.
    kept: Mutex<VecDeque<(usize, Band)>>,
    /// How many threads read it.
    threads: AtomicUsize,
}

impl Bands {
    pub fn new(chunks: Chunks, source: Source) -> Self {
        Self { chunks, source, kept: Mutex::default(), threads: AtomicUsize::new(1) }
    }

    fn row_bytes(&self) -> usize {
        self.chunks.size[0] * self.chunks.samples * self.chunks.kind.bytes()
    }

    fn band_bytes(&self) -> usize {
        self.chunks.band_rows().min(self.chunks.size[1]) * self.row_bytes()
    }

    fn most_kept(&self, threads: usize) -> usize {
        let all = self.chunks.size[1].div_ceil(self.chunks.band_rows());
        (threads * KEPT_BYTES / self.band_bytes()).max(FEWEST_KEPT + threads / 2).min(all)
    }

    fn band(&self, number: usize) -> Band {
        let mut kept = self.kept.lock().unwrap_or_else(PoisonError::into_inner);
        let known = kept.iter().position(|(known, _)| *known == number).and_then(|at| kept.remove(at));
        let band = known.map_or_else(Band::default, |(_, band)| band);
        kept.push_back((number, band.clone()));
        if kept.len() > self.most_kept(self.threads.load(Relaxed)) {
            kept.pop_front();
        }
        band
    }
}

impl Pixels for Bands {
    fn rows(&self, rows: Range<usize>) -> Result<Cow<'_, [u8]>> {
        if self.chunks.lies_in_rows() {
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
        unpacking + if self.chunks.lies_in_rows() { 0 } else { self.most_kept(threads) * self.band_bytes() }
    }

    fn expect_threads(&self, threads: usize) {
        self.threads.store(threads, Relaxed);
    }
}
