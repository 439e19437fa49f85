//! Ending long work early.

use crate::engine::Control;

/// Shared with work in progress, which then ends with [`Error::Cancelled`](super::Error::Cancelled) when it is told to.
///
/// ```
/// let stop = filterplane::Stop::default();
/// stop.now();
/// let result = filterplane::Design::preset("lowpass")?.filter_until(&stop);
/// assert_eq!(result.err(), Some(filterplane::Error::Cancelled));
/// # Ok::<(), filterplane::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Stop(pub(super) Control);

impl Stop {
    /// From any thread.
    pub fn now(&self) {
        self.0.cancel();
    }
}
