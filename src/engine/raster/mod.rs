//! Samples in memory: one plane for each channel, on the scale that the file gave them.

mod buffers;
mod glance;
pub mod levels;
pub mod lines;
mod planes;
mod rate;
mod sample;
pub mod scenes;
pub mod stored;
mod tile;
mod video;

pub use buffers::{aligned, zeroed, zeroed_vec};
use glance::Glance;
pub use glance::{
    EXTREME_OCTAVES, MARKER_SIZE, USUAL_MARKERS, is_ordinary, is_usual_marker, largest_magnitude, suspect_magnitude,
};
use ndarray::{Array2, s};
pub use planes::Planes;
pub(crate) use planes::with_planes;
pub use rate::{Rate, nearest_index, picked};
pub use sample::{Sample, convert};
pub use tile::Tile;
pub use video::VideoRange;

/// What a larger value looks like.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Ink {
    #[default]
    Light,
    /// Grey, with white at zero.
    Black,
    Cmyk,
    /// CIE lightness from 0 to white, and a* and b* about 0, in 256ths of that range.
    Lab,
    /// Video's luma, and its blue and red differences about 0.
    Video(VideoRange),
}

impl Ink {
    /// Whether the first channel is the brightness, and the others are differences of colour about zero.
    pub fn has_chroma(self) -> bool {
        matches!(self, Self::Lab | Self::Video(_))
    }
}

/// What the channels mean.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Channels {
    /// The last one is opacity.
    pub alpha: bool,
    /// The value of white, in a picture. Measurements have none.
    pub white: Option<f64>,
    pub ink: Ink,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Raster {
    pub planes: Planes,
    pub channels: Channels,
    /// Some cells are not finite: they hold no data.
    pub has_holes: bool,
    /// Some values may lie far beyond all the others.
    pub may_have_extremes: bool,
}

/// From 0 to 1, for a white of D50, by Lindbloom's matrix.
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
        let glances: Vec<Glance> =
            with_planes!(&planes, planes => planes.iter().map(|plane| Glance::of(plane.view())).collect());
        let has_holes = glances.iter().any(|glance| glance.has_holes);
        let may_have_extremes = glances.iter().any(|glance| glance.may_have_extremes);
        Self { planes, channels, has_holes, may_have_extremes }
    }

    /// In f64.
    pub fn widened(&self) -> Self {
        let planes =
            with_planes!(&self.planes, planes => planes.iter().map(|plane| plane.mapv(Sample::widened)).collect());
        Self { planes: Planes::Double(planes), ..*self }
    }

    /// In f64 or in f32.
    pub fn with_precision(self, double: bool) -> Self {
        match &self.planes {
            Planes::Single(_) if double => self.widened(),
            Planes::Double(planes) if !double => {
                Self { planes: Planes::Single(planes.iter().map(|plane| plane.mapv(Sample::cast)).collect()), ..self }
            }
            _ => self,
        }
    }

    /// `[width, height]`.
    pub fn size(&self) -> [usize; 2] {
        with_planes!(&self.planes, planes => [planes[0].ncols(), planes[0].nrows()])
    }

    pub fn count(&self) -> usize {
        with_planes!(&self.planes, planes => planes.len())
    }

    /// The channels that are filtered: all but opacity.
    pub fn colours(&self) -> usize {
        self.count() - usize::from(self.channels.alpha)
    }

    pub fn is_double(&self) -> bool {
        matches!(self.planes, Planes::Double(_))
    }

    pub fn value(&self, channel: usize, x: usize, y: usize) -> f64 {
        with_planes!(&self.planes, planes => planes[channel][[y, x]].widened())
    }

    /// Whether a pixel has no opacity at all.
    pub fn is_clear(&self, x: usize, y: usize) -> bool {
        self.channels.alpha && self.value(self.colours(), x, y) <= 0.0
    }

    /// Red, green and blue as they look. Of a raster with many bands, these are the first three.
    pub fn colour(&self, x: usize, y: usize) -> [f64; 3] {
        let value = |channel| self.value(channel, x, y);
        let white = self.channels.white.unwrap_or(1.0);
        match self.channels.ink {
            Ink::Cmyk => [0, 1, 2].map(|channel| (white - value(channel)) * (1.0 - value(3) / white)),
            Ink::Lab => {
                srgb_of_lab(100.0 * value(0) / white, [1, 2].map(|chroma| 256.0 * value(chroma) / (white + 1.0)))
                    .map(|share| share * white)
            }
            Ink::Video(range) => range.rgb_of([0, 1, 2].map(value), white),
            Ink::Black => [white - value(0); 3],
            Ink::Light if self.colours() >= 3 => [0, 1, 2].map(value),
            Ink::Light => [value(0); 3],
        }
    }

    /// The least and the greatest finite colour sample. Both are zero if there is none.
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

    /// Holds the colours within a range, and gives the share of their samples that lay outside it.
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

    /// Each colour over `part`.
    pub fn colour_planes(&self, part: Tile) -> Vec<Array2<f64>> {
        with_planes!(&self.planes, planes => {
            let within = planes[..self.colours()].iter().map(|plane| plane.slice(s![part.rows(), part.columns()]));
            within.map(|plane| plane.mapv(Sample::widened)).collect()
        })
    }

    /// The mean of the colours over `part`.
    pub fn grey(&self, part: Tile) -> Array2<f64> {
        let mut grey = Array2::zeros((part.height, part.width));
        let share = 1.0 / self.colours() as f64;
        with_planes!(&self.planes, planes => for plane in &planes[..self.colours()] {
            grey.zip_mut_with(&plane.slice(s![part.rows(), part.columns()]), |grey, v| *grey += share * v.widened());
        });
        grey
    }
}
