//! Parses and formats a step as a single command-line argument: `NAME[:FIELD=VALUE,...]`.

use std::path::Path;

use serde_json::{Map, Value, json};

use super::document::read_point_spread;
use super::json;
use crate::engine::steps::{self, Operation, Step};
use crate::engine::{Result, failure};

/// Splits `text` at the commas that are outside all brackets.
fn fields_of(text: &str) -> Vec<&str> {
    let mut depth = 0;
    let is_separator = |letter: char| {
        depth += i32::from("[{".contains(letter)) - i32::from("]}".contains(letter));
        letter == ',' && depth == 0
    };
    text.split(is_separator).map(str::trim).filter(|field| !field.is_empty()).collect()
}

/// Expands the shorthand `blur=gaussian,sigma=2`, by moving the fields that are not the step's own into a `blur`
/// object.
fn nest_blur_fields(fields: &mut Map<String, Value>) {
    let Some(kind) = fields.get("blur").filter(|blur| blur.is_string()).cloned() else { return };
    let is_own =
        |(key, _): &(String, Value)| ["op", "off", "blur", "iterations", "method", "offset"].contains(&key.as_str());
    let (own, mut blur): (Map<_, _>, Map<_, _>) = std::mem::take(fields).into_iter().partition(is_own);
    blur.insert("kind".into(), kind);
    *fields = own;
    fields.insert("blur".into(), blur.into());
}

/// Returns the file that a step names in its `psf` or `other` field.
pub fn named_file(text: &str) -> Option<&Path> {
    let mut pairs = fields_of(text.split_once(':')?.1).into_iter().filter_map(|field| field.split_once('='));
    pairs.find(|(key, _)| ["psf", "other"].contains(&key.trim())).map(|(_, path)| Path::new(path.trim()))
}

/// Parses and checks a step. Each value is read as JSON, or else as a plain string. `psf` names a file that contains a
/// point spread function.
pub fn parse(text: &str) -> Result<Step> {
    let (name, rest) = text.split_once(':').unwrap_or((text, ""));
    let mut fields = Map::from_iter([("op".into(), name.trim().into())]);
    for field in fields_of(rest) {
        let (key, value) = field.split_once('=').ok_or_else(|| {
            failure!(
                Invalid,
                "`{field}` is not FIELD=VALUE; write a step as median:size=5, and a list as gains=[2,1.5]"
            )
        })?;
        let (key, value) = match (key.trim(), value.trim()) {
            ("psf", path) => ("blur", json!(read_point_spread(Path::new(path))?)),
            ("other", path) => ("other", path.into()),
            (key, value) => (key, serde_json::from_str(value).unwrap_or_else(|_| value.into())),
        };
        if fields.insert(key.into(), value).is_some() {
            return Err(failure!(Invalid, "`{key}` is given twice; keep one"));
        }
    }
    nest_blur_fields(&mut fields);
    let step = json::from_value(Value::Object(fields))?;
    steps::check(std::slice::from_ref(&step)).map(|()| step)
}

/// Formats an operation in the syntax that [`parse`] reads, omitting the fields that have their default values.
pub fn written(operation: &Operation) -> String {
    let name = operation.name();
    let defaults = json!(Operation::all().into_iter().find(|usual| usual.name() == name));
    let all = json!(operation);
    let changed = all.as_object().into_iter().flatten().filter(|(key, value)| defaults[key] != **value);
    let field = |(key, value): (&String, &Value)| match value {
        Value::String(word) => format!("{key}={word}"),
        _ => format!("{key}={value}"),
    };
    let fields: Vec<String> = changed.map(field).collect();
    if fields.is_empty() { name.into() } else { format!("{name}:{}", fields.join(",")) }
}

/// Parses the values of several `--step` flags. Returns `None` if there are none, so that the design's own steps apply.
pub fn parse_all(texts: &[String]) -> Result<Option<Vec<Step>>> {
    let parsed = |text: &String| parse(text).map_err(|error| error.within(format!("--step {text}")));
    (!texts.is_empty()).then(|| texts.iter().map(parsed).collect()).transpose()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_blur_may_be_named_beside_its_fields() {
        let spelled_out = parse(r#"deconvolve:blur={"kind":"motion","length":9,"angle":30},iterations=5"#).unwrap();
        assert_eq!(parse("deconvolve:blur=motion,length=9,iterations=5,angle=30").unwrap(), spelled_out);
    }

    #[test]
    fn a_step_is_written_as_it_is_typed() {
        for text in
            ["median", "median:size=[3,5],separable=true", "edges:detector=laplacian", "pyramid:gains=[2.5,1.5]"]
        {
            assert_eq!(written(&parse(text).unwrap().operation), text);
        }
    }
}
