//! The buffers that a thread reuses from one strip of a sweep to the next.

use std::sync::{Mutex, PoisonError};

use super::window::Window;

#[derive(Default)]
pub struct Buffers<W> {
    pub window: Window<W>,
    pub scratch: Vec<W>,
    pub sums: Vec<W>,
}

/// A pool of values that threads borrow and return, so that no more are created than there are threads.
#[derive(Default)]
pub struct Spares<T>(Mutex<Vec<T>>);

impl<T: Default> Spares<T> {
    pub fn with<R>(&self, work: impl FnOnce(&mut T) -> R) -> R {
        let idle = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let mut own = idle().pop().unwrap_or_default();
        let result = work(&mut own);
        idle().push(own);
        result
    }
}

/// One thread's buffers, in both precisions.
#[derive(Default)]
pub struct Workspace(pub(super) Buffers<f32>, pub(super) Buffers<f64>);

impl Workspace {
    /// Discards the cached rows. Call this before using the workspace for another plane.
    pub fn reset(&mut self) {
        self.0.window.reset();
        self.1.window.reset();
    }
}
