//! A line for the user.

use crate::engine::Error;

#[derive(Clone, Debug, PartialEq)]
pub struct Notice {
    pub text: String,
    pub mood: Mood,
    pub offer: Option<Offer>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mood {
    /// It goes at the next change, like a warning.
    News,
    Warning,
    /// It stays until it is dismissed or replaced, like a fault.
    Failure,
    /// A job has panicked.
    Fault,
}

/// A button beside a notice.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Offer {
    Undo,
    DesignAfresh,
    Reload,
    /// Drop the coefficients, and design for the steps of the image.
    CarryOver,
    /// Of the kernel that has just been pasted.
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

    pub fn is_passing(&self) -> bool {
        matches!(self.mood, Mood::News | Mood::Warning)
    }
}

impl From<Error> for Notice {
    fn from(error: Error) -> Self {
        let mood = if matches!(error.cause(), Error::Panicked(_)) { Mood::Fault } else { Mood::Failure };
        Self { text: error.to_string(), mood, offer: None }
    }
}
