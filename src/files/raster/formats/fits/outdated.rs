//! Updates or drops the header cards that filtering or resampling would make wrong.

use super::cards::{Cards, padded};
use super::reader::Native;
use super::wcs;
use crate::engine::numeric::significant;
use crate::files::raster::Header;
use crate::files::raster::encoding::Encoder;

/// Keywords whose values depend on the exact stored data.
const DATA_DEPENDENT: [&str; 4] = ["DATAMIN", "DATAMAX", "CHECKSUM", "DATASUM"];
const STATISTICS: [&str; 8] =
    ["DATAMEAN", "DATAMED", "DATARMS", "GOODMIN", "GOODMAX", "GOODMEAN", "IRAF-MIN", "IRAF-MAX"];
/// Prefixes of keywords that are measured in pixels. No standard defines them, so they cannot be rescaled.
const IN_PIXELS: [&str; 14] = [
    "DATASEC", "BIASSEC", "TRIMSEC", "CCDSEC", "CCDSUM", "PIXSCAL", "PIXSIZE", "SECPIX", "XPIXSZ", "YPIXSZ",
    "XBINNING", "YBINNING", "CD_SCALE", "IMSCALE",
];
/// Prefixes of the keywords of distortion tables and plate solutions.
const DISTORTIONS: [&str; 12] =
    ["CPDIS", "CPERR", "DP1", "DP2", "D2IM", "AMDX", "AMDY", "AMDRE", "CNPIX", "XPIXELSZ", "YPIXELSZ", "PPO"];
const BEAM: [&str; 3] = ["BMAJ", "BMIN", "BPA"];
const ARCSECONDS_PER_DEGREE: f64 = 3600.0;

/// Makes `cards` describe the output, and reports what had to be dropped.
pub fn update(cards: &mut Cards, native: &Native, header: &Header, encoder: &mut Encoder) {
    let changes_the_values = header.effects.changes_the_values;
    let mut dropped =
        cards.remove(|name| DATA_DEPENDENT.contains(&name) || (changes_the_values && STATISTICS.contains(&name)));
    if header.is_resampled {
        dropped.extend(cards.remove(|name| IN_PIXELS.iter().any(|start| name.starts_with(start))));
        update_for_resampling(cards, native, header, encoder);
    }
    if let Some(retiming) = header.retiming {
        let axis = 2 + header.page_axes.len() - retiming.axis;
        cards.set(&format!("NAXIS{axis}"), retiming.count);
        let per_axis = |others: f64, own: f64| [vec![others; axis - 1], vec![own]].concat();
        wcs::update_for_resampling(cards, &per_axis(1.0, retiming.stretch), &per_axis(0.0, retiming.shift));
        if native.has_other_images {
            encoder.warn("its other images were copied unchanged, so they still have the old frames");
        }
    }
    if !dropped.is_empty() {
        encoder.note(&format!("these cards would no longer be true, and were dropped: {}", dropped.join(", ")));
    }
    if changes_the_values {
        drop_the_beam(cards, encoder);
    }
    if let Some(note) = cards.text("BUNIT").and_then(|unit| header.effects.note_on_units(unit)) {
        encoder.note(&note);
    }
}

/// Updates the axis lengths and the world coordinates, and warns about what cannot be updated.
fn update_for_resampling(cards: &mut Cards, native: &Native, header: &Header, encoder: &mut Encoder) {
    for (axis, side) in header.size.into_iter().enumerate().take(cards.count("NAXIS").unwrap_or(0)) {
        cards.set(&format!("NAXIS{}", axis + 1), side);
    }
    wcs::update_for_resampling(cards, &header.stretch, &header.shift);
    if !cards.remove(|name| DISTORTIONS.iter().any(|start| name.starts_with(start))).is_empty() {
        encoder.warn("its distortion tables or plate solution refer to the old pixels, and were dropped");
    }
    let area = header.stretch[0] * header.stretch[1];
    if let Some(unit) = cards.text("BUNIT").filter(|unit| unit.to_lowercase().contains("pix") && area != 1.0) {
        encoder.warn(&format!(
            "its values are in {unit} of the old pixels; multiply them by {} to keep the flux",
            significant(area, 6)
        ));
    }
    if native.has_other_images {
        encoder.warn("its other images were copied unchanged, so they are still on the old grid");
    }
}

/// Moves a radio map's beam to a HISTORY card. Filtering changes the beam, in general to one that is not Gaussian. The
/// old beam is recorded because it still gives the total flux.
fn drop_the_beam(cards: &mut Cards, encoder: &mut Encoder) {
    let is_per_beam = cards.text("BUNIT").is_some_and(|unit| unit.to_lowercase().contains("beam"));
    let Some(major) = cards.number("BMAJ") else {
        if is_per_beam {
            encoder.warn("filtering has changed the beam, and the values are still per the old beam");
        }
        return;
    };
    let minor = cards.number("BMIN").unwrap_or(major);
    let [major, minor] = [major, minor].map(|axis| significant(axis * ARCSECONDS_PER_DEGREE, 6));
    let angle = significant(cards.number("BPA").unwrap_or(0.0), 6);
    cards.remove(|name| BEAM.contains(&name));
    cards.0.push(padded(&format!("HISTORY Beam before filtering: {major} by {minor} arcsec at {angle} deg")));
    encoder.warn(&format!(
        "filtering has changed the beam of {major} by {minor} arcsec, so BMAJ, BMIN and BPA were moved to a HISTORY card. \
         Values per beam are still per that old beam; multiply them by the new beam's area over the old one's"
    ));
}
