//! What a raster file says besides its samples.

use std::any::Any;
use std::sync::Arc;

use super::place::{Crs, Georeference};
use crate::engine::job::Geometry;
use crate::engine::raster::{Channels, Planes, Raster, Sample, with_planes, zeroed};
use crate::engine::run::{Effects, Page, PageAxis, Retiming, Samples, Stack};
use crate::engine::spec::Sampling;
use crate::engine::{Result, ensure, limits};
use crate::files::raster::kind::Kind;

#[derive(Clone)]
pub struct Header {
    /// `[width, height]`.
    pub size: [usize; 2],
    /// Channels, opacity included.
    pub count: usize,
    pub pages: usize,
    /// What the pages stand for, where the format says so. [`Self::stack`] gives it in any case.
    pub page_axes: Vec<PageAxis>,
    /// How its frames lie among those of the file that it was read from, if their number has changed.
    pub retiming: Option<Retiming>,
    /// For pages that are parts of one section: its width, and the columns of it that this page has.
    pub columns: Option<(usize, Arc<[usize]>)>,
    pub kind: Kind,
    pub channels: Channels,
    /// Where the file has the opacity, if other bands follow it. In memory it is last.
    pub opacity_band: Option<usize>,
    /// The stored value that marks a cell with no data. In memory such cells are NaN.
    pub no_data: Option<f64>,
    /// Such cells are marked apart from the values.
    pub has_mask: bool,
    /// One for each channel, or none. In memory, values have been scaled.
    pub scales: Vec<Scale>,
    pub sampling: Option<Sampling>,
    /// Its axes were found from their labels.
    pub is_labelled: bool,
    /// The lengths of a bare array's axes, from the outermost.
    pub shape: Option<Vec<usize>>,
    pub georeference: Option<Georeference>,
    /// The distance between its samples, over that in the file which it was read from.
    pub stretch: [f64; 2],
    /// Where its first sample lies, in samples of that file.
    pub shift: [f64; 2],
    /// Its grid is no longer that file's, so what is `native` must be made true of it.
    pub is_resampled: bool,
    /// What has been done to that file's values, which may make its metadata untrue.
    pub effects: Effects,
    pub crs: Crs,
    /// The georeference came from a file beside the raster, and goes into one again.
    pub has_world_file: bool,
    /// Pixels to an inch in print, along x and y.
    pub resolution: Option<[f64; 2]>,
    pub icc_profile: Option<Vec<u8>>,
    pub exif: Option<Vec<u8>>,
    /// The name of the format that it was read from.
    pub origin: &'static str,
    /// What only that format can take over, and what to call the parts of it that someone might miss.
    pub native: Option<Arc<dyn Any + Send + Sync>>,
    pub extras: Vec<String>,
    /// What reading has guessed, changed or left out.
    pub notes: Vec<String>,
    /// What the file says that cannot be right.
    pub warnings: Vec<String>,
}

/// A value is `factor` times the stored one, plus `offset`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scale {
    pub factor: f64,
    pub offset: f64,
}

impl Scale {
    pub const NONE: Self = Self { factor: 1.0, offset: 0.0 };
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

    pub fn native<T: Any>(&self) -> Option<&T> {
        self.native.as_ref()?.downcast_ref()
    }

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

    /// The warnings, and then the notes.
    pub fn remarks(&self) -> impl Iterator<Item = &String> {
        self.warnings.iter().chain(&self.notes)
    }

    /// Warns of a sample spacing that would take the raster several times around the sky or the Earth.
    pub fn check_spacing(&mut self) {
        const MOST_DEGREES: f64 = 1000.0;
        const MOST_METRES: f64 = 1e8;
        let Some(sampling) = &self.sampling else { return };
        let spans = |axis: usize, unit: &str, most: f64| {
            sampling.step_in(axis, unit).is_some_and(|step| step * self.size[axis] as f64 > most)
        };
        let is_absurd =
            |axis| spans(axis, "deg", MOST_DEGREES) || (self.georeference.is_some() && spans(axis, "m", MOST_METRES));
        if is_absurd(0) || is_absurd(1) {
            self.warn(format!(
                "its steps of {sampling} would take it several times around the globe, so their unit is probably wrong; \
                 --sampling gives others"
            ));
        }
    }

    pub fn colours(&self) -> usize {
        self.count - usize::from(self.channels.alpha)
    }

    /// One scale for each channel, in the order that they have in memory.
    pub fn scale_by(&mut self, scales: Vec<Scale>) -> Result<()> {
        let is_usable = |scale: &Scale| scale.factor.is_normal() && scale.offset.is_finite();
        ensure!(
            scales.iter().all(is_usable),
            Malformed,
            "the file's scale factor or offset is no usable number; mend it"
        );
        if scales.iter().any(|scale| *scale != Scale::NONE) {
            self.scales = scales;
            self.channels.white = self.channels.white.filter(|_| self.channels.alpha);
        }
        Ok(())
    }

    /// Sets the steps too, from the unit of the coordinate system.
    pub fn locate(&mut self, georeference: Georeference) {
        if let Some(sampling) = georeference.sampling(&self.crs, self.size) {
            self.sampling = Some(sampling);
            self.georeference = Some(georeference);
        } else {
            self.note("its georeference has cells of no size, and was left out");
        }
    }

    /// In degrees east of north, where x and y point on a map that does not have north at the top.
    pub fn bearings(&self) -> Option<[f64; 2]> {
        self.georeference.map(Georeference::bearings).filter(|bearings| *bearings != [90.0, 180.0])
    }

    pub fn geometry(&self) -> Geometry {
        Geometry { sampling: self.sampling.clone(), bearings: self.bearings(), is_labelled: self.is_labelled }
    }

    pub fn stack(&self) -> Stack {
        let stack = Stack { axes: self.page_axes.clone(), sampling: self.sampling.clone() };
        if stack.pages() == self.pages { stack } else { Stack { axes: vec![PageAxis::unknown(self.pages)], ..stack } }
    }

    /// Whether f32 would lose digits.
    pub fn is_double(&self) -> bool {
        self.kind.needs_double() || !self.scales.is_empty()
    }

    /// Whether its stored samples are 8- or 16-bit values, every one of them data.
    pub fn has_plain_pixels(&self) -> bool {
        let is_all_data = self.no_data.is_none() && !self.has_mask && self.scales.is_empty();
        [Kind::U8, Kind::U16].contains(&self.kind) && is_all_data && self.opacity_band.is_none()
    }

    pub fn holds_integers(&self) -> bool {
        self.unpacked_kind().range().is_some()
    }

    /// The page in hand, as the scheduler needs to know it.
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

    /// The type that holds its values in a format with no scale.
    pub fn unpacked_kind(&self) -> Kind {
        if self.scales.is_empty() { self.kind } else { Kind::F64 }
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
        self.samples() * if self.is_double() { 8 } else { 4 }
    }

    /// Zeros for `rows` rows, in the precision that holds this kind exactly.
    pub fn blank(&self, rows: usize) -> Planes {
        let size = [self.size[0], rows];
        match self.is_double() {
            true => Planes::Double((0..self.count).map(|_| zeroed(size)).collect()),
            false => Planes::Single((0..self.count).map(|_| zeroed(size)).collect()),
        }
    }

    /// Stored values as a raster: scaled, and with NaN in the cells that hold no data.
    pub fn raster(&self, mut planes: Planes) -> Raster {
        if let Some(marker) = self.no_data {
            self.blank_out(marker, &mut planes);
        }
        with_planes!(&mut planes, planes => for (plane, scale) in planes.iter_mut().zip(&self.scales) {
            plane.mapv_inplace(|stored| Sample::of(stored.widened() * scale.factor + scale.offset));
        });
        Raster::new(planes, self.channels)
    }

    pub fn blank_out(&self, marker: f64, planes: &mut Planes) {
        let marker = if self.kind == Kind::F32 { f64::from((marker as f32).clamp(f32::MIN, f32::MAX)) } else { marker };
        // The largest float is a common marker, and is often written with too few digits.
        let is_hole = |value: f64| value == marker || (marker.abs() > 3.4e38 && (value / marker - 1.0).abs() < 1e-5);
        with_planes!(planes, planes => for plane in &mut planes[..self.colours()] {
            plane.mapv_inplace(|value| if is_hole(value.widened()) { Sample::of(f64::NAN) } else { value });
        });
    }

    /// Refuses a header that claims more than `file_bytes` could hold at the format's best compression.
    pub fn check_claim(&self, bits_a_pixel: u64, file_bytes: u64, best_ratio: u64) -> Result<()> {
        let [width, height] = self.size;
        let claimed = (self.samples() / self.count as u64).saturating_mul(bits_a_pixel) / 8;
        ensure!(
            claimed <= file_bytes.saturating_mul(best_ratio),
            Malformed,
            "the header claims {width}×{height} pixels, more than a file of {file_bytes} bytes can hold; it is cut \
             short or damaged"
        );
        Ok(())
    }
}
