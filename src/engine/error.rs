//! The engine's error type. Each variant is something that a caller can act on. Each message names the cause and, where
//! there is one, the fix.

use std::fmt::Display;
use std::io::ErrorKind;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Error {
    /// The work was stopped before it finished.
    #[error("cancelled")]
    Cancelled,
    /// A bug in this program caused a panic.
    #[error("internal error: {0}; your work is unharmed; please report this as a bug")]
    Panicked(String),
    /// Another error, prefixed with the file or the field that it is about.
    #[error("{place}: {cause}")]
    Within { place: String, cause: Box<Error> },

    #[error("{name} is {value}; it must be from {} to {}", limit(*least), limit(*most))]
    OutOfRange { name: &'static str, value: f64, least: f64, most: f64 },
    #[error("{band} has no area; move its inside shapes onto the plane, or shrink its outside shapes")]
    BandWithoutArea { band: String },
    #[error("{first} and {second} overlap at {place}, where no filter can satisfy both; cut one out of the other")]
    BandsOverlap { first: String, second: String, place: String },
    #[error(
        "{first} and {second} touch{} at {place}, where no coefficients can satisfy both; leave a gap between them, \
         set a clearance such as 0.1, or use the taper method",
        if *.across_edge { " across the plane's periodic edge" } else { "" }
    )]
    BandsTouch { first: String, second: String, place: String, across_edge: bool },
    #[error(
        "{band} asks for {}",
        if *.is_complex {
            "a complex output, which no real kernel gives; use the taper method"
        } else {
            "a phase that this method cannot design; use the minimax, least-squares, sparse or taper method"
        }
    )]
    NeedsPhase { band: String, is_complex: bool },
    #[error(
        "the filter is {verdict}: {cause}; {}",
        if *.can_be_stabilized { "stabilize it first" } else { "change its denominator" }
    )]
    Unstable { verdict: &'static str, cause: String, can_be_stabilized: bool },
    #[error("there is no preset `{name}`; {advice}")]
    UnknownPreset { name: String, advice: String },
    /// Two things that a design asks for contradict each other. The message names both.
    #[error("{0}")]
    Contradiction(String),
    /// A value in a design, a filter or an option is invalid, and no more specific variant applies.
    #[error("{0}")]
    Invalid(String),

    /// The input is valid, but needs another method, algorithm or format.
    #[error("{0}")]
    Unsupported(String),
    /// The input exceeds a fixed limit, so more memory would not help.
    #[error("{0}")]
    TooLarge(String),
    #[error("{0}")]
    OutOfMemory(String),
    /// A search or a solver ran, and found no solution.
    #[error("{0}")]
    NoSolution(String),

    /// A file or a text does not follow its format.
    #[error("{0}")]
    Malformed(String),
    /// A file or a text contains a different kind of thing from the one that was expected.
    #[error("{0}")]
    WrongKind(String),
    #[error(
        "it has format version {found}, from a newer filterplane; this one reads up to version {known}, so update it"
    )]
    NewerFormat { found: u64, known: u32 },
    /// The output cannot be written to this path, and needs another.
    #[error("{0}")]
    Unwritable(String),
    #[error("{message}")]
    Io { kind: ErrorKind, message: String },
    /// This machine or this build lacks something, such as a display.
    #[error("{0}")]
    Unavailable(String),
}

pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    /// Prefixes the error with the file or the field that it is about.
    pub fn within(self, place: impl Display) -> Self {
        match self {
            Self::Cancelled => Self::Cancelled,
            cause => Self::Within { place: place.to_string(), cause: Box::new(cause) },
        }
    }

    /// Returns the underlying error, without any prefixes from [`Self::within`].
    pub fn cause(&self) -> &Self {
        match self {
            Self::Within { cause, .. } => cause.cause(),
            cause => cause,
        }
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        let message = match error.kind() {
            ErrorKind::NotFound => "no such file or folder; check the path".into(),
            ErrorKind::UnexpectedEof => "the file ends too early; it may have been cut short in a copy".into(),
            ErrorKind::IsADirectory => "this is a folder; name a file".into(),
            ErrorKind::StorageFull => "the disk is full; free some space or write elsewhere".into(),
            _ => error.to_string(),
        };
        Self::Io { kind: error.kind(), message }
    }
}

/// Formats a limit, in scientific notation if that is more than two characters shorter.
fn limit(value: f64) -> String {
    let [plain, scientific] = [format!("{value}"), format!("{value:e}")];
    if plain.len() > scientific.len() + 2 { scientific } else { plain }
}

/// Returns [`Error::OutOfRange`] unless `value` is from `least` to `most`.
pub fn within(name: &'static str, value: f64, least: f64, most: f64) -> Result<()> {
    if (least..=most).contains(&value) { Ok(()) } else { Err(Error::OutOfRange { name, value, least, most }) }
}

/// Builds a variant of [`Error`], with its message from a format string.
macro_rules! failure {
    ($variant:ident, $($message:tt)*) => { $crate::engine::Error::$variant(format!($($message)*)) };
}

/// Returns early with a [`failure!`] unless the condition is true. A NaN fails every comparison, so it is caught too.
macro_rules! ensure {
    ($condition:expr, $($failure:tt)*) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::engine::failure!($($failure)*));
        }
    };
}

pub(crate) use {ensure, failure};
