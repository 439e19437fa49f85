//! The cards of a FITS header, which are its 80-character keyword records.

use std::fmt::Display;

use crate::engine::{Result, failure};
use crate::files::text::number;

/// The length of a card, in characters.
pub const CARD: usize = 80;

/// A header's cards, without the END card. Each is ASCII, and [`CARD`] characters long.
#[derive(Clone, Default)]
pub struct Cards(pub Vec<String>);

pub fn keyword(card: &str) -> &str {
    card[..8].trim_end()
}

/// Pads or truncates `text` to the length of a card.
pub fn padded(text: &str) -> String {
    format!("{text:CARD$.CARD$}")
}

/// Formats a card in the standard's fixed format, with the value right-justified to column 30.
pub fn card(keyword: &str, value: impl Display) -> String {
    padded(&format!("{keyword:<8}= {:>20}", value.to_string().to_uppercase()))
}

impl Cards {
    pub fn keywords(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|card| keyword(card))
    }

    /// Returns the value of the card `name`, without its quotes or its comment.
    pub fn text(&self, name: &str) -> Option<&str> {
        let value = self.0.iter().find(|card| keyword(card) == name)?[8..].strip_prefix('=')?.trim_start();
        match value.strip_prefix('\'') {
            Some(quoted) => quoted.split('\'').next(),
            None => value.split('/').next(),
        }
        .map(str::trim)
    }

    pub fn number(&self, name: &str) -> Option<f64> {
        number(self.text(name)?)
    }

    pub fn count(&self, name: &str) -> Result<usize> {
        let count = self.text(name).and_then(|text| text.parse().ok());
        count.ok_or_else(|| failure!(Malformed, "the FITS header has no valid {name} card; it is damaged"))
    }

    /// Returns the lengths of the axes, starting with the one that varies fastest.
    pub fn axes(&self) -> Result<Vec<usize>> {
        (1..=self.count("NAXIS")?).map(|axis| self.count(&format!("NAXIS{axis}"))).collect()
    }

    /// Sets the value of a numeric card and keeps its comment. Adds the card if it is missing.
    pub fn set(&mut self, name: &str, value: impl Display) {
        let new = card(name, value);
        match self.0.iter_mut().find(|card| keyword(card) == name) {
            Some(old) => {
                let comment = old.split_once('/').map_or(String::new(), |(_, comment)| format!(" /{comment}"));
                *old = padded(&format!("{}{comment}", new.trim_end()));
            }
            None => self.0.push(new),
        }
    }

    pub fn set_float(&mut self, name: &str, value: f64) {
        self.set(name, format!("{value:.15e}"));
    }

    /// Removes the cards whose keywords are unwanted, and returns each of those keywords once.
    pub fn remove(&mut self, is_unwanted: impl Fn(&str) -> bool) -> Vec<String> {
        let removed = self.0.extract_if(.., |card| is_unwanted(keyword(card)));
        let mut names: Vec<String> = removed.map(|card| keyword(&card).into()).collect();
        let mut seen = std::collections::HashSet::new();
        names.retain(|name| seen.insert(name.clone()));
        names
    }
}
