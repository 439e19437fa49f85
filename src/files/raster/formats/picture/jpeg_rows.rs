//! Lets several threads read any rows of a JPEG, although its bands must first be decoded in order.
//!
//! Whichever thread needs the next band decodes it, while the others filter and encode. The most recent bands are
//! cached, and an earlier one is decoded again from its checkpoint.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use super::jpeg_bands::{Band, BandDecoder, Checkpoint, Scratch};
use crate::engine::raster::zeroed_vec;

/// The size of the band cache, in pixel rows per thread. It is an empirical choice that trades memory against repeated
/// decoding: the strips for a small kernel fit in it, but with taller strips some bands are decoded twice.
const CACHED_ROWS_PER_THREAD: usize = 512;

/// The state of the decoding, which the threads share.
struct Progress {
    /// The checkpoint of each band that has been decoded, and of the next band.
    checkpoints: Vec<Checkpoint>,
    /// The cache of the most recently decoded bands, oldest first.
    latest: VecDeque<Arc<Band>>,
    threads: usize,
    is_decoding: bool,
    is_damaged: bool,
}

pub struct JpegRows {
    pub decoder: BandDecoder,
    progress: Mutex<Progress>,
    band_is_ready: Condvar,
}

impl JpegRows {
    pub fn new(decoder: BandDecoder) -> Self {
        let checkpoints = vec![decoder.start()];
        let progress =
            Progress { checkpoints, latest: VecDeque::new(), threads: 1, is_decoding: false, is_damaged: false };
        Self { decoder, progress: progress.into(), band_is_ready: Condvar::new() }
    }

    fn progress(&self) -> MutexGuard<'_, Progress> {
        self.progress.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn expect_threads(&self, threads: usize) {
        self.progress().threads = threads;
    }

    fn cached_bands(&self, threads: usize) -> usize {
        (threads * CACHED_ROWS_PER_THREAD).min(self.decoder.size[1]).div_ceil(self.decoder.band_rows())
    }

    pub fn working_bytes(&self, threads: usize) -> usize {
        self.decoder.file().len() + self.cached_bands(threads) * self.decoder.band_bytes()
    }

    /// Returns a band, decoding it if necessary. Returns `None` if this band or an earlier one is damaged.
    fn band(&self, index: usize) -> Option<Arc<Band>> {
        let mut progress = self.progress();
        loop {
            let decoded = progress.checkpoints.len() - 1;
            if index < decoded {
                if let Some(slot) = progress.latest.len().checked_sub(decoded - index) {
                    return Some(progress.latest[slot].clone());
                }
                let checkpoint = progress.checkpoints[index].clone();
                drop(progress);
                return self.decoder.decode(&checkpoint).map(|(band, _)| band.into());
            }
            if progress.is_damaged {
                return None;
            }
            progress = match progress.is_decoding {
                true => self.band_is_ready.wait(progress).unwrap_or_else(PoisonError::into_inner),
                false => self.decode_next(progress),
            };
        }
    }

    /// Decodes the next band. The lock is released meanwhile, so that other threads can take the bands that are ready.
    fn decode_next<'a>(&'a self, mut progress: MutexGuard<'a, Progress>) -> MutexGuard<'a, Progress> {
        let checkpoint = progress.checkpoints[progress.checkpoints.len() - 1].clone();
        progress.is_decoding = true;
        drop(progress);
        // A panic in the crate must not leave the other threads waiting.
        let result = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| self.decoder.decode(&checkpoint)));
        let mut progress = self.progress();
        progress.is_decoding = false;
        match result.ok().flatten() {
            Some((band, next)) => {
                progress.checkpoints.push(next);
                progress.latest.push_back(band.into());
                let excess = progress.latest.len().saturating_sub(self.cached_bands(progress.threads));
                progress.latest.drain(..excess);
            }
            None => progress.is_damaged = true,
        }
        self.band_is_ready.notify_all();
        progress
    }

    /// Returns the interleaved pixels of `rows`, or `None` if the data is damaged.
    pub fn rows(&self, rows: Range<usize>) -> Option<Vec<u8>> {
        let row_bytes = self.decoder.size[0] * self.decoder.channels();
        let mut pixels = zeroed_vec(rows.len() * row_bytes);
        let mut scratch = Scratch::default();
        // A row needs at most two adjacent bands, so two slots are enough, indexed by the parity of the band.
        let mut held: [Option<(usize, Arc<Band>)>; 2] = Default::default();
        let mut band_with = |y: usize| {
            let index = y / self.decoder.band_rows();
            let slot = &mut held[index % 2];
            if slot.as_ref().is_none_or(|(known, _)| *known != index) {
                *slot = Some((index, self.band(index)?));
            }
            slot.as_ref().map(|(_, band)| band.clone())
        };
        for (y, row) in rows.zip(pixels.chunks_exact_mut(row_bytes)) {
            let own = band_with(y)?;
            let other = band_with(self.decoder.neighbour_of(y))?;
            self.decoder.pixel_row(y, [&own, &other], &mut scratch, row);
        }
        Some(pixels)
    }
}

#[cfg(test)]
mod tests {
    use libjpeg_turbo_rs::{Encoder, PixelFormat, Subsampling, decompress};
    use rayon::prelude::*;

    use super::*;

    fn encoded([width, height]: [usize; 2], format: PixelFormat, subsampling: Subsampling, restart: u16) -> Vec<u8> {
        let mut random = fastrand::Rng::with_seed(1);
        let pixels: Vec<u8> = (0..width * height * format.bytes_per_pixel()).map(|_| random.u8(..)).collect();
        Encoder::new(&pixels, width, height, format).subsampling(subsampling).restart_blocks(restart).encode().unwrap()
    }

    fn opened(file: &[u8]) -> JpegRows {
        JpegRows::new(BandDecoder::new(file.to_vec().into()).unwrap())
    }

    #[test]
    fn rows_in_any_order_equal_those_of_a_whole_decode() {
        let colour = [Subsampling::S444, Subsampling::S422, Subsampling::S420].map(|own| (PixelFormat::Rgb, own));
        for (format, subsampling) in colour.into_iter().chain([(PixelFormat::Grayscale, Subsampling::S444)]) {
            for (size, restart) in [([5, 1], 0), ([16, 16], 0), ([33, 18], 2), ([75, 1203], 0), ([48, 1200], 7)] {
                let file = encoded(size, format, subsampling, restart);
                let whole = decompress(&file).unwrap().data;
                let row_bytes = whole.len() / size[1];
                let rows = opened(&file);
                let mut strips = crate::engine::raster::lines::runs(size[1], 13);
                fastrand::Rng::with_seed(2).shuffle(&mut strips);
                strips.into_par_iter().for_each(|strip| {
                    let wanted = &whole[strip.start * row_bytes..strip.end * row_bytes];
                    assert!(rows.rows(strip.clone()).unwrap() == wanted, "{subsampling:?} {size:?} {strip:?}");
                });
            }
        }
    }

    #[test]
    fn data_that_stops_early_is_reported_where_it_stops() {
        let file = encoded([64, 160], PixelFormat::Rgb, Subsampling::S420, 0);
        let rows = opened(&[&file[..file.len() / 2], &[0xff, 0xd9]].concat());
        assert!(rows.rows(150..160).is_none());
        assert!(rows.rows(0..20).is_some());
    }
}
