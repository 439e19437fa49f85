//! Contours of equal gain, with the bands' edges and the levels that their tolerances allow.

use std::ops::Range;
use std::str::FromStr;
use std::sync::Arc;

use ndarray::Array2;

use super::poles::visible_peak;
use super::{Subject, scheme};
use crate::engine::analysis::compliance::Magnitude;
use crate::engine::filter::System;
use crate::engine::numeric::extrema::Surface;
use crate::engine::numeric::isolines::{Isolines, Samples};
use crate::engine::numeric::{Point, decibels, largest, point, smallest};
use crate::engine::spec::Band;
use crate::engine::{Control, Result};
use crate::plots::chart::{Axis, Chart, Ink, Layer, Pen, Plot, Probe, Table, number};

/// The customary contour levels, in dB.
const USUAL_LEVELS: [f64; 12] = [20.0, 10.0, 6.0, 3.0, -1.0, -3.0, -6.0, -10.0, -20.0, -30.0, -40.0, -60.0];
/// Grid nodes per tap of the filter's width, which gives twelve per period of its shortest ripple. `NODES` holds the
/// minimum and maximum number along a side.
const NODES_PER_TAP: usize = 6;
const NODES: [usize; 2] = [301, 1001];
/// The minimum gap between a default level and a stop band's limit, in dB. A closer contour would lie on the limit's
/// own line.
const STOP_BAND_GAP: f64 = 3.0;
/// The minimum distance, in dB, from the highest side lobe down to the contour that outlines the lobes.
const BELOW_SIDE_LOBES: f64 = 2.0;
/// The ranges of ripple and attenuation, in dB, that get contour levels of their own. The customary levels already show
/// larger errors, and smaller ones are lost in round-off.
const RIPPLES: Range<f64> = 1e-4..2.0;
const ATTENUATIONS: Range<f64> = 10.0..200.0;
/// The legend's entry for the outlines of the bands.
const EDGES: &str = "edges";
/// The number of bands whose limits are drawn. More would crowd the legend.
const MOST_BANDS: usize = 4;

/// Contour levels in dB. If there are none, levels are chosen to suit the filter.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Levels(Vec<f64>);

impl Levels {
    const MOST: usize = 40;
    /// The largest magnitude of a level, in dB. Lower gains are lost in round-off.
    const MOST_DECIBELS: f64 = 240.0;
}

impl FromStr for Levels {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.replace('−', "-").to_lowercase().replace("db", " ");
        let mut levels = Vec::new();
        for word in text.split(|c: char| c == ',' || c == ';' || c.is_whitespace()).filter(|word| !word.is_empty()) {
            let Some(level) = word.parse().ok().filter(|level: &f64| level.abs() <= Self::MOST_DECIBELS) else {
                return Err(format!(
                    "{word} is not a level; give decibels within ±{}, such as -3,-20,-40",
                    Self::MOST_DECIBELS
                ));
            };
            if !levels.contains(&level) {
                levels.push(level);
            }
        }
        if levels.len() > Self::MOST {
            return Err(format!("there are {} levels; give {} at most", levels.len(), Self::MOST));
        }
        Ok(Self(levels))
    }
}

/// The real part of the response, which for a zero-phase filter is the whole response.
struct RealPart<'a>(&'a System);

impl Surface for RealPart<'_> {
    fn on_grid(&self, xs: &[f64], ys: &[f64]) -> Array2<f64> {
        self.0.response_on_grid(xs, ys).mapv(|h| h.re)
    }

    fn at(&self, points: &[Point]) -> Vec<f64> {
        self.0.response_at(points).iter().map(|h| h.re).collect()
    }
}

/// Returns the customary levels that the filter's gain crosses, down to its stop band. If there are too few, or the
/// gain rises far above them, returns round levels over its range instead.
fn suitable_levels(gains: &Array2<f64>, Subject { system, bands, .. }: &Subject) -> Vec<f64> {
    let top = decibels(visible_peak(system, largest(gains.iter().map(|gain| gain.abs()))).clamp(1e-10, 1e10));
    let stopped = bands.iter().filter(|band| band.gain == 0.0).map(|band| band.tolerance);
    let stopped = decibels(largest(stopped).max(0.0)) + STOP_BAND_GAP;
    // The levels span at most `MAX_SPAN`, and a stop band cannot cut them to less than `MIN_SPAN`. Both are
    // empirical choices, in dB, that trade detail against clutter.
    const MIN_SPAN: f64 = 10.0;
    const MAX_SPAN: f64 = 65.0;
    let lowest_gain = decibels(smallest(gains.iter().map(|gain| gain.abs())));
    let bottom = lowest_gain.max(stopped.min(top - MIN_SPAN)).max(top - MAX_SPAN);
    let usual: Vec<f64> = USUAL_LEVELS.into_iter().filter(|level| (bottom..top).contains(level)).collect();
    if usual.len() >= 4 && top < USUAL_LEVELS[0] + 6.0 {
        return usual;
    }
    let round = Axis::new("", "").ticks([bottom, top.max(bottom + 0.01)], 8.0);
    round.into_iter().rev().map(|(level, _)| (level * 1e6).round() / 1e6).collect()
}

/// Returns levels that trace the ripple in each flat band: at plus and minus half the ripple of a pass band, and a
/// little below the highest side lobe of a stop band.
fn ripple_levels(Subject { system, bands, report, .. }: &Subject) -> Vec<f64> {
    // A taper is exact within its bands, so it has no ripple to trace.
    let compliance =
        report.as_ref().and_then(|report| report.compliance.as_ref()).filter(|_| system.has_coefficients());
    let mut levels = Vec::new();
    for (band, measured) in
        bands.iter().zip(compliance.iter().flat_map(|compliance| &compliance.bands)).take(MOST_BANDS)
    {
        if let Some(ripple) = measured.ripple_db.filter(|ripple| RIPPLES.contains(ripple)) {
            let step = 10f64.powf((ripple / 2.0).log10().floor());
            let round = |level: f64| (1e6 * step * (level / step).round()).round() / 1e6;
            levels.extend([0.5, -0.5].map(|side| round(decibels(band.gain) + side * ripple)));
        }
        let attenuation = measured.attenuation_db.filter(|attenuation| ATTENUATIONS.contains(attenuation));
        levels.extend(attenuation.map(|attenuation| -(attenuation + BELOW_SIDE_LOBES).ceil()));
    }
    levels
}

fn default_levels(gains: &Array2<f64>, subject: &Subject) -> Vec<f64> {
    let mut levels = [suitable_levels(gains, subject), ripple_levels(subject)].concat();
    levels.sort_by(|a, b| b.total_cmp(a));
    levels.dedup();
    levels
}

fn limits_name(band: &Band) -> String {
    let levels: Vec<String> =
        limits(band).into_iter().map(|level| number(level, if level.abs() < 1.0 { 2 } else { 3 })).collect();
    format!("{} limit {} dB", band.role(), levels.join(", "))
}

/// Returns the lowest and highest gains that a flat band allows, in dB. A limit of zero or less is left out.
fn limits(band: &Band) -> Vec<f64> {
    let gains = [band.gain - band.tolerance, band.gain + band.tolerance];
    gains.into_iter().filter(|gain| *gain > 0.0 && band.profile.is_none()).map(decibels).collect()
}

struct Contour {
    level: f64,
    /// The index of the band, if this level is a band's limit.
    band: Option<usize>,
    /// The lines where the signed response equals the level's gain, and where it equals minus that gain.
    traces: [Isolines; 2],
}

/// Makes the contour plot. `draft` first receives a rough plot, whose points have not yet been refined onto their
/// levels.
pub fn plot(subject: &Subject, levels: &Levels, control: &Control, draft: &dyn Fn(Plot)) -> Result<Plot> {
    let [first, last] = subject.region;
    let count = (NODES_PER_TAP * subject.system.span()).clamp(NODES[0], NODES[1]) | 1;
    let xs = scheme::sample_positions(point(1.0, 0.0), [first.x, last.x], count, &subject.bands);
    let ys = scheme::sample_positions(point(0.0, 1.0), [first.y, last.y], count, &subject.bands);

    // Trace the signed response where possible. It reveals the narrow valley at each zero, which samples of the
    // magnitude would miss.
    let magnitude = Magnitude::of(&subject.system);
    let amplitude = magnitude.amplitude();
    let real_part = RealPart(&subject.system);
    let has_zero_phase =
        || subject.system.response_on_grid(&xs, &ys).iter().all(|h| h.im.abs() <= 1e-9 * h.re.abs() + 1e-15);
    let surface: &dyn Surface = match &amplitude {
        Some(amplitude) => amplitude,
        None if has_zero_phase() => &real_part,
        None => &magnitude,
    };
    let samples = Samples { values: surface.on_grid(&xs, &ys), xs, ys };

    let levels = if levels.0.is_empty() { default_levels(&samples.values, subject) } else { levels.0.clone() };
    let mut wanted: Vec<(f64, Option<usize>)> = levels.into_iter().map(|level| (level, None)).collect();
    for (index, band) in scheme::valid_bands(&subject.bands).take(MOST_BANDS) {
        wanted.extend(limits(band).into_iter().map(|level| (level, Some(index))));
    }
    let mut contours = Vec::new();
    for (level, band) in wanted {
        control.check()?;
        let traces = [1.0, -1.0].map(|sign| samples.trace(sign * 10f64.powf(level / 20.0)));
        contours.push(Contour { level, band, traces });
    }

    let blank = blank_chart(subject);
    draft(drawn(blank.clone(), &contours, &subject.bands, |trace| Ok(trace.rough()))?);
    drawn(blank, &contours, &subject.bands, |trace| trace.exact(surface, control))
}

/// Makes the chart with the bands' edges and the legend, but no contours.
fn blank_chart(subject: &Subject) -> Chart {
    let mut chart = subject.units().chart("Contour plot", subject.region);
    chart.probe = Probe::Gain(subject.system.clone());
    chart.layers.extend(scheme::outlines(EDGES, &subject.regions(), Pen::dashed));
    if subject.bands.iter().any(|band| band.shapes().next().is_some()) {
        chart.legend.push((EDGES.into(), Pen::dashed(Ink::Text, 1.5)));
    }
    for (index, band) in scheme::valid_bands(&subject.bands).take(MOST_BANDS).filter(|(_, band)| band.profile.is_none())
    {
        chart.legend.push((limits_name(band), Pen::solid(Ink::Series(index), 1.0)));
    }
    chart
}

fn drawn(
    mut chart: Chart,
    contours: &[Contour],
    bands: &[Band],
    lines_of: impl Fn(&Isolines) -> Result<Vec<Vec<Point>>>,
) -> Result<Plot> {
    let levels: Vec<f64> =
        contours.iter().filter(|contour| contour.band.is_none()).map(|contour| contour.level).collect();
    let mut numbers = Vec::new();
    let mut line_count = 0.0;
    let mut unreached = Vec::new();
    for Contour { level, band, traces } in contours {
        let lines = [lines_of(&traces[0])?, lines_of(&traces[1])?].concat();
        if let Some(band) = band {
            let pen = Pen::solid(Ink::Series(*band), 1.0);
            chart.layers.push(Layer::named_lines(&limits_name(&bands[*band]), lines, pen));
            continue;
        }
        if lines.is_empty() {
            unreached.push(number(*level, 4));
        }
        for line in &lines {
            numbers.extend(line.iter().flat_map(|p| [*level, line_count, p.x, p.y]));
            line_count += 1.0;
        }
        let rank = levels.iter().filter(|other| *other < level).count() as f64 / (levels.len() - 1).max(1) as f64;
        let pen = Pen::solid(Ink::Level(rank), 1.0);
        chart.layers.push(Layer::Lines { name: String::new(), lines, pen, label: number(*level, 4) });
    }
    let table = Table::Rows(["level_db", "line", "fx", "fy"].map(String::from).to_vec(), Arc::from(numbers));
    let note = if unreached.is_empty() {
        String::new()
    } else {
        format!("The gain does not cross {} dB.", unreached.join(", "))
    };
    Ok(Plot::new("contours of gain, in dB", vec![chart], table).noting(note))
}
