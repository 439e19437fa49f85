//! The exit status of a command.

/// A command's exit status. Status 2, for wrong usage, comes from clap.
#[derive(Clone, Copy)]
pub enum Status {
    Done = 0,
    Failed = 1,
    NotMet = 3,
}

impl Status {
    pub fn of(good: bool) -> Self {
        if good { Self::Done } else { Self::NotMet }
    }
}
