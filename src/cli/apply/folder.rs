//! Chooses the output paths when several inputs are filtered into a folder.

use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::{fs, io};

use super::options::Arguments;
use crate::engine::{Error, Result, ensure, failure};
use crate::files::atomic::is_standard_output;
use crate::files::gzip;
use crate::files::raster::Format;

/// Creates the output folder, and returns each input's path in it. It is an error for an output to overwrite another
/// output or an input.
pub fn outputs(arguments: &Arguments) -> Result<Vec<PathBuf>> {
    let folder = &arguments.output;
    ensure!(
        !is_standard_output(folder),
        Invalid,
        "the standard output takes one file; with several inputs, name a folder"
    );
    let stray_word = arguments.inputs.iter().find(|input| !input.exists());
    ensure!(
        folder.is_dir() || (!folder.exists() && Format::of(folder, None).is_err()),
        Invalid,
        "{}: with several inputs, -o must name a folder{}",
        folder.display(),
        stray_word.map_or(String::new(), |word| format!(
            "; `{}` was read as an input, but is not a file. Join the values of one option with commas",
            word.display()
        ))
    );
    fs::create_dir_all(folder).map_err(|error| Error::from(error).within(folder.display()))?;
    let originals: Vec<PathBuf> = arguments.inputs.iter().filter_map(|input| input.canonicalize().ok()).collect();
    let place = |input: &PathBuf| {
        let mut output = folder.join(input.file_name().unwrap_or_default());
        if let Some(suffix) = arguments.suffix.as_ref() {
            output = gzip::inner_path(&output);
            output.set_extension(suffix.trim_start_matches('.').replace(std::path::is_separator, ""));
        }
        arguments.check_output(&output)?;
        let overwrites = output.canonicalize().is_ok_and(|output| originals.contains(&output));
        ensure!(
            !overwrites,
            Unwritable,
            "{} is an input and would be overwritten; choose another folder",
            output.display()
        );
        Ok(output)
    };
    let outputs = arguments.inputs.iter().map(place).collect::<Result<Vec<_>>>()?;
    let clash = first_clash(folder, &outputs).map_err(|error| Error::from(error).within(folder.display()))?;
    match clash {
        Some([first, second]) => Err(failure!(
            Unwritable,
            "{} and {} would both become {}; run them separately",
            arguments.inputs[first].display(),
            arguments.inputs[second].display(),
            outputs[second].display()
        )),
        None => Ok(outputs),
    }
}

/// Returns the indices of two `outputs` that would be the same file in `folder`.
///
/// Different names can mean one file, since a file system may ignore case, or how an accented letter is encoded. The names
/// to which that could apply are therefore tried, as small files in a temporary subfolder.
fn first_clash(folder: &Path, outputs: &[PathBuf]) -> io::Result<Option<[usize; 2]>> {
    let mut similar: BTreeMap<Option<OsString>, Vec<(usize, &OsStr)>> = BTreeMap::new();
    for (index, output) in outputs.iter().enumerate() {
        let name = output.file_name().unwrap_or_default();
        similar.entry(name.is_ascii().then(|| name.to_ascii_lowercase())).or_default().push((index, name));
    }
    for names in similar.values().filter(|names| names.len() > 1) {
        let trial = tempfile::Builder::new().prefix(".filterplane-").tempdir_in(folder)?;
        for (index, name) in names {
            let path = trial.path().join(name);
            if let Some(earlier) = fs::read_to_string(&path).ok().and_then(|text| text.parse().ok()) {
                return Ok(Some([earlier, *index]));
            }
            // A name that cannot be written is reported later, when its own input is filtered.
            let _ = fs::write(path, index.to_string());
        }
    }
    Ok(None)
}
