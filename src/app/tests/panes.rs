//! Tests of the panes, and of saving their plots.

use egui::{Key, vec2};
use strum::VariantArray;

use super::window::Desk;
use crate::app::state::arrangement::{Arrangement, Arranging, Direction, View};
use crate::app::state::message::Message;

#[test]
fn a_pane_is_maximised_split_and_moved_and_the_layout_is_remembered_and_reset() {
    let desk = Desk::new();
    let mut window = desk.window(&[]);
    window.click("Contours");
    let docked = window.rect_of("Contour plot");
    window.click("Maximise Contours");
    let maximised = window.rect_of("Contour plot");
    // The factor is a regression limit, which checks that the plot grows to use the room.
    assert!(
        maximised.width() == maximised.height()
            && maximised.width() > 1.7 * docked.width()
            && !window.shows("Frequency plane")
    );
    window.press(Key::Escape);
    assert_eq!(window.rect_of("Contour plot"), docked);

    window.click("Menu of Contours");
    window.click("Split to the right");
    assert!(window.rect_of("Image before and after").right() < window.rect_of("Contour plot").left());
    let tab = window.rect_of("Surface").center();
    let right = window.rect_of("Cut through the response").right_center();
    window.trace(&[
        tab,
        tab + vec2(0.0, 60.0),
        right - vec2(120.0, 0.0),
        right - vec2(100.0, 10.0),
        right - vec2(95.0, 10.0),
    ]);
    assert!(window.rect_of("Surface plot").left() > window.rect_of("Cut through the response").right());

    let layout = window.state().settings.layout.clone();
    drop(window);
    let mut window = desk.window(&[]);
    assert!(window.state().settings.layout == layout && window.shows("Surface plot") && window.shows("Contour plot"));
    window.command("reset layout");
    assert_eq!(window.state().settings.layout, Arrangement::default());
}

#[test]
fn a_stored_layout_opens_and_a_damaged_one_loses_no_other_setting() {
    let desk = Desk::new();
    desk.write("home/settings.json", include_str!("../../../tests/formats/v1/layout.json"));
    let window = desk.window(&[]);
    assert!(window.rect_of("Frequency plane").bottom() < window.rect_of("Histogram before and after").top());
    drop(window);
    let twice = r#"{"tabs": {"views": ["cut", "cut"], "front": "plane"}}"#;
    for layout in [
        "7",
        r#"{"tabs": {"views": ["hologram"], "front": "cut"}}"#,
        r#"{"tabs": {"views": [], "front": "cut"}}"#,
        twice,
    ] {
        desk.write("home/settings.json", format!(r#"{{"dark": false, "layout": {layout}}}"#));
        let window = desk.window(&[]);
        assert!(window.state().settings.dark == Some(false) && window.shows("Cut through the response"), "{layout}");
    }
}

#[test]
fn however_views_are_arranged_each_is_there_once_and_can_be_shown() {
    let desk = Desk::new();
    let mut window = desk.window(&["noncausal-lowpass"]);
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..150 {
        let view = *random.choice(View::VARIANTS).unwrap();
        let direction = if random.bool() { Direction::Across } else { Direction::Down };
        let arrangings = [Arranging::Close(view), Arranging::Split(view, direction), Arranging::Maximise(Some(view))];
        window.send(Message::Arrange(random.choice(arrangings).unwrap()));
        window.step();
        let wanted = *random.choice(View::VARIANTS).unwrap();
        window.send(Message::Arrange(Arranging::Show(wanted)));
        window.step();
        window.step();
        let layout = &window.state().settings.layout;
        assert!(window.state().is_in_sight(wanted) && *layout == layout.repaired(), "{layout:?}");
    }
}

#[test]
fn every_view_tolerates_a_tiny_pane() {
    let desk = Desk::new();
    let mut window = desk.window(&[]);
    window.command("show scores");
    window.click("Try white noise");
    let pane = |view: View| Arrangement::Tabs { views: vec![view], front: view };
    for view in View::VARIANTS.iter().copied() {
        // The profile draws its line on the image, so pair those two views.
        let other = if view == View::Profile { View::Image } else { View::Profile };
        for (direction, share) in [(Direction::Across, 0.002), (Direction::Down, 0.002), (Direction::Down, 0.12)] {
            let parts = vec![(share, pane(view)), (1.0, pane(other))];
            window.send(Message::Arrange(Arranging::Set(Arrangement::Split { direction, parts })));
            window.settle();
            assert!(window.state().is_in_sight(view));
        }
    }
}

#[test]
fn a_plot_is_saved_with_its_typed_levels_and_its_pinned_read_out() {
    let desk = Desk::new();
    let mut window = desk.window(&[]);
    window.click("Contours");
    window.enter("Contour levels", "-7.5 dB, loud");
    assert!(window.shows("loud is not a level"));
    window.enter("Contour levels", "-7.5 dB, −25");
    let middle = window.rect_of("Contour plot").center();
    window.trace(&[middle]);
    window.command("save plot contours");
    window.enter_path(&desk.path("contours.svg"));
    let svg = desk.read("contours.svg");
    assert!(svg.contains(">−7.5</text>") && svg.contains(">−25</text>") && svg.contains(">gain 1, 0 dB at"), "{svg}");
}

#[test]
fn the_hatching_of_violations_can_be_turned_off() {
    let desk = Desk::new();
    let mut window = desk.window(&[]);
    window.enter("Kernel size width", "9");
    let red_pixels = |window: &mut super::window::Window, name: &str| {
        window.command("save plot plane");
        window.enter_path(&desk.path(name));
        image::open(desk.path(name)).unwrap().to_rgb8().pixels().filter(|pixel| pixel[0] > 200 && pixel[1] < 90).count()
    };
    // A regression limit: a kernel this small misses the bands over a large area, all of which must be hatched.
    assert!(red_pixels(&mut window, "on.png") > 10_000);
    window.click("Hatch");
    assert_eq!(red_pixels(&mut window, "off.png"), 0);
}
