//! Caches the sampled frequency response for the next plane of the same size. Sampling a taper takes several times as
//! long as the transforms do.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use ndarray::Array2;

use crate::engine::numeric::Complex;

/// The cache's capacity. It is twice the size of the gains for a megapixel with a reflected border.
const MAX_BYTES: usize = 64 << 20;

/// The periods along x and y, the first column, and the number of columns.
type Key = [usize; 4];

#[derive(Default)]
struct Contents {
    gains: HashMap<Key, Arc<Array2<Complex>>>,
    bytes: usize,
    is_enabled: bool,
}

#[derive(Default)]
pub struct GainCache(Mutex<Contents>);

impl GainCache {
    fn contents(&self) -> MutexGuard<'_, Contents> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Enables the cache. Nothing is stored before this call, so filtering a single plane takes no extra memory.
    pub fn enable(&self) {
        self.contents().is_enabled = true;
    }

    pub fn get_or_make(&self, key: Key, make: impl FnOnce() -> Array2<Complex>) -> Arc<Array2<Complex>> {
        if let Some(gains) = self.contents().gains.get(&key) {
            return gains.clone();
        }
        let gains = Arc::new(make());
        let mut contents = self.contents();
        let bytes = contents.bytes + gains.len() * size_of::<Complex>();
        if contents.is_enabled && bytes <= MAX_BYTES {
            contents.bytes = bytes;
            contents.gains.insert(key, gains.clone());
        }
        gains
    }
}
