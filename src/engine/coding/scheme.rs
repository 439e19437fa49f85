//! The choice of coder and its options. They open the bit stream, together with any filter that the decoder needs.

use ndarray::{Array2, array};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strum::{Display, IntoStaticStr, VariantArray};

use super::parts::bits::{Reader, Writer};
use super::parts::quantiser::QuantiserKind;
use super::parts::turn::causal_orientation;
use crate::engine::filter::Kernel;

/// A tap is sent as a multiple of `1 / TAP_SCALE`. The rounding changes a low-pass filter's gain by about 0.001.
const TAP_SCALE: f64 = (1 << 13) as f64;

#[derive(
    Clone, Copy, Debug, Default, PartialEq, Display, Serialize, Deserialize, JsonSchema, IntoStaticStr, VariantArray,
)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Coder {
    /// Pulse code modulation, which quantises each pixel by itself.
    Pcm,
    /// Delta modulation, which sends one bit for each move up or down along a row.
    Delta,
    /// Differential PCM, which quantises the error of a prediction from earlier pixels.
    Dpcm,
    /// Splits the image with the designed low-pass, and codes the subsampled low frequencies and the high frequencies
    /// separately.
    TwoChannel,
    /// Codes a Laplacian pyramid that is built with the designed low-pass.
    Pyramid,
    /// Codes the discrete cosine transform of each block.
    #[default]
    Dct,
    /// Applies a cosine transform along the rows, and DPCM down the columns.
    Hybrid,
    /// Vector quantisation, which replaces each block by the nearest in a trained codebook.
    Vector,
    /// Predicts each frame from the previous one by motion compensation, and codes the residual with the DCT.
    Interframe,
}

/// A coder and the options that both its encoder and its decoder need.
#[derive(Clone, Debug)]
pub struct Scheme {
    pub coder: Coder,
    /// The fixed-length quantiser. If it is `None`, `dpcm` and `two-channel` use an entropy code instead.
    pub quantiser: Option<QuantiserKind>,
    pub dither: bool,
    pub is_zonal: bool,
    pub deblock: bool,
    /// The side of a transform block, in pixels.
    pub block: usize,
    /// The subsampling factor from one level to the next.
    pub down: usize,
    /// The real low-pass of the pyramid and two-channel coders, or DPCM's denominator, which is 1 at its origin.
    pub kernel: Option<Kernel>,
}

/// Returns Burt and Adelson's 5×5 pyramid kernel: Lim's equation 10.44 with a = 0.4.
pub fn lims_low_pass() -> Kernel {
    let taps = array![[0.05, 0.25, 0.4, 0.25, 0.05]];
    Kernel::centred(&taps.t().dot(&taps))
}

/// Returns whether DPCM has a scan order in which this denominator needs only pixels that are already decoded.
pub fn can_predict(denominator: &Kernel) -> bool {
    causal_orientation(denominator).is_some()
}

impl Scheme {
    /// Returns true if the scheme uses an entropy code, whose rate depends on the quantiser step, and false if it uses
    /// fixed-length codewords.
    pub(super) fn has_entropy_code(&self) -> bool {
        match self.coder {
            Coder::Pcm | Coder::Delta | Coder::Vector => false,
            Coder::Dpcm | Coder::TwoChannel => self.quantiser.is_none(),
            Coder::Dct => !self.is_zonal,
            Coder::Pyramid | Coder::Hybrid | Coder::Interframe => true,
        }
    }

    pub(super) fn write(&self, side: &mut Writer) {
        side.unsigned(self.coder as usize);
        side.unsigned(self.quantiser.map_or(0, |kind| kind as usize + 1));
        [self.dither, self.is_zonal, self.deblock].into_iter().for_each(|flag| side.flag(flag));
        side.unsigned(self.block);
        side.unsigned(self.down);
        side.flag(self.kernel.is_some());
        self.kernel.iter().for_each(|kernel| write_kernel(kernel, side));
    }

    pub(super) fn read(side: &mut Reader) -> Self {
        Self {
            coder: Coder::VARIANTS[side.unsigned()],
            quantiser: side.unsigned().checked_sub(1).map(|index| QuantiserKind::VARIANTS[index]),
            dither: side.flag(),
            is_zonal: side.flag(),
            deblock: side.flag(),
            block: side.unsigned(),
            down: side.unsigned(),
            kernel: side.flag().then(|| read_kernel(side)),
        }
    }
}

/// A kernel's symmetry, which saves sending equal taps. A fourfold kernel is symmetric about both axes, and an
/// eightfold one about the diagonals as well.
#[derive(Clone, Copy)]
struct Symmetry {
    is_fourfold: bool,
    is_eightfold: bool,
}

impl Symmetry {
    /// Returns the first position, in row-major order, whose tap equals this one by symmetry.
    fn first_of(self, (row, column): (usize, usize), (height, width): (usize, usize)) -> (usize, usize) {
        let folded = (row.min(height - 1 - row), column.min(width - 1 - column));
        match (self.is_eightfold, self.is_fourfold) {
            (true, _) => (folded.0.min(folded.1), folded.0.max(folded.1)),
            (_, true) => folded,
            _ => (row, column),
        }
    }
}

fn write_kernel(kernel: &Kernel, side: &mut Writer) {
    /// The round-off by which a designed kernel's symmetric taps may differ.
    const ROUNDING: f64 = 1e-9;
    let taps = kernel.real_part();
    let has_symmetry = |symmetry: Symmetry| {
        taps.indexed_iter().all(|(place, tap)| (tap - taps[symmetry.first_of(place, taps.dim())]).abs() < ROUNDING)
    };
    let is_fourfold = has_symmetry(Symmetry { is_fourfold: true, is_eightfold: false });
    let is_eightfold = taps.is_square() && has_symmetry(Symmetry { is_fourfold: true, is_eightfold: true });
    let symmetry = Symmetry { is_fourfold, is_eightfold };
    kernel.size().into_iter().for_each(|length| side.unsigned(length));
    kernel.origin.into_iter().for_each(|index| side.signed(index as i32));
    side.flag(is_fourfold);
    side.flag(is_eightfold);
    for (_, tap) in taps.indexed_iter().filter(|(place, _)| symmetry.first_of(*place, taps.dim()) == *place) {
        side.signed((tap * TAP_SCALE).round() as i32);
    }
}

fn read_kernel(side: &mut Reader) -> Kernel {
    let [width, height] = [side.unsigned(), side.unsigned()];
    let origin = [side.signed(), side.signed()].map(|index| index as isize);
    let symmetry = Symmetry { is_fourfold: side.flag(), is_eightfold: side.flag() };
    let mut taps = Array2::zeros((height, width));
    for place in ndarray::indices(taps.dim()) {
        let first = symmetry.first_of(place, taps.dim());
        taps[place] = if first == place { f64::from(side.signed()) / TAP_SCALE } else { taps[first] };
    }
    Kernel::real(&taps, origin)
}
