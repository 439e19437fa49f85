//! Rasters in memory: one plane of samples for each channel, on the scale that the file used.

mod buffers;
pub mod levels;
pub mod lines;
mod planes;
mod rate;
mod sample;
mod scan;
pub mod scenes;
pub mod stored;
mod tile;
mod video;

pub use buffers::{aligned, zeroed, zeroed_vec};
use ndarray::{Array2, s};
pub use planes::Planes;
pub(crate) use planes::with_planes;
pub use rate::{Rate, nearest_index, resampled_nearest};
pub use sample::{Sample, convert};
use scan::QuickScan;
pub use scan::{
    EXTREME_OCTAVES, MARKER_SIZE, USUAL_MARKERS, is_ordinary, is_usual_marker, largest_magnitude, suspect_magnitude,
};
pub use tile::Tile;
pub use video::VideoRange;

/// The colour model, which says how the channels' values are displayed.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Ink {
    /// Grey or RGB, in which larger values are brighter.
    #[default]
    Light,
    /// Grey, with white at zero.
    Black,
    Cmyk,
    /// CIE lightness from 0 to white, and a* and b* centred on 0. One unit of a* or b* is 1/256 of the lightness's
    /// range.
    Lab,
    /// Video's luma, and its blue and red colour differences centred on 0.
    Video(VideoRange),
}

impl Ink {
    /// Returns whether the first channel is the brightness, and the others are colour differences centred on zero.
    pub fn has_chroma(self) -> bool {
        matches!(self, Self::Lab | Self::Video(_))
    }
}

/// What the channels mean.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Channels {
    /// Whether the last channel is opacity.
    pub alpha: bool,
    /// The value of white in a picture, or `None` for measurements.
    pub white: Option<f64>,
    pub ink: Ink,
}

/// An image in floats, with the meaning of its channels.
#[derive(Clone, Debug, PartialEq)]
pub struct Raster {
    pub planes: Planes,
    pub channels: Channels,
    /// Whether any cell is not finite, which means that it has no data.
    pub has_holes: bool,
    /// Whether some values may lie far beyond all the others.
    pub may_have_extremes: bool,
}

/// Converts CIE L\*a\*b\* to sRGB values from 0 to 1. It uses the D50 white point and Lindbloom's matrix. The other
/// constants come from the definitions of the two colour spaces.
fn srgb_of_lab(lightness: f64, [a, b]: [f64; 2]) -> [f64; 3] {
    const RGB_FROM_XYZ: [[f64; 3]; 3] =
        [[3.1338561, -1.6168667, -0.4906146], [-0.9787684, 1.9161415, 0.0334540], [0.0719453, -0.2289914, 1.4052427]];
    let cubed = |t: f64| if t > 6.0 / 29.0 { t.powi(3) } else { (t - 4.0 / 29.0) * 108.0 / 841.0 };
    let middle = (lightness + 16.0) / 116.0;
    let [x, y, z] = [0.96422 * cubed(middle + a / 500.0), cubed(middle), 0.82521 * cubed(middle - b / 200.0)];
    let encoded = |light: f64| if light > 0.0031308 { 1.055 * light.powf(1.0 / 2.4) - 0.055 } else { 12.92 * light };
    RGB_FROM_XYZ.map(|row| encoded(row[0] * x + row[1] * y + row[2] * z).clamp(0.0, 1.0))
}

impl AsRef<Self> for Raster {
    fn as_ref(&self) -> &Self {
        self
    }
}

impl Raster {
    pub fn new(planes: impl Into<Planes>, channels: Channels) -> Self {
        let planes = planes.into();
        let scans: Vec<QuickScan> =
            with_planes!(&planes, planes => planes.iter().map(|plane| QuickScan::of(plane.view())).collect());
        let has_holes = scans.iter().any(|scan| scan.has_holes);
        let may_have_extremes = scans.iter().any(|scan| scan.may_have_extremes);
        Self { planes, channels, has_holes, may_have_extremes }
    }

    /// Returns a copy in f64.
    pub fn widened(&self) -> Self {
        let planes =
            with_planes!(&self.planes, planes => planes.iter().map(|plane| plane.mapv(Sample::widened)).collect());
        Self { planes: Planes::Double(planes), ..*self }
    }

    /// Converts the raster to f64 if `double`, and otherwise to f32.
    pub fn with_precision(self, double: bool) -> Self {
        match &self.planes {
            Planes::Single(_) if double => self.widened(),
            Planes::Double(planes) if !double => {
                Self { planes: Planes::Single(planes.iter().map(|plane| plane.mapv(Sample::cast)).collect()), ..self }
            }
            _ => self,
        }
    }

    /// Returns `[width, height]`.
    pub fn size(&self) -> [usize; 2] {
        with_planes!(&self.planes, planes => [planes[0].ncols(), planes[0].nrows()])
    }

    /// Returns the number of channels, including any opacity.
    pub fn count(&self) -> usize {
        with_planes!(&self.planes, planes => planes.len())
    }

    /// Returns the number of channels that are filtered, which is all but the opacity.
    pub fn colours(&self) -> usize {
        self.count() - usize::from(self.channels.alpha)
    }

    pub fn is_double(&self) -> bool {
        matches!(self.planes, Planes::Double(_))
    }

    pub fn value(&self, channel: usize, x: usize, y: usize) -> f64 {
        with_planes!(&self.planes, planes => planes[channel][[y, x]].widened())
    }

    /// Returns whether a pixel is fully transparent.
    pub fn is_clear(&self, x: usize, y: usize) -> bool {
        self.channels.alpha && self.value(self.colours(), x, y) <= 0.0
    }

    /// Returns a pixel's displayed red, green and blue. For a raster with many bands, these are the first three.
    pub fn colour(&self, x: usize, y: usize) -> [f64; 3] {
        let value = |channel| self.value(channel, x, y);
        let white = self.channels.white.unwrap_or(1.0);
        match self.channels.ink {
            Ink::Cmyk => [0, 1, 2].map(|channel| (white - value(channel)) * (1.0 - value(3) / white)),
            Ink::Lab => {
                srgb_of_lab(100.0 * value(0) / white, [1, 2].map(|chroma| 256.0 * value(chroma) / (white + 1.0)))
                    .map(|fraction| fraction * white)
            }
            Ink::Video(range) => range.rgb_of([0, 1, 2].map(value), white),
            Ink::Black => [white - value(0); 3],
            Ink::Light if self.colours() >= 3 => [0, 1, 2].map(value),
            Ink::Light => [value(0); 3],
        }
    }

    /// Returns the least and the greatest finite colour sample, or zeros if there is none.
    pub fn range(&self) -> [f64; 2] {
        let widen = |[low, high]: [f64; 2], value: f64| {
            if value.is_finite() { [low.min(value), high.max(value)] } else { [low, high] }
        };
        let mut range = [f64::INFINITY, f64::NEG_INFINITY];
        with_planes!(&self.planes, planes => for plane in &planes[..self.colours()] {
            range = plane.fold(range, |range, value| widen(range, value.widened()));
        });
        if range[0] <= range[1] { range } else { [0.0; 2] }
    }

    /// Clamps the colours to a range, and returns the fraction of their samples that lay outside it.
    pub fn clamp(&mut self, [least, greatest]: [f64; 2]) -> f64 {
        let colours = self.colours();
        let mut clamped = 0_usize;
        with_planes!(&mut self.planes, planes => for value in planes[..colours].iter_mut().flatten() {
            let exact = value.widened();
            clamped += usize::from(exact < least || exact > greatest);
            *value = Sample::of(exact.clamp(least, greatest));
        });
        clamped as f64 / (colours * self.size()[0] * self.size()[1]) as f64
    }

    pub fn cropped(&self, part: Tile) -> Self {
        let within = s![part.rows(), part.columns()];
        let planes = with_planes!(&self.planes, planes => {
            planes.iter().map(|plane| plane.slice(within).to_owned()).collect::<Vec<_>>().into()
        });
        Self { planes, ..*self }
    }

    /// Returns each colour within `part`, in f64.
    pub fn colour_planes(&self, part: Tile) -> Vec<Array2<f64>> {
        with_planes!(&self.planes, planes => {
            let within = planes[..self.colours()].iter().map(|plane| plane.slice(s![part.rows(), part.columns()]));
            within.map(|plane| plane.mapv(Sample::widened)).collect()
        })
    }

    /// Returns the mean of the colours at each pixel of `part`.
    pub fn grey(&self, part: Tile) -> Array2<f64> {
        let mut grey = Array2::zeros((part.height, part.width));
        let fraction = 1.0 / self.colours() as f64;
        with_planes!(&self.planes, planes => for plane in &planes[..self.colours()] {
            grey.zip_mut_with(&plane.slice(s![part.rows(), part.columns()]), |grey, v| *grey += fraction * v.widened());
        });
        grey
    }
}
