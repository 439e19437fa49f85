//! Tests of bands that no kernel can meet, and of designs that are used on images with another sample spacing.

use egui::Key;

use super::window::{Desk, WIDTH, Window};
use crate::app::state::editing::Edit;
use crate::app::state::message::Message;
use crate::engine::numeric::point;
use crate::engine::testing::case;

fn is_a_taper(window: &Window) -> bool {
    window.design().method.options.is_taper() && !window.verdict().system().has_coefficients()
}

#[test]
fn a_miss_offers_the_taper_which_then_follows_a_drag_and_is_saved() {
    let desk = Desk::new();
    let mut window = desk.window(&[]);
    assert!(!window.shows("Use taper"));
    window.send(Message::Edit(Edit::Bands(case("background").bands)));
    window.settle();
    assert!(!window.report().is_good());
    window.click("Use taper");
    assert!(is_a_taper(&window) && window.report().is_good());

    window.send(Message::Edit(Edit::Bands(case("lowpass").bands)));
    window.settle();
    let image = window.app().store.jobs().image.output().unwrap().clone();
    window.drag_handle(WIDTH, -30.0, 0.0);
    assert!(**window.app().store.jobs().image.output().unwrap() != *image && window.report().is_good());
    window.export(&desk.path("f.json"));
    assert!(desk.read("f.json").contains(r#""kind": "response""#));
    assert_eq!(desk.window(&["f.json"]).verdict().system(), window.verdict().system());
}

#[test]
fn bands_close_to_dc_open_close_up_where_they_can_be_dragged() {
    let desk = Desk::new();
    let mut window = desk.window(&["background"]);
    window.drag_handle(WIDTH, 17.0, 0.0);
    // A regression range: in the close-up view, a drag of 17 points must change the radius by only a little.
    assert!((0.006..0.012).contains(&window.frame_of(0).size.x) && window.report().is_good());
    window.click("Whole plane");
    assert!(window.state().viewing.canvas.unwrap().bounds[1].x > 0.99 && window.shows("Close up"));
}

#[test]
fn touching_bands_go_to_the_taper_with_a_note_in_one_undo_step() {
    let desk = Desk::new();
    let mut window = desk.window(&[]);
    let before = window.work();
    window.send(Message::Edit(Edit::Bands(case("plain-fan").bands)));
    window.settle();
    assert!(is_a_taper(&window) && window.report().is_good() && window.shows("Two bands touch"));
    window.control(Key::Z);
    assert_eq!(window.work(), before);
}

fn grid(step: f64) -> String {
    format!("ncols 4\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize {step}\n1 2 3 4\n5 6 7 8\n")
}

#[test]
fn bands_keep_their_wavelengths_when_another_file_opens() {
    let desk = Desk::new();
    desk.write_design("d.json", 0.4);
    desk.write("coarse.asc", grid(100.0));
    let fine = desk.write("fine.asc", grid(50.0));
    let mut window = desk.window(&["d.json", "coarse.asc"]);
    assert_eq!(window.frame_of(0).size, point(0.4, 0.4));
    window.open(&fine);
    assert_eq!(window.frame_of(0).size, point(0.2, 0.2));
    assert!(window.shows("keep their physical meaning") && window.report().is_good());
}
