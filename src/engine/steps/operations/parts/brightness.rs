//! Extracts a picture's brightness, and changes it without changing the hues.

use ndarray::Array2;

use crate::engine::raster::{Channels, Ink};

/// The weights of red, green and blue in the Y of YIQ. Adding the same amount to all three colours changes only Y.
const LUMA: [f64; 3] = [0.299, 0.587, 0.114];

/// How brightness is defined for a raster's channels.
#[derive(Clone, Copy, PartialEq)]
pub enum Brightness {
    Luma,
    /// The first channel of Lab or of video.
    Lightness,
    /// Each band is inverted: this value is black, and zero is white.
    Inverted(f64),
    /// The luma of CMYK, where this value means full ink.
    OfInks(f64),
    /// The bands are not colours, so each is its own brightness.
    OfEachBand,
}

/// Returns the fraction of light that the cyan, magenta and yellow inks transmit. Each ink runs from 0 to 1.
fn transmittance(inks: [f64; 4]) -> f64 {
    LUMA.iter().zip(inks).map(|(weight, ink)| weight * (1.0 - ink)).sum()
}

/// Returns the inks that add `change` to the brightness. The black ink changes first. Once it is gone, the other inks
/// are all reduced by the same factor.
fn adjusted_inks(inks: [f64; 4], change: f64) -> [f64; 4] {
    let [cyan, magenta, yellow, black] = inks;
    let transmitted = transmittance(inks);
    let wanted = (transmitted * (1.0 - black) + change).clamp(0.0, 1.0);
    if wanted > transmitted {
        let thinning = (1.0 - wanted) / (1.0 - transmitted);
        [thinning * cyan, thinning * magenta, thinning * yellow, 0.0]
    } else if transmitted > 0.0 {
        [cyan, magenta, yellow, 1.0 - wanted / transmitted]
    } else {
        inks
    }
}

fn inks_at(colours: &[Array2<f64>], place: (usize, usize), full: f64) -> [f64; 4] {
    [0, 1, 2, 3].map(|ink| colours[ink][place] / full)
}

impl Brightness {
    pub fn of(channels: Channels, colours: usize) -> Self {
        match (channels.ink, channels.white) {
            (Ink::Lab | Ink::Video(_), _) => Self::Lightness,
            (Ink::Light, Some(_)) if colours == 3 => Self::Luma,
            (Ink::Black, Some(white)) => Self::Inverted(white),
            (Ink::Cmyk, white) if colours == 4 => Self::OfInks(white.unwrap_or(1.0)),
            _ => Self::OfEachBand,
        }
    }

    /// Returns how many planes [`Self::planes`] gives for this many colours.
    pub fn count(self, colours: usize) -> usize {
        if matches!(self, Self::Inverted(_) | Self::OfEachBand) { colours } else { 1 }
    }

    /// Returns the brightness as one plane, or as one plane per band.
    pub fn planes(self, colours: &[Array2<f64>]) -> Vec<Array2<f64>> {
        match self {
            Self::Luma => vec![LUMA[0] * &colours[0] + LUMA[1] * &colours[1] + LUMA[2] * &colours[2]],
            Self::Lightness => vec![colours[0].clone()],
            Self::Inverted(black) => colours.iter().map(|colour| black - colour).collect(),
            Self::OfInks(full) => vec![Array2::from_shape_fn(colours[0].dim(), |place| {
                let inks = inks_at(colours, place, full);
                full * transmittance(inks) * (1.0 - inks[3])
            })],
            Self::OfEachBand => colours.to_vec(),
        }
    }

    /// Returns the colours with `changes` added to their brightness. There is one change for each of [`Self::planes`].
    pub fn adjusted(self, mut colours: Vec<Array2<f64>>, changes: &[Array2<f64>]) -> Vec<Array2<f64>> {
        if let Self::OfInks(full) = self {
            for (place, change) in changes[0].indexed_iter() {
                let inks = adjusted_inks(inks_at(&colours, place, full), change / full);
                for (colour, ink) in colours.iter_mut().zip(inks) {
                    colour[place] = full * ink;
                }
            }
            return colours;
        }
        let times = if self == Self::Luma { colours.len() } else { 1 };
        let sign = if matches!(self, Self::Inverted(_)) { -1.0 } else { 1.0 };
        for (colour, change) in colours.iter_mut().zip((0..times).flat_map(|_| changes)) {
            colour.scaled_add(sign, change);
        }
        colours
    }

    /// Returns the neutral grey colours whose brightness is `planes`.
    pub fn grey(self, planes: Vec<Array2<f64>>, colours: usize) -> Vec<Array2<f64>> {
        let black = |colour: usize| match self {
            Self::Inverted(black) => black,
            Self::OfInks(full) if colour == 3 => full,
            _ => 0.0,
        };
        self.adjusted((0..colours).map(|colour| Array2::from_elem(planes[0].dim(), black(colour))).collect(), &planes)
    }
}
