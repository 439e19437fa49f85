//! `filterplane` with no command, which opens the window.

use std::path::PathBuf;

use super::common::status::Status;
use super::usage;
use crate::engine::{Result, failure};
use crate::files::paths::expand_wildcards;

const WITHOUT_WINDOW: &str =
    "the commands `presets`, `design`, `check` and `apply` work without one; see `filterplane --help`";

pub fn run(files: Vec<PathBuf>, hand_back: Option<PathBuf>, command: &clap::Command) -> Result<Status> {
    if let Some(error) = files.first().and_then(|file| usage::misspelt_command(file, command)) {
        error.exit();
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
