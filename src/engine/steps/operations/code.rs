//! The `code` step, which encodes the picture at a given rate and decodes it again (Lim, chapter 10).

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

/// The memory that a coder needs at most, as `f64` copies of the picture.
const COPIES: usize = 10;
/// The largest side of the low-pass kernel. Its taps are sent with the picture and count toward the rate, so a larger
/// kernel is cropped.
const LONGEST_KERNEL: usize = 63;
/// The fraction of its energy that an infinite impulse response may lose when it is truncated to a kernel.
const LOST_ENERGY: f64 = 1e-5;
/// The number of frames in a group. A group's first frame is coded without prediction, which stops bit errors from
/// propagating further.
const GROUP_FRAMES: usize = 16;
/// How many times the bits of the other frames a group's first frame gets, since they are all predicted from it. The
/// value is an empirical choice.
const FIRST_FRAME_WEIGHT: f64 = 4.0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema, IntoStaticStr, VariantArray)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Form {
    /// Sends the large coefficients, wherever they lie.
    #[default]
    Threshold,
    /// Sends a zone of low frequencies, each with a fixed number of bits.
    Zonal,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema, IntoStaticStr, VariantArray)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Predictor {
    Fitted,
    /// Uses the denominator of the designed filter.
    Design,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Code {
    pub coder: Coder,
    /// The rate in bits per pixel, for all colours together and including all tables.
    pub rate: f64,
    /// Whether to dither the quantiser with Roberts' pseudo-random noise. It applies to pcm, dpcm and two-channel.
    pub dither: bool,
    /// The probability that a bit flips on its way to the decoder.
    pub errors: f64,
    /// The quantiser for fixed-length codewords. If it is left out, pcm uses a uniform one, and dpcm and two-channel
    /// use an entropy code.
    #[serde(skip_serializing_if = "Option::is_none", alias = "quantizer")]
    pub quantiser: Option<QuantiserKind>,
    /// How the dct coder chooses the coefficients to send.
    pub form: Form,
    /// The side of a block in pixels, for dct, hybrid and interframe.
    pub block: usize,
    /// Whether to smooth the borders between blocks, for dct and interframe.
    pub deblock: bool,
    /// The predictor for dpcm. If it is left out, the design's denominator is used if it recurses in one direction, and
    /// otherwise a predictor is fitted to the picture.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub predictor: Option<Predictor>,
    /// The subsampling factor of two-channel's low-pass channel. If it is left out, it follows from the designed
    /// filter's cutoff.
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
    /// The lowest and the highest rate that may be requested, in bits per pixel.
    pub const RATES: [f64; 2] = [0.001, 64.0];
    pub const MOST_DOWN: usize = 16;

    /// Returns whether the chosen coder uses this field.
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

    /// Returns a copy in which the fields that the chosen coder does not use have their defaults.
    pub fn without_unused_fields(&self) -> Self {
        let defaults = Self::default();
        let source = |field: &str| if self.has(field) { self } else { &defaults };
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

    /// Returns the coding scheme for these fields and the designed filter. Each choice that is made for the user is
    /// added to `notes`.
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
                notes.push(format!("the low-pass channel keeps one sample in {down}×{down}"));
                down
            }
            _ => down.unwrap_or(2),
        };
        // Dither needs a fixed-length quantiser, whose cells have a known size.
        let quantiser = quantiser.or(dither.then_some(QuantiserKind::Uniform));
        Ok(Scheme { coder, quantiser, dither, is_zonal: form == Form::Zonal, deblock, block, down, kernel })
    }

    /// Encodes one frame, adds any bit errors, and decodes it. Returns the decoded frame and any note from the coder.
    fn transmit(
        &self,
        raster: &Raster,
        scheme: &Scheme,
        (index, rate): (usize, f64),
        earlier: Option<&Decoded>,
        control: &Control,
    ) -> Result<(Decoded, Option<String>)> {
        let reference = earlier.map(|frame| &frame.at_the_encoder.as_ref().unwrap_or(&frame.at_the_decoder)[..]);
        let (mut bytes, note) = coding::encode(&Picture::of(raster), scheme, rate, reference, control)?;
        let mut at_the_encoder = None;
        if self.errors > 0.0 {
            at_the_encoder = self.across_frames().map(|_| coding::decode(&bytes, reference, control)).transpose()?;
            coding::flip_bits(&mut bytes, self.errors, index as u64);
        }
        let at_the_decoder = coding::decode(&bytes, earlier.map(|frame| &frame.at_the_decoder[..]), control)?;
        let score = CodingScore::new(raster, &at_the_decoder, bytes.len(), rate);
        Ok((Decoded { at_the_encoder, at_the_decoder, score }, note))
    }

    /// Codes one picture, and returns its rate and distortion.
    pub fn score(&self, raster: &Raster, scheme: &Scheme, control: &Control) -> Result<CodingScore> {
        Ok(self.transmit(raster, scheme, (0, self.rate), None, control)?.0.score)
    }
}

/// Returns the designed low-pass as a kernel that is small enough to send, or Burt and Adelson's kernel if there is no
/// filter.
fn low_pass(system: &System, notes: &mut Vec<String>) -> Result<Kernel> {
    if system.is_identity() {
        notes.push("there is no designed low-pass, so Burt and Adelson's 5×5 kernel is used".into());
        return Ok(coding::lims_low_pass());
    }
    check_low_pass(system)?;
    let truncated = || impulse::trimmed(&impulse::wrapped(system, 4 * LONGEST_KERNEL), LOST_ENERGY);
    let mut kernel = system.as_kernel().unwrap_or_else(truncated);
    if kernel.size().iter().any(|side| *side > LONGEST_KERNEL) {
        notes.push(format!("the low-pass is sent with the picture, so it is cut to {LONGEST_KERNEL}×{LONGEST_KERNEL}"));
        kernel = kernel.cropped([LONGEST_KERNEL; 2]);
    }
    Ok(kernel)
}

/// Returns the subsampling factor whose Nyquist frequency is nearest to where the low-pass's gain falls to ½.
fn subsampling_for(low_pass: &Kernel) -> usize {
    let passes_at = |down: &usize| {
        let frequency = 1.0 / (*down as f64 + 0.5);
        let gains = low_pass.response_at(&[0.0, 90.0].map(|angle| Point::toward(angle) * frequency));
        gains.into_iter().any(|gain| magnitude(gain) > 0.5)
    };
    (2..Code::MOST_DOWN).find(passes_at).unwrap_or(Code::MOST_DOWN)
}

/// Returns the product of the design's denominators if DPCM is to predict with it, or `None` for a fitted predictor.
fn denominator(system: &System, asked: Option<Predictor>, notes: &mut Vec<String>) -> Result<Option<Kernel>> {
    /// A loose limit on the sum of the coefficients' magnitudes. A larger denominator is useless as a predictor.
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
            setting
                .notes
                .push("the opacity and the positions of any holes are kept as they are, and cost no bits".into());
        }
        let (decoded, note) = self.transmit(&raster, &scheme, (0, self.rate), None, setting.survey.control)?;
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
        let first = index / GROUP_FRAMES * GROUP_FRAMES;
        let length = GROUP_FRAMES.min(sequence.count - first) as f64;
        let usual_rate = self.rate * length / (length - 1.0 + FIRST_FRAME_WEIGHT);
        let scheme = self.scheme(&System::fir(Kernel::constant(1.0)), &mut Vec::new())?;
        sequence.warnings.extend(self.warning_of_unused_fields());
        // If frames are requested in order, the previous one is still cached with its decoded picture. Otherwise the
        // group is coded again from its start.
        let before = (index > first).then(|| (sequence.frame)(index - 1)).transpose()?;
        let mut earlier: Option<Arc<Frame>> = before.filter(|frame| frame.decoded.get().is_some());
        for current in if earlier.is_some() { index } else { first }..=index {
            let frame = (sequence.frame)(current)?;
            if frame.decoded.get().is_none() {
                let rate = usual_rate * if current == first { FIRST_FRAME_WEIGHT } else { 1.0 };
                let reference = earlier.as_ref().and_then(|earlier| earlier.decoded.get());
                let (decoded, _) =
                    self.transmit(&frame.raster, &scheme, (current, rate), reference, sequence.control)?;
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
