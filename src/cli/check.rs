//! `filterplane check`: tests a filter's stability and measures it.

use std::path::PathBuf;

use serde_json::json;

use super::common::arguments::{FilterSource, bits, read_design};
use super::common::console::Console;
use super::common::status::Status;
use crate::engine::Result;
use crate::engine::analysis::report::{Report, or_unbounded};
use crate::engine::analysis::{roundoff, word_length};
use crate::engine::design::Design;
use crate::engine::numeric::significant;
use crate::files::document::Document;
use crate::files::filter_file::FilterFile;
use crate::files::json::merged;
use crate::files::replacing::{self, Content};

/// Test a filter's stability, and measure it against its bands
#[derive(clap::Args)]
#[command(after_help = "Examples:
  filterplane check lowpass.json --bits 10
  filterplane check '[1 2 1; 2 4 2; 1 2 1] / 16' --against lowpass
  filterplane check '[1]' --denominator '[1 -0.95; -0.95 0.5]'")]
pub struct Arguments {
    #[command(flatten)]
    source: FilterSource,
    /// The design whose bands to measure against [default: the design that made the filter]
    #[arg(long, value_name = "DESIGN")]
    against: Option<PathBuf>,
    /// Round the coefficients to this many bits first, and predict the round-off noise
    #[arg(long, value_name = "N", value_parser = bits())]
    bits: Option<u32>,
    /// Write the filter to this file, with its sections in the order that gives the least round-off noise
    #[arg(long, value_name = "FILTER.json", requires = "bits")]
    reordered: Option<PathBuf>,
}

/// Formats a report as text.
pub fn words(report: &Report, design: Option<&Design>, lower_bound: Option<f64>) -> String {
    let mut words = report.headline().to_owned();
    if let Some(ratio) = report.worst_ratio() {
        words += &format!(": worst ratio {}", or_unbounded(ratio, 4));
    }
    if let Some(bound) = lower_bound {
        words += &format!(
            " (best possible {}, without breaking a condition or inverting a pass band)",
            significant(bound, 4)
        );
    }
    words += "\n";
    for (index, (band, measured)) in
        design.iter().flat_map(|d| &d.bands).zip(report.compliance.iter().flat_map(|c| &c.bands)).enumerate()
    {
        let error = or_unbounded(measured.error, 4);
        let tolerance = significant(measured.tolerance, 4);
        let in_decibels = measured.in_decibels().map_or(String::new(), |figure| format!(", {figure}"));
        words += &format!(
            "  band {} ({}): error {error} at {}, tolerance {tolerance}{in_decibels}\n",
            index + 1,
            band.role(),
            measured.at
        );
    }
    words += &format!("  {}, peak gain {}\n", report.stability.summary(), report.peak_gain_in_words());
    words += &format!("  {}\n", report.cost_in_words());
    words += &format!("  {}\n", report.on_data());
    if let Some(complaint) = report.complaint() {
        words += &format!("  {complaint}\n");
    }
    words
}

pub fn warn_of_the_sign(report: &Report, console: &Console) {
    if let Some(warning) = report.sign_warning() {
        console.warn(&warning);
    }
}

/// Whether a bare matrix looks like a denominator: it has 1 at its top left, and no symmetry about its middle.
fn starts_like_a_denominator(document: &Document) -> bool {
    let Document::Matrix { taps, .. } = document else { return false };
    let is_symmetric = taps.values.iter().zip(taps.flipped(true, true).values).all(|(a, b)| *a == b || *a == -b);
    taps.values[[0, 0]] == 1.0.into() && !is_symmetric
}

pub fn run(arguments: &Arguments, console: &Console) -> Result<Status> {
    let document = arguments.source.read()?;
    if arguments.against.is_none() && arguments.bits.is_none() && starts_like_a_denominator(&document) {
        arguments.source.warn_of_no_denominator(&document, console);
    }
    let (file, _) = arguments.source.finish_to_round(document, arguments.bits, console)?;
    let design = arguments.against.as_deref().map(read_design).transpose()?.or(file.design);
    let spec = design.as_ref().map(Design::spec).transpose()?;
    let Some(bits) = arguments.bits else {
        let report = Report::new(&file.system, spec.as_ref(), &console.control)?;
        warn_of_the_sign(&report, console);
        console.result(&json!(report), &words(&report, design.as_ref(), None))?;
        return Ok(Status::of(report.is_good()));
    };
    let study = word_length::study(&file.system, bits, spec.as_ref(), &console.control)?;
    let words = format!(
        "with {bits}-bit coefficients:\n{}  {}",
        words(&study.report, design.as_ref(), None),
        study.noise_lines().join("\n  ")
    );
    if let Some(path) = &arguments.reordered {
        arguments.source.check_output(path, Content::Document)?;
        let system = study.noise.as_ref().map_or(file.system.clone(), |noise| roundoff::reordered(&file.system, noise));
        replacing::write(path, FilterFile::new(system, design).to_json(None).as_bytes())?;
    }
    warn_of_the_sign(&study.report, console);
    console.result(&merged(json!(study.report), json!(study)), &words)?;
    Ok(Status::of(study.report.is_good()))
}
