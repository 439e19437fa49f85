//! Which coder is used, and how. It is the first thing in the bytes, with any filter that the decoder needs.

use ndarray::{Array2, array};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strum::{Display, IntoStaticStr, VariantArray};

use super::parts::bits::{Reader, Writer};
use super::parts::quantiser::QuantiserKind;
use super::parts::turn::turn_for;
use crate::engine::filter::Kernel;

/// A tap is sent as a multiple of one over this. The rounding then changes a low-pass's gain by about 0.001.
const TAP_SCALE: f64 = (1 << 13) as f64;

#[derive(
    Clone, Copy, Debug, Default, PartialEq, Display, Serialize, Deserialize, JsonSchema, IntoStaticStr, VariantArray,
)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Coder {
    /// Quantises each pixel by itself.
    Pcm,
    /// Sends one bit for each step up or down along a row.
    Delta,
    /// Quantises the error of a prediction from earlier pixels.
    Dpcm,
    /// Codes the subsampled lows and the highs apart, with the designed low-pass.
    TwoChannel,
    /// Codes a Laplacian pyramid of the designed low-pass.
    Pyramid,
    /// Codes the cosine transform of each block.
    #[default]
    Dct,
    /// A cosine transform along the rows, and DPCM down the columns.
    Hybrid,
    /// Replaces each block by the nearest in a trained codebook.
    Vector,
    /// Predicts each frame from the last along the motion, and codes the rest by the DCT.
    Interframe,
}

#[derive(Clone, Debug)]
pub struct Scheme {
    pub coder: Coder,
    /// With one, `dpcm` and `two-channel` use words of a fixed length.
    pub quantiser: Option<QuantiserKind>,
    pub dither: bool,
    pub is_zonal: bool,
    pub deblock: bool,
    /// The side of a transform's blocks.
    pub block: usize,
    /// The subsampling from one level to the next.
    pub down: usize,
    /// The real low-pass of a pyramid or of two channels, or DPCM's denominator, which is 1 at its origin.
    pub kernel: Option<Kernel>,
}

/// The kernel of Lim's (10.44), with a = 0.4.
pub fn lims_low_pass() -> Kernel {
    let taps = array![[0.05, 0.25, 0.4, 0.25, 0.05]];
    Kernel::centred(&taps.t().dot(&taps))
}

/// Whether DPCM can scan a picture in an order that suits this denominator.
pub fn can_predict(denominator: &Kernel) -> bool {
    turn_for(denominator).is_some()
}

impl Scheme {
    /// Whether its rate follows the quantiser's step. Otherwise its words have fixed lengths.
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

/// Whether a kernel is symmetric from top to bottom and from left to right, and whether about its diagonal as well.
#[derive(Clone, Copy)]
struct Symmetry {
    is_fourfold: bool,
    is_eightfold: bool,
}

impl Symmetry {
    /// The first place, row by row, that has the same tap.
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
    /// A designed kernel is symmetric but for this much rounding.
    const ROUNDING: f64 = 1e-9;
    let taps = kernel.real_part();
    let holds = |symmetry: Symmetry| {
        taps.indexed_iter().all(|(place, tap)| (tap - taps[symmetry.first_of(place, taps.dim())]).abs() < ROUNDING)
    };
    let is_fourfold = holds(Symmetry { is_fourfold: true, is_eightfold: false });
    let is_eightfold = taps.is_square() && holds(Symmetry { is_fourfold: true, is_eightfold: true });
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
