//! `filterplane check`

use std::path::PathBuf;

use serde_json::json;

use super::Status;
use super::arguments::{FilterSource, read_design};
use super::console::Console;
use crate::engine::Result;
use crate::engine::analysis::report::Report;
use crate::engine::design::Design;
use crate::engine::numeric::significant;

/// Test a filter's stability, and measure it against its bands
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  filterplane check lowpass.json --bits 10\n  filterplane check '[1 2 1; 2 4 2; 1 2 1] / 16' --against lowpass"
)]
pub struct Arguments {
    #[command(flatten)]
    source: FilterSource,
    /// The bands to measure against [default: those of the design that made the filter]
    #[arg(long, value_name = "DESIGN")]
    against: Option<PathBuf>,
}

/// A report in words.
pub fn words(report: &Report, design: Option<&Design>, lower_bound: Option<f64>) -> String {
    let mut words = report.headline().to_owned();
    report.worst_ratio().inspect(|ratio| words += &format!(": worst ratio {}", significant(*ratio, 4)));
    lower_bound.inspect(|bound| words += &format!(" (best possible {})", significant(*bound, 4)));
    words += "\n";
    for (index, (band, measured)) in
        design.iter().flat_map(|d| &d.bands).zip(report.compliance.iter().flat_map(|c| &c.bands)).enumerate()
    {
        let (error, tolerance) = (significant(measured.error, 4), significant(band.tolerance, 4));
        words += &format!(
            "  band {} ({}): error {error} at {}, tolerance {tolerance}\n",
            index + 1,
            band.role(),
            measured.at
        );
    }
    words += &format!(
        "  {}, {} multiplies a sample, peak gain {}\n",
        report.stability.summary(),
        report.multiplies,
        significant(report.peak_gain, 4)
    );
    report.complaint().inspect(|complaint| words += &format!("  {complaint}\n"));
    words
}

pub fn run(arguments: &Arguments, console: &Console) -> Result<Status> {
    let (file, _) = arguments.source.load(console)?;
    let design = arguments.against.as_deref().map(read_design).transpose()?.or(file.design);
    let spec = design.as_ref().map(Design::spec).transpose()?;
    let report = Report::new(&file.system, spec.as_ref(), &console.control)?;
    console.result(&json!(report), &words(&report, design.as_ref(), None)).map(|()| Status::of(report.is_good()))
}
