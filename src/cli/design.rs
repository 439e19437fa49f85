//! `filterplane design`

use std::path::PathBuf;

use serde_json::{Value, json};

use super::check;
use super::common::arguments::{bits, read_design};
use super::common::console::{Console, merged};
use super::common::design_options::{BandOptions, MethodOptions, adjusted};
use super::common::status::Status;
use crate::engine::Result;
use crate::engine::analysis::word_length::shift_of;
use crate::engine::design::{self, Outcome};
use crate::engine::numeric::significant;
use crate::files::atomic;
use crate::files::export::{USUAL_PIXEL_BITS, accumulator_bits, accumulator_note};
use crate::files::filter_file::FilterFile;

/// Design a filter and write it as JSON
#[derive(clap::Args)]
#[command(after_help = "Examples:
  filterplane design lowpass -o lowpass.json
  filterplane design bands.json -o small.json --method magnitude
  filterplane design fan -o fan.json --edges 2000m/s,1500m/s --sampling 25m,4ms --method taper
  filterplane design diamond -o small.json --method sparse --bits 10
  filterplane design lowpass -o round.json --tolerance 0.1dB,60dB --support ellipse
  filterplane design diamond -o hann.json --method window --size 41 --option window=hann

An interrupt ends the design early, with its best filter so far.")]
pub struct Arguments {
    /// A design file, or a preset's name
    design: PathBuf,
    /// Where to write the filter. Without it, the filter is only reported
    #[arg(short, long, value_name = "FILTER.json")]
    output: Option<PathBuf>,
    /// Design in integers of this many bits, sign included, over a power of two
    #[arg(long, value_name = "N", value_parser = bits())]
    bits: Option<u32>,
    #[command(flatten)]
    bands: BandOptions,
    #[command(flatten)]
    method: MethodOptions,
}

pub fn fields(outcome: &Outcome) -> Value {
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

pub fn run(arguments: &Arguments, console: &Console) -> Result<Status> {
    let design =
        adjusted(&read_design(&arguments.design)?, &arguments.bands, &arguments.method, arguments.bits, console)?;
    // Fails now, not after the design, if the file cannot be written.
    if let Some(output) = &arguments.output {
        atomic::Draft::new(output)?;
    }
    let outcome = design::run_until_stopped(&design, &console.control)
        .map_err(|error| error.within(arguments.design.display()))?;
    let mut words = format!(
        "{}, {}, in {} s\n",
        design.method.options.name(),
        outcome.proposal.sizes(),
        significant(outcome.seconds, 2)
    );
    if let Some(bits) = design.bits {
        words += &format!("with {bits}-bit coefficients:\n");
    }
    words += &check::words(&outcome.report, Some(&design), outcome.proposal.lower_bound);
    if let Some(note) = design.bits.and_then(|bits| accumulator_note(outcome.system(), bits, USUAL_PIXEL_BITS)) {
        words += &format!("  {note}\n");
    }
    for note in outcome.notes() {
        words += &format!("note: {note}\n");
    }
    if let Some(advice) = outcome.advice() {
        words += &format!("to mend it: {advice}\n");
    }
    if let Some(output) = &arguments.output {
        let file = FilterFile::from(&outcome);
        atomic::write_bytes(output, file.to_json(Some(&outcome.report)).as_bytes())?;
        words += &format!("wrote {}", output.display());
    }
    check::warn_of_the_sign(&outcome.report, console);
    console.result(&fields(&outcome), &words)?;
    Ok(Status::of(outcome.report.is_good()))
}
