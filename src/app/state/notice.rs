//! Notices: short messages to the user in the status bar.

use crate::engine::Error;

#[derive(Clone, Debug, PartialEq)]
pub struct Notice {
    pub text: String,
    pub mood: Mood,
    pub offer: Option<Offer>,
}

/// The severity of a notice.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mood {
    /// Information. Like a warning, it disappears at the next change.
    News,
    Warning,
    /// An error. Like a fault, it stays until it is dismissed or replaced.
    Failure,
    /// A job has panicked.
    Fault,
}

/// A button beside a notice.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Offer {
    Undo,
    DesignAgain,
    Reload,
    /// Drop the coefficients, and design for the image's sample spacing.
    Rescale,
    /// Make the kernel that was just pasted into a denominator.
    AsDenominator,
    Paste,
}

impl Notice {
    pub fn news(text: impl Into<String>) -> Self {
        Self { text: text.into(), mood: Mood::News, offer: None }
    }

    pub fn warning(text: impl Into<String>, offer: Option<Offer>) -> Self {
        Self { text: text.into(), mood: Mood::Warning, offer }
    }

    pub fn offering(self, offer: Offer) -> Self {
        Self { offer: Some(offer), ..self }
    }

    /// Whether the notice disappears at the next change.
    pub fn is_transient(&self) -> bool {
        matches!(self.mood, Mood::News | Mood::Warning)
    }
}

impl From<Error> for Notice {
    fn from(error: Error) -> Self {
        let mood = if matches!(error.cause(), Error::Panicked(_)) { Mood::Fault } else { Mood::Failure };
        Self { text: error.to_string(), mood, offer: None }
    }
}
