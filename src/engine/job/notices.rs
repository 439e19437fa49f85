//! The notices that a job shows its user in addition to its result.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    /// A record of what was done.
    Note,
    /// Something was assumed or changed on the user's behalf.
    Guess,
    /// The result may not be what the user wants.
    Warning,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Notice {
    pub level: Level,
    /// The message. It names the command line's flags, which the other front ends translate.
    pub text: String,
}

/// A job's notices in order, without duplicates.
#[derive(Clone, Debug, Default)]
pub struct Notices(pub Vec<Notice>);

impl Notices {
    pub fn add(&mut self, level: Level, texts: impl IntoIterator<Item = impl Into<String>>) {
        for text in texts {
            let notice = Notice { level, text: text.into() };
            if !self.0.contains(&notice) {
                self.0.push(notice);
            }
        }
    }

    pub fn note(&mut self, text: impl Into<String>) {
        self.add(Level::Note, [text]);
    }

    pub fn guess(&mut self, text: impl Into<String>) {
        self.add(Level::Guess, [text]);
    }

    pub fn warn(&mut self, text: impl Into<String>) {
        self.add(Level::Warning, [text]);
    }

    /// Returns the texts of the notices that have any of these levels.
    pub fn texts(&self, levels: &[Level]) -> Vec<String> {
        self.0.iter().filter(|notice| levels.contains(&notice.level)).map(|notice| notice.text.clone()).collect()
    }
}
