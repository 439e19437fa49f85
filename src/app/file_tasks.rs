//! Opening and saving, as tasks that answer with a message.

use std::path::{Path, PathBuf};

use super::derived::Same;
use super::message::Message;
use super::picture::{Picture, Source, file_name};
use super::work::{Solved, Work};
use crate::engine::apply::{Filtering, Options};
use crate::engine::design::Design;
use crate::engine::design::presets::Preset;
use crate::engine::filter::System;
use crate::engine::raster::Tile;
use crate::engine::spec::{Blur, PlaneArray, Profile};
use crate::engine::{Control, Result, failure};
use crate::files::document::{self, Document, FilterFile};
use crate::files::export::{self, ExportFormat};
use crate::files::process::{Process, read_map};
use crate::files::raster::{self, Encoding};
use crate::files::{atomic, json};

/// A plain array no larger than this is opened as a kernel, not as an image.
const KERNEL_SIDE: usize = 64;

/// A path as people paste it: perhaps quoted, or starting from their home.
pub fn typed_path(text: &str) -> PathBuf {
    let text = text.trim().trim_matches(['"', '\'']);
    text.strip_prefix("~/").zip(dirs::home_dir()).map_or(text.into(), |(rest, home)| home.join(rest))
}

pub fn open(path: PathBuf) -> Result<Message> {
    let preset = path.to_str().and_then(Preset::named).filter(|_| !path.exists());
    if let Some(preset) = preset {
        return Ok(Message::LoadPreset(preset.name));
    }
    let (head, name) = (raster::head(&path)?, path.file_stem().unwrap_or_default().to_string_lossy().into_owned());
    if !json::is_json(&head) {
        let picture = Picture::load(Source::File(std::path::absolute(&path)?))?;
        let header = &picture.header;
        let plain =
            header.count == 1 && header.pages == 1 && header.sampling.is_none() && header.channels.white.is_none();
        let small = plain && header.size.iter().all(|side| *side < KERNEL_SIDE);
        return Ok(match small.then(|| Document::read(&path)) {
            Some(Ok(kernel)) => Message::Opened(Work::of(kernel, &name), Some(path)),
            _ => Message::OpenedPicture(picture),
        });
    }
    Ok(Message::Opened(Work::of(Document::read(&path)?, &name), Some(path)))
}

/// A part of a design, or of the filtering, that comes from a file.
#[derive(Clone, Copy)]
pub enum Slot {
    ImpulseResponse,
    Mask,
    Strength,
    /// For the band of this index.
    Array(usize),
    PointSpread(usize),
}

impl Slot {
    pub fn title(self) -> &'static str {
        match self {
            Self::ImpulseResponse => "Load an impulse response to fit",
            Self::Array(_) => "Load an array of gains, with zero frequency in its middle",
            Self::PointSpread(_) => "Load a point-spread function",
            Self::Mask => "Load a mask: only its bright pixels are filtered",
            Self::Strength => "Load a strength map: black leaves a pixel, white filters it fully",
        }
    }
}

pub fn load(slot: Slot, mut design: Design, path: PathBuf) -> Message {
    Message::task(move || {
        match slot {
            Slot::Mask | Slot::Strength => return read_map(&path).map(|map| Message::SetMap(slot, map)),
            Slot::Array(index) | Slot::PointSpread(index) => {
                let (header, array) = raster::read(&path)?;
                let (values, profile) =
                    (array.grey(Tile::whole(header.size)), design.bands.get_mut(index).map(|band| &mut band.profile));
                let loaded = match (slot, profile) {
                    (Slot::PointSpread(_), Some(Some(Profile::Deblur { blur, .. }))) => {
                        Blur::of_point_spread(&values).map(|loaded| *blur = loaded)
                    }
                    (_, Some(profile)) => PlaneArray::new(&(values / header.channels.white.unwrap_or(1.0)))
                        .map(|rows| *profile = Some(Profile::Array { rows })),
                    _ => Ok(()),
                };
                loaded.map_err(|error| error.within(path.display()))?;
            }
            Slot::ImpulseResponse => design.method.options.set_target(document::read_impulse_response(&path)?)?,
        }
        Ok(Message::SetDesign(design))
    })
}

fn wrote(path: &Path) -> String {
    format!("Saved {}.", file_name(path))
}

/// Saves the design, or the filter if its coefficients did not come from the design.
pub fn save(work: Work, path: PathBuf) -> Message {
    Message::task(move || {
        let design = (!work.design.bands.is_empty() || work.given.is_none()).then(|| work.design.clone());
        design
            .iter()
            .try_for_each(|design| design.spec().map(drop))
            .map_err(|error| error.within("not saved, since it would not open again"))?;
        let text = match &work.given {
            Some(system) => system.check().map(|()| FilterFile { system: (**system).clone(), design }.to_json(None))?,
            None => json::pretty(&design),
        };
        atomic::write_bytes(&path, text.as_bytes())?;
        Ok(Message::Saved(work, path.clone(), wrote(&path)))
    })
}

/// Exports to a file, or with no path to the clipboard.
pub fn export(work: Work, solved: Same<Solved>, format: ExportFormat, path: Option<PathBuf>) -> Message {
    Message::task(move || {
        let verdict = solved.verdict.as_ref().ok_or_else(|| failure!(Invalid, "the design has not finished"))?;
        let exported = export::render(&verdict.filter_file(&work), format, work.bits, &Control::default())?;
        let Some(path) = path else {
            return String::from_utf8(exported.bytes)
                .map(Message::Copy)
                .map_err(|_| failure!(Unsupported, "this format is not text; export it to a file"));
        };
        atomic::write_bytes(&path, &exported.bytes)?;
        let report = [wrote(&path)].into_iter().chain(exported.notes).collect::<Vec<_>>().join(" ");
        Ok(if format == ExportFormat::Json { Message::Saved(work, path, report) } else { Message::Notice(report) })
    })
}

pub fn save_image(
    system: Same<System>,
    picture: Picture,
    (options, encoding): (Options, Encoding),
    path: PathBuf,
) -> Message {
    Message::task(move || {
        let control = Control::default();
        let mut filtering = Filtering::new(system.0, options, &control)?;
        let written = match &picture.source {
            Source::File(input) if picture.header.pages > 1 => {
                Process { filtering: &mut filtering, encoding: &encoding, memory: None, control: &control }
                    .run(input, &path)?
                    .written
            }
            _ => {
                let filtered = filtering.run(&picture.raster, Tile::whole(picture.raster.size()), &control)?;
                raster::write(&path, &mut (&picture.header, &filtered), &encoding)?
            }
        };
        let clipped =
            format!("{} samples were clipped: save as f32, add an offset or rescale to keep them.", written.clipped);
        let remarks =
            [wrote(&path)].into_iter().chain((written.clipped > 0).then_some(clipped)).chain(written.warnings);
        Ok(Message::Notice(remarks.collect::<Vec<_>>().join(" ")))
    })
}

pub fn save_text(text: String, path: PathBuf) -> Message {
    Message::task(move || atomic::write_bytes(&path, text.as_bytes()).map(|()| Message::Notice(wrote(&path))))
}
