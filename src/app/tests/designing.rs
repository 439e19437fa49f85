//! Tests of dragging, the presets, the tabs and the image.

use egui::Key;
use egui_kittest::kittest::Queryable;

use strum::VariantArray;

use super::window::{Desk, WIDTH};
use crate::app::jobs::derived::Derived;
use crate::app::state::arrangement::{Arranging, View};
use crate::app::state::editing::Edit;
use crate::app::state::message::Message;
use crate::engine::design::Design;
use crate::engine::design::presets::PRESETS;
use crate::engine::numeric::point;
use crate::engine::raster::scenes::Scene;

#[test]
fn a_drag_changes_the_design_the_filter_and_the_image_and_is_one_undo_step() {
    let desk = Desk::new();
    let mut window = desk.window(&[]);
    let work = window.work();
    let image = window.app().store.jobs().image.output().unwrap().clone();
    window.drag_handle(WIDTH, -45.0, 0.0);
    // A loose range, because the distance on the plane that 45 points cover depends on the layout.
    assert!((0.15..0.25).contains(&window.frame_of(0).size.x) && window.frame_of(0).size.y == 0.4);
    assert!(**window.app().store.jobs().image.output().unwrap() != *image);
    window.0.get_by_label("Met");
    window.control(Key::Z);
    assert!(window.work() == work && !window.state().history.can_undo());
}

#[test]
fn an_edge_pushes_the_next_along_and_never_ends_in_an_error() {
    let desk = Desk::new();
    let mut window = desk.window(&[]);
    window.enter("Kernel size width", "9");
    window.drag_handle(WIDTH, 72.0, 0.0);
    // Regression limits: the edge has passed its neighbour's old place at 0.5, and the push has left a gap.
    assert!(window.frame_of(0).size.x > 0.6 && window.frame_of(1).size.x > window.frame_of(0).size.x + 0.05);
    let drags = [
        (WIDTH, 200.0, 0.0),
        ("turn handle of shape 1 of band 1", 60.0, 20.0),
        ("centre handle of shape 1 of band 1", 90.0, 70.0),
    ];
    for (handle, x, y) in drags {
        window.drag_handle(handle, x, y);
        assert_eq!(window.app().store.jobs().filter.solved.error(), None);
    }
}

#[test]
fn a_click_on_a_peak_notches_it() {
    let desk = Desk::new();
    let mut window = desk.window(&[]);
    let design = Design::of_profile("", 0.1, None);
    window.send(Message::OpenSample(Scene::Striped));
    window.send(Message::Edit(Edit::Bands(design.bands)));
    window.send(Message::Edit(Edit::Method(design.method)));
    window.choose("Plane shows", "spectrum");
    window.click("Notch peak 1");
    // The sample's stripes have this frequency. The regression limit is a fraction of a bin of its spectrum.
    assert!((window.frame_of(1).center - point(0.36, 0.2)).length() < 1e-3 && window.report().is_good());
    assert!(window.design().workbench.image.continue_patterns);
}

#[test]
fn every_preset_meets_its_bands_and_shows_in_every_tab() {
    let desk = Desk::new();
    let mut window = desk.window(&[]);
    for preset in PRESETS {
        window.preset(preset.name);
        let is_noncausal = preset.name.starts_with("noncausal");
        let is_taper = window.design().method.options.is_taper();
        let has_bands = !window.design().bands.is_empty();
        let tabs = [
            ("Cut", "Cut through the response"),
            ("Surface", "Surface plot"),
            ("Impulse", "through the origin"),
            ("Contours", "Contour plot"),
            ("Error", if has_bands { "Error over tolerance" } else { "has no bands" }),
            ("Step", "Step response"),
            ("Phase", "delay along y"),
            ("Root maps", "Only a recursive filter"),
            ("Coefficients", if is_taper { "Design a kernel" } else { "Origin row" }),
            ("Structure", if is_noncausal { "error by bandwidth" } else { "This shows the contours" }),
            ("Compare", "Compare all methods"),
            ("Plane", "Frequency plane"),
            ("Image", "Image before and after"),
        ];
        for (tab, content) in tabs {
            window.send(Message::Arrange(Arranging::Show(
                *View::VARIANTS.iter().find(|view| view.to_string() == tab).unwrap(),
            )));
            window.settle();
            assert!(window.shows(content), "{}: {tab}", preset.name);
        }
        assert!(window.report().is_good(), "{}: {:?}", preset.name, window.report());
        let image = &window.app().store.jobs().image;
        assert!(image.error().is_none() && image.filtered.current().is_some(), "{}", preset.name);
    }
}

#[test]
#[should_panic(expected = "internal error: planted")]
fn a_panic_in_any_job_reaches_the_window_and_fails_its_test() {
    let desk = Desk::new();
    let mut window = desk.window(&[]);
    let mut job: Derived<(), ()> = Derived::default();
    while job.error().is_none() {
        job.follow(&window.0.ctx, (), |_, _, _| panic!("planted"));
    }
    window.step();
}

#[test]
fn a_preset_leaves_the_image_that_is_opened_with_it() {
    let desk = Desk::new();
    desk.write("own.pgm", [&b"P5 2 2 255 "[..], &[0, 80, 160, 240]].concat());
    let window = desk.window(&["fan", "own.pgm"]);
    assert_eq!(window.state().picture.as_ref().unwrap().raster.size(), [2, 2]);
    window.0.get_by_label("Tolerance handle of band 2");
}

#[test]
fn a_rounded_diamond_names_a_word_length_that_meets_its_bands() {
    let desk = Desk::new();
    let mut window = desk.window(&["diamond"]);
    window.drag_handle("corner 1 handle of shape 1 of band 1", -10.0, 0.0);
    assert_eq!(window.frame_of(0).center, point(0.0, 0.0));
    window.send(Message::Edit(Edit::Bits(Some(8))));
    window.settle();
    let enough = window.verdict().rounding.as_ref().unwrap().enough_bits.unwrap();
    assert!(!window.report().is_good() && window.shows(&format!("{enough} bits would be enough")));
    window.send(Message::Edit(Edit::Bits(Some(enough))));
    window.settle();
    assert!(window.report().is_good());
}

#[test]
fn ringing_is_limited_from_the_panel_and_shown_in_the_step_response() {
    let desk = Desk::new();
    desk.write("gentle.json", include_str!("../../../tests/cases/gentle.json"));
    let mut window = desk.window(&["gentle.json"]);
    window.click("Step");
    assert!(window.shows("Overshoot 1 %") || window.shows("Overshoot 0.99"));
    window.enter("Overshoot in percent", "2");
    // The limit is active, so the overshoot must equal it. The 1 % of slack is a regression limit.
    assert!(window.design().overshoot == Some(0.02) && (window.report().overshoot.unwrap() - 0.02).abs() < 2e-4);
    window.choose("Ringing", "no negative tap");
    assert!(window.shows("Not met") && window.shows("No overshoot"));
    window.choose("Ringing", "any");
    assert!(window.report().is_good() && window.shows("Overshoot 4."));
}

#[test]
fn the_size_does_not_depend_on_the_edits_before() {
    let desk = Desk::new();
    let mut window = desk.window(&["notch"]);
    let first = window.verdict().system().clone();
    for side in ["5", "33"] {
        window.enter("Kernel size width", side);
        window.choose("Kernel size search", "auto");
        assert_eq!(*window.verdict().system(), first);
    }
}

#[test]
fn a_long_design_can_be_stopped_and_its_draft_kept() {
    let desk = Desk::new();
    let mut window = desk.window(&["elliptical"]);
    window.type_over("Kernel size width", "75");
    window.0.key_press(Key::Enter);
    window.step_until(|window| window.0.query_by_label("Stop").is_some());
    window.click("Stop");
    assert!(window.work().given.is_some() && window.verdict().system().kernels()[0].size() == [75, 75]);
    assert!(window.report().is_good());
}

#[test]
fn a_typed_size_survives_a_change_of_method_and_one_too_large_offers_a_search() {
    let desk = Desk::new();
    let mut window = desk.window(&[]);
    window.enter("Kernel size width", "19");
    for method in ["window", "taper", "least-squares"] {
        window.choose("Method", method);
    }
    assert_eq!(window.verdict().system().kernels()[0].size(), [19, 19]);
    window.choose("Method", "prony");
    assert!(window.shows("go up to 16×16"));
    window.click("Find a size");
    assert!(window.verdict().system().denominators().next().is_some());
}

#[test]
fn an_empty_view_offers_the_design_that_fills_it() {
    let desk = Desk::new();
    desk.write_design("d.json", 0.4);
    let mut window = desk.window(&["d.json"]);
    window.click("Root maps");
    window.click("Design these bands with a denominator");
    assert!(window.shows("roots in z2") && window.shows("is inside the unit circle") && window.report().is_good());
    window.command("show structure");
    window.click("Design these bands by transformation");
    assert!(window.shows("contours of the 1-D frequency"));
}
