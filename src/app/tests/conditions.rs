//! Tests of signs, the clearance and the conditions on the taps, in the window.

use egui::Key;
use egui_kittest::kittest::Queryable;

use super::window::{Desk, Window};
use crate::app::state::message::Message;
use crate::engine::spec::{Nyquist, Support};

#[test]
fn the_slope_of_a_survey_is_saved_per_sample_or_per_metre() {
    let desk = Desk::new();
    desk.write("ramp.tif", include_bytes!("../../../tests/faults/ramp.tif"));
    let mut window = desk.window(&["derivative", "ramp.tif"]);
    for (per, slope) in [("sample", 6.0), ("unit", 0.2)] {
        window.choose("Slope per", per);
        let path = desk.path(&format!("{per}.npy"));
        window.control(Key::I);
        window.enter_path(&path);
        let (_, saved) = crate::files::raster::read(&path).unwrap();
        // The relative limit of 1e-4 is a regression limit, which allows for f32 round-off in a difference of samples.
        assert!((saved.value(0, 32, 32) - slope).abs() < 1e-4 * slope && window.report().is_good(), "{per}");
    }
}

#[test]
fn a_saved_derivative_with_the_reversed_sign_is_not_met() {
    let desk = Desk::new();
    desk.write("old.json", include_str!("../../../tests/filters/reversed-derivative.json"));
    let window = desk.window(&["old.json"]);
    assert!(window.shows("Not met") && window.shows("sign is reversed"));
}

#[test]
fn the_conditions_are_set_from_the_panel_and_marked_under_coefficients() {
    let desk = Desk::new();
    let mut window = desk.window(&["diamond"]);
    let scroll_to = |window: &mut Window, label: &str| {
        window.0.get_by_label(label).scroll_to_me();
        window.settle();
    };
    scroll_to(&mut window, "More conditions");
    window.click("More conditions");
    scroll_to(&mut window, "Support");
    window.choose("Nyquist lattice", "quincunx");
    window.choose("Support", "ellipse");
    window.click("Flatness");
    let design = window.design();
    assert!(
        design.nyquist == Some(Nyquist::Quincunx) && design.support == Support::Ellipse && design.flatness == Some(3)
    );
    let kernel = window.verdict().system().as_kernel().unwrap();
    assert!(window.report().is_good() && kernel.at(0, 0).re == 0.5 && kernel.at(1, 1).re == 0.0);
    window.command("show coefficients");
    assert!(window.shows("Dots mark the Nyquist lattice") && window.shows("outside the support"));
    window.click("Delay");
    assert!(window.shows("Nyquist and delay contradict each other"));
}

#[test]
fn bands_that_touch_get_a_kernel_in_one_click_which_one_undo_takes_back() {
    let desk = Desk::new();
    desk.write("fan.json", include_str!("../../../tests/cases/plain-fan.json"));
    let mut window = desk.window(&["fan.json"]);
    let before = window.work();
    window.click("Use clearance");
    assert!(window.design().clearance.is_some() && window.report().is_good());
    assert!(window.verdict().system().has_coefficients());
    window.send(Message::Undo);
    assert_eq!(window.work(), before);
}
