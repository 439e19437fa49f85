//! Pages, and the plots of an image's values.

use egui::Key;
use egui_kittest::kittest::Queryable;

use super::window::{Desk, Window};
use crate::app::state::message::Message;

/// The rows of a plot's CSV.
fn saved_numbers(window: &mut Window, desk: &Desk, view: &str) -> Vec<Vec<f64>> {
    window.command(&format!("show {view}"));
    window.command(&format!("save plot {view}"));
    let name = format!("{view}.csv");
    window.enter_path(&desk.path(&name));
    desk.read(&name).lines().skip(1).map(|line| line.split(',').map(|cell| cell.parse().unwrap()).collect()).collect()
}

#[test]
fn the_histogram_and_the_profile_hold_the_values_before_and_after_in_the_datas_units() {
    let desk = Desk::new();
    desk.write("grid.asc", "ncols 4\nnrows 2\nxllcorner 1000\nyllcorner 0\ncellsize 50\n0 0 0 0\n10 20 20 40\n");
    let mut window = desk.window(&["grid.asc"]);
    window.send(Message::Paste("[0 2 0]".into()));
    window.settle();
    let profile = saved_numbers(&mut window, &desk, "profile");
    assert_eq!(profile, [[1025.0, 10.0, 20.0], [1075.0, 20.0, 40.0], [1125.0, 20.0, 40.0], [1175.0, 40.0, 80.0]]);
    let mut histogram = saved_numbers(&mut window, &desk, "histogram");
    histogram.retain(|row| row[1] + row[2] > 0.0);
    assert_eq!(
        histogram,
        [[0.0, 50.0, 50.0], [10.0, 12.5, 0.0], [20.0, 25.0, 12.5], [40.0, 12.5, 25.0], [80.0, 0.0, 12.5]]
    );
}

#[test]
fn a_slider_turns_the_pages_of_a_stack() {
    let desk = Desk::new();
    let mut stack = tiff::encoder::TiffEncoder::new(std::fs::File::create(desk.path("stack.tif")).unwrap()).unwrap();
    for page in 0..5 {
        stack.write_image::<tiff::encoder::colortype::Gray8>(8, 8, &[10 * page; 64]).unwrap();
    }
    let mut window = desk.window(&["stack.tif"]);
    let filtered = |window: &Window| window.app().store.jobs().image.output().unwrap().value(0, 4, 4);
    window.0.get_by_role_and_label(egui::accesskit::Role::Slider, "Page slider").focus();
    window.settle();
    window.press(Key::ArrowRight);
    assert!((filtered(&window) - 10.0).abs() < 1e-3);
    for page in [4, 2, 3] {
        window.send(Message::TurnTo(page));
    }
    window.settle();
    assert!((filtered(&window) - 30.0).abs() < 1e-3, "the last page that was asked for is the one that stays");
}
