//! Tests of compatibility with earlier releases: error types, saved files and schemas.

use serde_json::Value;

use crate::shell::Shell;

#[test]
fn the_library_fails_with_its_released_error() {
    assert!(matches!(filterplane::Design::from_json("{"), Err(filterplane::Error::Failed(_))));
    assert!(matches!(filterplane::Design::preset("none"), Err(filterplane::Error::Failed(_))));
}

/// Returns whether every value in `old` is also in `new`, at the same place.
fn is_kept(old: &Value, new: &Value) -> bool {
    match old {
        Value::Object(fields) => fields.iter().all(|(key, value)| is_kept(value, &new[key])),
        Value::Array(items) => items.iter().enumerate().all(|(index, item)| is_kept(item, &new[index])),
        _ => old == new || (old.is_number() && old.as_f64() == new.as_f64()),
    }
}

#[test]
fn files_of_format_version_one_open_with_nothing_lost() {
    let parse = |text: &str| serde_json::from_str::<Value>(text).unwrap();
    let mut designs = parse(include_str!("../formats/v1/designs.json")).as_array().unwrap().clone();
    designs.push(parse(include_str!("../formats/v1/workbench.json")));
    designs.push(parse(include_str!("../formats/v1/conditions.json")));
    designs.push(parse(include_str!("../formats/v1/options.json")));
    designs.push(parse(include_str!("../formats/v1/pinned.json")));
    designs.extend(parse(include_str!("../formats/v1/structures.json")).as_array().unwrap().clone());
    designs.push(parse(include_str!("../formats/v1/steps.json")));
    designs.push(parse(include_str!("../formats/v1/bench.json")));
    let mut responses = parse(include_str!("../formats/v1/responses.json")).as_array().unwrap().clone();
    let response = responses.remove(0).to_string();
    designs.extend(responses);
    for design in &designs {
        assert!(
            is_kept(design, &parse(&filterplane::Design::from_json(&design.to_string()).unwrap().to_json())),
            "{design}"
        );
    }
    for text in [
        &response,
        include_str!("../formats/v1/filter.json"),
        include_str!("../filters/rotated-cascade.json"),
        include_str!("../filters/noncausal-fan.json"),
    ] {
        let old = parse(text);
        let new = parse(&filterplane::Filter::from_json(text).unwrap().to_json());
        assert!(is_kept(&old["system"], &new["system"]));
        assert!(old["design"].is_null() || is_kept(&old["design"], &new["design"]));
    }
}

#[test]
fn the_schemas_in_the_docs_are_current() {
    assert_eq!(
        Shell::new().ok("schema design"),
        serde_json::from_str::<Value>(include_str!("../../docs/design.schema.json")).unwrap()
    );
    assert_eq!(
        Shell::new().ok("schema filter"),
        serde_json::from_str::<Value>(include_str!("../../docs/filter.schema.json")).unwrap()
    );
}
