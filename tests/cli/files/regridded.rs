//! Tests that metadata about the grid or the values is updated when those change, or dropped with a note.

use super::{card, contains_bytes, shell};

const DECIMATE_BY_4: &str = "apply lowpass --edges 0.15,0.25 --step resample:down=4";

#[test]
fn attributes_that_give_the_old_spacing_are_dropped() {
    let shell = shell();
    shell.says(&format!("{DECIMATE_BY_4} @faults/res_attrs.nc -o out.nc"), "were dropped: res, transform");
    assert!(
        contains_bytes(&shell, "@faults/res_attrs.nc", "transform") && !contains_bytes(&shell, "out.nc", "transform")
    );
}

/// Returns the intermediate world coordinates of a pixel, counted from 0, with the SIP distortion of Shupe et al.
/// (2005). `number` looks up a header card.
fn on_the_sky(number: impl Fn(&str) -> f64, [x, y]: [f64; 2]) -> [f64; 2] {
    let [u, v] = [x + 1.0 - number("CRPIX1"), y + 1.0 - number("CRPIX2")];
    let powers = || (0..3).flat_map(|p| (0..3).map(move |q| (p, q)));
    let shift =
        |letter| powers().map(|(p, q)| number(&format!("{letter}_{p}_{q}")) * u.powi(p) * v.powi(q)).sum::<f64>();
    [1, 2]
        .map(|row| number(&format!("CD{row}_1")) * (u + shift('A')) + number(&format!("CD{row}_2")) * (v + shift('B')))
}

/// Decimating by 4 moves pixel (120, 100) to (30, 25), and multiplies the alternate system's scale of 2 by 4.
#[test]
fn every_world_coordinate_system_follows_the_grid() {
    let shell = shell();
    shell.ok(&format!("{DECIMATE_BY_4} @faults/sip.fits -o out.fits"));
    let place = |name: &str, pixel| on_the_sky(|key| card(&shell, name, key).unwrap_or(0.0), pixel);
    let [old, new] = [place("@faults/sip.fits", [120.0, 100.0]), place("out.fits", [30.0, 25.0])];
    assert!(old[0].abs() > 0.01 && (old[0] - new[0]).hypot(old[1] - new[1]) < 1e-12);

    shell.ok(&format!("{DECIMATE_BY_4} @faults/wcs_alternate.fits -o out.fits"));
    let factor = |key| card(&shell, "out.fits", key).unwrap_or(1.0);
    assert_eq!([factor("CDELT1A") * factor("PC1_1A"), factor("CDELT2A") * factor("PC2_2A")], [8.0; 2]);
}

/// After decimating by 4, the RPC model's line offset must be 12.5 and its sample offset 15.25.
#[test]
fn a_camera_model_follows_the_grid() {
    let shell = shell();
    shell.ok(&format!("{DECIMATE_BY_4} @faults/rpc.tif -o out.tif"));
    assert!(contains_bytes(&shell, "out.tif", [12.5, 15.25].map(f64::to_le_bytes).concat()));
}

#[test]
fn a_radio_beam_is_dropped_if_filtering_changes_it() {
    let shell = shell();
    shell.says("apply gaussian @faults/jy_beam.fits --profile sigma=3arcsec -o out.fits", "changed the beam of 4 by 4");
    assert_eq!(card(&shell, "out.fits", "BMAJ"), None);
    shell.ok("apply [1] @faults/jy_beam.fits -o out.fits");
    assert!((3600.0 * card(&shell, "out.fits", "BMAJ").unwrap() - 4.0).abs() < 1e-6);
}
