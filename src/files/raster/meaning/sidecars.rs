//! The small files beside a raster that say what it does not: a world file, a .prj, and GDAL's .aux.xml.

use std::path::{Path, PathBuf};

use super::header::{Header, Scale};
use super::place::{Crs, Georeference};
use crate::engine::numeric::point;
use crate::engine::{Result, failure};
use crate::files::atomic::Draft;
use crate::files::text::exact;
use crate::files::{about, atomic, suffix, text};

const LARGEST: u64 = 16 << 20;
/// No program looks for a .prj or a world file beside a file with one of these suffixes.
const WITHOUT_SIDECARS: [&str; 10] = ["npy", "npz", "json", "fits", "mrc", "sgy", "segy", "su", "svg", "log"];

pub fn appended(path: &Path, ending: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(ending);
    name.into()
}

/// .tfw for .tif, and then the two other customs.
fn world_files(path: &Path) -> [PathBuf; 3] {
    let suffix = suffix(path);
    let short: String = suffix.chars().take(1).chain(suffix.chars().last()).chain(['w']).collect();
    [short, suffix + "w", "wld".into()].map(|suffix| path.with_extension(suffix))
}

fn text_of(path: &Path) -> Option<String> {
    let mut spellings = [path.into(), path.with_extension(suffix(path).to_uppercase())].into_iter();
    let path: PathBuf =
        spellings.find(|path| path.metadata().is_ok_and(|file| file.is_file() && file.len() < LARGEST))?;
    text::decode(&std::fs::read(path).ok()?)
}

fn six_numbers(text: &str, between: impl Fn(char) -> bool) -> Result<[f64; 6]> {
    let numbers: Option<Vec<f64>> =
        text.split(between).filter(|word| !word.trim().is_empty()).map(text::number).collect();
    numbers
        .and_then(|numbers| numbers.try_into().ok())
        .ok_or_else(|| failure!(Malformed, "a georeference needs six numbers; mend the file, or move it away"))
}

/// Fills in what the raster at `path` has left unsaid.
pub fn read(path: &Path, header: &mut Header, may_have_a_world_file: bool) -> Result<()> {
    let world = world_files(path).into_iter().filter(|_| may_have_a_world_file && header.georeference.is_none());
    let world = world.into_iter().find_map(|path| Some((text_of(&path)?, path)));
    let mut georeference = header.georeference;
    if let Some((text, path)) = world {
        let [xx, xy, yx, yy, east, north] = about(&path, || six_numbers(&text, char::is_whitespace))?;
        georeference = Some(
            Georeference { corner: point(east, north), steps: [point(xx, xy), point(yx, yy)] }.tied_at_the_middle(),
        );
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

/// As in GDAL, it overrules the raster.
fn read_auxiliary(xml: &str, header: &mut Header, georeference: &mut Option<Georeference>) -> Result<()> {
    let document = roxmltree::Document::parse(xml)
        .map_err(|error| failure!(Malformed, "{error}; mend the file, or move it away"))?;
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

/// What becomes of the files beside a raster that is being written.
#[derive(Default)]
pub struct Plan {
    pub drafts: Vec<Draft>,
    /// These belonged to the file that is being replaced, and are deleted with it.
    pub stale: Vec<PathBuf>,
    /// These may belong to another file, and stay, though programs will read them with the new one.
    pub in_the_way: Vec<PathBuf>,
}

/// What is to be said of a raster's coordinate system in a .prj file.
pub enum Projection<'a> {
    Write(&'a str),
    /// It has a place but no known system, so any .prj would be believed.
    Unknown,
    /// No program will look for one.
    Unneeded,
}

/// Whether another file, with the same name as `path` up to its suffix, may own the `sidecars`.
fn has_a_namesake(path: &Path, sidecars: &[PathBuf]) -> bool {
    let is_namesake = |name: &Path| {
        let is_own = sidecars.iter().map(PathBuf::as_path).chain([path]).any(|own| own.file_name() == name.file_name());
        name.file_stem() == path.file_stem() && !is_own && !WITHOUT_SIDECARS.contains(&suffix(name).as_str())
    };
    let entries = atomic::folder_of(path).read_dir();
    entries.is_ok_and(|entries| entries.flatten().any(|entry| is_namesake(Path::new(&entry.file_name()))))
}

/// `path` is the raster's, without any `.gz`. `is_replaced` says that a file is there already.
pub fn plan(path: &Path, is_replaced: bool, world: Option<Georeference>, projection: Projection) -> Result<Plan> {
    let [world_file, long, general] = world_files(path);
    let prj = path.with_extension("prj");
    let all = [world_file.clone(), long.clone(), general.clone(), prj.clone()];
    let mut plan = Plan::default();
    let mut own = vec![long, appended(path, ".aux.xml"), appended(path, ".ovr"), appended(path, ".msk")];
    // Files of any suffix share these.
    let mut shared = vec![general];
    match world {
        Some(place @ Georeference { steps: [across, down], .. }) => {
            let middle = place.at(0.5, 0.5);
            let lines = [across.x, across.y, down.x, down.y, middle.x, middle.y].map(|number| exact(number) + "\n");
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
            if is_stale { plan.stale.push(sidecar) } else { plan.in_the_way.push(sidecar) }
        }
    }
    Ok(plan)
}
