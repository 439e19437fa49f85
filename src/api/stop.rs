//! Ending long work early.

use crate::engine::Control;

/// Shared with work in progress, which then ends with [`Error::Cancelled`](super::Error::Cancelled) when it is told to.
#[derive(Clone, Default)]
pub struct Stop(pub(super) Control);

impl Stop {
    /// From any thread.
    pub fn now(&self) {
        self.0.cancel();
    }
}
