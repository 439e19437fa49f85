//! What a job tells its user besides its result.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    /// What was done, for the record.
    Note,
    /// Something was assumed or changed on the user's behalf.
    Guess,
    /// The result may not be what the user wants.
    Warning,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Notice {
    pub level: Level,
    /// It names the command's flags. The other front ends translate those.
    pub text: String,
}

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

    /// The texts of the notices with any of these levels.
    pub fn texts(&self, levels: &[Level]) -> Vec<String> {
        self.0.iter().filter(|notice| levels.contains(&notice.level)).map(|notice| notice.text.clone()).collect()
    }
}
