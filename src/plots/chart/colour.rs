//! Colours, named by their role, for dark and light backgrounds.

use std::sync::LazyLock;

/// Red, green, blue and opacity, not premultiplied.
pub type Colour = [u8; 4];

pub const TRANSPARENT: Colour = [0; 4];
/// The colour that marks a violated tolerance.
pub const VIOLATION: Colour = rgb(0xff3b30);

/// The colours of pinned designs.
const PINNED: [u32; 5] = [0xf072c8, 0x3fcf9f, 0xa78bff, 0xff5c5c, 0x2fd0e8];

const fn rgb(hex: u32) -> Colour {
    [(hex >> 16) as u8, (hex >> 8) as u8, hex as u8, 255]
}

/// Returns the colour of a data series. These colours stand out on the colour maps and on both backgrounds.
pub fn series(index: usize) -> Colour {
    rgb([0xff9f43, 0x4db8ff, 0xf072c8, 0x3fcf9f, 0xb69cff, 0xd8c53a, 0xf0605a, 0x9aa8a0][index % 8])
}

pub fn with_opacity([red, green, blue, _]: Colour, opacity: f64) -> Colour {
    [red, green, blue, (255.0 * opacity).round() as u8]
}

/// Interpolates linearly from `colour` (at a `share` of 0) to `other` (at 1).
pub fn blended(colour: Colour, other: Colour, share: f32) -> Colour {
    std::array::from_fn(|i| (f32::from(colour[i]) + share * (f32::from(other[i]) - f32::from(colour[i])) + 0.5) as u8)
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ColourMap {
    Sequential,
    Diverging,
    Cyclic,
    Spectrum,
    Grey,
}

impl ColourMap {
    /// Returns the map as a cached look-up table, which is much faster than evaluating its formula.
    fn table(self) -> &'static [Colour; 256] {
        fn tabulate(formula: impl Fn(f64) -> colorous::Color) -> [Colour; 256] {
            std::array::from_fn(|i| formula(i as f64 / 255.0)).map(|colour| [colour.r, colour.g, colour.b, 255])
        }
        type Shades = LazyLock<[Colour; 256]>;
        static SEQUENTIAL: Shades = LazyLock::new(|| tabulate(|t| colorous::VIRIDIS.eval_continuous(t)));
        static DIVERGING: Shades = LazyLock::new(|| tabulate(|t| colorous::RED_BLUE.eval_continuous(1.0 - t)));
        static CYCLIC: Shades = LazyLock::new(|| tabulate(|t| colorous::RAINBOW.eval_continuous(t)));
        static SPECTRUM: Shades = LazyLock::new(|| tabulate(|t| colorous::INFERNO.eval_continuous(t)));
        static GREY: Shades = LazyLock::new(|| std::array::from_fn(|i| [i as u8, i as u8, i as u8, 255]));
        match self {
            Self::Grey => &GREY,
            Self::Sequential => &SEQUENTIAL,
            Self::Diverging => &DIVERGING,
            Self::Cyclic => &CYCLIC,
            Self::Spectrum => &SPECTRUM,
        }
    }

    /// Returns the colour at `share`, which runs from 0 to 1.
    pub fn at(self, share: f64) -> Colour {
        self.table()[((share * 255.0 + 0.5) as usize).min(255)]
    }
}

/// The role of a colour. A [`Palette`] turns it into the actual colour for a theme.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ink {
    Text,
    Faint,
    /// The curve of the current filter.
    Curve,
    Series(usize),
    /// The curve of a pinned design. None of these colours is close to that of [`Self::Curve`].
    Pinned(usize),
    /// A contour, from the lowest level (0) to the highest (1).
    Level(f64),
    Fixed(Colour),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Palette {
    pub is_dark: bool,
}

impl Palette {
    fn pick(self, dark: u32, light: u32) -> Colour {
        rgb(if self.is_dark { dark } else { light })
    }

    /// The background colour inside a plot's frame.
    pub fn background(self) -> Colour {
        self.pick(0x12141a, 0xffffff)
    }

    pub fn text(self) -> Colour {
        self.pick(0xd7dbe2, 0x20242b)
    }

    pub fn grid(self) -> Colour {
        with_opacity(self.text(), 0.13)
    }

    pub fn of(self, ink: Ink) -> Colour {
        match ink {
            Ink::Text => self.text(),
            Ink::Faint => with_opacity(self.text(), 0.45),
            Ink::Curve => self.pick(0xffd866, 0x20242b),
            Ink::Series(index) if self.is_dark => series(index),
            Ink::Series(index) => blended(series(index), rgb(0), 0.15),
            Ink::Pinned(index) if self.is_dark => rgb(PINNED[index % PINNED.len()]),
            Ink::Pinned(index) => blended(rgb(PINNED[index % PINNED.len()]), rgb(0), 0.15),
            // Each theme uses only the part of the map that contrasts with its background.
            Ink::Level(share) if self.is_dark => ColourMap::Sequential.at(0.52 + 0.48 * share),
            Ink::Level(share) => ColourMap::Sequential.at(0.62 * (1.0 - share)),
            Ink::Fixed(colour) => colour,
        }
    }
}
