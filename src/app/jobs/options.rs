//! The options with which the window filters its image.

use std::path::{Path, PathBuf};

use crate::engine::Result;
use crate::engine::apply::Options;
use crate::engine::apply::boundary::Map;
use crate::engine::design::{Design, ImageOptions};
use crate::engine::filter::System;
use crate::engine::job::{Defaults, Notices, Overrides, ReadMap};
use crate::files::process::read_map;

/// The mask and the strength map, which are read once and kept.
pub type MapPaths = [Option<PathBuf>; 2];
pub type Maps = [Option<Map>; 2];

pub fn map_paths(image: &ImageOptions, system: &System) -> MapPaths {
    [&image.mask, &image.strength].map(|path| image.condition_for(system).and(path.clone()))
}

pub fn read_maps([mask, strength]: &MapPaths) -> Result<Maps> {
    let read = |path: &Option<PathBuf>, name: &str| {
        path.as_deref().map(read_map).transpose().map_err(|error| error.within(name))
    };
    Ok([read(mask, "the mask")?, read(strength, "the strength map")?])
}

/// The controls show the options, so the notices about them are left out.
pub fn options(design: &Design, system: &System, read_map: ReadMap) -> Result<Options> {
    Overrides::default().resolve(Some(design), system, Defaults::WINDOW, read_map, &mut Notices::default())
}

/// [`options`], with the maps that have been read from `paths` already.
pub fn options_with(design: &Design, system: &System, paths: &MapPaths, maps: &Maps) -> Result<Options> {
    let kept = |path: &Path| paths.iter().zip(maps).find(|(known, _)| known.as_deref() == Some(path))?.1.clone();
    options(design, system, &|path| kept(path).map_or_else(|| read_map(path), Ok))
}
