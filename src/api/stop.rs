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
    /// A stop whose work calls `listener` once, with a sentence, if it finds that it will take long.
    #[doc(hidden)]
    pub fn announcing_to(listener: impl Fn(String) + Send + Sync + 'static) -> Self {
        let once = std::sync::Once::new();
        Self(Control::default().reporting_to(move |progress| {
            if let Some(forecast) = progress.forecast {
                once.call_once(|| listener(forecast));
            }
        }))
    }

    /// Stops the work. It can be called from any thread.
    pub fn now(&self) {
        self.0.cancel();
    }
}
