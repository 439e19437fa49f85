//! `filterplane presets`

use serde_json::json;

use super::Status;
use super::console::Console;
use crate::engine::Result;
use crate::engine::design::presets::PRESETS;

/// List the built-in designs, or print one as a design file
#[derive(clap::Args)]
#[command(after_help = "Example:\n  filterplane presets fan > my-fan.json")]
pub struct Arguments {
    /// The preset to print
    name: Option<std::path::PathBuf>,
}

pub fn run(arguments: &Arguments, console: &Console) -> Result<Status> {
    if let Some(name) = &arguments.name {
        return console
            .print(&crate::files::json::pretty(&super::arguments::read_design(name)?))
            .map(|()| Status::Done);
    }
    let fields: Vec<_> =
        PRESETS.iter().map(|p| json!({"name": p.name, "title": p.design().name, "summary": p.summary})).collect();
    let lines: Vec<_> = PRESETS.iter().map(|preset| format!("{:<20}{}", preset.name, preset.summary)).collect();
    console.result(&json!({"presets": fields}), &lines.join("\n")).map(|()| Status::Done)
}
