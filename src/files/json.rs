//! Parses JSON with errors that give their location, and prints it with each row of numbers on one line.

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

pub use crate::engine::json_errors::from_value;
use crate::engine::json_errors::in_plain_words;
use crate::engine::{Result, failure};

/// Returns the JSON object in `text`, or `None` if there is none. Any title lines before the opening brace are blanked,
/// so that line numbers in errors stay correct.
pub fn object(text: &str) -> Option<String> {
    // An arbitrary limit, so that a brace deep inside other text is not taken for the start of JSON.
    const LINES_SEARCHED: usize = 20;
    let title = text.lines().take(LINES_SEARCHED).position(|line| line.trim_start().starts_with('{'))?;
    let lines = text.lines().enumerate().map(|(index, line)| if index < title { "" } else { line });
    let object = lines.collect::<Vec<_>>().join("\n");
    // A C initialiser also starts with a brace, but a number or another brace follows it.
    let is_initialiser =
        object.trim_start()[1..].trim_start().starts_with(|c: char| "{(+-.".contains(c) || c.is_ascii_digit());
    (!is_initialiser).then_some(object)
}

/// Replaces a fraction of only zeros with spaces, so that `1.0` is accepted wherever `1` is. JSON has one kind of
/// number, but serde does not read `1.0` as an integer.
fn without_zero_decimals(text: &str) -> String {
    // An f64 represents every integer of up to 15 digits exactly. Longer numbers are left alone.
    const DIGITS: usize = 15;
    let mut bytes = text.as_bytes().to_vec();
    let mut is_quoted = false;
    let mut at = 0;
    while at < bytes.len() {
        match bytes[at] {
            b'\\' => at += 1,
            b'"' => is_quoted = !is_quoted,
            b'.' if !is_quoted => {
                let digits = bytes[..at].iter().rev().take_while(|byte| byte.is_ascii_digit()).count();
                let end = at + 1 + bytes[at + 1..].iter().take_while(|byte| **byte == b'0').count();
                let ends_there = bytes.get(end).is_some_and(|byte| b",]}".contains(byte) || byte.is_ascii_whitespace());
                if ends_there && end > at + 1 && digits <= DIGITS {
                    bytes[at..end].fill(b' ');
                }
            }
            _ => {}
        }
        at += 1;
    }
    String::from_utf8(bytes).expect("only ASCII has changed")
}

/// Whether a file that starts with these bytes is JSON, and so a design or a filter, not a raster.
pub fn is_json(head: &[u8]) -> bool {
    super::text::decode(head).is_some_and(|text| object(&text).is_some())
}

pub fn parse<T: DeserializeOwned>(text: &str) -> Result<T> {
    let text = &without_zero_decimals(text);
    let mut deserializer = serde_json::Deserializer::from_str(text);
    let value = serde_path_to_error::deserialize(&mut deserializer).map_err(|error| {
        let path = error.path().to_string();
        let error = error.into_inner();
        match error.classify() {
            serde_json::error::Category::Data if path != "." => {
                failure!(Malformed, "{path}: {}", in_plain_words(&error))
            }
            serde_json::error::Category::Data => failure!(Malformed, "{}", in_plain_words(&error)),
            _ => syntax_error(&error, text),
        }
    })?;
    deserializer.end().map(|()| value).map_err(|error| syntax_error(&error, text))
}

/// Converts a syntax error to a message that suggests the likely fix.
fn syntax_error(error: &serde_json::Error, text: &str) -> crate::engine::Error {
    let line = text.lines().nth(error.line().saturating_sub(1)).unwrap_or_default().as_bytes();
    let decimal_comma = line.windows(3).any(|w| w[0].is_ascii_digit() && w[1] == b',' && w[2].is_ascii_digit());
    let advice = match () {
        () if error.is_eof() => "the file may be cut short, or a bracket left open",
        () if error.to_string().starts_with("recursion") => "flatten the nesting",
        () if decimal_comma || line.contains(&b';') => "JSON needs decimal points, and commas between values",
        () => "look there for a missing or extra comma, quote or bracket",
    };
    failure!(Malformed, "broken JSON: {error}; {advice}")
}

pub fn pretty(value: &impl Serialize) -> String {
    let mut text = String::new();
    write(&serde_json::to_value(value).expect("documents have only text keys"), 0, &mut text);
    text + "\n"
}

/// Appends `value` to `text`. A nested array or object goes on one line if it contains only scalars, or if it is an
/// object of scalars and pairs.
fn write(value: &Value, depth: usize, text: &mut String) {
    let (entries, [open, close]): (Vec<(String, &Value)>, _) = match value {
        Value::Array(items) => (items.iter().map(|item| (String::new(), item)).collect(), ['[', ']']),
        Value::Object(fields) => {
            (fields.iter().map(|(key, item)| (format!("{}: ", Value::from(key.as_str())), item)).collect(), ['{', '}'])
        }
        scalar => return *text += &scalar.to_string(),
    };
    let is_scalar = |value: &Value| !value.is_array() && !value.is_object();
    let is_pair = |item: &Value| item.as_array().is_some_and(|pair| pair.len() == 2 && pair.iter().all(is_scalar));
    let one_line = entries.iter().all(|(_, item)| is_scalar(item) || (value.is_object() && is_pair(item)))
        && (depth > 0 || entries.is_empty());
    let line_break = |depth: usize| if one_line { String::new() } else { format!("\n{}", "  ".repeat(depth)) };
    text.push(open);
    for (index, (key, item)) in entries.iter().enumerate() {
        *text += if index == 0 {
            ""
        } else if one_line {
            ", "
        } else {
            ","
        };
        *text += &(line_break(depth + 1) + key);
        write(item, depth + 1, text);
    }
    *text += &line_break(depth);
    text.push(close);
}

/// Returns the object `fields` with the non-null fields of `more` added.
pub fn merged(mut fields: Value, more: Value) -> Value {
    if let (Some(fields), Value::Object(more)) = (fields.as_object_mut(), more) {
        fields.extend(more.into_iter().filter(|(_, value)| !value.is_null()));
    }
    fields
}
