//! The image in the workbench, and where it came from.

use super::Same;
use super::document::file_name;
use crate::engine::design::ImageSource;
use crate::engine::raster::Raster;
use crate::engine::raster::levels::bulk_range;
use crate::engine::spec::{Dimension, PIXELS, Sampling, Spacing};
use crate::files::raster::{Header, ReadOptions};
use crate::plots::chart::Axis;

/// Data is displayed as signed if its range on one side of zero is more than this fraction of its range on the other.
/// The value is empirical.
const SIGNED_SHARE: f64 = 0.3;

pub type Source = ImageSource;

#[derive(Clone)]
pub struct Picture {
    pub source: Source,
    pub reading: ReadOptions,
    pub header: Header,
    pub page: usize,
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
        Self { source, reading: ReadOptions::default(), header, page: 0, raster: Same::new(raster), levels }
    }

    /// Returns the middle of the sample type's range, if the samples are unsigned integers.
    pub fn mid_grey(&self) -> Option<f64> {
        self.header.kind.range().filter(|[low, _]| *low == 0.0).map(|[_, high]| (high + 1.0) / 2.0)
    }

    /// Returns the image's sample spacing, with degrees converted to metres. Without one, the spacing is one pixel.
    pub fn sampling(&self) -> Sampling {
        self.header.sampling.as_ref().map_or_else(Sampling::pixels, Sampling::grounded)
    }

    pub fn has_data(&self) -> bool {
        let [width, height] = self.raster.size();
        (0..height).any(|y| (0..width).any(|x| self.raster.value(0, x, y).is_finite()))
    }

    /// Whether the y axis is time, as in a seismic section.
    pub fn is_seismic(&self) -> bool {
        self.header.sampling.as_ref().is_some_and(|sampling| sampling.y.dimension() == Some(Dimension::Time))
    }

    /// Returns the x and y axes, which convert positions in pixels from the top left corner to the data's units.
    pub fn axes(&self) -> [Axis; 2] {
        let Header { sampling, georeference, .. } = &self.header;
        let Some(Sampling { x, y, .. }) = sampling else {
            return [Axis::new("x", PIXELS), Axis::new("y", PIXELS)];
        };
        let axis = |name: &str, spacing: &Spacing| Axis { scale: spacing.step, ..Axis::new(name, &spacing.unit) };
        let Some(place) = georeference.filter(|place| place.is_aligned()) else {
            return [axis("x", x), axis(if self.is_seismic() { "time" } else { "y" }, y)];
        };
        let is_global = x.dimension() == Some(Dimension::Angle);
        let [east, north] = if is_global { ["longitude", "latitude"] } else { ["easting", "northing"] };
        let east = Axis { offset: place.corner.x, scale: place.steps[0].x, ..axis(east, x) };
        [east, Axis { offset: place.corner.y, scale: place.steps[1].y, ..axis(north, y) }]
    }

    pub fn name(&self) -> String {
        match &self.source {
            Source::Sample(scene) => scene.to_string(),
            Source::File(path) => file_name(path),
        }
    }
}
