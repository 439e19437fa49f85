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
use crate::files::paths;
use crate::files::raster::{self, ReadOptions};
use crate::files::{document, json};

/// A plain array is opened as a kernel, not as an image, if both of its sides are shorter than this.
const KERNEL_SIDE: usize = 64;
/// A new page keeps the previous page's display levels if the two ranges overlap by more than these fractions of the
/// new range and of the old one. The first limits clipping, and the second loss of contrast. Both are empirical.
const NEW_RANGE_OVERLAP: f64 = 0.8;
const OLD_RANGE_OVERLAP: f64 = 0.4;

pub fn picture(source: Source) -> Result<Picture> {
    let (header, raster) = samples::read_page(&source, 0, &ReadOptions::default())?;
    Ok(Picture::new(source, header, raster))
}

/// Reads the picture's file again with other options. A change of gathers goes back to the first page.
pub fn picture_read_as(picture: &Picture, reading: ReadOptions) -> Result<Answer> {
    let Source::File(path) = &picture.source else { return Ok(Answer::Nothing) };
    let page = if reading.gather == picture.reading.gather { picture.page } else { 0 };
    let (header, raster) = raster::read_page(path, page, &reading)?;
    Ok(Answer::ReadAgain(Box::new(Picture { page, reading, ..Picture::new(picture.source.clone(), header, raster) })))
}

/// Reads another page of the picture. It keeps the previous page's display levels if they suit it, so that pages can be
/// compared.
pub fn page(picture: Picture, page: usize) -> Result<Answer> {
    let (header, raster) = samples::read_page(&picture.source, page, &picture.reading)?;
    let mut next = Picture { page, reading: picture.reading, ..Picture::new(picture.source, header, raster) };
    let ([low, high], [own_low, own_high]) = (picture.levels, next.levels);
    let overlap = own_high.min(high) - own_low.max(low);
    if overlap > NEW_RANGE_OVERLAP * (own_high - own_low) && overlap > OLD_RANGE_OVERLAP * (high - low) {
        next.levels = picture.levels;
    }
    Ok(Answer::NewPage(Box::new(next)))
}

/// Opens each path. A design also opens the image that it was saved with, unless one of the paths is an image.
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

/// Opens a file, or a preset by its name. The path is returned too if it was a file.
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

/// Returns the image that a document was saved with, as the document's file names it.
pub fn saved_image(document: &document::Document) -> Option<Source> {
    let design = match document {
        document::Document::Design(design) => design,
        document::Document::Filter(file) => file.settings()?,
        document::Document::Matrix { .. } => return None,
    };
    design.workbench.source.clone()
}

fn open_json(path: &Path) -> Result<Pending> {
    // Take the fingerprint before reading the contents, so that a change between the two is detected as a change on
    // disk.
    let fingerprint = Fingerprint::of_file(path)?;
    let read = document::Document::read(path)?;
    let mut image = saved_image(&read);
    let work = work_of(read, path);
    let path = paths::resolved(path)?;
    if let Some(Source::File(image)) = &mut image {
        *image = folder_of(&path).join(&image);
    }
    let file = fingerprint.map(|fingerprint| OwnFile { path, fingerprint, holds_coefficients: work.given.is_some() });
    Ok(Pending::document(Document::saved(work, file), Vec::new(), image))
}

fn open_kernel(path: &Path) -> Result<Pending> {
    let kernel = document::Document::read(path)?;
    let notes = kernel.notes().to_vec();
    // Save writes JSON, so the kernel's file must not become the document's own file.
    Ok(Pending::document(Document::saved(work_of(kernel, path), None), notes, None))
}

/// Opens a file that is not JSON: as a kernel if it is a small plain array, and otherwise as an image.
fn open_array(path: &Path) -> Result<Pending> {
    let picture = match picture(Source::File(std::path::absolute(path)?)) {
        Ok(picture) => picture,
        // Complex arrays are not supported as images, but a kernel may be complex.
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
            "the pasted text is a whole design or filter, not a denominator; paste it as it is"
        ));
    };
    let file = FilterFile::new(one_over(&System::fir(taps))?, None);
    Ok(Answer::Pasted(Box::new(Work::of(document::Document::Filter(file), "Pasted denominator")), notes))
}

/// Checks whether the document's file has been changed or removed since this window last read or wrote it.
pub fn check_file(file: OwnFile) -> Answer {
    match Fingerprint::of_file(&file.path) {
        Ok(found) if found == Some(file.fingerprint) => Answer::Nothing,
        found => Answer::Lost { exists: found != Ok(None), file },
    }
}
