//! Serde's errors in words that a user knows.

use serde::de::DeserializeOwned;
use serde_json::Value;

use super::{Result, failure};

pub fn from_value<T: DeserializeOwned>(value: Value) -> Result<T> {
    serde_json::from_value(value).map_err(|error| failure!(Malformed, "{}", in_plain_words(&error)))
}

/// Replaces the name of a Rust type that the message expects by what a user has to write.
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

/// Serde's message, with the likeliest spelling for an unknown name.
pub fn in_plain_words(error: &serde_json::Error) -> String {
    let message = without_type_names(&error.to_string());
    let mut quoted = message.split('`').skip(1).step_by(2);
    let given = quoted.next().filter(|_| message.starts_with("unknown"));
    let likeness = |name: &&str| (100.0 * strsim::jaro_winkler(given.unwrap_or_default(), name)) as u32;
    match quoted.max_by_key(likeness).filter(|name| likeness(name) >= 80) {
        Some(name) => format!("{message}; did you mean `{name}`?"),
        None => message,
    }
}
