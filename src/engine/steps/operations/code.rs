//! Codes the picture at a stated rate, and decodes it again (Lim, chapter 10).

use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strum::{IntoStaticStr, VariantArray};

use super::parts::{
    AcrossFrames, Decoded, Frame, Operate, Properties, Sequence, Setting, Stage, check_low_pass, like_the_input,
};
use crate::engine::analysis::impulse;
use crate::engine::apply::Polyphase;
use crate::engine::coding::{self, Coder, CodingScore, Picture, QuantiserKind, Scheme};
use crate::engine::filter::{Kernel, System};
use crate::engine::numeric::{Point, magnitude, significant};
use crate::engine::raster::{Raster, Rate};
use crate::engine::{Control, Result, ensure, failure, within};

/// A coder holds at most this many copies of the picture in f64.
const COPIES: usize = 10;
/// The low-pass is sent with the picture, so it is cut to this side at most.
const LONGEST_KERNEL: usize = 63;
/// Of an endless low-pass, all but this share of the energy is kept.
const LOST_ENERGY: f64 = 1e-5;
/// The first frame of each group is coded by itself, which also ends the spread of errors. It gets this many times the
/// bits of the others, since they all build on it.
const GROUP: usize = 16;
const SHARES_OF_THE_FIRST: f64 = 4.0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema, IntoStaticStr, VariantArray)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Form {
    /// The large coefficients are sent, wherever they lie.
    #[default]
    Threshold,
    /// A zone of low frequencies is sent, each with a fixed number of bits.
    Zonal,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema, IntoStaticStr, VariantArray)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Predictor {
    Fitted,
    /// The denominator of the designed filter.
    Design,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Code {
    pub coder: Coder,
    /// In bits a pixel, for all colours together and with all tables.
    pub rate: f64,
    /// Roberts' noise, for pcm, dpcm and two-channel.
    pub dither: bool,
    /// The chance that a bit flips on its way to the decoder.
    pub errors: f64,
    /// For pcm, where it is uniform if left out. It gives dpcm and two-channel words of a fixed length.
    #[serde(skip_serializing_if = "Option::is_none", alias = "quantizer")]
    pub quantiser: Option<QuantiserKind>,
    /// For dct.
    pub form: Form,
    /// The side of the blocks, for dct, hybrid and interframe.
    pub block: usize,
    /// Smooth the borders between the blocks of dct and interframe.
    pub deblock: bool,
    /// For dpcm. Left out, it is the design's denominator if that can predict, and is otherwise fitted.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub predictor: Option<Predictor>,
    /// The subsampling of two-channel's lows. Left out, it suits the designed filter.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub down: Option<usize>,
}

impl Default for Code {
    fn default() -> Self {
        Self {
            coder: Coder::default(),
            rate: 1.0,
            dither: false,
            errors: 0.0,
            quantiser: None,
            form: Form::default(),
            block: 8,
            deblock: false,
            predictor: None,
            down: None,
        }
    }
}

impl Code {
    pub const RATES: [f64; 2] = [0.001, 64.0];
    pub const MOST_DOWN: usize = 16;

    /// Whether its coder has this field.
    pub fn has(&self, field: &str) -> bool {
        let coders: &[Coder] = match field {
            "dither" | "quantiser" => &[Coder::Pcm, Coder::Dpcm, Coder::TwoChannel],
            "form" => &[Coder::Dct],
            "block" => &[Coder::Dct, Coder::Hybrid, Coder::Interframe],
            "deblock" => &[Coder::Dct, Coder::Interframe],
            "predictor" => &[Coder::Dpcm],
            "down" => &[Coder::TwoChannel],
            _ => Coder::VARIANTS,
        };
        coders.contains(&self.coder)
    }

    /// The same, with the defaults for the fields that its coder lacks.
    pub fn without_unused_fields(&self) -> Self {
        let usual = Self::default();
        let source = |field: &str| if self.has(field) { self } else { &usual };
        Self {
            dither: source("dither").dither,
            quantiser: source("quantiser").quantiser,
            form: source("form").form,
            block: source("block").block,
            deblock: source("deblock").deblock,
            predictor: source("predictor").predictor,
            down: source("down").down,
            ..*self
        }
    }

    fn warning_of_unused_fields(&self) -> Option<String> {
        let [all, used] = [self, &self.without_unused_fields()].map(|fields| serde_json::json!(fields));
        let unused: Vec<&str> =
            all.as_object()?.iter().filter(|(name, value)| used[name] != **value).map(|(name, _)| &name[..]).collect();
        (!unused.is_empty()).then(|| format!("the {} coder does not use {}", self.coder, unused.join(" or ")))
    }

    /// How the picture is coded with this designed filter. What is chosen for the user goes into `notes`.
    pub fn scheme(&self, system: &System, notes: &mut Vec<String>) -> Result<Scheme> {
        let Self { coder, dither, quantiser, form, block, deblock, predictor, down, .. } = self.without_unused_fields();
        let kernel = match coder {
            Coder::Pyramid | Coder::TwoChannel => Some(low_pass(system, notes)?),
            Coder::Dpcm => denominator(system, predictor, notes)?,
            _ => None,
        };
        if kernel.is_none() && !system.is_identity() {
            notes.push(format!("the {coder} coder does not use the designed filter"));
        }
        let down = match (&kernel, down) {
            (Some(low_pass), None) if coder == Coder::TwoChannel => {
                let down = subsampling_for(low_pass);
                notes.push(format!("the lows keep one sample in {down}×{down}"));
                down
            }
            _ => down.unwrap_or(2),
        };
        // Roberts' noise needs cells of a known size.
        let quantiser = quantiser.or(dither.then_some(QuantiserKind::Uniform));
        Ok(Scheme { coder, quantiser, dither, is_zonal: form == Form::Zonal, deblock, block, down, kernel })
    }

    /// Sends one frame through the channel. Returns it, and anything that the coder has to say.
    fn send(
        &self,
        raster: &Raster,
        scheme: &Scheme,
        (index, rate): (usize, f64),
        earlier: Option<&Decoded>,
        control: &Control,
    ) -> Result<(Decoded, Option<String>)> {
        let known = earlier.map(|frame| &frame.at_the_encoder.as_ref().unwrap_or(&frame.at_the_decoder)[..]);
        let (mut bytes, note) = coding::encode(&Picture::of(raster), scheme, rate, known, control)?;
        let mut at_the_encoder = None;
        if self.errors > 0.0 {
            at_the_encoder = self.across_frames().map(|_| coding::decode(&bytes, known, control)).transpose()?;
            coding::flip_bits(&mut bytes, self.errors, index as u64);
        }
        let at_the_decoder = coding::decode(&bytes, earlier.map(|frame| &frame.at_the_decoder[..]), control)?;
        let score = CodingScore::new(raster, &at_the_decoder, bytes.len(), rate);
        Ok((Decoded { at_the_encoder, at_the_decoder, score }, note))
    }

    /// The score of one picture.
    pub fn score(&self, raster: &Raster, scheme: &Scheme, control: &Control) -> Result<CodingScore> {
        Ok(self.send(raster, scheme, (0, self.rate), None, control)?.0.score)
    }
}

fn low_pass(system: &System, notes: &mut Vec<String>) -> Result<Kernel> {
    if system.is_identity() {
        notes.push("there is no designed low-pass, so Burt and Adelson's 5×5 kernel is used".into());
        return Ok(coding::lims_low_pass());
    }
    check_low_pass(system)?;
    let endless = || impulse::trimmed(&impulse::wrapped(system, 4 * LONGEST_KERNEL), LOST_ENERGY);
    let mut kernel = system.as_kernel().unwrap_or_else(endless);
    if kernel.size().iter().any(|side| *side > LONGEST_KERNEL) {
        notes.push(format!("the low-pass is sent with the picture, so it is cut to {LONGEST_KERNEL}×{LONGEST_KERNEL}"));
        kernel = kernel.cropped([LONGEST_KERNEL; 2]);
    }
    Ok(kernel)
}

/// The subsampling that moves Nyquist to where the low-pass's gain falls to a half.
fn subsampling_for(low_pass: &Kernel) -> usize {
    let passes_at = |down: &usize| {
        let frequency = 1.0 / (*down as f64 + 0.5);
        let gains = low_pass.response_at(&[0.0, 90.0].map(|angle| Point::toward(angle) * frequency));
        gains.into_iter().any(|gain| magnitude(gain) > 0.5)
    };
    (2..Code::MOST_DOWN).find(passes_at).unwrap_or(Code::MOST_DOWN)
}

/// The product of the design's denominators, if DPCM is to use it.
fn denominator(system: &System, asked: Option<Predictor>, notes: &mut Vec<String>) -> Result<Option<Kernel>> {
    /// Larger coefficients make no useful predictor.
    const LARGEST_SUM: f64 = 1e4;
    let is_recursive = system.leaves().iter().all(|leaf| !matches!(leaf, System::Noncausal(_)));
    let product = system.denominators().cloned().reduce(|all, one| all.convolved(&one)).filter(|_| is_recursive);
    let usable = product
        .map(|product| product.map(|value| (value / product.at(0, 0)).re.into()))
        .filter(|product| product.absolute_sum() < LARGEST_SUM && coding::can_predict(product));
    match (asked, usable) {
        (Some(Predictor::Fitted), _) | (None, None) => Ok(None),
        (Some(Predictor::Design), None) => Err(failure!(
            Unsupported,
            "the designed filter has no denominator that recurses in one direction; give one with --denominator, or use \
             predictor=fitted"
        )),
        (_, usable) => {
            notes.push("the predictor is the design's denominator".into());
            Ok(usable)
        }
    }
}

impl Operate for Code {
    fn properties(&self) -> Properties {
        Properties { uses_the_filter: true, mixes_colours: true, depends_on_white: true, ..Properties::default() }
    }

    fn check(&self) -> Result<()> {
        within("rate", self.rate, Self::RATES[0], Self::RATES[1])?;
        within("errors", self.errors, 0.0, 1.0)?;
        ensure!([4, 8, 16, 32].contains(&self.block), Invalid, "block is {}; it must be 4, 8, 16 or 32", self.block);
        self.down.map_or(Ok(()), |down| within("down", down as f64, 2.0, Self::MOST_DOWN as f64))
    }

    fn stage(&self, setting: &mut Setting) -> Result<Stage> {
        let scheme = self.scheme(setting.system, &mut setting.notes)?;
        setting.warnings.extend(self.warning_of_unused_fields());
        if self.coder == Coder::Interframe {
            setting
                .warnings
                .push("there is only one frame, so it is coded as by dct; give it a stack or a video".into());
        }
        if let Some(low_pass) = scheme.kernel.as_ref().filter(|_| self.coder != Coder::Dpcm)
            && !Polyphase::new(&System::fir(low_pass.clone()), Rate { up: [scheme.down; 2], ..Rate::SAME }).is_flat
        {
            let cutoff = significant(1.0 / scheme.down as f64, 2);
            setting
                .warnings
                .push(format!("the filter interpolates badly; put its edges on either side of {cutoff} of Nyquist"));
        }
        let raster = setting.whole(COPIES)?;
        if raster.channels.alpha || raster.has_holes {
            setting.notes.push("the opacity and the places of any holes are kept as they are, and cost no bits".into());
        }
        let (decoded, note) = self.send(&raster, &scheme, (0, self.rate), None, setting.survey.control)?;
        setting.notes.extend(note);
        setting.coding = Some(decoded.score);
        Ok(Stage::Made(like_the_input(decoded.at_the_decoder, &raster)))
    }

    fn across_frames(&self) -> Option<&dyn AcrossFrames> {
        (self.coder == Coder::Interframe).then_some(self)
    }
}

impl AcrossFrames for Code {
    fn held(&self) -> usize {
        2
    }

    fn frame(&self, index: usize, sequence: &mut Sequence) -> Result<Raster> {
        let first = index / GROUP * GROUP;
        let length = GROUP.min(sequence.count - first) as f64;
        let usual_rate = self.rate * length / (length - 1.0 + SHARES_OF_THE_FIRST);
        let scheme = self.scheme(&System::fir(Kernel::constant(1.0)), &mut Vec::new())?;
        sequence.warnings.extend(self.warning_of_unused_fields());
        // In order, the frame before is still held. Otherwise the group is coded again from its start.
        let before = (index > first).then(|| (sequence.frame)(index - 1)).transpose()?;
        let mut earlier: Option<Arc<Frame>> = before.filter(|frame| frame.decoded.get().is_some());
        for turn in if earlier.is_some() { index } else { first }..=index {
            let frame = (sequence.frame)(turn)?;
            if frame.decoded.get().is_none() {
                let rate = usual_rate * if turn == first { SHARES_OF_THE_FIRST } else { 1.0 };
                let known = earlier.as_ref().and_then(|earlier| earlier.decoded.get());
                let (decoded, _) = self.send(&frame.raster, &scheme, (turn, rate), known, sequence.control)?;
                frame.decoded.get_or_init(|| decoded);
            }
            earlier = Some(frame);
        }
        let frame = earlier.expect("the frame itself has been coded");
        let decoded = frame.decoded.get().expect("it has been decoded");
        sequence.coding = Some(decoded.score);
        Ok(like_the_input(decoded.at_the_decoder.clone(), &frame.raster))
    }
}
