//! What the library's functions fail with.

use crate::engine;

/// Why something could not be done.
///
/// ```
/// let error = filterplane::Design::preset("lopass").unwrap_err();
/// assert!(error.to_string().contains("no preset"));
/// ```
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The work was stopped before it finished.
    #[error("cancelled")]
    Cancelled,
    /// The message names the cause and, where there is one, the mend.
    #[error("{0}")]
    Failed(String),
}

// Programs match on `Failed` for these, so the engine's finer variants must all arrive as it.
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
