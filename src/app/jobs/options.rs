//! The options with which the window filters its image.

use std::path::{Path, PathBuf};

use crate::engine::Result;
use crate::engine::apply::Options;
use crate::engine::apply::boundary::Map;
use crate::engine::design::Design;
use crate::engine::filter::System;
use crate::engine::job::{Defaults, Notices, Overrides, ReadMap, files_of};
use crate::engine::steps;
use crate::files::process::read_map;

/// The paths of the rasters that the options and the steps refer to, each with its name for error messages. The rasters
/// are read once and cached.
pub type MapPaths = Vec<(PathBuf, &'static str)>;
pub type Maps = Vec<Map>;

pub fn map_paths(design: &Design, system: &System) -> MapPaths {
    let image = &design.workbench.image;
    let named = [
        (&image.mask, "the mask"),
        (&image.strength, "the strength map"),
        (&image.boundary_values, "the boundary values"),
    ];
    let option_paths =
        named.into_iter().filter_map(|(path, name)| image.condition_for(system).and(path.clone()).zip(Some(name)));
    option_paths.chain(steps::files(&design.steps).map(|path| (path.clone(), "the other image"))).collect()
}

pub fn read_maps(paths: &MapPaths) -> Result<Maps> {
    paths.iter().map(|(path, name)| read_map(path).map_err(|error| error.within(name))).collect()
}

/// Resolves the design's options for filtering with `system`. Notices are discarded, because the window's controls
/// already show the options.
pub fn options(design: &Design, system: &System, read_map: ReadMap) -> Result<Options> {
    let options =
        Overrides::default().resolve(Some(design), system, Defaults::WINDOW, read_map, &mut Notices::default())?;
    Ok(Options { files: files_of(&design.steps, read_map)?, ..options })
}

/// Like [`options`], but reuses the `maps` that have already been read from `paths`.
pub fn options_with(design: &Design, system: &System, paths: &MapPaths, maps: &Maps) -> Result<Options> {
    let kept = |path: &Path| paths.iter().zip(maps).find(|((known, _), _)| known == path).map(|(_, map)| map.clone());
    options(design, system, &|path| kept(path).map_or_else(|| read_map(path), Ok))
}
