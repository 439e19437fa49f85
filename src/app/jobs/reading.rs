//! Tasks that read: opening files, and working out a part of the design from a file or from the image.

use std::path::{Path, PathBuf};

use super::tasks::Answer;
use crate::app::state::dialog::Slot;
use crate::app::state::document::{Document, OwnFile};
use crate::app::state::editing::Edit;
use crate::app::state::editing::coefficients::one_over;
use crate::app::state::message::Estimate;
use crate::app::state::picture::{Picture, Source};
use crate::app::state::work::Work;
use crate::app::state::{Notice, Pending};
use crate::app::ui::text::sentence;
use crate::engine::design::Design;
use crate::engine::design::from_image::{Deblurring, Denoising};
use crate::engine::design::presets::Preset;
use crate::engine::filter::System;
use crate::engine::raster::{Raster, Tile};
use crate::engine::spec::{Blur, Formula, PlaneArray, Profile, Sampling, Spacing};
use crate::engine::steps::Operation;
use crate::engine::{Control, Error, Result, ensure, failure};
use crate::files::atomic::{Fingerprint, folder_of};
use crate::files::filter_file::FilterFile;
use crate::files::process::read_map;
use crate::files::raster::{self, Header, Reading};
use crate::files::{document, json};

/// A plain array no larger than this is opened as a kernel, not as an image.
const KERNEL_SIDE: usize = 64;

pub fn picture(source: Source) -> Result<Picture> {
    let (header, raster) = match &source {
        Source::File(path) => raster::read(path)?,
        Source::Sample(scene) => {
            let raster = scene.raster();
            let steps = scene.metres_and_seconds();
            let sampling = steps.map(|steps| Sampling::new(Spacing::new(steps.x, "m"), Spacing::new(steps.y, "s")));
            (Header { sampling, ..Header::of(&raster)? }, raster)
        }
    };
    Ok(Picture::new(source, header, raster))
}

pub fn picture_read_as(picture: &Picture, reading: Reading) -> Result<Answer> {
    let Source::File(path) = &picture.source else { return Ok(Answer::Nothing) };
    let page = if reading.gather == picture.reading.gather { picture.page } else { 0 };
    let (header, raster) = raster::read_page(path, page, &reading)?;
    Ok(Answer::ReadAgain(Box::new(Picture { page, reading, ..Picture::new(picture.source.clone(), header, raster) })))
}

/// On the levels of the last page where those suit it, so that pages can be compared.
pub fn page(picture: Picture, page: usize) -> Result<Answer> {
    let Source::File(path) = &picture.source else { return Ok(Answer::Nothing) };
    let (header, raster) = raster::read_page(path, page, &picture.reading)?;
    let mut turned = Picture { page, reading: picture.reading, ..Picture::new(picture.source, header, raster) };
    let ([low, high], [own_low, own_high]) = (picture.levels, turned.levels);
    let shared = own_high.min(high) - own_low.max(low);
    if shared > 0.8 * (own_high - own_low) && shared > 0.4 * (high - low) {
        turned.levels = picture.levels;
    }
    Ok(Answer::Turned(Box::new(turned)))
}

/// What a path or a preset's name stands for, and the file if it is one.
pub fn open(path: PathBuf) -> Result<(Pending, Option<PathBuf>)> {
    if let Some(preset) = path.to_str().and_then(Preset::named).filter(|_| !path.exists()) {
        return Ok((Pending::Preset(preset), None));
    }
    let opened = if json::is_json(&raster::head(&path)?) {
        Pending::Document(Box::new(open_json(&path)?), Vec::new())
    } else {
        open_array(&path)?
    };
    Ok((opened, Some(path)))
}

fn work_of(document: document::Document, path: &Path) -> Work {
    Work::of(document, &path.file_stem().unwrap_or_default().to_string_lossy())
}

fn open_json(path: &Path) -> Result<Document> {
    // Before the contents, so that a change between the two counts as a change on disk.
    let fingerprint = Fingerprint::of_file(path)?;
    let mut work = work_of(document::Document::read(path)?, path);
    let path = path.canonicalize()?;
    for map in work.design.workbench.image.map_paths_mut() {
        *map = folder_of(&path).join(&map);
    }
    let file = fingerprint.map(|fingerprint| OwnFile { path, fingerprint, holds_coefficients: work.given.is_some() });
    Ok(Document::saved(work, file))
}

fn open_kernel(path: &Path) -> Result<Pending> {
    let kernel = document::Document::read(path)?;
    let notes = kernel.notes().to_vec();
    // Save writes JSON, so this is not its file.
    Ok(Pending::Document(Box::new(Document::saved(work_of(kernel, path), None)), notes))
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

fn profile_of(design: &mut Design, band: usize) -> Result<&mut Option<Profile>> {
    let band =
        design.bands.get_mut(band).ok_or_else(|| failure!(Invalid, "the design has changed, and that band is gone"))?;
    Ok(&mut band.profile)
}

fn with_blur_of_step(mut design: Design, index: usize, blur: Blur) -> Edit {
    if let Some(Operation::Deconvolve(fields)) = design.steps.get_mut(index).map(|step| &mut step.operation) {
        fields.blur = Some(blur);
    }
    Edit::Steps(design.steps)
}

fn with_blur(mut design: Design, band: usize, new: Blur) -> Result<Edit> {
    let Some(Profile { formula: Formula::Deblur { blur, .. }, .. }) = profile_of(&mut design, band)? else {
        return Err(failure!(Invalid, "the design has changed, and that band no longer deblurs"));
    };
    *blur = new;
    Ok(Edit::Bands(design.bands))
}

/// The edit that puts a file's contents into a part of the design.
pub fn load(slot: Slot, mut design: Design, path: &Path) -> Result<Edit> {
    match slot {
        Slot::ImpulseResponse => {
            design.method.options.set_target(document::read_impulse_response(path)?)?;
            Ok(Edit::Method(design.method))
        }
        Slot::Array(band) => {
            let (header, array) = raster::read(path)?;
            let values = array.grey(Tile::whole(header.size)) / header.channels.white.unwrap_or(1.0);
            let rows = PlaneArray::new(&values).map_err(|error| error.within(path.display()))?;
            *profile_of(&mut design, band)? = Some(Formula::Array { rows }.into());
            Ok(Edit::Bands(design.bands))
        }
        Slot::SpreadOfStep(index) => Ok(with_blur_of_step(design, index, document::read_point_spread(path)?)),
        Slot::PointSpread(band) => with_blur(design, band, document::read_point_spread(path)?),
        Slot::Mask | Slot::Strength => {
            read_map(path)?;
            let path = path.canonicalize()?;
            ensure!(
                path.to_str().is_some(),
                Unsupported,
                "{}: a design can only hold a path that is Unicode; rename it",
                path.display()
            );
            let mut image = design.workbench.image;
            if slot == Slot::Mask {
                image.mask = Some(path)
            } else {
                image.strength = Some(path)
            }
            Ok(Edit::Image(image))
        }
    }
}

/// The edit that sets the target of a band from an image.
pub fn estimate(estimate: Estimate, mut design: Design, band: usize, image: &Raster, part: Tile) -> Result<Answer> {
    let (edit, remark) = match estimate {
        Estimate::Motion => {
            let found = Deblurring::of(&image.grey(part), None)?;
            (with_blur(design, band, found.blur.clone())?, found.doubt())
        }
        Estimate::Wiener => {
            let found = Denoising::of(&image.colour_planes(part), &Control::default())?;
            *profile_of(&mut design, band)? = Some(found.profile.clone());
            (Edit::Bands(design.bands), Some(found.describe()))
        }
    };
    let is_doubtful = matches!(estimate, Estimate::Motion);
    let remark = remark
        .map(|text| if is_doubtful { Notice::warning(sentence(&text), None) } else { Notice::news(sentence(&text)) });
    Ok(Answer::Edited { edit: Box::new(edit), remark })
}
