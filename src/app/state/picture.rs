//! The image in the workbench, and where it came from.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::Same;
use super::document::file_name;
use crate::engine::raster::Raster;
use crate::engine::raster::levels::bulk_range;
use crate::engine::raster::scenes::Scene;
use crate::files::raster::Header;

/// Values swing about zero if those on the weaker side reach this share of the others.
const SIGNED_SHARE: f64 = 0.3;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Source {
    Sample(Scene),
    File(PathBuf),
}

#[derive(Clone)]
pub struct Picture {
    pub source: Source,
    pub header: Header,
    /// The first page.
    pub raster: Same<Raster>,
    /// The values shown as black and as white.
    pub levels: [f64; 2],
}

impl Picture {
    pub fn new(source: Source, header: Header, raster: Raster) -> Self {
        let [low, high] = bulk_range(&raster);
        let levels = match raster.channels.white {
            Some(white) if white <= 255.0 => [0.0, white],
            _ if low < -SIGNED_SHARE * high && high > -SIGNED_SHARE * low => [-high.max(-low), high.max(-low)],
            _ if high > low => [low, high],
            _ => [low - 1.0, low + 1.0],
        };
        Self { source, header, raster: Same::new(raster), levels }
    }

    /// The middle of its range, where its samples are unsigned integers.
    pub fn mid_grey(&self) -> Option<f64> {
        self.header.kind.range().filter(|[low, _]| *low == 0.0).map(|[_, high]| (high + 1.0) / 2.0)
    }

    pub fn name(&self) -> String {
        match &self.source {
            Source::Sample(scene) => scene.to_string(),
            Source::File(path) => file_name(path),
        }
    }
}
