//! From the image's options in the window to the engine's.

use std::path::PathBuf;

use crate::engine::Result;
use crate::engine::analysis::word_length;
use crate::engine::apply::Options;
use crate::engine::apply::boundary::{Boundary, Map, Solver};
use crate::engine::design::ImageOptions;
use crate::engine::filter::System;
use crate::files::process::read_map;

/// The mask and the strength map.
pub type MapPaths = [Option<PathBuf>; 2];
pub type Maps = [Option<Map>; 2];

/// A draft has not been rounded yet.
pub fn has_word_length(system: &System, bits: Option<u32>) -> bool {
    bits.is_some_and(|bits| word_length::fits(system, bits))
}

pub fn map_paths(image: &ImageOptions, system: &System) -> MapPaths {
    [&image.mask, &image.strength].map(|path| image.condition_for(system).and(path.clone()))
}

pub fn read_maps([mask, strength]: &MapPaths) -> Result<Maps> {
    let read = |path: &Option<PathBuf>, name: &str| {
        path.as_deref().map(read_map).transpose().map_err(|error| error.within(name))
    };
    Ok([read(mask, "the mask")?, read(strength, "the strength map")?])
}

pub fn options_with(image: &ImageOptions, system: &System, [mask, strength]: Maps) -> Options {
    let bandwidth =
        image.bandwidth.filter(|_| matches!(image.solver, Solver::Banded | Solver::Cyclic)).map(usize::from);
    let boundary = image.condition_for(system).map(|condition| Boundary {
        condition,
        solver: image.solver,
        bandwidth,
        mask,
        strength,
    });
    Options {
        border: image.border,
        tone: image.tone,
        continue_patterns: image.continue_patterns,
        boundary,
        part: (!system.is_real()).then_some(image.part),
        ..Options::default()
    }
}

/// The engine's options for filtering with `system`. It reads the maps from their files.
pub fn options(image: &ImageOptions, system: &System) -> Result<Options> {
    Ok(options_with(image, system, read_maps(&map_paths(image, system))?))
}
