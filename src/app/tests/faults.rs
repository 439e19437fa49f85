//! Regression tests for ways in which the window could lose work or mislead the user.

use egui::{Event, Key, Modifiers, ViewportCommand, ViewportId, vec2};
use egui_kittest::kittest::{NodeT, Queryable};

use super::window::{Desk, Window};
use crate::app::state::dialog::Dialog;
use crate::app::state::message::Message;

#[test]
fn a_key_whose_release_is_never_seen_does_not_join_later_edits() {
    let desk = Desk::new();
    let mut window = desk.window(&[]);
    window.type_over("Name", "a:");
    let key = |key, pressed, modifiers| Event::Key { key, physical_key: None, pressed, repeat: false, modifiers };
    window.0.event(key(Key::Colon, true, Modifiers::SHIFT));
    window.0.event(key(Key::Semicolon, false, Modifiers::NONE));
    window.press(Key::Enter);
    let mut versions = Vec::new();
    for _ in 0..2 {
        versions.push(window.work());
        window.change_a_band();
        versions.push(window.work());
        window.click("Fixed point");
    }
    while let Some(earlier) = versions.pop() {
        window.control(Key::Z);
        assert_eq!(window.work(), earlier);
    }
}

#[test]
fn sixty_in_a_stop_band_is_sixty_decibels_of_attenuation_with_either_sign() {
    let desk = Desk::new();
    let mut window = desk.window(&[]);
    window.enter("Edge 2", "0.7");
    for typed in ["60", "-60 dB"] {
        window.enter("Tolerance of band 2", "20");
        window.enter("Tolerance of band 2", typed);
        assert!((window.design().bands[1].tolerance - 1e-3).abs() < 1e-12, "{typed}");
    }
    window.enter("Tolerance of band 1", "0.1");
    window.enter("Gain of band 1", "-6");
    let gain = |fx: f64| {
        20.0 * window.verdict().system().response_at(&[crate::engine::numeric::point(fx, 0.0)])[0].norm().log10()
    };
    assert!((0..=40).all(|n| (gain(f64::from(n) / 100.0) + 6.0).abs() <= 0.1));
    assert!((70..=100).all(|n| gain(f64::from(n) / 100.0) <= -60.0));
    assert!(window.shows(" dB (limit 0.1)") && window.shows(" dB (limit 60)"));
}

#[test]
fn a_band_survives_its_last_inside_shape_or_is_deleted_with_a_notice() {
    let desk = Desk::new();
    let mut window = desk.window(&["bandpass"]);
    let before = window.work();
    window.click("Shapes");
    window.click("Delete shape 1 of band 1");
    assert!(window.design().bands.len() == 2 && window.shows("so the band is deleted too"));
    window.click("Undo this");
    assert_eq!(window.work(), before);

    window.click("Table");
    window.click("Delete band 3");
    assert!(
        window.design().bands.len() == 2 && window.design().bands[1].inside.is_empty() && window.report().is_good()
    );
}

#[test]
fn bands_that_overlap_fade_the_old_results_and_move_no_field() {
    let desk = Desk::new();
    let mut window = desk.window(&[]);
    window.click("Shapes");
    let places = |window: &Window| {
        ["Tolerance of band 1", "Radii y (× Nyquist)", "Gain of band 2"].map(|name| window.rect_of(name))
    };
    let before = places(&window);
    let image = window.rect_of("Image before and after");
    let bright = window.picture(image);
    window.type_over("Radii y (× Nyquist)", "0.3");

    let mut bands = window.design().bands.clone();
    bands[1].outside.clear();
    bands[1].inside = bands[0].inside.clone();
    window.send(Message::Edit(crate::app::state::editing::Edit::Bands(bands)));
    window.settle();
    assert!(window.shows("Band 1 (gain 1) and band 2 (gain 0) overlap") && !window.shows("bands["));
    assert_eq!(window.0.query_all_by_label_contains("Out of date").count(), 3);
    assert!(crate::plots::snapshot::difference(&bright, &window.picture(image)).is_some());
    assert_eq!((places(&window), window.focused()), (before, "Radii y (× Nyquist)".into()));
    window.press(Key::Enter);
    assert_eq!(window.frame_of(0).size.y, 0.3);
}

#[test]
fn pinned_designs_stay_with_their_own_design() {
    let desk = Desk::new();
    let mut window = desk.window(&[]);
    window.click("Pin");
    window.preset("diamond");
    window.click("Don't save");
    window.save_as(&desk.path("diamond.json"));
    assert!(window.design().name.contains("iamond") && !desk.read("diamond.json").contains("pinned"));
    window.control(Key::Z);
    assert_eq!(window.design().workbench.pinned.len(), 1);
}

fn sizes_asked_for(window: &mut Window, screen: egui::Vec2) -> Vec<egui::Vec2> {
    window.0.input_mut().viewports.get_mut(&ViewportId::ROOT).unwrap().monitor_size = Some(screen);
    window.step();
    let commands = &window.0.output().viewport_output[&ViewportId::ROOT].commands;
    commands
        .iter()
        .filter_map(|command| if let ViewportCommand::InnerSize(size) = command { Some(*size) } else { None })
        .collect()
}

#[test]
fn at_a_scale_of_two_the_window_fits_a_1080p_screen_and_all_its_sections_stay_in_sight() {
    let desk = Desk::new();
    assert!(sizes_asked_for(&mut desk.window(&[]), vec2(1920.0, 1080.0)).is_empty());
    let mut window = desk.window(&[]);
    let sizes = sizes_asked_for(&mut window, vec2(960.0, 540.0));
    // The window must fit a screen of 960×540 points, with room left for its title bar.
    assert!(sizes.len() == 1 && sizes[0].x <= 960.0 && sizes[0].y <= 500.0, "{sizes:?}");
    window.0.set_size(sizes[0]);
    window.settle();
    assert!(window.rect_of("Steps section").bottom() < window.rect_of("Export…").top());
    window.control(Key::E);
    assert!(window.0.ctx.content_rect().contains_rect(window.rect_of("Cancel")));
}

#[test]
fn the_status_and_the_root_maps_name_the_same_root() {
    let desk = Desk::new();
    let mut window = desk.window(&[]);
    for denominator in ["[1 -0.6; -0.6 0]", "[1 0.3; -1.2 0.5]", "[1 0.9; 0.9 -0.2]", "[1 -1.1 0.1; 0.4 0.2 -0.7]"] {
        window.send(Message::PasteDenominator(denominator.into()));
        window.settle();
        window.send(Message::Discard);
        window.settle();
        let root_in = |node: egui_kittest::Node| {
            let text = node.accesskit_node().value().unwrap();
            text.split("worst root is ").nth(1).unwrap().split(')').next().unwrap().to_owned()
        };
        let roots: Vec<String> = window.0.query_all_by_label_contains("worst root is").map(root_in).collect();
        assert!(roots.len() == 2 && roots[0] == roots[1], "{denominator}: {roots:?}");
    }
}

#[test]
fn an_unstable_filter_runs_only_on_purpose_and_its_output_then_grows() {
    let desk = Desk::new();
    desk.write("ones.pgm", [&b"P5 12 1 255 "[..], &[1; 12]].concat());
    let mut window = desk.window(&["ones.pgm"]);
    window.send(Message::PasteDenominator("[1 -2]".into()));
    window.settle();
    window.click("Image");
    assert!(window.app().store.jobs().image.error().is_some());
    window.click("Run it anyway");
    let output = window.app().store.jobs().image.output().unwrap();
    assert_eq!([0, 1, 2, 11].map(|x| output.value(0, x, 0)), [1.0, 3.0, 7.0, 4095.0]);
    window.control(Key::I);
    window.enter_path(&desk.path("grown.pgm"));
    assert!(window.shows("was run on purpose"));
}

#[test]
fn a_tap_opens_a_list_over_its_dialog_every_time() {
    let desk = Desk::new();
    let mut window = desk.window(&[]);
    for _ in 0..2 {
        window.control(Key::E);
        window.tap("Format");
        window.tap("CSV");
        assert!(matches!(&window.state().dialog, Some(Dialog::File(dialog)) if dialog.typed.ends_with(".csv")));
        window.click("Cancel");
    }
}

#[test]
fn a_typed_size_that_misses_the_bands_offers_the_search() {
    let desk = Desk::new();
    let mut window = desk.window(&[]);
    window.enter("Kernel size width", "11");
    assert!(window.shows("(limit 32): not met"));
    window.click("Find a size");
    assert!(window.report().is_good() && !window.shows("Find a size"));
}
