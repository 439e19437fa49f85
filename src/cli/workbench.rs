//! `filterplane` with no command, which opens the window.

use std::path::PathBuf;

use clap::error::ErrorKind;

use super::common::status::Status;
use crate::engine::design::presets::Preset;
use crate::engine::{Result, failure};
use crate::files::paths::expand_wildcards;

const WITHOUT_WINDOW: &str =
    "the commands `presets`, `design`, `check` and `apply` work without one; see `filterplane --help`";

pub fn run(files: Vec<PathBuf>, hand_back: Option<PathBuf>, command: &clap::Command) -> Result<Status> {
    // A bare word that is neither a file nor a preset is probably a misspelt command, so report it as one.
    let is_word = |file: &&PathBuf| !file.exists() && file.components().count() == 1 && file.extension().is_none();
    if let Some(word) =
        files.first().filter(is_word).and_then(|file| file.to_str()).filter(|word| Preset::named(word).is_none())
    {
        let commands = command.get_subcommands().filter(|command| !command.is_hide_set());
        let names: Vec<&str> = commands.map(clap::Command::get_name).collect();
        let message = format!("`{word}` is not a file, preset or command; the commands are {}", names.join(", "));
        command.clone().error(ErrorKind::InvalidSubcommand, message).exit();
    }
    open(expand_wildcards(&files)?, hand_back)?;
    Ok(Status::Done)
}

#[cfg(feature = "gui")]
fn open(files: Vec<PathBuf>, hand_back: Option<PathBuf>) -> Result<()> {
    let named = |variable: &&str| std::env::var_os(variable).is_some_and(|value| !value.is_empty());
    if cfg!(all(unix, not(target_os = "macos"))) && !["DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET"].iter().any(named)
    {
        return Err(failure!(Unavailable, "there is no display to open the workbench on; {WITHOUT_WINDOW}"));
    }
    crate::app::run(files, hand_back).map_err(|error| failure!(Unavailable, "{error}; {WITHOUT_WINDOW}"))
}

#[cfg(not(feature = "gui"))]
fn open(_: Vec<PathBuf>, _: Option<PathBuf>) -> Result<()> {
    Err(failure!(Unavailable, "this build has no window; {WITHOUT_WINDOW}"))
}
