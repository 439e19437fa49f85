//! `filterplane stabilize`: makes a recursive filter stable.

use std::path::PathBuf;

use serde_json::json;

use super::check;
use super::common::arguments::{FilterSource, named, warn_of_a_misleading_suffix};
use super::common::console::Console;
use super::common::status::Status;
use crate::engine::Result;
use crate::engine::analysis::report::Report;
use crate::engine::design::Design;
use crate::engine::design::recursive::stabilize::{MagnitudeChange, Stabilizer, stabilize, what_changed};
use crate::files::json::merged;
use crate::files::replacing::{self, Content};

/// Make a recursive filter stable, with nearly the same magnitude response
#[derive(clap::Args)]
#[command(after_help = "Examples:
  filterplane stabilize unstable.json -o stable.json
  filterplane stabilize '[1]' --denominator '[1 -0.95; -0.95 0.5]' -o stable.json")]
pub struct Arguments {
    #[command(flatten)]
    source: FilterSource,
    /// Where to write the stable filter
    #[arg(short, long, value_name = "FILTER.json")]
    pub output: PathBuf,
    /// How to stabilise: cepstrum preserves the magnitude best but may enlarge the denominator; plsi (planar
    /// least-squares inverse) keeps its size
    #[arg(long, value_parser = named::<Stabilizer>(), default_value = "cepstrum")]
    method: Stabilizer,
}

pub fn run(arguments: &Arguments, console: &Console) -> Result<Status> {
    arguments.source.check_output(&arguments.output, Content::Document)?;
    let document = arguments.source.read()?;
    arguments.source.warn_of_no_denominator(&document, console);
    let file = arguments.source.finish(document, console)?;
    let system = stabilize(&file.system, arguments.method, &console.control)
        .map_err(|error| error.within(arguments.source.filter.display()))?;
    let spec = file.design.as_ref().map(Design::spec).transpose()?;
    let report = Report::new(&system, spec.as_ref(), &console.control)?;
    let change = MagnitudeChange::between(&file.system, &system);
    let changed = system != file.system;
    let remark = if changed { what_changed(&file.system, &system) } else { "it was stable already".into() };
    let (stable, warning) = file.stabilized_to(system);
    if let Some(warning) = warning {
        console.warn(warning);
    }
    replacing::write(&arguments.output, stable.to_json(Some(&report)).as_bytes())?;
    warn_of_a_misleading_suffix(&arguments.output, console);

    let verdict = check::words(&report, file.design.as_ref(), None);
    let words = format!("{verdict}  {remark}\nwrote {}", arguments.output.display());
    console.result(&merged(json!(report), json!({"changed": changed, "magnitude_change": change})), &words)?;
    Ok(Status::of(report.is_good()))
}
