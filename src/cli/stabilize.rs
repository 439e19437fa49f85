//! `filterplane stabilize`

use std::path::PathBuf;

use serde_json::json;

use super::arguments::{FilterSource, named};
use super::check;
use super::console::{Console, merged};
use super::status::Status;
use crate::engine::Result;
use crate::engine::analysis::report::Report;
use crate::engine::design::Design;
use crate::engine::design::recursive::stabilize::{MagnitudeChange, Stabilizer, stabilize};
use crate::files::atomic;
use crate::files::document::FilterFile;

/// Make a recursive filter stable, with nearly the same magnitude
#[derive(clap::Args)]
#[command(after_help = "Example:\n  filterplane stabilize unstable.json -o stable.json")]
pub struct Arguments {
    #[command(flatten)]
    source: FilterSource,
    /// Where to write the stable filter
    #[arg(short, long, value_name = "FILTER.json")]
    output: PathBuf,
    /// cepstrum keeps the magnitude best but may enlarge the mask; plsi keeps the mask
    #[arg(long, value_parser = named::<Stabilizer>(), default_value = "cepstrum")]
    method: Stabilizer,
}

pub fn run(arguments: &Arguments, console: &Console) -> Result<Status> {
    let (FilterFile { system: original, design }, _) = arguments.source.load(console)?;
    let system = stabilize(&original, arguments.method, &console.control)
        .map_err(|error| error.within(arguments.source.filter.display()))?;
    let report = Report::new(&system, design.as_ref().map(Design::spec).transpose()?.as_ref(), &console.control)?;
    let change = MagnitudeChange::between(&original, &system);
    let changed = system != original;
    let remark = if changed { change.to_string() } else { "it was stable already".into() };
    let words =
        format!("{}  {remark}\nwrote {}", check::words(&report, design.as_ref(), None), arguments.output.display());
    atomic::write_bytes(&arguments.output, FilterFile { system, design }.to_json(Some(&report)).as_bytes())?;
    console.result(&merged(json!(report), json!({"changed": changed, "magnitude_change": change})), &words)?;
    Ok(Status::of(report.is_good()))
}
