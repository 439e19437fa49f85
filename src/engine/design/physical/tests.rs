//! Tests of band edges in physical units, and of rescaling a design for another sample spacing.

use super::*;
use crate::engine::design::Design;
use crate::engine::design::presets::{PRESETS, Preset};
use crate::engine::numeric::point;
use crate::engine::spec::{Sampling, Spacing};

fn preset(name: &str) -> Design {
    Preset::named(name).unwrap().design().unwrap()
}

fn sampling(text: &str) -> Sampling {
    text.parse().unwrap()
}

fn with_sampling(mut design: Design, text: &str) -> Design {
    design.sampling = Some(sampling(text));
    design
}

#[test]
fn each_wave_keeps_its_band_and_gain_when_the_spacing_changes() {
    let mut random = fastrand::Rng::with_seed(1);
    for name in PRESETS.iter().filter(|preset| preset.design().is_some()).map(|preset| preset.name) {
        let before = with_sampling(preset(name), "10m,4ms");
        let after = rescaled(&before, &sampling("0.008km,1ms")).unwrap().design;
        assert_eq!(before.bands.len(), after.bands.len(), "{name}");
        let [before, after] = [before, after].map(|design| design.spec().unwrap());
        for _ in 0..200 {
            let f = point(2.0 * random.f64() - 1.0, 2.0 * random.f64() - 1.0);
            let moved = f.scaled(point(0.8, 0.25));
            for ((band, region), (moved_band, moved_region)) in before.each().zip(after.each()) {
                assert_eq!(region.contains(f), moved_region.contains(moved), "{name} at {f}");
                assert!((band.value_at(f) - moved_band.value_at(moved)).norm() < 1e-9, "{name} at {f}");
            }
        }
    }
}

#[test]
fn an_equal_or_inconvertible_spacing_moves_no_band() {
    let design = with_sampling(preset("lowpass"), "25m");
    let same = rescaled(&design, &sampling("0.025km")).unwrap();
    assert!(same.design.bands == design.bands && same.notes.is_empty());
    let inconvertible = rescaled(&design, &sampling("25m,4ms")).unwrap();
    assert!(inconvertible.design.bands == design.bands && inconvertible.notes[0].starts_with("along y"));
}

#[test]
fn a_section_with_no_trace_spacing_uses_the_spacing_of_the_design() {
    let section = Sampling::new(Spacing::new(1.0, "trace"), Spacing::new(0.001, "s"));
    let rescaled = rescaled(&preset("ground-roll"), &section).unwrap();
    assert_eq!(rescaled.design.sampling, Some(sampling("5m,0.001s")));
    assert!(rescaled.has_moved && rescaled.notes[0].contains("no spacing along x"));
}

#[test]
fn a_band_beyond_nyquist_at_a_coarser_spacing_is_dropped_with_a_note() {
    let coarser = rescaled(&with_sampling(preset("lowpass"), "1m"), &sampling("4m")).unwrap();
    assert!(coarser.design.bands.len() == 1 && coarser.notes.iter().any(|note| note.contains("band 2")));
}

#[test]
fn a_degree_has_its_published_length() {
    // The published lengths of a degree of longitude and of latitude on WGS 84. They are given to the metre, which sets
    // the limit.
    for (latitude, east, north) in
        [(0.0, 111_320.0, 110_574.0), (45.0, 78_847.0, 111_132.0), (-60.0, 55_800.0, 111_412.0)]
    {
        let ground = Sampling { latitude: Some(latitude), ..sampling("1deg") }.grounded();
        assert!((ground.x.step - east).abs() < 1.0 && (ground.y.step - north).abs() < 1.0, "{ground}");
    }
}

#[test]
fn edges_come_in_any_order_and_any_unit() {
    let with_edges = |text: &str| {
        let mut design = with_sampling(preset("bandpass"), "0.5um");
        text.parse::<BandEdges>().unwrap().apply_to(&mut design).unwrap();
        design.spec().unwrap()
    };
    for text in ["0.1,0.2,0.4,0.5", "4px,20px,5px,10px", "10µm, 5000nm, 0.4, 2 microns"] {
        let spec = with_edges(text);
        for (radius, gain) in [(0.099, 0.0), (0.15, 0.5), (0.201, 1.0), (0.399, 1.0), (0.45, 0.5), (0.501, 0.0)] {
            assert!((spec.taper_at(point(0.6, 0.8) * radius).re - gain).abs() < 1e-6, "{text} at {radius}");
        }
    }
}
