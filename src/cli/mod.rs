//! The command line, with one file for each command.

mod allocator;
mod apply;
mod check;
mod common;
mod compare;
mod design;
mod export;
mod motion;
mod plot;
mod presets;
mod spectrum;
mod stabilize;
mod usage;
mod workbench;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::engine::{Error, Result};
use crate::files::atomic::is_standard_output;
use crate::files::document::design_schema;
use crate::files::filter_file::filter_schema;
pub use allocator::Allocator;
use common::console::Console;
use common::status::Status;

const EXAMPLES: &str = "\
Examples:
  filterplane photo.png                          open the workbench on an image
  filterplane design lowpass -o lowpass.json     design a preset
  filterplane apply lowpass.json in.tif -o out.tif
  filterplane apply highpass grid.tif -o out.tif --edges 20km,10km
  filterplane check lowpass.json --bits 10       test it with 10-bit coefficients
  filterplane export lowpass.json -o lowpass.h --bits 12
  filterplane plot lowpass.json -o contours.svg --show contours
  filterplane compare fan                        find the cheapest method

Exit status: 0 done; 1 failed; 2 wrong usage; 3 done, but the specification is not met or the filter is not stable.";

/// Design two-dimensional digital filters, and run them. With no command, open the workbench.
#[derive(Parser)]
#[command(name = "filterplane", version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    /// Designs, filters, presets or images to open in the workbench
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Write the design to this file when the workbench closes, instead of asking to save it
    #[arg(long, value_name = "FILE", hide = true)]
    hand_back: Option<PathBuf>,
    /// Print the result as one JSON object
    #[arg(long, global = true)]
    json: bool,
}

#[derive(Subcommand)]
enum Command {
    Presets(presets::Arguments),
    Design(design::Arguments),
    Check(check::Arguments),
    Compare(compare::Arguments),
    Stabilize(stabilize::Arguments),
    Apply(Box<apply::Arguments>),
    Export(export::Arguments),
    Spectrum(spectrum::Arguments),
    Motion(motion::Arguments),
    Plot(plot::Arguments),
    /// Print the JSON Schema of design files or of filter files
    Schema {
        #[arg(value_parser = ["design", "filter"])]
        file: String,
    },
    /// Print a completion script for a shell
    #[command(
        after_help = "Example:\n  filterplane completions bash > ~/.local/share/bash-completion/completions/filterplane"
    )]
    Completions {
        shell: clap_complete::Shell,
    },
    /// Write the man pages into a folder, for packaging
    #[command(hide = true)]
    ManPages {
        folder: PathBuf,
    },
}

impl Command {
    /// Returns the path after `-o`, for the commands that can write their file to standard output.
    fn output(&self) -> Option<&Path> {
        match self {
            Self::Design(arguments) => arguments.output.as_deref(),
            Self::Stabilize(arguments) => Some(&arguments.output),
            Self::Apply(arguments) => Some(&arguments.output),
            Self::Export(arguments) => Some(&arguments.output),
            _ => None,
        }
    }
}

fn run(command: Command, console: &Console) -> Result<Status> {
    match command {
        Command::Presets(arguments) => presets::run(&arguments, console),
        Command::Design(arguments) => design::run(&arguments, console),
        Command::Check(arguments) => check::run(&arguments, console),
        Command::Apply(arguments) => apply::run(*arguments, console),
        Command::Export(arguments) => export::run(&arguments, console),
        Command::Stabilize(arguments) => stabilize::run(&arguments, console),
        Command::Compare(arguments) => compare::run(&arguments, console),
        Command::Spectrum(arguments) => spectrum::run(&arguments, console),
        Command::Motion(arguments) => motion::run(&arguments, console),
        Command::Plot(arguments) => plot::run(&arguments, console),
        Command::Schema { file } => {
            console.print(&if file == "design" { design_schema() } else { filter_schema() })?;
            Ok(Status::Done)
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "filterplane", &mut script);
            console.print(&String::from_utf8_lossy(&script))?;
            Ok(Status::Done)
        }
        Command::ManPages { folder } => {
            let written = clap_mangen::generate_to(Cli::command(), &folder);
            written.map(|()| Status::Done).map_err(|error| Error::from(error).within(folder.display()))
        }
    }
}

/// Runs the program on the process's own arguments.
pub fn main() -> ExitCode {
    main_with(std::env::args_os().collect()).into()
}

/// Runs the program on these arguments, the first of which is its name, and returns its exit status.
pub fn main_with(arguments: Vec<OsString>) -> u8 {
    let Cli { command, files, hand_back, json } = Cli::try_parse_from(&arguments)
        .unwrap_or_else(|error| usage::explained(error, &arguments, &Cli::command()).exit());
    let mut console = Console::new(json);
    console.writes_a_file_out = command.as_ref().and_then(Command::output).is_some_and(is_standard_output);
    let result = match command {
        Some(command) => {
            console.cancel_on_interrupt();
            allocator::fail_on_refusal();
            if matches!(command, Command::Design(_) | Command::Compare(_)) {
                allocator::keep_freed_memory();
            }
            run(command, &console)
        }
        None => workbench::run(files, hand_back, &Cli::command()),
    };
    match result {
        Ok(status) => status as u8,
        Err(error) => {
            console.fail(&if error == Error::Cancelled {
                "interrupted; nothing was overwritten".into()
            } else {
                error.to_string()
            });
            Status::Failed as u8
        }
    }
}
