//! Rewrites serde's error messages in words that a user knows.

use serde::de::DeserializeOwned;
use serde_json::Value;

use super::{Result, failure, names};

pub fn from_value<T: DeserializeOwned>(value: Value) -> Result<T> {
    serde_json::from_value(value).map_err(|error| failure!(Malformed, "{}", in_plain_words(&error)))
}

/// Replaces the Rust type names in a message by descriptions of what the user has to write.
fn without_type_names(message: &str) -> String {
    const OBJECTS: [(&str, &str); 2] = [
        ("expected internally tagged enum ", "expected an object that names its kind"),
        ("expected struct ", "expected an object with named fields"),
    ];
    let mut message = message.replace("f64", "a number");
    for integer in ["isize", "usize", "expected u16", "expected u32"] {
        message =
            message.replace(integer, &(integer.trim_end_matches(char::is_alphanumeric).to_owned() + "a whole number"));
    }
    for (jargon, plain) in OBJECTS {
        if let Some((before, after)) = message.split_once(jargon) {
            message = format!("{before}{plain}{}", after.trim_start_matches(char::is_alphanumeric));
        }
    }
    message
}

/// Returns serde's message in plain words. For an unknown name, it suggests the most similar known one.
pub fn in_plain_words(error: &serde_json::Error) -> String {
    let message = without_type_names(&error.to_string());
    let mut quoted = message.split('`').skip(1).step_by(2);
    let given = quoted.next().filter(|_| message.starts_with("unknown"));
    let suggestion = given.map(|given| names::suggestion(given, quoted)).unwrap_or_default();
    format!("{message}{suggestion}")
}
