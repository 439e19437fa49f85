//! Tests of new designs, the file browser, and what is restored with a design or with the window.

use egui::{Key, ViewportId};

use super::window::{Desk, Window};
use crate::app::state::message::Message;
use crate::engine::numeric::point;
use crate::engine::raster::scenes::Scene;

const PICTURE: &[u8] = b"P5 2 2 255 \x00\x50\xa0\xf0";

fn image_name(window: &Window) -> String {
    window.state().picture.as_ref().unwrap().name()
}

#[test]
fn a_notch_in_a_new_design_leaves_the_rest_of_the_picture_sharp() {
    let desk = Desk::new();
    let mut window = desk.window(&[]);
    window.send(Message::OpenSample(Scene::Striped));
    window.control(Key::N);
    window.click("Notch peak 1");
    let gains = window.verdict().system().response_at(&[point(0.36, 0.2), point(0.9, 0.9), point(0.0, 0.7)]);
    // The first frequency is that of the sample's stripes, and 0.02 is a regression limit on the notch's depth.
    assert!(gains[0].norm() < 0.02 && gains[1..].iter().all(|gain| (gain.norm() - 1.0).abs() < 1e-9));
}

#[test]
fn a_design_reopens_with_its_image_after_their_folder_has_moved_and_says_when_that_is_gone() {
    let desk = Desk::new();
    desk.write("project/cells.pgm", PICTURE);
    desk.write("other.pgm", PICTURE);
    let mut window = desk.window(&["project/cells.pgm"]);
    window.save_as(&desk.path("project/a.json"));
    window.export(&desk.path("filter.json"));
    assert!(!desk.read("filter.json").contains("cells"));
    drop(window);
    std::fs::rename(desk.path("project"), desk.path("moved")).unwrap();

    let window = desk.window(&["moved/a.json"]);
    assert_eq!((image_name(&window), window.title()), ("cells.pgm".into(), "a.json"));
    assert_eq!(image_name(&desk.window(&["other.pgm", "moved/a.json"])), "other.pgm");
    std::fs::remove_file(desk.path("moved/cells.pgm")).unwrap();
    let window = desk.window(&["moved/a.json"]);
    assert!(window.shows("image was not opened") && window.report().is_good());
}

#[test]
fn a_stored_design_with_a_sample_and_stored_window_settings_open() {
    let desk = Desk::new();
    desk.write("a.json", include_str!("../../../tests/formats/v1/source.json"));
    desk.write("home/settings.json", include_str!("../../../tests/formats/v1/window.json"));
    let window = desk.window(&["a.json"]);
    assert!(image_name(&window) == "halftone" && window.shows("(limit 0.2)"));
    assert_eq!(window.state().settings.window_size, Some([1500.0, 900.0]));
}

#[test]
fn the_window_remembers_its_size() {
    let desk = Desk::new();
    let mut window = desk.window(&[]);
    for size in [[1280.0, 720.0], [1000.0, 640.0]] {
        let viewport = window.0.input_mut().viewports.get_mut(&ViewportId::ROOT).unwrap();
        viewport.inner_rect = Some(egui::Rect::from_min_size(egui::Pos2::ZERO, size.into()));
        window.settle();
    }
    drop(window);
    assert_eq!(desk.window(&[]).state().settings.window_size, Some([1000.0, 640.0]));
}

#[test]
fn the_browser_opens_a_file_by_clicks_or_by_keys_and_lists_it_as_recent() {
    let desk = Desk::new();
    desk.write("data/deep/b.pgm", PICTURE);
    desk.write("data/a.pgm", PICTURE);
    let mut window = desk.window(&[]);
    window.control(Key::O);
    window.enter_path(&desk.path("data"));
    window.click(&format!("deep{}", std::path::MAIN_SEPARATOR));
    window.click("b.pgm");
    window.click("Open");
    assert_eq!(image_name(&window), "b.pgm");

    window.control(Key::O);
    // Go up to the folder "data", and then move down past ".." and "deep" to the file.
    for key in [Key::ArrowDown, Key::Enter, Key::ArrowDown, Key::ArrowDown, Key::ArrowDown, Key::Enter] {
        window.press(key);
    }
    assert_eq!(image_name(&window), "a.pgm");

    window.click("File");
    window.click("b.pgm");
    assert_eq!(image_name(&window), "b.pgm");
}
