//! Looks for holes and extreme values in the rows as they are read, which saves a separate pass over the input.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::engine::raster::lines::Lines;
use crate::engine::raster::stored::StoredType;
use crate::engine::raster::{is_usual_marker, suspect_magnitude};

/// An input that records the largest magnitude read from it.
pub struct InputMonitor<'a> {
    lines: &'a dyn Lines,
    /// The magnitude above which a sample may be an extreme value.
    suspect: f64,
    /// A further limit on the magnitudes, which the caller may set.
    pub limit: f64,
    /// The bits of the largest magnitude so far. As integers they sort as the magnitudes do, with NaN last.
    largest: AtomicU64,
}

impl<'a> InputMonitor<'a> {
    pub fn new(lines: &'a dyn Lines) -> Self {
        let [width, height] = lines.size();
        let StoredType { is_float, needs_double, .. } = lines.stored_type();
        let can_be_extreme = is_float || needs_double;
        let suspect = match can_be_extreme {
            true => suspect_magnitude((height, width), |[y, x]| lines.value([x, y])),
            false => f64::INFINITY,
        };
        Self { lines, suspect, limit: f64::INFINITY, largest: 0.into() }
    }

    fn largest(&self) -> f64 {
        f64::from_bits(self.largest.load(Relaxed))
    }

    /// Returns whether all the rows read so far are fit for the fast path.
    pub fn is_passing(&self) -> bool {
        self.largest() <= self.suspect.min(self.limit)
    }

    /// Returns whether the whole plane is fit for the fast path. Call it after all rows have been read.
    pub fn has_passed(&self) -> bool {
        let can_be_negative = self.stored_type().range[0] < 0.0;
        self.is_passing() && !(can_be_negative && is_usual_marker(self.largest()))
    }

    fn record(&self, magnitude: f64) -> f64 {
        // Reading before writing avoids contention between threads for the cache line.
        if magnitude.to_bits() > self.largest.load(Relaxed) {
            self.largest.fetch_max(magnitude.to_bits(), Relaxed);
        }
        magnitude
    }
}

impl Lines for InputMonitor<'_> {
    fn size(&self) -> [usize; 2] {
        self.lines.size()
    }

    fn stored_type(&self) -> StoredType {
        self.lines.stored_type()
    }

    fn read_singles(&self, place: [usize; 2], row: &mut [f32]) -> f64 {
        self.record(self.lines.read_singles(place, row))
    }

    fn read_doubles(&self, place: [usize; 2], row: &mut [f64]) -> f64 {
        self.record(self.lines.read_doubles(place, row))
    }

    fn row_bytes(&self, y: usize) -> &[u8] {
        self.lines.row_bytes(y)
    }
}
