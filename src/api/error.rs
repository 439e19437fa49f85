//! The library's error type.

use crate::engine;

/// The error returned by the library's functions.
///
/// ```
/// let error = filterplane::Design::preset("lopass").unwrap_err();
/// assert!(error.to_string().contains("no preset"));
/// ```
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The work was cancelled through a [`Stop`](super::Stop) before it finished.
    #[error("cancelled")]
    Cancelled,
    /// The work failed. The message names the cause and, if there is one, the fix.
    #[error("{0}")]
    Failed(String),
}

// Callers match on `Failed`, so every engine error except cancellation must map to that variant.
#[doc(hidden)]
impl From<engine::Error> for Error {
    fn from(error: engine::Error) -> Self {
        match error {
            engine::Error::Cancelled => Self::Cancelled,
            other => Self::Failed(other.to_string()),
        }
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        engine::Error::from(error).into()
    }
}
