//! Colours, by what they mean, for a dark ground and a light one.

use std::sync::LazyLock;

/// Red, green, blue and an opacity that does not multiply them.
pub type Colour = [u8; 4];

pub const TRANSPARENT: Colour = [0; 4];
/// What marks a violation.
pub const VIOLATION: Colour = rgb(0xff3b30);

const PINNED: [u32; 5] = [0xf072c8, 0x3fcf9f, 0xa78bff, 0xff5c5c, 0x2fd0e8];

const fn rgb(hex: u32) -> Colour {
    [(hex >> 16) as u8, (hex >> 8) as u8, hex as u8, 255]
}

/// Colours that stand out on the colour maps and on both grounds.
pub fn series(index: usize) -> Colour {
    rgb([0xff9f43, 0x4db8ff, 0xf072c8, 0x3fcf9f, 0xb69cff, 0xd8c53a][index % 6])
}

pub fn with_opacity([red, green, blue, _]: Colour, opacity: f64) -> Colour {
    [red, green, blue, (255.0 * opacity).round() as u8]
}

/// `share` of the way to `other`.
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
    /// A table is much quicker to look up than the formula.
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

    /// `share` runs from 0 to 1.
    pub fn at(self, share: f64) -> Colour {
        self.table()[((share * 255.0 + 0.5) as usize).min(255)]
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ink {
    Text,
    Faint,
    /// The filter in hand.
    Curve,
    Series(usize),
    /// A pinned design. None of these colours is near that of [`Self::Curve`].
    Pinned(usize),
    /// From the lowest level, 0, to the highest, 1.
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

    /// Inside a plot's frame.
    pub fn ground(self) -> Colour {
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
            // Each ground would swallow one end of the map.
            Ink::Level(share) if self.is_dark => ColourMap::Sequential.at(0.52 + 0.48 * share),
            Ink::Level(share) => ColourMap::Sequential.at(0.62 * (1.0 - share)),
            Ink::Fixed(colour) => colour,
        }
    }
}
