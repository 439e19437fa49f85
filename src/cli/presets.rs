//! `filterplane presets`: lists or prints the built-in designs.

use serde_json::json;

use super::common::console::Console;
use super::common::status::Status;
use crate::engine::Result;
use crate::engine::design::presets::{PRESETS, Preset};

/// List the built-in designs, or print one as a design file
#[derive(clap::Args)]
#[command(after_help = "Example:\n  filterplane presets fan > my-fan.json")]
pub struct Arguments {
    /// The preset to print
    name: Option<String>,
}

pub fn run(arguments: &Arguments, console: &Console) -> Result<Status> {
    if let Some(name) = &arguments.name {
        let preset = Preset::find(name)?;
        console.print(preset.json())?;
        return Ok(Status::Done);
    }
    let describe = |preset: &Preset| {
        let kind = if preset.design().is_some() { "design" } else { "filter" };
        json!({"name": preset.name, "kind": kind, "summary": preset.summary})
    };
    let fields: Vec<_> = PRESETS.iter().map(describe).collect();
    let lines: Vec<_> = PRESETS.iter().map(|preset| format!("{:<22}{}", preset.name, preset.summary)).collect();
    console.result(&json!({"presets": fields}), &lines.join("\n"))?;
    Ok(Status::Done)
}
