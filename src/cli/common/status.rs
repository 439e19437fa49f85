//! The exit status.

/// How a command that ran to its end came out.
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
