//! Cancellation of long-running work.

use crate::engine::Control;

/// A cancellation token. Pass it to a long-running function, and call [`Stop::now`] to make that function return
/// [`Error::Cancelled`](super::Error::Cancelled).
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
    /// Creates a token that calls `listener` once, with a sentence for the user, if the work is forecast to be slow.
    #[doc(hidden)]
    pub fn announcing_to(listener: impl Fn(String) + Send + Sync + 'static) -> Self {
        let once = std::sync::Once::new();
        Self(Control::default().reporting_to(move |progress| {
            if let Some(forecast) = progress.forecast {
                once.call_once(|| listener(forecast));
            }
        }))
    }

    /// Cancels the work. This can be called from any thread.
    pub fn now(&self) {
        self.0.cancel();
    }
}
