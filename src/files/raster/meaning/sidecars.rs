//! Reads and writes sidecars, the small metadata files beside a raster: a world file, a .prj and GDAL's .aux.xml.

use std::path::{Path, PathBuf};

use super::header::{Header, Scale};
use super::place::{Crs, Georeference};
use crate::engine::numeric::point;
use crate::engine::{Result, failure};
use crate::files::atomic::Draft;
use crate::files::text::exact;
use crate::files::{about, atomic, suffix, text};

/// Sidecars of this size or more are ignored. It is a generous limit, since real ones are small text files.
const MAX_BYTES: u64 = 16 << 20;
/// Suffixes of files that never own a .prj or a world file, since no program looks for one beside them.
const WITHOUT_SIDECARS: [&str; 10] = ["npy", "npz", "json", "fits", "mrc", "sgy", "segy", "su", "svg", "log"];

pub fn appended(path: &Path, ending: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(ending);
    name.into()
}

/// Returns the three conventional names for a world file. For .tif they end in .tfw, .tifw and .wld.
fn world_files(path: &Path) -> [PathBuf; 3] {
    let suffix = suffix(path);
    let short: String = suffix.chars().take(1).chain(suffix.chars().last()).chain(['w']).collect();
    [short, suffix + "w", "wld".into()].map(|suffix| path.with_extension(suffix))
}

/// Reads a sidecar, whose suffix may also be in upper case. Returns `None` if it is missing or is not text.
fn text_of(path: &Path) -> Option<String> {
    let mut spellings = [path.into(), path.with_extension(suffix(path).to_uppercase())].into_iter();
    let path: PathBuf =
        spellings.find(|path| path.metadata().is_ok_and(|file| file.is_file() && file.len() < MAX_BYTES))?;
    text::decode(&std::fs::read(path).ok()?)
}

fn six_numbers(text: &str, is_separator: impl Fn(char) -> bool) -> Result<[f64; 6]> {
    let numbers: Option<Vec<f64>> =
        text.split(is_separator).filter(|word| !word.trim().is_empty()).map(text::number).collect();
    numbers
        .and_then(|numbers| numbers.try_into().ok())
        .ok_or_else(|| failure!(Malformed, "a georeference needs six numbers; correct or remove the file"))
}

/// Adds the metadata in the sidecars of the raster at `path` to `header`.
pub fn read(path: &Path, header: &mut Header, may_have_a_world_file: bool) -> Result<()> {
    let world = world_files(path).into_iter().filter(|_| may_have_a_world_file && header.georeference.is_none());
    let world = world.into_iter().find_map(|path| Some((text_of(&path)?, path)));
    let mut georeference = header.georeference;
    if let Some((text, path)) = world {
        let [xx, xy, yx, yy, east, north] = about(&path, || six_numbers(&text, char::is_whitespace))?;
        georeference =
            Some(Georeference { corner: point(east, north), steps: [point(xx, xy), point(yx, yy)] }.centre_to_corner());
        header.has_world_file = true;
    }
    if let Some(wkt) =
        text_of(&path.with_extension("prj")).filter(|_| georeference.is_some() && header.crs == Crs::default())
    {
        header.crs = Crs::of_wkt(&wkt);
    }
    let auxiliary = appended(path, ".aux.xml");
    if let Some(xml) = text_of(&auxiliary) {
        about(&auxiliary, || read_auxiliary(&xml, header, &mut georeference))?;
    }
    if let Some(georeference) = georeference {
        header.locate(georeference);
    }
    Ok(())
}

/// Reads an .aux.xml file. As in GDAL, its values override the raster's own.
fn read_auxiliary(xml: &str, header: &mut Header, georeference: &mut Option<Georeference>) -> Result<()> {
    let document =
        roxmltree::Document::parse(xml).map_err(|error| failure!(Malformed, "{error}; correct or remove the file"))?;
    let child = |node: roxmltree::Node, name: &str| {
        Some(node.children().find(|child| child.has_tag_name(name))?.text()?.to_owned())
    };
    let root = document.root_element();
    if let Some(wkt) = child(root, "SRS") {
        header.crs = Crs::of_wkt(&wkt);
    }
    if let Some(numbers) = child(root, "GeoTransform") {
        let [east, xx, yx, north, xy, yy] = six_numbers(&numbers, |c| c == ',')?;
        *georeference = Some(Georeference { corner: point(east, north), steps: [point(xx, xy), point(yx, yy)] });
        header.has_world_file = true;
    }
    let mut scales = header.scales.clone();
    scales.resize(header.count, Scale::NONE);
    for (band, scale) in root.children().filter(|child| child.has_tag_name("PAMRasterBand")).zip(&mut scales) {
        let number = |name: &str| text::number(&child(band, name)?);
        header.no_data = number("NoDataValue").or(header.no_data);
        *scale =
            Scale { factor: number("Scale").unwrap_or(scale.factor), offset: number("Offset").unwrap_or(scale.offset) };
    }
    header.scale_by(scales)
}

/// The changes to make to the sidecars of a raster that is being written.
#[derive(Default)]
pub struct Plan {
    pub drafts: Vec<Draft>,
    /// Sidecars of the file that is being replaced, which are deleted with it.
    pub stale: Vec<PathBuf>,
    /// Sidecars that may belong to another file. They are kept, although other programs will read them with the new
    /// raster.
    pub conflicting: Vec<PathBuf>,
}

/// What to do about the .prj file of a raster that is being written.
pub enum Projection<'a> {
    Write(&'a str),
    /// The raster is georeferenced in an unknown system, so other programs would trust any old .prj.
    Unknown,
    /// No program will look for a .prj.
    Unneeded,
}

/// Whether another file that differs from `path` only in its suffix may own the `sidecars`.
fn has_a_namesake(path: &Path, sidecars: &[PathBuf]) -> bool {
    let is_namesake = |name: &Path| {
        let is_own = sidecars.iter().map(PathBuf::as_path).chain([path]).any(|own| own.file_name() == name.file_name());
        name.file_stem() == path.file_stem() && !is_own && !WITHOUT_SIDECARS.contains(&suffix(name).as_str())
    };
    let entries = atomic::folder_of(path).read_dir();
    entries.is_ok_and(|entries| entries.flatten().any(|entry| is_namesake(Path::new(&entry.file_name()))))
}

/// Plans the sidecars of a raster. `path` is the raster's, without any `.gz`, and `is_replaced` says whether a file is
/// already there.
pub fn plan(path: &Path, is_replaced: bool, world: Option<Georeference>, projection: Projection) -> Result<Plan> {
    let [world_file, long, general] = world_files(path);
    let prj = path.with_extension("prj");
    let all = [world_file.clone(), long.clone(), general.clone(), prj.clone()];
    let mut plan = Plan::default();
    let mut own = vec![long, appended(path, ".aux.xml"), appended(path, ".ovr"), appended(path, ".msk")];
    // A .wld or a .prj may belong to any file with the same stem, whatever its suffix.
    let mut shared = vec![general];
    match world {
        Some(place @ Georeference { steps: [across, down], .. }) => {
            let centre = place.at(0.5, 0.5);
            let lines = [across.x, across.y, down.x, down.y, centre.x, centre.y].map(|number| exact(number) + "\n");
            plan.drafts.push(Draft::holding(&world_file, lines.concat().as_bytes())?);
        }
        None => own.push(world_file),
    }
    match projection {
        Projection::Write(wkt) => plan.drafts.push(Draft::holding(&prj, wkt.as_bytes())?),
        Projection::Unknown => shared.push(prj),
        Projection::Unneeded => {}
    }
    for (sidecars, are_shared) in [(own, false), (shared, true)] {
        for sidecar in sidecars.into_iter().filter(|sidecar| sidecar.is_file()) {
            let is_stale = is_replaced && !(are_shared && has_a_namesake(path, &all));
            if is_stale { plan.stale.push(sidecar) } else { plan.conflicting.push(sidecar) }
        }
    }
    Ok(plan)
}
