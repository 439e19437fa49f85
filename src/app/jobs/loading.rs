//! Tasks that fill in part of the design, either from a file or by estimating it from the image.

use std::path::{Path, PathBuf};

use super::tasks::Answer;
use crate::app::state::Notice;
use crate::app::state::dialog::Slot;
use crate::app::state::editing::Edit;
use crate::app::state::message::Estimate;
use crate::app::ui::text::sentence;
use crate::engine::design::Design;
use crate::engine::design::from_image::{Deblurring, Denoising};
use crate::engine::raster::{Raster, Tile};
use crate::engine::spec::{Blur, Formula, PlaneArray, Profile};
use crate::engine::steps::Operation;
use crate::engine::{Control, Result, ensure, failure};
use crate::files::document;
use crate::files::paths;
use crate::files::process::read_map;
use crate::files::raster;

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

/// Reads a file, and answers with the edit that puts its contents into `slot`.
pub fn load(slot: Slot, design: Design, path: &Path) -> Result<Answer> {
    let mut remark = None;
    let edit = edit_from(slot, design, path, &mut remark)?;
    Ok(Answer::Edited { edit: Box::new(edit), remark })
}

fn edit_from(slot: Slot, mut design: Design, path: &Path, remark: &mut Option<Notice>) -> Result<Edit> {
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
        Slot::PointSpread(band) => {
            let mut blur = document::read_point_spread(path)?;
            *remark = blur.remove_offset(None)?.map(|level| Notice::news(sentence(&Deblurring::note_on_offset(level))));
            with_blur(design, band, blur)
        }
        Slot::OtherOfStep(index) => {
            if let Some(Operation::Synthesize(fields)) = design.steps.get_mut(index).map(|step| &mut step.operation) {
                fields.other = Some(path_to_keep(path)?);
            }
            Ok(Edit::Steps(design.steps))
        }
        Slot::Mask | Slot::Strength | Slot::BoundaryValues => {
            let mut image = design.workbench.image;
            let field = match slot {
                Slot::Mask => &mut image.mask,
                Slot::Strength => &mut image.strength,
                _ => &mut image.boundary_values,
            };
            *field = Some(path_to_keep(path)?);
            Ok(Edit::Image(image))
        }
    }
}

/// Checks that `path` is a readable raster, and returns it in the canonical form that a design stores.
fn path_to_keep(path: &Path) -> Result<PathBuf> {
    read_map(path)?;
    let path = paths::resolved(path)?;
    ensure!(
        path.to_str().is_some(),
        Unsupported,
        "{}: a design can only hold a path that is Unicode; rename it",
        path.display()
    );
    Ok(path)
}

/// Estimates a band's target profile from `part` of an image, and answers with the edit that sets it.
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
