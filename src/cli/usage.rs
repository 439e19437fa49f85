//! Improves the parser's messages for common mistakes.

use std::ffi::OsString;
use std::path::Path;

use clap::error::{ContextKind, ContextValue, ErrorKind};

use crate::engine::design::presets::Preset;
use crate::engine::names;

/// Options that people expect, each with the real option and its value.
const EXPECTED_OPTIONS: [(&str, &str, &str); 4] = [
    ("--sigma", "--profile", "sigma=VALUE"),
    ("--height", "--profile", "height=VALUE"),
    ("--cutoff", "--edges", "A,B, or --profile cutoff=VALUE for a Butterworth filter"),
    ("--ripple", "--tolerance", "RIPPLE,ATTENUATION"),
];

fn has_option(command: &clap::Command, option: &str) -> bool {
    command.get_arguments().any(|argument| {
        let long = argument.get_long().map(|name| format!("--{name}"));
        let short = argument.get_short().map(|letter| format!("-{letter}"));
        long.into_iter().chain(short).any(|name| name == option)
    })
}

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
    let subcommand = first_word.and_then(|word| command.find_subcommand(word));
    if let Some(word) = first_word.filter(|_| subcommand.is_none()) {
        if let Some(misspelling) = misspelt_command(Path::new(word), command) {
            return misspelling;
        }
        let owners = command.get_subcommands().filter(|subcommand| has_option(subcommand, &option));
        let owners: Vec<&str> = owners.map(clap::Command::get_name).collect();
        if !owners.is_empty() {
            let message = format!("{option} needs a command before it; it is an option of {}", owners.join(", "));
            return command.clone().error(ErrorKind::MissingSubcommand, message);
        }
    }
    let is_offered = |real: &str| subcommand.is_some_and(|subcommand| has_option(subcommand, real));
    if let Some((_, real, value)) = EXPECTED_OPTIONS.iter().find(|(name, real, _)| *name == option && is_offered(real))
    {
        error.remove(ContextKind::SuggestedArg);
        error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![format!("use {real} {value}").into()]));
    } else if option.starts_with("--") {
        // The parser explains how to pass the word as a file name, which is hardly ever what was meant.
        error.remove(ContextKind::Suggested);
    }
    error
}
