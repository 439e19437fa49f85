//! Converts between RGB and the Y′CbCr of ITU-R BT.601, which gives the luma weights and the ranges.

const RED_IN_LUMA: f64 = 0.299;
const BLUE_IN_LUMA: f64 = 0.114;
const GREEN_IN_LUMA: f64 = 1.0 - RED_IN_LUMA - BLUE_IN_LUMA;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum VideoRange {
    /// In 8 bits, luma runs from 16 to 235, and each colour difference from −112 to 112.
    Limited,
    Full,
}

impl VideoRange {
    /// Returns the luma of black, and the spans of luma and of each colour difference as fractions of `white`, which is
    /// the largest sample value.
    fn levels(self, white: f64) -> [f64; 3] {
        let unit = (white + 1.0) / 256.0;
        match self {
            Self::Limited => [16.0 * unit, 219.0 * unit / white, 224.0 * unit / white],
            Self::Full => [0.0, 1.0, 1.0],
        }
    }

    pub fn rgb_of(self, [luma, blue_difference, red_difference]: [f64; 3], white: f64) -> [f64; 3] {
        let [black, luma_span, chroma_span] = self.levels(white);
        let luma = (luma - black) / luma_span;
        let red = luma + 2.0 * (1.0 - RED_IN_LUMA) * red_difference / chroma_span;
        let blue = luma + 2.0 * (1.0 - BLUE_IN_LUMA) * blue_difference / chroma_span;
        [red, (luma - RED_IN_LUMA * red - BLUE_IN_LUMA * blue) / GREEN_IN_LUMA, blue]
    }

    pub fn of_rgb(self, [red, green, blue]: [f64; 3], white: f64) -> [f64; 3] {
        let [black, luma_span, chroma_span] = self.levels(white);
        let luma = RED_IN_LUMA * red + GREEN_IN_LUMA * green + BLUE_IN_LUMA * blue;
        let difference = |colour: f64, weight: f64| chroma_span * (colour - luma) / (2.0 * (1.0 - weight));
        [black + luma_span * luma, difference(blue, BLUE_IN_LUMA), difference(red, RED_IN_LUMA)]
    }
}
