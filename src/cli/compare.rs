//! `filterplane compare`: designs the same bands with every method.

use std::path::PathBuf;

use super::common::arguments::read_design;
use super::common::console::Console;
use super::common::design_options::{BandOptions, MethodOptions, adjusted};
use super::common::status::Status;
use crate::engine::Result;
use crate::engine::design::Size;
use crate::engine::design::compare::{COLUMNS, cheapest, compare, fastest};
use crate::files::results;

/// Design the bands with every method and compare the results, each at its smallest size or all at one size
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  filterplane compare fan\n  filterplane compare lowpass --size 15")]
pub struct Arguments {
    /// A design file, or a preset's name
    design: PathBuf,
    /// Give every kernel, numerator and denominator this size
    #[arg(long, value_name = "N|WxH|auto|fewest", default_value = "auto")]
    size: Size,
    #[command(flatten)]
    bands: BandOptions,
}

fn line(name: &str, cells: &[impl AsRef<str>]) -> String {
    cells
        .iter()
        .zip([10, 13, 13, 13, 17, 12, 10, 11, 0])
        .fold(format!("{name:<21}"), |line, (cell, width)| line + &format!("{:<width$}", cell.as_ref()))
}

pub fn run(arguments: &Arguments, console: &Console) -> Result<Status> {
    let design =
        adjusted(&read_design(&arguments.design)?, &arguments.bands, &MethodOptions::default(), None, console)?;
    let entries = compare(&design, arguments.size, &console.control, &|_| ())?;
    let best = cheapest(&entries);
    let mut lines = vec![line("  method", &COLUMNS)];
    for (index, entry) in entries.iter().enumerate() {
        let name = format!("{} {}", if best == Some(index) { '*' } else { ' ' }, entry.method.name());
        lines.push(entry.cells().map_or_else(|cause| line(&name, &[cause.to_string()]), |cells| line(&name, &cells)));
    }
    let summary = match best.map(|index| &entries[index].method) {
        None => "no method meets the bands",
        Some(method) if method.is_taper() => "* is the only method that meets the bands",
        Some(_) => "* meets the bands with the fewest multiplies",
    };
    lines.push(summary.into());
    let fastest = fastest(&entries).map(|index| entries[index].method.name());
    lines.extend(fastest.map(|name| format!("{name} meets them, and filters fastest on this machine")));
    console.result(&results::of_comparison(&entries), &lines.join("\n"))?;
    Ok(Status::of(best.is_some()))
}
