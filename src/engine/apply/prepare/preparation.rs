//! Converts a raster's colours to the form in which they are filtered, and converts the results back.

use ndarray::{Array2, ArrayView2, Zip, s};

use super::census::{Census, Extremes};
use super::tone::{Tone, ToneCurve};
use crate::engine::Result;
use crate::engine::numeric::significant;
use crate::engine::raster::lines::for_each_row;
use crate::engine::raster::{Channels, Ink, Raster, Sample, Tile, with_planes, zeroed};

/// An opacity below this fraction of the greatest needs f64, because its weight would be lost in the rounding of f32.
/// The value lies just under 1/255, so that 8-bit opacity always stays in f32.
const MIN_F32_OPACITY: f64 = 1.0 / 300.0;

/// How one colour channel is converted.
#[derive(Clone, Copy)]
struct Colour {
    curve: ToneCurve,
    /// The value of full ink, if the channel stores ink and must be inverted because the curve applies to light.
    full_ink: Option<f64>,
    /// Values of this magnitude or more are treated as holes.
    marker_threshold: f64,
}

impl Colour {
    /// Converts ink to light, or light to ink. A channel that does not store ink is unchanged.
    fn inverted(self, value: f64) -> f64 {
        self.full_ink.map_or(value, |full| full - value)
    }

    fn is_data(self, value: f64) -> bool {
        value.abs() < self.marker_threshold
    }

    fn forward(self, value: f64) -> f64 {
        if self.is_data(value) { self.curve.forward(self.inverted(value)) } else { f64::NAN }
    }

    fn backward(self, value: f64) -> f64 {
        self.inverted(self.curve.backward(value))
    }
}

/// Returns the value of full ink, if a tone scale is applied to channels that store ink and not light.
fn full_ink(channels: Channels, tone: Tone) -> Option<f64> {
    channels.white.filter(|_| tone != Tone::Stored && matches!(channels.ink, Ink::Black | Ink::Cmyk))
}

/// Returns the tone scale for one colour. Chroma channels are not amounts of light, so they stay as stored.
fn tone_of(colour: usize, channels: Channels, tone: Tone) -> Tone {
    if channels.ink.has_chroma() && colour > 0 { Tone::Stored } else { tone }
}

/// What the output contains where the input has a hole.
#[derive(Clone, Copy, PartialEq)]
pub enum Holes {
    /// The input's own value, so that the hole remains.
    Restored,
    /// The result for the filled input. The caller marks the holes itself, as it must after resampling.
    Filled,
}

/// The conversions for one raster, chosen from its channels and its values.
#[derive(Default)]
pub struct Preparation {
    colours: Vec<Colour>,
    /// The greatest opacity, if the opacity varies and is therefore used as a weight.
    pub opaque: Option<f64>,
    pub needs_double: bool,
    /// Whether extreme values remain in the filter's input.
    pub has_extremes: bool,
    pub warnings: Vec<String>,
}

/// A census of each channel, opacity included.
pub struct Censuses {
    each: Vec<Census>,
    tone: Tone,
}

impl Censuses {
    pub fn new(count: usize, tone: Tone) -> Self {
        Self { each: vec![Census::new(tone == Tone::Logarithm); count], tone }
    }

    pub fn add(&mut self, raster: &Raster) {
        let full_ink = full_ink(raster.channels, self.tone);
        for (channel, census) in self.each.iter_mut().enumerate() {
            with_planes!(&raster.planes, planes => match full_ink.filter(|_| channel < raster.colours()) {
                Some(full) => census.add(planes[channel].mapv(|ink| full - ink.widened()).view()),
                None => census.add(planes[channel].view()),
            });
        }
    }
}

impl Preparation {
    /// Returns whether a raster with these channels always needs a census before it is prepared.
    pub fn needs_census(channels: Channels, tone: Tone) -> bool {
        channels.alpha || tone == Tone::Logarithm
    }

    pub fn of(raster: &Raster, tone: Tone, has_infinite_response: bool) -> Result<Self> {
        let censuses = (raster.may_have_extremes || Self::needs_census(raster.channels, tone)).then(|| {
            let mut censuses = Censuses::new(raster.count(), tone);
            censuses.add(raster);
            censuses
        });
        Self::new(raster.colours(), raster.channels, censuses.as_ref(), tone, has_infinite_response)
    }

    /// Chooses the conversions. `has_infinite_response` says whether the filter's impulse response is infinite.
    pub fn new(
        colours: usize,
        channels: Channels,
        censuses: Option<&Censuses>,
        tone: Tone,
        has_infinite_response: bool,
    ) -> Result<Self> {
        let census_of = |channel: usize| censuses.and_then(|censuses| censuses.each.get(channel));
        let mut preparation = Self::default();
        let mut found = Vec::new();
        let mut negatives = 0;
        for colour in 0..colours {
            let census = census_of(colour);
            let tone = tone_of(colour, channels, tone);
            negatives += census.filter(|_| tone == Tone::Logarithm).map_or(0, |census| census.negatives);
            let extremes = census.and_then(Census::extremes).filter(|_| tone != Tone::Logarithm);
            let markers = extremes.filter(|extremes| extremes.are_markers && has_infinite_response);
            let marker_threshold = markers.map_or(f64::INFINITY, |markers| markers.threshold);
            let curve = tone.curve(channels, census)?;
            preparation.colours.push(Colour { curve, full_ink: full_ink(channels, tone), marker_threshold });
            preparation.has_extremes |= extremes.is_some() && markers.is_none();
            preparation.needs_double |= extremes.is_none() && census.is_some_and(Census::is_too_wide_for_f32);
            found.extend(extremes);
        }
        preparation.warnings.extend(warning_of(&found, has_infinite_response));
        if negatives > 0 {
            preparation.warnings.push(format!("{negatives} negative samples have no logarithm, and were taken as 0"));
        }
        if let Some(opacity) = census_of(colours).filter(|census| census.greatest > census.least.max(0.0)) {
            preparation.opaque = Some(opacity.greatest);
            preparation.needs_double |= opacity.least_positive < MIN_F32_OPACITY * opacity.greatest;
        }
        Ok(preparation)
    }

    /// Returns whether the colours of `raster` can be filtered as they are, with nothing to restore.
    pub fn is_identity_for(&self, raster: &Raster) -> bool {
        let is_plain = |colour: &Colour| colour.curve == ToneCurve::Identity && colour.marker_threshold.is_infinite();
        !raster.has_holes && self.opaque.is_none() && self.colours.iter().all(is_plain)
    }

    /// Returns the opacity plane, if it is used as a weight.
    pub fn opacity<'a, T: Sample>(&self, raster: &'a Raster) -> Option<ArrayView2<'a, T>> {
        self.opaque.and(T::planes(&raster.planes).get(raster.colours())).map(|plane| plane.view())
    }

    /// Returns one colour on the tone scale for filtering, with NaN in holes and in fully transparent pixels.
    pub fn toned<T: Sample>(&self, raster: &Raster, colour: usize) -> Array2<T> {
        let scale = self.colours[colour];
        let stored = &T::planes(&raster.planes)[colour];
        let mut plane = zeroed(raster.size());
        for_each_row(&mut plane, |y, row| {
            for (to, from) in row.iter_mut().zip(stored.row(y)) {
                *to = T::of(scale.forward(from.widened()));
            }
        });
        if let Some(opacity) = self.opacity::<T>(raster) {
            Zip::from(&mut plane).and(opacity).for_each(|value, opacity| {
                if !is_visible(*opacity) {
                    *value = T::nan();
                }
            });
        }
        plane
    }

    /// Converts one colour's output for `part` back to the stored scale. Cells that were left out of the filtering get
    /// their input values back, except that NaN cells stay filled if `holes` says so.
    pub fn restore<T: Sample>(&self, output: &mut Array2<T>, raster: &Raster, colour: usize, part: Tile, holes: Holes) {
        let scale = self.colours[colour];
        let plane = &T::planes(&raster.planes)[colour];
        let opacity = self.opacity::<T>(raster);
        for_each_row(output, |y, row| {
            let inputs = plane.slice(s![part.y + y, part.columns()]);
            let opacities = opacity.as_ref().map(|opacity| opacity.slice(s![part.y + y, part.columns()]));
            for (x, (value, input)) in row.iter_mut().zip(inputs).enumerate() {
                let has_data = scale.is_data(input.widened()) || (holes == Holes::Filled && input.is_nan());
                let was_filtered = has_data && opacities.is_none_or(|opacities| is_visible(opacities[x]));
                *value = if was_filtered { T::of(scale.backward(value.widened())) } else { *input };
            }
        });
    }
}

pub fn is_visible<T: Sample>(opacity: T) -> bool {
    opacity > T::zero() && opacity.is_finite()
}

/// Returns the warning about the extreme values that were `found`, if there are any.
fn warning_of(found: &[Extremes], has_infinite_response: bool) -> Option<String> {
    let worst = found.iter().max_by(|a, b| a.furthest.abs().total_cmp(&b.furthest.abs()))?;
    let value = significant(worst.furthest, 8);
    let which = match found.iter().map(|extremes| extremes.count).sum() {
        1u64 => format!("one sample, {value}, lies"),
        count => format!("{count} samples, such as {value}, lie"),
    };
    let consequence = match (has_infinite_response, worst.are_markers) {
        (true, true) => "such cells were treated as having no data, and left unchanged",
        (true, false) => "the filter spreads such a value over a wide area",
        (false, _) => "such a value swamps the cells within the kernel's radius",
    };
    Some(format!(
        "{which} far beyond all the others, and {consequence}. If it marks cells with no data, say so with \
         --no-data={value}"
    ))
}
