//! The metadata of a raster, in a form that is independent of its file format.

use std::any::Any;
use std::sync::Arc;

use super::place::{Crs, Georeference};
use crate::engine::job::Geometry;
use crate::engine::raster::{Channels, Planes, Raster, Sample, with_planes, zeroed};
use crate::engine::run::{Effects, Page, PageAxis, Retiming, Samples, Stack};
use crate::engine::spec::Sampling;
use crate::engine::{Result, ensure, limits};
use crate::files::raster::kind::Kind;

/// Everything that is known about a raster apart from its samples.
#[derive(Clone)]
pub struct Header {
    /// The size in pixels, as `[width, height]`.
    pub size: [usize; 2],
    /// The number of channels, including any alpha.
    pub count: usize,
    pub pages: usize,
    /// The axes that the pages span, if the format describes them. [`Self::stack`] supplies a default if it does not.
    pub page_axes: Vec<PageAxis>,
    /// How the frames relate to those of the input file, if their number has changed.
    pub retiming: Option<Retiming>,
    /// If the pages are parts of one seismic section, the width of the section and the columns that this page occupies.
    pub columns: Option<(usize, Arc<[usize]>)>,
    pub kind: Kind,
    pub channels: Channels,
    /// The index of the alpha band in the file, if it is not last there. In memory it is always last.
    pub opacity_band: Option<usize>,
    /// The stored value that marks a hole. In memory, holes are NaN.
    pub no_data: Option<f64>,
    /// Whether holes are marked separately from the values, as by a mask.
    pub has_mask: bool,
    /// The scale of each channel, or empty if there is none. The values in memory have already been scaled.
    pub scales: Vec<Scale>,
    pub sampling: Option<Sampling>,
    /// Whether the axes were identified from their labels, as in netCDF.
    pub is_labelled: bool,
    /// The shape of a bare array, outermost axis first.
    pub shape: Option<Vec<usize>>,
    pub georeference: Option<Georeference>,
    /// The ratio of the sample spacing to that of the input file, along x and y.
    pub stretch: [f64; 2],
    /// The position of the first sample, measured in samples of the input file.
    pub shift: [f64; 2],
    /// Whether the grid differs from the input file's, in which case a writer must update the `native` metadata.
    pub is_resampled: bool,
    /// What the steps have done to the values, which may make the input's metadata wrong.
    pub effects: Effects,
    pub crs: Crs,
    /// Whether the georeference came from a sidecar file. If so, the output gets a world file too.
    pub has_world_file: bool,
    /// The print resolution in pixels per inch, along x and y.
    pub resolution: Option<[f64; 2]>,
    pub icc_profile: Option<Vec<u8>>,
    pub exif: Option<Vec<u8>>,
    /// The name of the input's format.
    pub origin: &'static str,
    /// Format-specific metadata, which only a writer of the same format can reuse.
    pub native: Option<Arc<dyn Any + Send + Sync>>,
    /// The names of the parts of `native` that a user might miss. They are reported if the output cannot keep them.
    pub extras: Vec<String>,
    /// Notes on what the reader guessed, changed or ignored.
    pub notes: Vec<String>,
    /// Warnings about metadata that cannot be right.
    pub warnings: Vec<String>,
}

/// A linear scale: the true value is `factor` times the stored value, plus `offset`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scale {
    pub factor: f64,
    pub offset: f64,
}

impl Scale {
    pub const NONE: Self = Self { factor: 1.0, offset: 0.0 };
}

impl Header {
    /// Creates a header for one page with no metadata. A size beyond the limits is rejected before anything is
    /// allocated.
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
            "the raster claims to be {width}×{height}; the limits are {side} per side and {samples} samples"
        );
        Ok(Self {
            size,
            count,
            pages: 1,
            page_axes: Vec::new(),
            retiming: None,
            columns: None,
            kind,
            channels: Channels::default(),
            opacity_band: None,
            no_data: None,
            has_mask: false,
            scales: Vec::new(),
            sampling: None,
            is_labelled: false,
            shape: None,
            georeference: None,
            stretch: [1.0; 2],
            shift: [0.0; 2],
            is_resampled: false,
            effects: Effects::default(),
            crs: Crs::default(),
            has_world_file: false,
            resolution: None,
            icc_profile: None,
            exif: None,
            origin: "",
            native: None,
            extras: Vec::new(),
            notes: Vec::new(),
            warnings: Vec::new(),
        })
    }

    /// Returns the format-specific metadata, if it has the type `T`.
    pub fn native<T: Any>(&self) -> Option<&T> {
        self.native.as_ref()?.downcast_ref()
    }

    /// Stores format-specific metadata for the writer.
    pub fn keep(&mut self, native: impl Any + Send + Sync) {
        self.native = Some(Arc::new(native));
    }

    pub fn note(&mut self, note: impl Into<String>) {
        let note = note.into();
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    pub fn warn(&mut self, warning: String) {
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    /// Returns the warnings, followed by the notes.
    pub fn remarks(&self) -> impl Iterator<Item = &String> {
        self.warnings.iter().chain(&self.notes)
    }

    /// Warns if the sample spacing would make the raster wrap several times around the sky or the Earth.
    pub fn check_spacing(&mut self) {
        // Both limits are between two and three circumferences, so that no real map reaches them.
        const MAX_DEGREES: f64 = 1000.0;
        const MAX_METRES: f64 = 1e8;
        let Some(sampling) = &self.sampling else { return };
        let spans = |axis: usize, unit: &str, limit: f64| {
            sampling.step_in(axis, unit).is_some_and(|step| step * self.size[axis] as f64 > limit)
        };
        let is_implausible =
            |axis| spans(axis, "deg", MAX_DEGREES) || (self.georeference.is_some() && spans(axis, "m", MAX_METRES));
        if is_implausible(0) || is_implausible(1) {
            self.warn(format!(
                "its spacing of {sampling} would take it several times around the globe, so the unit is probably \
                 wrong; --sampling gives another spacing"
            ));
        }
    }

    pub fn colours(&self) -> usize {
        self.count - usize::from(self.channels.alpha)
    }

    /// Sets the scales, unless all are the identity. There must be one per channel, in the channels' order in memory.
    pub fn scale_by(&mut self, scales: Vec<Scale>) -> Result<()> {
        let is_usable = |scale: &Scale| scale.factor.is_normal() && scale.offset.is_finite();
        ensure!(
            scales.iter().all(is_usable),
            Malformed,
            "the file's scale factor or offset is not a usable number; correct it"
        );
        if scales.iter().any(|scale| *scale != Scale::NONE) {
            self.scales = scales;
            self.channels.white = self.channels.white.filter(|_| self.channels.alpha);
        }
        Ok(())
    }

    /// Sets the georeference, and derives the sample spacing from it and the unit of the coordinate system.
    pub fn locate(&mut self, georeference: Georeference) {
        if let Some(sampling) = georeference.sampling(&self.crs, self.size) {
            self.sampling = Some(sampling);
            self.georeference = Some(georeference);
        } else {
            self.note("its georeference has cells of no size, and was left out");
        }
    }

    /// Returns the directions of the x and y axes in degrees east of north, or `None` if the raster is not a map or has
    /// north at the top.
    pub fn bearings(&self) -> Option<[f64; 2]> {
        self.georeference.map(Georeference::bearings).filter(|bearings| *bearings != [90.0, 180.0])
    }

    pub fn geometry(&self) -> Geometry {
        Geometry { sampling: self.sampling.clone(), bearings: self.bearings(), is_labelled: self.is_labelled }
    }

    /// Returns the page axes and the spacing. If the axes do not match the number of pages, one unknown axis replaces
    /// them.
    pub fn stack(&self) -> Stack {
        let stack = Stack { axes: self.page_axes.clone(), sampling: self.sampling.clone() };
        if stack.pages() == self.pages { stack } else { Stack { axes: vec![PageAxis::unknown(self.pages)], ..stack } }
    }

    /// Whether the values need f64, because f32 would lose precision.
    pub fn is_double(&self) -> bool {
        self.kind.needs_double() || !self.scales.is_empty()
    }

    /// Whether the samples are unscaled 8- or 16-bit unsigned integers, with no holes and any alpha last. The integer
    /// fast paths need this.
    pub fn has_plain_pixels(&self) -> bool {
        let is_all_data = self.no_data.is_none() && !self.has_mask && self.scales.is_empty();
        [Kind::U8, Kind::U16].contains(&self.kind) && is_all_data && self.opacity_band.is_none()
    }

    pub fn holds_integers(&self) -> bool {
        self.unpacked_kind().range().is_some()
    }

    /// Describes the current page for the scheduler.
    pub fn page(&self) -> Page {
        let is_full_scale = [Kind::U8, Kind::U16].contains(&self.unpacked_kind());
        let samples = Samples {
            are_integers: self.holds_integers(),
            are_unsigned: matches!(self.unpacked_kind(), Kind::Unsigned(_)) && !self.channels.ink.has_chroma(),
            full_scale: self.kind.range().filter(|_| is_full_scale).map(|[_, largest]| largest),
            are_bare: self.shape.is_some(),
        };
        let Self { size, count, channels, .. } = *self;
        Page { size, count, channels, double: self.is_double(), samples, sample_bytes: self.kind.bytes() }
    }

    pub fn row_bytes(&self) -> usize {
        self.size[0] * self.count * self.kind.bytes()
    }

    /// Returns the sample type that the values need in a format that cannot store a scale.
    pub fn unpacked_kind(&self) -> Kind {
        if self.scales.is_empty() { self.kind } else { Kind::F64 }
    }

    /// Creates a header for a raster that did not come from a file.
    pub fn of(raster: &Raster) -> Result<Self> {
        let float = if raster.is_double() { Kind::F64 } else { Kind::F32 };
        let kind = if raster.channels.white == Some(255.0) { Kind::U8 } else { float };
        Ok(Self { channels: raster.channels, ..Self::new(raster.size(), raster.count(), kind)? })
    }

    pub fn samples(&self) -> u64 {
        self.size[0] as u64 * self.size[1] as u64 * self.count as u64
    }

    pub fn bytes_in_memory(&self) -> u64 {
        self.samples() * if self.is_double() { 8 } else { 4 }
    }

    /// Allocates zeroed planes of `rows` rows, in the precision that the values need.
    pub fn blank(&self, rows: usize) -> Planes {
        let size = [self.size[0], rows];
        match self.is_double() {
            true => Planes::Double((0..self.count).map(|_| zeroed(size)).collect()),
            false => Planes::Single((0..self.count).map(|_| zeroed(size)).collect()),
        }
    }

    /// Converts stored values to a raster, by replacing the no-data value with NaN and applying the scales.
    pub fn raster(&self, mut planes: Planes) -> Raster {
        if let Some(marker) = self.no_data {
            self.blank_out(marker, &mut planes);
        }
        with_planes!(&mut planes, planes => for (plane, scale) in planes.iter_mut().zip(&self.scales) {
            plane.mapv_inplace(|stored| Sample::of(stored.widened() * scale.factor + scale.offset));
        });
        Raster::new(planes, self.channels)
    }

    /// Replaces the no-data value `marker` with NaN, in the colour channels.
    pub fn blank_out(&self, marker: f64, planes: &mut Planes) {
        let marker = if self.kind == Kind::F32 { f64::from((marker as f32).clamp(f32::MIN, f32::MAX)) } else { marker };
        // The largest f32 is a common no-data value, and is often written with too few digits. A relative tolerance of
        // 1e-5 accepts five significant digits or more.
        let is_hole = |value: f64| value == marker || (marker.abs() > 3.4e38 && (value / marker - 1.0).abs() < 1e-5);
        with_planes!(planes, planes => for plane in &mut planes[..self.colours()] {
            plane.mapv_inplace(|value| if is_hole(value.widened()) { Sample::of(f64::NAN) } else { value });
        });
    }

    /// Rejects a header that claims more pixels than `file_bytes` could contain at the format's best compression ratio.
    pub fn check_claim(&self, bits_per_pixel: u64, file_bytes: u64, best_ratio: u64) -> Result<()> {
        let [width, height] = self.size;
        let claimed = (self.samples() / self.count as u64).saturating_mul(bits_per_pixel) / 8;
        ensure!(
            claimed <= file_bytes.saturating_mul(best_ratio),
            Malformed,
            "the header claims {width}×{height} pixels, more than a file of {file_bytes} bytes can hold; it is cut \
             short or damaged"
        );
        Ok(())
    }
}
