//! Improves the parser's messages for common mistakes.

use std::ffi::OsString;
use std::path::Path;

use clap::error::{ContextKind, ContextValue, ErrorKind};

use crate::engine::design::presets::Preset;
use crate::engine::names;

/// Options that people expect, and what to write instead.
const EXPECTED_OPTIONS: [(&str, &str); 4] = [
    ("--sigma", "--profile sigma=VALUE"),
    ("--height", "--profile height=VALUE"),
    ("--cutoff", "--edges A,B, or --profile cutoff=VALUE for a Butterworth filter"),
    ("--ripple", "--tolerance RIPPLE,ATTENUATION"),
];

fn command_names(command: &clap::Command) -> Vec<&str> {
    command.get_subcommands().filter(|command| !command.is_hide_set()).map(clap::Command::get_name).collect()
}

/// Returns an error if `file` is a bare word that is neither a file nor a preset. It is probably a misspelt command.
pub fn misspelt_command(file: &Path, command: &clap::Command) -> Option<clap::Error> {
    let is_word = !file.exists() && file.components().count() == 1 && file.extension().is_none();
    let word = file.to_str().filter(|word| is_word && Preset::named(word).is_none())?;
    let names = command_names(command);
    let suggestion = names::suggestion(word, names.iter().copied());
    let message =
        format!("`{word}` is not a file, preset or command; the commands are {}{suggestion}", names.join(", "));
    Some(command.clone().error(ErrorKind::InvalidSubcommand, message))
}

/// Returns `error` with its real cause, or with better advice. `arguments` starts with the program's name.
pub fn explained(mut error: clap::Error, arguments: &[OsString], command: &clap::Command) -> clap::Error {
    let Some(ContextValue::String(option)) = error.get(ContextKind::InvalidArg).cloned() else { return error };
    if error.kind() != ErrorKind::UnknownArgument || !option.starts_with('-') {
        return error;
    }
    let first_word = arguments.iter().skip(1).find(|word| !word.to_string_lossy().starts_with('-'));
    if let Some(word) = first_word.filter(|word| command.find_subcommand(word).is_none()) {
        let commands = command_names(command).join(", ");
        let message = format!("{option} needs a command before it; the commands are {commands}");
        let missing_command = || command.clone().error(ErrorKind::MissingSubcommand, message);
        return misspelt_command(Path::new(word), command).unwrap_or_else(missing_command);
    }
    if let Some((_, instead)) = EXPECTED_OPTIONS.iter().find(|(name, _)| *name == option) {
        error.remove(ContextKind::SuggestedArg);
        error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![format!("use {instead}").into()]));
    } else if option.starts_with("--") {
        // The parser explains how to pass the word as a file name, which is hardly ever what was meant.
        error.remove(ContextKind::Suggested);
    }
    error
}
