//! Converts results to the JSON that the command prints and the library returns.

use serde_json::{Value, json};

use super::export::{USUAL_PIXEL_BITS, accumulator_bits};
use super::json::merged;
use crate::engine::analysis::word_length::shift_of;
use crate::engine::design::Outcome;
use crate::engine::design::compare::{Entry, cheapest, fastest};

/// Returns the object that `design --json` prints.
pub fn of_design(outcome: &Outcome) -> Value {
    let Outcome { proposal, design, report, seconds, .. } = outcome;
    let own = json!({
        "method": design.method.options.name(),
        "denominator_size": proposal.denominator_size,
        "lower_bound": proposal.lower_bound,
        "bits": design.bits,
        "shift": design.bits.and_then(|bits| shift_of(outcome.system().kernels()[0], bits)),
        "accumulator_bits": design.bits.and_then(|bits| accumulator_bits(outcome.system(), bits, USUAL_PIXEL_BITS)),
        "seconds": seconds,
        "notes": outcome.notes(),
        "advice": outcome.advice(),
    });
    let mut fields = merged(json!(report), own);
    fields["size"] = json!(proposal.kernel_size());
    fields
}

/// Returns the object that `compare --json` prints.
pub fn of_comparison(entries: &[Entry]) -> Value {
    let name = |index: Option<usize>| index.map(|index| entries[index].method.name());
    let methods: Vec<Value> = entries.iter().map(of_entry).collect();
    json!({"methods": methods, "cheapest": name(cheapest(entries)), "fastest": name(fastest(entries))})
}

fn of_entry(entry: &Entry) -> Value {
    let name = entry.method.name();
    match &entry.outcome {
        Ok(outcome) => {
            let own = json!({
                "name": name,
                "seconds_per_megapixel": entry.seconds_per_megapixel,
                "stability_margin": outcome.report.stability.margin(),
            });
            merged(own, of_design(outcome))
        }
        Err(error) => json!({"name": name, "met": false, "error": error.to_string()}),
    }
}
