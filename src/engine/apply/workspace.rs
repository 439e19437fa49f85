//! The buffers that a thread keeps from one strip of a sweep to the next.

use std::sync::{Mutex, PoisonError};

use super::window::Window;

#[derive(Default)]
pub struct Buffers<W> {
    pub window: Window<W>,
    pub scratch: Vec<W>,
    pub sums: Vec<W>,
}

/// Things that threads take and give back, so that no more are made than there are threads.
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

/// What one thread keeps from strip to strip.
#[derive(Default)]
pub struct Workspace(pub(super) Buffers<f32>, pub(super) Buffers<f64>);

impl Workspace {
    /// Call this before it serves another plane.
    pub fn forget(&mut self) {
        self.0.window.forget();
        self.1.window.forget();
    }
}
