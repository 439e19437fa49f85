//! Reads and updates FITS world coordinates (Greisen and Calabretta, 2002), including SIP distortion (Shupe and others,
//! 2005).

use super::cards::Cards;
use crate::engine::run::{PageAxis, PageRole};
use crate::engine::spec::{Dimension, Sampling, Spacing, Unit};
use crate::files::raster::Header;

/// A coordinate system is present if any of its cards has one of these keyword stems.
const SYSTEM_STEMS: [&str; 6] = ["CTYPE", "CRPIX", "CRVAL", "CDELT", "CD", "PC"];

/// The parts of an indexed keyword, such as `PC1_2A` or `A_2_0`.
struct Indexed<'a> {
    stem: &'a str,
    indices: Vec<usize>,
    /// The letter of an alternate coordinate system, or empty for the primary system.
    system: &'a str,
}

fn indexed(keyword: &str) -> Option<Indexed<'_>> {
    let (stem, rest) = keyword.split_at(keyword.find(|letter: char| letter.is_ascii_digit())?);
    let digits = rest.trim_end_matches(|letter: char| letter.is_ascii_uppercase());
    // An early draft of the standard wrote PC001002 for PC1_2.
    let numbers = if digits.len() == 6 { vec![&digits[..3], &digits[3..]] } else { digits.split('_').collect() };
    let indices = numbers.into_iter().map(|number| number.parse().ok()).collect::<Option<_>>()?;
    Some(Indexed { stem, indices, system: &rest[digits.len()..] })
}

fn has_any(cards: &Cards, stems: &[&str], system: &str) -> bool {
    cards.keywords().filter_map(indexed).any(|name| stems.contains(&name.stem) && name.system == system)
}

/// Returns the change in coordinate `world` per pixel along `axis`. Both are numbered from 1.
fn slope(cards: &Cards, world: usize, axis: usize) -> Option<f64> {
    let element = |stem: &str| {
        cards.number(&format!("{stem}{world}_{axis}")).or_else(|| cards.number(&format!("{stem}00{world}00{axis}")))
    };
    let has_rotation = has_any(cards, &["PC"], "");
    if has_any(cards, &["CD"], "") && !has_rotation {
        return Some(element("CD").unwrap_or(0.0));
    }
    let scale = cards.number(&format!("CDELT{world}")).or(has_rotation.then_some(1.0))?;
    Some(scale * element("PC").unwrap_or(f64::from(world == axis)))
}

/// Returns the unit of an axis, and the factor that converts its values to that unit. Celestial axes default to
/// degrees. The error contains the name of an unknown unit, or `None` if the header gives none.
fn unit_of(cards: &Cards, axis: usize) -> Result<(&str, f64), Option<&str>> {
    let is_celestial = cards.text(&format!("CTYPE{axis}")).is_some_and(|kind| kind.get(4..5) == Some("-"));
    match cards.text(&format!("CUNIT{axis}")).filter(|unit| !unit.is_empty()) {
        Some(unit) if unit.eq_ignore_ascii_case("rad") => Ok(("deg", 1f64.to_degrees())),
        Some(unit) if Unit::named(unit).is_some() => Ok((unit, 1.0)),
        None if is_celestial => Ok(("deg", 1.0)),
        unknown => Err(unknown),
    }
}

/// Sets the header's sample spacing from the world coordinates of the first two axes.
pub fn read_spacing(cards: &Cards, header: &mut Header) {
    let units = match [1, 2].map(|axis| unit_of(cards, axis)) {
        [Ok(x), Ok(y)] => [x, y],
        [Err(Some(unit)), _] | [_, Err(Some(unit))] => {
            return header.note(format!("its unit `{unit}` is not known, so it has no spacing; --sampling gives one"));
        }
        _ => return,
    };
    let spacing = |axis: usize| {
        let (unit, _) = units[axis - 1];
        let own = Unit::named(unit)?;
        let part = |world: usize| {
            let (name, factor) = units[world - 1];
            let size =
                Unit::named(name).filter(|other| other.dimension == own.dimension).map_or(0.0, |other| other.size);
            Some(slope(cards, world, axis)? * factor * size / own.size)
        };
        Some(Spacing::new(part(1)?.hypot(part(2)?), unit))
    };
    let sampling = spacing(1).zip(spacing(2)).map(|(x, y)| Sampling::new(x, y));
    header.sampling = sampling.filter(|sampling| sampling.check().is_ok());
}

/// Describes the axes beyond the second, in order from the last to the third.
pub fn page_axes(cards: &Cards, lengths: &[usize]) -> Vec<PageAxis> {
    const TIMES: [&str; 6] = ["TIME", "UTC", "TAI", "TT", "TDB", "MJD"];
    const CHANNELS: [&str; 12] =
        ["FREQ", "ENER", "WAVN", "VRAD", "WAVE", "VOPT", "ZOPT", "AWAV", "VELO", "FELO", "STOKES", "LAMBDA"];
    let page_axis = |axis: usize| {
        let kind = cards.text(&format!("CTYPE{axis}")).unwrap_or_default().to_uppercase();
        let is_one_of = |names: &[&str]| names.iter().any(|name| kind.starts_with(name));
        let unit = unit_of(cards, axis).ok();
        let spacing =
            unit.zip(slope(cards, axis, axis)).map(|((unit, factor), step)| Spacing::new(step.abs() * factor, unit));
        let role = match spacing.as_ref().and_then(Spacing::dimension) {
            _ if is_one_of(&CHANNELS) => PageRole::Channel,
            _ if is_one_of(&TIMES) => PageRole::Time,
            Some(Dimension::Time) => PageRole::Time,
            Some(Dimension::Length) => PageRole::Depth,
            _ => PageRole::Unknown,
        };
        PageAxis::new(lengths[axis - 1], role, spacing)
    };
    (3..=lengths.len()).rev().map(page_axis).collect()
}

/// Updates every coordinate system for a resampled grid. Along each axis, the new pixels are `stretch` times as large,
/// and the first is at `shift`, measured in old pixels.
pub fn update_for_resampling(cards: &mut Cards, stretch: &[f64], shift: &[f64]) {
    let stretch_of = |axis: usize| stretch.get(axis.wrapping_sub(1)).copied().unwrap_or(1.0);
    let first_pixel = |axis: usize| 1.0 + shift.get(axis.wrapping_sub(1)).copied().unwrap_or(0.0);
    add_defaults(cards, stretch.len());
    for keyword in cards.keywords().map(String::from).collect::<Vec<_>>() {
        let Some(old) = cards.number(&keyword) else { continue };
        let new = match indexed(&keyword).as_ref().map(|name| (name.stem, &name.indices[..])) {
            Some(("CRPIX" | "LTV", &[axis])) => (old - first_pixel(axis)) / stretch_of(axis) + 1.0,
            Some(("CDELT", &[axis]) | ("CD", &[_, axis])) => old * stretch_of(axis),
            Some(("PC", &[world, axis])) => old * stretch_of(axis) / stretch_of(world),
            Some(("LTM", &[axis, _])) => old / stretch_of(axis),
            Some((stem @ ("A_" | "AP_" | "B_" | "BP_"), &[x, y])) => {
                let own = if stem.starts_with('A') { stretch[0] } else { stretch[1] };
                old * stretch[0].powf(x as f64) * stretch[1].powf(y as f64) / own
            }
            _ if keyword == "A_DMAX" => old / stretch[0],
            _ if keyword == "B_DMAX" => old / stretch[1],
            _ => continue,
        };
        if new != old {
            cards.set_float(&keyword, new);
        }
    }
}

/// Adds cards for the values that the standard implies by default, because resampling changes those too.
fn add_defaults(cards: &mut Cards, axes: usize) {
    let mut defaults = Vec::new();
    let systems = [String::new()].into_iter().chain(('A'..='Z').map(String::from));
    for system in systems.filter(|system| has_any(cards, &SYSTEM_STEMS, system)) {
        let needs_scales = has_any(cards, &["PC"], &system) || !has_any(cards, &["CD"], &system);
        for axis in 1..=axes {
            defaults.push((format!("CRPIX{axis}{system}"), 0.0));
            defaults.extend(needs_scales.then(|| (format!("CDELT{axis}{system}"), 1.0)));
        }
    }
    // LTV and LTM define IRAF's physical coordinates.
    if has_any(cards, &["LTV", "LTM"], "") {
        defaults.extend(
            [("LTV1", 0.0), ("LTV2", 0.0), ("LTM1_1", 1.0), ("LTM2_2", 1.0)].map(|(name, value)| (name.into(), value)),
        );
    }
    for (name, value) in defaults {
        if cards.text(&name).is_none() {
            cards.set_float(&name, value);
        }
    }
}
