//! A picture's brightness, which can be changed without changing its hues.

use ndarray::Array2;

use crate::engine::raster::{Channels, Ink};

/// The Y of YIQ. Adding the same to red, green and blue changes it alone.
const LUMA: [f64; 3] = [0.299, 0.587, 0.114];

#[derive(Clone, Copy, PartialEq)]
pub enum Brightness {
    Luma,
    /// The first channel of Lab.
    Lightness,
    /// The bands are no colours, so each has its own.
    OfEachBand,
}

impl Brightness {
    pub fn of(channels: Channels, colours: usize) -> Self {
        match channels.ink {
            Ink::Lab => Self::Lightness,
            Ink::Light if colours == 3 && channels.white.is_some() => Self::Luma,
            _ => Self::OfEachBand,
        }
    }

    pub fn planes(self, colours: &[Array2<f64>]) -> Vec<Array2<f64>> {
        match self {
            Self::Luma => vec![LUMA[0] * &colours[0] + LUMA[1] * &colours[1] + LUMA[2] * &colours[2]],
            Self::Lightness => vec![colours[0].clone()],
            Self::OfEachBand => colours.to_vec(),
        }
    }

    /// With one of `changes` added to each of [`Self::planes`].
    pub fn raised(self, mut colours: Vec<Array2<f64>>, changes: &[Array2<f64>]) -> Vec<Array2<f64>> {
        let times = if self == Self::Luma { colours.len() } else { 1 };
        for (colour, change) in colours.iter_mut().zip((0..times).flat_map(|_| changes)) {
            *colour += change;
        }
        colours
    }

    /// The colours that have these [`Self::planes`], and no hue.
    pub fn grey(self, planes: Vec<Array2<f64>>, colours: usize) -> Vec<Array2<f64>> {
        self.raised(vec![Array2::zeros(planes[0].dim()); colours], &planes)
    }
}
