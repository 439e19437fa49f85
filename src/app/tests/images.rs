//! Tests of pages, and of the plots of an image's values.

use egui::Key;
use egui_kittest::kittest::Queryable;

use super::window::{Desk, Window};
use crate::app::state::message::Message;

/// Saves a view's plot as CSV, and returns its rows.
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
    // The gain at DC is exactly 1, so a flat page keeps its level. The limit allows for f32 arithmetic.
    assert!((filtered(&window) - 10.0).abs() < 1e-3);
    for page in [4, 2, 3] {
        window.send(Message::TurnTo(page));
    }
    window.settle();
    assert!((filtered(&window) - 30.0).abs() < 1e-3, "the last page that was asked for is the one that stays");
}

#[test]
fn a_survey_is_separated_at_typed_wavelengths_and_either_part_is_saved() {
    let desk = Desk::new();
    // A wave of 1 km on a level of 50, with one hole whose no-data value the file does not declare. The limit of 1e-3
    // below is a regression limit: 0.1 % of the wave's amplitude.
    let field = |x: usize| 50.0 + (std::f64::consts::TAU * (x as f64 + 0.5) / 10.0).cos();
    let cells: Vec<String> = (0..6400).map(|at| if at == 0 { -1.0 } else { field(at % 80) }.to_string()).collect();
    desk.write(
        "grid.asc",
        format!("ncols 80\nnrows 80\nxllcorner 0\nyllcorner 0\ncellsize 100\n{}\n", cells.join(" ")),
    );
    let mut window = desk.window(&["grid.asc"]);
    window.command("job survey");
    window.click("Options");
    window.click("No-data value");
    window.enter("Value that marks no data", "-1");
    window.click("Options");
    window.enter("Edge 1", "6km");
    window.enter("Edge 2", "3 km");
    for (view, name, wanted) in [("Wipe", "regional.npy", 50.0), ("Difference", "residual.npy", field(40) - 50.0)] {
        window.choose("Comparison", view);
        window.control(Key::I);
        window.enter_path(&desk.path(name));
        let (_, saved) = crate::files::raster::read(&desk.path(name)).unwrap();
        assert!((saved.value(0, 40, 40) - wanted).abs() < 1e-3 && saved.value(0, 0, 0).is_nan(), "{view}");
    }
}

#[test]
fn the_traces_of_a_section_are_gathered_as_the_user_says() {
    let desk = Desk::new();
    desk.write("shots.sgy", include_bytes!("../../../tests/faults/shots.sgy"));
    let mut window = desk.window(&["shots.sgy"]);
    let pages = |window: &Window| window.state().picture.as_ref().unwrap().header.pages;
    assert_eq!(pages(&window), 3);
    window.choose("Gathers", "as one section");
    assert_eq!(pages(&window), 1);
}

#[test]
fn a_wavelength_beyond_any_kernel_goes_to_the_taper_in_one_step() {
    let desk = Desk::new();
    desk.write("grid.asc", "ncols 4\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 50\n0 0 0 0\n10 20 20 40\n");
    let mut window = desk.window(&["grid.asc"]);
    let before = window.work();
    // The edges start at 250 m and 200 m, so moving the second to 20 km pushes the first in proportion, to 25 km.
    window.enter("Edge 2", "20km");
    assert!(window.design().method.options.is_taper() && window.report().is_good());
    assert!((window.frame_of(0).size.x - 100.0 / 25e3).abs() < 1e-9);
    window.send(Message::Undo);
    assert_eq!(window.work(), before);
}
