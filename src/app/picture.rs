//! The image in the workbench, and where it came from.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::derived::Same;
use crate::engine::Result;
use crate::engine::raster::Raster;
use crate::engine::raster::scenes::Scene;
use crate::files::raster::{self, Header};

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

pub fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

impl Picture {
    pub fn load(source: Source) -> Result<Self> {
        let (header, raster) = match &source {
            Source::File(path) => raster::read(path)?,
            Source::Sample(scene) => {
                let raster = scene.raster();
                (Header::of(&raster)?, raster)
            }
        };
        let levels = match (raster.channels.white, bulk_range(&raster)) {
            (Some(white), _) if white <= 255.0 => [0.0, white],
            (_, [low, high]) if low < -0.3 * high && high > -0.3 * low => [-high.max(-low), high.max(-low)],
            (_, [low, high]) if high > low => [low, high],
            (_, [level, _]) => [level - 1.0, level + 1.0],
        };
        Ok(Self { source, header, raster: Same::new(raster), levels })
    }

    pub fn name(&self) -> String {
        match &self.source {
            Source::Sample(scene) => scene.to_string(),
            Source::File(path) => file_name(path),
        }
    }
}

/// The range of `value` over a raster of `size`, from a sample of its pixels, without the outer 0.2 % at each end.
pub fn bulk_range_of([width, height]: [usize; 2], value: impl Fn(usize, usize) -> f64) -> [f64; 2] {
    let mut random = fastrand::Rng::with_seed(0);
    let mut values: Vec<f64> =
        (0..8000).map(|_| value(random.usize(..width), random.usize(..height))).filter(|v| v.is_finite()).collect();
    values.sort_by(f64::total_cmp);
    [values.len() / 500, values.len().saturating_sub(1 + values.len() / 500)]
        .map(|index| values.get(index).copied().unwrap_or(0.0))
}

pub fn bulk_range(raster: &Raster) -> [f64; 2] {
    bulk_range_of(raster.size(), |x, y| raster.colour(x, y)[(x + y) % 3])
}
