//! Chooses the output paths when several inputs are filtered into a folder.

use std::collections::HashMap;
use std::path::PathBuf;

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
    ensure!(
        folder.is_dir() || (!folder.exists() && Format::of(folder, None).is_err()),
        Invalid,
        "{}: with several inputs, -o must name a folder",
        folder.display()
    );
    std::fs::create_dir_all(folder).map_err(|error| Error::from(error).within(folder.display()))?;
    let originals: Vec<PathBuf> = arguments.inputs.iter().filter_map(|input| input.canonicalize().ok()).collect();
    let mut taken = HashMap::new();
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
        match taken.insert(output.clone(), input.clone()) {
            Some(other) => Err(failure!(
                Unwritable,
                "{} and {} would both become {}; run them separately",
                other.display(),
                input.display(),
                output.display()
            )),
            None => Ok(output),
        }
    };
    arguments.inputs.iter().map(place).collect()
}
