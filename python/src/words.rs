//! Translates the command-line flags in the library's messages into Python keyword arguments.

use pyo3::prelude::*;

/// Replacements made before the general rule, for phrases that have no flag or whose Python argument has a different
/// name.
const PHRASES: [(&str, &str); 6] = [
    ("--volume", "volume=True"),
    ("--linear-light", "--tone linear-light"),
    ("--homomorphic", "--tone logarithm"),
    ("--as ", "--format "),
    ("`export --bits`", "export(bits=...)"),
    ("the file names", "the data names"),
];
/// Words that can follow a flag as part of the sentence, and so are not its value.
const NOT_VALUES: [&str; 15] = [
    "and",
    "chooses",
    "gives",
    "is",
    "makes",
    "means",
    "must",
    "names",
    "needs",
    "of",
    "or",
    "replace",
    "rule",
    "stretches",
    "to",
];

/// Splits a word into its text and its trailing punctuation.
fn split_punctuation(word: &str) -> (&str, &str) {
    word.split_at(word.trim_end_matches([',', ';', ':', '.']).len())
}

/// Formats a flag's value as a Python literal: a number as it is, and anything else in quotes.
fn literal(value: &str) -> String {
    if value.parse::<f64>().is_ok() { value.into() } else { format!("\"{value}\"") }
}

/// Rewrites a message for Python, so that `--flag-name value` becomes `flag_name="value"`.
#[pyfunction]
pub fn in_python(message: &str) -> String {
    let message = PHRASES.iter().fold(message.to_owned(), |message, (phrase, new)| message.replace(phrase, new));
    let mut words = message.split(' ').peekable();
    let mut translated = Vec::new();
    while let Some(word) = words.next() {
        let Some(flag) = word.strip_prefix("--").filter(|flag| flag.starts_with(char::is_lowercase)) else {
            translated.push(word.to_owned());
            continue;
        };
        let (flag, ending) = split_punctuation(flag);
        let is_a_value = |next: &&str| ending.is_empty() && !next.starts_with("--") && !NOT_VALUES.contains(next);
        let (name, value, ending) = match flag.split_once('=') {
            Some((name, value)) => (name, literal(value), ending),
            None => match words.next_if(is_a_value).map(split_punctuation) {
                Some((value, ending)) => (flag, literal(value), ending),
                None => (flag, String::new(), ending),
            },
        };
        let sign = if value.is_empty() && ending == ":" { "" } else { "=" };
        translated.push(format!("{}{sign}{value}{ending}", name.replace('-', "_")));
    }
    translated.join(" ")
}
