//! Tasks that write files: the document, its exports, the filtered image and the plots.

use std::path::{Path, PathBuf};

use super::reading::saved_image;
use super::samples;
use super::tasks::Answer;
use crate::app::state::Same;
use crate::app::state::dialog::Exporting;
use crate::app::state::document::{Document, OwnFile};
use crate::app::state::picture::{Picture, Source};
use crate::app::state::work::Work;
use crate::app::ui::text::without_flag_advice;
use crate::engine::design::Design;
use crate::engine::design::presets::PRESETS;
use crate::engine::filter::System;
use crate::engine::job::{Defaults, Geometry, Job, Level, Notices, Origin};
use crate::engine::raster::Raster;
use crate::engine::{Control, Result, failure};
use crate::files::atomic::{self, Fingerprint};
use crate::files::export::{self, ExportFormat, Request};
use crate::files::filter_file::FilterFile;
use crate::files::process::{Input, encoding_after, header_after, process, read_map};
use crate::files::raster::{self, Encoding};
use crate::files::{document, json};
use crate::files::{paths, replacing};
use crate::plots::chart::Plot;
use crate::plots::output::{self, Paper};

/// Returns the text to save in `folder`: a filter file if the work has given coefficients, and otherwise a design file.
fn saved_text(work: &Work, image: Option<Source>, folder: &Path) -> Result<String> {
    let mut work = work.clone();
    work.design.workbench.source = image;
    for map in work.design.paths_mut() {
        *map = paths::as_saved(map, folder);
    }
    work.design.store_edited_options();
    let text = match work.filter_file()? {
        Some(file) => file.to_json(None),
        None => json::pretty(&work.design),
    };
    document::Document::parse(&text)?;
    Ok(text)
}

/// Returns the reference to the image that a design saved in `folder` stores. Returns `None` for the start-up sample,
/// and for a path that JSON cannot hold.
fn as_saved(image: Source, folder: &Path) -> Option<Source> {
    match image {
        Source::Sample(scene) => (scene != PRESETS[0].scene).then_some(image),
        Source::File(path) => {
            let path = paths::as_saved(&paths::resolved(&path).unwrap_or(path), folder);
            path.to_str().is_some().then_some(Source::File(path))
        }
    }
}

/// Writes the work for the program that opened the window. The maps' paths stay absolute.
pub fn hand_back(work: &Work, path: &Path) -> Result<()> {
    replacing::write(path, saved_text(work, None, Path::new(""))?.as_bytes())
}

/// Saves the document to `path`. If that is its own file and something else has changed it, nothing is written unless
/// `overwrite` is set.
pub fn save(document: Document, image: Option<Source>, path: &Path, overwrite: bool) -> Result<Answer> {
    let canonical = |path: &Path| paths::resolved(path).unwrap_or_else(|_| path.into());
    let folder = canonical(atomic::folder_of(&canonical(path)));
    let image = image.and_then(|image| as_saved(image, &folder));
    let text = saved_text(&document.work, image.clone(), &folder)
        .map_err(|error| error.within("not saved, since it would not open again"))?;
    let fingerprint = Fingerprint::of(text.as_bytes());

    if let Some(file) = document.file.as_ref().filter(|file| file.path == canonical(path)) {
        let found = Fingerprint::of_file(path)?;
        let has_the_image = || document::Document::read(path).is_ok_and(|read| saved_image(&read) == image);
        if found == Some(file.fingerprint) && !document.is_unsaved() && has_the_image() {
            // The file is up to date. Writing it again would only drop any extra fields that it has, such as the
            // report.
            return Ok(Answer::Saved { id: document.id, file: file.clone(), work: Box::new(document.work) });
        }
        if !overwrite && found.is_some_and(|found| found != file.fingerprint && found != fingerprint) {
            return Ok(Answer::WouldOverwrite(file.clone()));
        }
    }
    replacing::write(path, text.as_bytes())?;
    if !path.is_file() {
        // A pipe or a device stores nothing, so the document does not count as saved.
        return Ok(Answer::Wrote { path: path.into(), remarks: Vec::new(), warns: false });
    }
    let file = OwnFile { path: canonical(path), fingerprint, holds_coefficients: document.work.given.is_some() };
    Ok(Answer::Saved { id: document.id, work: Box::new(document.work), file })
}

/// Exports the filter to a file, or to the clipboard if there is no `path`.
pub fn export(file: &FilterFile, exporting: Exporting, path: Option<PathBuf>) -> Result<Answer> {
    let mut file = file.clone();
    if let Some(design) = file.settings_mut() {
        design.store_edited_options();
    }
    let bits = file.settings().and_then(|design| design.bits);
    let mut request = Request::new(exporting.format, bits, path.as_deref());
    request.pixels.channels = (exporting.format == ExportFormat::Verilog).then_some(exporting.channels);
    let exported = export::render(&file, request, &Control::default())?;
    let Some(path) = path else {
        let text = String::from_utf8(exported.bytes)
            .map_err(|_| failure!(Unsupported, "this format is not text; export it to a file"))?;
        return Ok(Answer::Copy(text));
    };
    exported.save(&path)?;
    let warnings = exported.warnings.iter().map(|warning| without_flag_advice(warning) + ".");
    Ok(Answer::Wrote { path, remarks: warnings.chain(exported.notes).collect(), warns: !exported.warnings.is_empty() })
}

/// Filters every page of the picture, without the test bench's degradation, and writes the result to `path`.
pub fn save_image(
    system: Same<System>,
    picture: &Picture,
    design: &Design,
    encoding: &Encoding,
    allow_unstable: bool,
    path: PathBuf,
) -> Result<Answer> {
    let control = Control::default();
    let mut notices = Notices::default();
    let mut job = Job::new(Origin::Finished { system: system.0, design: Some(design.clone()) }, Defaults::WINDOW);
    job.overrides.allow_unstable = allow_unstable;
    // No geometry is needed, because the design was converted to the image's sampling when the image was opened.
    let mut chain = job.pipeline(&Geometry::default(), None, &read_map, &mut notices, &control)?.chain;
    chain.expect(picture.header.page().samples)?;
    let written = if picture.header.pages > 1 {
        let name = PathBuf::from(picture.name());
        let input = Input::of(&name, samples::open(&picture.source, &picture.reading)?);
        process(&mut chain, input, &path, encoding, None, &control)?.written
    } else {
        let encoding = encoding_after(&chain, &picture.header, encoding);
        let filtered = chain.run(Raster::clone(&picture.raster), &control)?;
        raster::write(&path, &mut (&header_after(&chain, &picture.header)?, &filtered), &encoding)?
    };
    chain.filtering.warnings.splice(..0, notices.texts(&[Level::Warning]));
    let mut remarks: Vec<String> =
        written.warnings.iter().chain(&written.notes).map(|remark| without_flag_advice(remark) + ".").collect();
    remarks.extend(chain.filtering.warnings.iter().map(|warning| without_flag_advice(warning)));
    if written.clipped > 0 {
        remarks.insert(
            0,
            format!("{} samples were clipped: save as f32, add an offset or rescale to keep them.", written.clipped),
        );
    }
    let warns = written.clipped > 0 || !written.warnings.is_empty() || !chain.filtering.warnings.is_empty();
    Ok(Answer::Wrote { path, remarks, warns })
}

pub fn save_plot(plot: &Plot, paper: Paper, path: PathBuf) -> Result<Answer> {
    output::write(plot, &path, paper)?;
    Ok(Answer::Wrote { path, remarks: Vec::new(), warns: false })
}
