//! `filterplane design`: designs a filter and writes it.

use std::path::PathBuf;

use super::check;
use super::common::arguments::{bits, read_design, warn_of_a_misleading_suffix};
use super::common::console::Console;
use super::common::design_options::{BandOptions, MethodOptions, adjusted};
use super::common::status::Status;
use crate::engine::Result;
use crate::engine::design;
use crate::engine::numeric::significant;
use crate::files::export::{USUAL_PIXEL_BITS, accumulator_note};
use crate::files::filter_file::FilterFile;
use crate::files::replacing::{self, Content};
use crate::files::{atomic, results};

/// Design a filter and write it as JSON
#[derive(clap::Args)]
#[command(after_help = "Examples:
  filterplane design lowpass -o lowpass.json
  filterplane design bands.json -o small.json --method magnitude
  filterplane design fan -o fan.json --edges 2000m/s,1500m/s --sampling 25m,4ms --method taper
  filterplane design diamond -o small.json --method sparse --bits 10
  filterplane design lowpass -o round.json --tolerance 0.1dB,60dB --support ellipse
  filterplane design diamond -o hann.json --method window --size 41 --option window=hann

An interrupt (Ctrl+C) ends the design early, and keeps the best filter so far.")]
pub struct Arguments {
    /// A design file, or a preset's name
    design: PathBuf,
    /// Where to write the filter. Without this, only the report is printed
    #[arg(short, long, value_name = "FILTER.json")]
    pub output: Option<PathBuf>,
    /// Design fixed-point coefficients: signed integers of this many bits over a power of two
    #[arg(long, value_name = "N", value_parser = bits())]
    bits: Option<u32>,
    #[command(flatten)]
    bands: BandOptions,
    #[command(flatten)]
    method: MethodOptions,
}

pub fn run(arguments: &Arguments, console: &Console) -> Result<Status> {
    let design =
        adjusted(&read_design(&arguments.design)?, &arguments.bands, &arguments.method, arguments.bits, console)?;
    // Check that the output can be written first, so that a long design is not wasted.
    if let Some(output) = &arguments.output {
        replacing::check_inputs(output, Content::Document, arguments.method.target.as_deref())?;
        replacing::check_for_a_document(output)?;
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
        words += &format!("to fix it: {advice}\n");
    }
    if let Some(output) = &arguments.output {
        let file = FilterFile::from(&outcome);
        replacing::write(output, file.to_json(Some(&outcome.report)).as_bytes())?;
        warn_of_a_misleading_suffix(output, console);
        words += &format!("wrote {}", output.display());
    }
    check::warn_of_the_sign(&outcome.report, console);
    console.result(&results::of_design(&outcome), &words)?;
    Ok(Status::of(outcome.report.is_good()))
}
