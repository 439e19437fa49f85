//! The one error type.

use std::fmt::Display;

/// Why something could not be done.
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

pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    /// Puts the file or field in front of the cause.
    pub(crate) fn within(self, place: impl Display) -> Self {
        match self {
            Self::Failed(cause) => Self::Failed(format!("{place}: {cause}")),
            cancelled => cancelled,
        }
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        use std::io::ErrorKind::{IsADirectory, NotFound, StorageFull, UnexpectedEof};
        Self::Failed(match error.kind() {
            NotFound => "no such file or folder; check the path".into(),
            UnexpectedEof => "the file ends too early; it may have been cut short in a copy".into(),
            IsADirectory => "this is a folder; name a file".into(),
            StorageFull => "the disk is full; free some space or write elsewhere".into(),
            _ => error.to_string(),
        })
    }
}

pub fn within(name: &str, value: f64, least: f64, most: f64) -> Result<()> {
    crate::engine::ensure!((least..=most).contains(&value), "{name} is {value}; it must be from {least} to {most:e}");
    Ok(())
}

/// An [`Error::Failed`] from a format string.
macro_rules! failure {
    ($($message:tt)*) => { $crate::engine::Error::Failed(format!($($message)*)) };
}

/// Returns a [`failure!`] unless the condition holds. A NaN fails every comparison, so it is caught too.
macro_rules! ensure {
    ($condition:expr, $($message:tt)*) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::engine::failure!($($message)*));
        }
    };
}

pub(crate) use {ensure, failure};
