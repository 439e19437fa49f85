//! What a raster file says besides its samples.

use std::sync::Arc;

use super::Kind;
use crate::engine::raster::{Channels, Planes, Raster, Sample, with_planes, zeroed};
use crate::engine::spec::Sampling;
use crate::engine::{Result, ensure, limits};

#[derive(Clone)]
pub struct Header {
    /// `[width, height]`.
    pub size: [usize; 2],
    /// Channels, opacity included.
    pub count: usize,
    pub pages: usize,
    pub kind: Kind,
    pub channels: Channels,
    /// The value that marks a cell with no data. In memory such cells are NaN.
    pub no_data: Option<f64>,
    /// A picture's format, and the bytes in which that gives its printing resolution.
    pub resolution: Option<(image::ImageFormat, Vec<u8>)>,
    pub sampling: Option<Sampling>,
    /// The map coordinates of the lower left corner of the lower left cell.
    pub corner: Option<[f64; 2]>,
    /// In degrees east of north, where x and y point on a map that does not have north at the top.
    pub bearings: Option<[f64; 2]>,
    pub icc_profile: Option<Vec<u8>>,
    pub native: Native,
}

/// What only a file of the same format can take over.
#[derive(Clone, Default)]
pub enum Native {
    #[default]
    None,
    /// The array's shape, and whether it is big-endian.
    Npy(Vec<usize>, bool),
    /// The tags that are passed on, and whether the samples were compressed.
    Tiff(Arc<Vec<(u16, tiff::tags::ValueBuffer)>>, bool),
    Exif(Vec<u8>),
    /// The lines before the values.
    Esri(String),
    /// The two lines that give the range of x and of y.
    Surfer(String),
    /// The whole file, for its headers.
    Segy(Arc<Vec<u8>>),
}

impl Header {
    /// Refuses a size past the limits, before anything is allocated for it.
    pub fn new(size: [usize; 2], count: usize, kind: Kind) -> Result<Self> {
        let [width, height] = size;
        ensure!(
            width > 0 && height > 0 && count > 0,
            Malformed,
            "the raster is {width}×{height}, so it has no samples"
        );
        let side = limits::RASTER_SIDE;
        let samples = limits::RASTER_SAMPLES;
        ensure!(
            width.max(height) <= side && width as f64 * height as f64 * count as f64 <= samples as f64,
            TooLarge,
            "the raster claims to be {width}×{height}; the limits are {side} a side and {samples} samples"
        );
        let (channels, native) = Default::default();
        Ok(Self {
            size,
            count,
            pages: 1,
            kind,
            channels,
            no_data: None,
            sampling: None,
            corner: None,
            bearings: None,
            icc_profile: None,
            resolution: None,
            native,
        })
    }

    /// For a raster that no file gave.
    pub fn of(raster: &Raster) -> Result<Self> {
        let float = if raster.is_double() { Kind::F64 } else { Kind::F32 };
        let kind = if raster.channels.white == Some(255.0) { Kind::U8 } else { float };
        Ok(Self { channels: raster.channels, ..Self::new(raster.size(), raster.count(), kind)? })
    }

    pub fn samples(&self) -> u64 {
        self.size[0] as u64 * self.size[1] as u64 * self.count as u64
    }

    pub fn bytes_in_memory(&self) -> u64 {
        self.samples() * if self.kind.needs_double() { 8 } else { 4 }
    }

    /// Zeros for `rows` rows, in the precision that holds this kind exactly.
    pub fn blank(&self, rows: usize) -> Planes {
        let size = [self.size[0], rows];
        match self.kind.needs_double() {
            true => Planes::Double((0..self.count).map(|_| zeroed(size)).collect()),
            false => Planes::Single((0..self.count).map(|_| zeroed(size)).collect()),
        }
    }

    /// Decoded planes as a raster, with NaN in the cells that hold no data.
    pub fn raster(&self, mut planes: Planes) -> Raster {
        if let Some(marker) = self.no_data {
            let marker =
                if self.kind == Kind::F32 { f64::from((marker as f32).clamp(f32::MIN, f32::MAX)) } else { marker };
            // The largest float is a common marker, and is often written with too few digits.
            let is_hole =
                |value: f64| value == marker || (marker.abs() > 3.4e38 && (value / marker - 1.0).abs() < 1e-5);
            let colours = self.count - usize::from(self.channels.alpha);
            with_planes!(&mut planes, planes => for plane in &mut planes[..colours] {
                plane.mapv_inplace(|value| if is_hole(value.widened()) { Sample::of(f64::NAN) } else { value });
            });
        }
        Raster::new(planes, self.channels)
    }

    /// Refuses a header that claims more than `file_bytes` could hold at the format's best compression.
    pub fn check_claim(&self, bits_a_pixel: u64, file_bytes: u64, best_ratio: u64) -> Result<()> {
        let [width, height] = self.size;
        let claimed = self.samples() / self.count as u64 * bits_a_pixel / 8;
        ensure!(
            claimed <= file_bytes.saturating_mul(best_ratio),
            Malformed,
            "the header claims {width}×{height} pixels, more than a file of {file_bytes} bytes can hold; it is cut \
             short or damaged"
        );
        Ok(())
    }
}

/// The memory that is free for this process, within its container's limit if it has one.
pub fn available_memory() -> u64 {
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    let container = system.cgroup_limits().map_or(u64::MAX, |limits| limits.total_memory.saturating_sub(limits.rss));
    Some(system.available_memory().min(container)).filter(|bytes| *bytes > 0).unwrap_or(4 << 30)
}

pub fn check_fits(needed: u64, memory: u64) -> Result<()> {
    ensure!(
        needed <= memory,
        OutOfMemory,
        "it needs {} MiB of memory to open whole, and the limit is {} MiB; `filterplane apply` can stream .npy and \
         TIFF files",
        needed.div_ceil(1 << 20),
        memory >> 20
    );
    Ok(())
}
