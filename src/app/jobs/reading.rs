//! Tasks that open files and pasted text.

use std::path::{Path, PathBuf};

use super::samples;
use super::tasks::Answer;
use crate::app::state::Pending;
use crate::app::state::document::{Document, OwnFile};
use crate::app::state::editing::coefficients::one_over;
use crate::app::state::picture::{Picture, Source};
use crate::app::state::work::Work;
use crate::engine::design::presets::Preset;
use crate::engine::filter::System;
use crate::engine::{Error, Result, failure};
use crate::files::atomic::{Fingerprint, folder_of};
use crate::files::filter_file::FilterFile;
use crate::files::raster::{self, ReadOptions};
use crate::files::{document, json};

/// A plain array no larger than this is opened as a kernel, not as an image.
const KERNEL_SIDE: usize = 64;

pub fn picture(source: Source) -> Result<Picture> {
    let (header, raster) = samples::read_page(&source, 0, &ReadOptions::default())?;
    Ok(Picture::new(source, header, raster))
}

pub fn picture_read_as(picture: &Picture, reading: ReadOptions) -> Result<Answer> {
    let Source::File(path) = &picture.source else { return Ok(Answer::Nothing) };
    let page = if reading.gather == picture.reading.gather { picture.page } else { 0 };
    let (header, raster) = raster::read_page(path, page, &reading)?;
    Ok(Answer::ReadAgain(Box::new(Picture { page, reading, ..Picture::new(picture.source.clone(), header, raster) })))
}

/// On the levels of the last page where those suit it, so that pages can be compared.
pub fn page(picture: Picture, page: usize) -> Result<Answer> {
    let (header, raster) = samples::read_page(&picture.source, page, &picture.reading)?;
    let mut turned = Picture { page, reading: picture.reading, ..Picture::new(picture.source, header, raster) };
    let ([low, high], [own_low, own_high]) = (picture.levels, turned.levels);
    let shared = own_high.min(high) - own_low.max(low);
    if shared > 0.8 * (own_high - own_low) && shared > 0.4 * (high - low) {
        turned.levels = picture.levels;
    }
    Ok(Answer::Turned(Box::new(turned)))
}

/// Opens each path. A design brings the image that it was saved with, unless an image is among the paths.
pub fn open_all(paths: Vec<PathBuf>) -> Vec<Result<(Pending, Option<PathBuf>)>> {
    let mut opened: Vec<_> = paths.into_iter().map(open).collect();
    if opened.iter().flatten().any(|(pending, _)| matches!(pending, Pending::Picture(_))) {
        return opened;
    }
    for (pending, _) in opened.iter_mut().flatten() {
        let Pending::Document(incoming) = pending else { continue };
        match incoming.source.clone().map(picture).transpose() {
            Ok(picture) => incoming.picture = picture,
            Err(error) => incoming.notes.push(format!("the design's image was not opened: {error}")),
        }
    }
    opened
}

/// What a path or a preset's name stands for, and the file if it is one.
fn open(path: PathBuf) -> Result<(Pending, Option<PathBuf>)> {
    if let Some(preset) = path.to_str().and_then(Preset::named).filter(|_| !path.exists()) {
        return Ok((Pending::Preset(preset), None));
    }
    let opened = if json::is_json(&raster::head(&path)?) { open_json(&path)? } else { open_array(&path)? };
    Ok((opened, Some(path)))
}

fn work_of(document: document::Document, path: &Path) -> Work {
    Work::of(document, &path.file_stem().unwrap_or_default().to_string_lossy())
}

/// The image that a document was saved with, as its file names it.
pub fn saved_image(document: &document::Document) -> Option<Source> {
    let design = match document {
        document::Document::Design(design) => design,
        document::Document::Filter(file) => file.settings()?,
        document::Document::Matrix { .. } => return None,
    };
    design.workbench.source.clone()
}

fn open_json(path: &Path) -> Result<Pending> {
    // Before the contents, so that a change between the two counts as a change on disk.
    let fingerprint = Fingerprint::of_file(path)?;
    let read = document::Document::read(path)?;
    let mut image = saved_image(&read);
    let work = work_of(read, path);
    let path = path.canonicalize()?;
    if let Some(Source::File(image)) = &mut image {
        *image = folder_of(&path).join(&image);
    }
    let file = fingerprint.map(|fingerprint| OwnFile { path, fingerprint, holds_coefficients: work.given.is_some() });
    Ok(Pending::document(Document::saved(work, file), Vec::new(), image))
}

fn open_kernel(path: &Path) -> Result<Pending> {
    let kernel = document::Document::read(path)?;
    let notes = kernel.notes().to_vec();
    // Save writes JSON, so this is not its file.
    Ok(Pending::document(Document::saved(work_of(kernel, path), None), notes, None))
}

fn open_array(path: &Path) -> Result<Pending> {
    let picture = match picture(Source::File(std::path::absolute(path)?)) {
        Ok(picture) => picture,
        // Only a kernel may be complex.
        Err(error) if matches!(error.cause(), Error::Unsupported(_)) => return open_kernel(path).or(Err(error)),
        Err(error) => return Err(error),
    };
    let header = &picture.header;
    let is_plain =
        header.count == 1 && header.pages == 1 && header.sampling.is_none() && header.channels.white.is_none();
    let may_be_kernel = is_plain && header.size.iter().all(|side| *side < KERNEL_SIDE);
    let kernel = may_be_kernel.then(|| open_kernel(path).ok()).flatten();
    Ok(kernel.unwrap_or_else(|| Pending::Picture(Box::new(picture))))
}

pub fn paste(text: &str) -> Result<Answer> {
    let pasted = document::Document::parse(text).map_err(|error| error.within("the pasted text"))?;
    let notes = pasted.notes().to_vec();
    Ok(Answer::Pasted(Box::new(Work::of(pasted, "Pasted filter")), notes))
}

pub fn paste_denominator(text: &str) -> Result<Answer> {
    let pasted = document::Document::parse(text).map_err(|error| error.within("the pasted text"))?;
    let notes = pasted.notes().to_vec();
    let document::Document::Matrix { taps, .. } = pasted else {
        return Err(failure!(
            WrongKind,
            "the pasted text is a whole design or filter, and no denominator; paste it as it is"
        ));
    };
    let file = FilterFile::new(one_over(&System::fir(taps))?, None);
    Ok(Answer::Pasted(Box::new(Work::of(document::Document::Filter(file), "Pasted denominator")), notes))
}

pub fn check_file(file: OwnFile) -> Answer {
    match Fingerprint::of_file(&file.path) {
        Ok(found) if found == Some(file.fingerprint) => Answer::Nothing,
        found => Answer::Lost { exists: found != Ok(None), file },
    }
}
