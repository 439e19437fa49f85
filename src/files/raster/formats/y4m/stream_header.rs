//! Parses and formats the stream header, which is the first line of a Y4M file.

use std::fmt;

use crate::engine::raster::VideoRange;
use crate::engine::{Result, ensure, failure};
use crate::files::raster::Kind;

pub const MAGIC: &str = "YUV4MPEG2 ";
pub const FULL_RANGE: &str = "XCOLORRANGE=FULL";
/// Each chroma subsampling scheme, with its number of luma samples per chroma sample along x and y.
const SUBSAMPLINGS: [(&str, [usize; 2]); 4] = [("420", [2, 2]), ("422", [2, 1]), ("444", [1, 1]), ("411", [4, 1])];

#[derive(Clone)]
pub struct StreamHeader {
    pub size: [usize; 2],
    /// The frames per second, as a numerator and a denominator.
    pub rate: [u64; 2],
    /// The pixel aspect ratio, as a width and a height. Zeros mean that it is unknown.
    pub aspect: [u64; 2],
    /// The interlacing: `p` (progressive), `t` (top field first), `b` (bottom field first), `m` (mixed) or `?`
    /// (unknown).
    pub interlacing: String,
    /// The chroma sampling: `mono`, or the name of one of the [`SUBSAMPLINGS`].
    pub sampling: String,
    /// The rest of the name of an 8-bit colour space, such as `mpeg2` or `alpha`.
    pub variant: String,
    pub bits: u8,
    pub extensions: Vec<String>,
}

fn fraction(text: &str) -> Option<[u64; 2]> {
    let (numerator, denominator) = text.split_once(':')?;
    Some([numerator.parse::<u32>().ok()?.into(), denominator.parse::<u32>().ok()?.into()])
}

/// Multiplies a fraction by `factor`, which should be a ratio of small integers, and reduces the result to lowest
/// terms.
pub fn scaled([numerator, denominator]: [u64; 2], factor: f64) -> [u64; 2] {
    // The search limit is an arbitrary bound, well above the 1001 of NTSC rates. Other factors are rounded.
    const LARGEST_DENOMINATOR: u64 = 1 << 14;
    let is_whole = |times: &u64| (factor * *times as f64 - (factor * *times as f64).round()).abs() < 1e-9;
    let times = (1..LARGEST_DENOMINATOR).find(is_whole).unwrap_or(LARGEST_DENOMINATOR);
    let mut parts = [numerator.saturating_mul((factor * times as f64).round() as u64), denominator * times];
    let [mut divisor, mut rest] = parts;
    while rest > 0 {
        [divisor, rest] = [rest, divisor % rest];
    }
    parts = parts.map(|part| part / divisor.max(1));
    // Other programs read each part as a signed 32-bit integer, so scale both down to fit.
    let excess = parts[0].max(parts[1]).div_ceil(i32::MAX as u64).max(1);
    parts.map(|part| part.div_ceil(excess))
}

impl StreamHeader {
    pub fn new(size: [usize; 2], sampling: &str, bits: u8) -> Self {
        Self {
            size,
            rate: [25, 1],
            aspect: [0, 0],
            interlacing: "p".into(),
            sampling: sampling.into(),
            variant: String::new(),
            bits,
            extensions: Vec::new(),
        }
    }

    /// Parses a header `line`, given without its magic word and its line feed.
    pub fn parse(line: &str) -> Result<Self> {
        let mut header = Self::new([0; 2], "420", 8);
        for word in line.split_ascii_whitespace() {
            let (letter, value) = word.split_at_checked(1).unwrap_or_default();
            let damaged = || failure!(Malformed, "the Y4M header's `{word}` cannot be read; the file is damaged");
            match letter {
                "W" => header.size[0] = value.parse().map_err(|_| damaged())?,
                "H" => header.size[1] = value.parse().map_err(|_| damaged())?,
                "F" => header.rate = fraction(value).ok_or_else(damaged)?,
                "A" => header.aspect = fraction(value).ok_or_else(damaged)?,
                "I" => header.interlacing = value.into(),
                "C" => header.read_colour_space(value)?,
                // Drop this extension, because it repeats the colour space, which may change in the output.
                _ if word.starts_with("XYSCSS=") => {}
                _ => header.extensions.push(word.into()),
            }
        }
        Ok(header)
    }

    fn read_colour_space(&mut self, name: &str) -> Result<()> {
        let samplings = ["mono"].into_iter().chain(SUBSAMPLINGS.map(|(name, _)| name));
        let found = samplings.into_iter().find_map(|sampling| Some((sampling, name.strip_prefix(sampling)?)));
        let (sampling, rest) = found.unwrap_or(("", name));
        let bits = rest.trim_start_matches('p').parse().ok();
        let is_a_variant = matches!((sampling, rest), (_, "") | ("420", "jpeg" | "mpeg2" | "paldv") | ("444", "alpha"));
        ensure!(
            !sampling.is_empty() && bits.map_or(is_a_variant, |bits| (8..=16).contains(&bits)),
            Unsupported,
            "the Y4M colour space `{name}` cannot be read; convert it with `ffmpeg -i FILE -pix_fmt yuv444p out.y4m`"
        );
        self.sampling = sampling.into();
        self.variant = if bits.is_some() { "" } else { rest }.into();
        self.bits = bits.unwrap_or(8);
        Ok(())
    }

    pub fn kind(&self) -> Kind {
        Kind::Unsigned(self.bits)
    }

    /// Returns the number of luma samples per chroma sample along x and y, or `None` for grey video.
    pub fn subsampling(&self) -> Option<[usize; 2]> {
        SUBSAMPLINGS.into_iter().find(|(name, _)| *name == self.sampling).map(|(_, factors)| factors)
    }

    pub fn has_alpha(&self) -> bool {
        self.variant == "alpha"
    }

    pub fn is_interlaced(&self) -> bool {
        ["t", "b", "m"].contains(&&*self.interlacing)
    }

    pub fn range(&self) -> VideoRange {
        if self.extensions.iter().any(|word| word == FULL_RANGE) { VideoRange::Full } else { VideoRange::Limited }
    }

    /// Returns the stored chroma value that means no colour, which is half the range.
    pub fn neutral(&self) -> f64 {
        f64::from(1 << (self.bits - 1))
    }

    /// Returns the `[width, height]` of each stored plane.
    pub fn plane_sizes(&self) -> Vec<[usize; 2]> {
        let chroma = self.subsampling().map(|factors| [0, 1].map(|axis| self.size[axis].div_ceil(factors[axis])));
        [Some(self.size), chroma, chroma, self.has_alpha().then_some(self.size)].into_iter().flatten().collect()
    }

    pub fn frame_bytes(&self) -> u64 {
        self.plane_sizes().iter().map(|[width, height]| *width as u64 * *height as u64).sum::<u64>()
            * self.kind().bytes() as u64
    }
}

impl fmt::Display for StreamHeader {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { size: [width, height], rate, aspect, interlacing, sampling, variant, bits, extensions } = self;
        write!(
            f,
            "{MAGIC}W{width} H{height} F{}:{} I{interlacing} A{}:{} C{sampling}",
            rate[0], rate[1], aspect[0], aspect[1]
        )?;
        match (bits, self.subsampling()) {
            (8, _) => write!(f, "{variant}")?,
            (_, None) => write!(f, "{bits}")?,
            _ => write!(f, "p{bits}")?,
        }
        extensions.iter().try_for_each(|word| write!(f, " {word}"))?;
        writeln!(f)
    }
}
