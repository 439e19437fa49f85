//! Exports Roesser's state-space form of each section, as JSON.

use serde_json::{Value, json};

use super::description;
use super::subject::Subject;
use crate::engine::filter::structure::{Link, chains};
use crate::engine::filter::{Kernel, Roesser, Section, Term};
use crate::engine::{Result, failure};
use crate::files::json;

/// Returns one section's model, after flipping it to recurse right and down, and delaying its numerator to be causal.
/// The result records both changes.
fn section(link: &Link) -> Option<Value> {
    let Section { numerator, denominator } = link.multiplied_out();
    let flips = [denominator.terms().any(|term| term.x < 0), denominator.terms().any(|term| term.y < 0)];
    let [numerator, denominator] = [numerator, denominator].map(|kernel| kernel.flipped(flips[0], flips[1]));
    let advance = numerator.extent().map(|[least, _]| (-least).max(0));
    let numerator = Kernel::from_terms(numerator.terms().map(|term| Term {
        x: term.x + advance[0],
        y: term.y + advance[1],
        ..term
    }));
    let form = Roesser::new(&Section { numerator, denominator })?;
    Some(json!({"direction": flips.map(|flipped| if flipped { -1 } else { 1 }), "advance": advance, "model": form}))
}

pub fn write(subject: &Subject) -> Result<String> {
    let cascades = chains(subject.system).and_then(|chains| {
        chains.iter().map(|chain| chain.iter().map(section).collect()).collect::<Option<Vec<Vec<Value>>>>()
    });
    let cascades = cascades.ok_or_else(|| {
        failure!(
            Unsupported,
            "Roesser's form needs a real filter with quadrant denominators; design one with a quadrant or separable \
             mask"
        )
    })?;
    let description = description::lines(subject);
    Ok(json::pretty(
        &json!({"format": "filterplane-roesser", "version": 1, "description": description, "sum_of_cascades": cascades}),
    ))
}
