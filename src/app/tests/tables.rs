//! Tests of the tables of coefficients, compared methods and pinned designs.

use egui::Key;

use super::window::{Desk, Window};

#[test]
fn the_coefficients_open_at_the_origin_and_show_the_integers_that_are_exported() {
    let desk = Desk::new();
    let mut window = desk.window(&[]);
    window.click("Coefficients");
    assert!(window.shows("Row 13, column 13") && !window.shows("Row 0, column 0"));
    window.click("Fixed point");
    // The centre tap is 0.158, and the largest 12-bit integer is 2047, so 2^13 is the largest scale at which it fits.
    let middle = window.verdict().system().kernels()[0].at(0, 0).re * 8192.0;
    assert!(
        middle.fract() == 0.0
            && window.shows(&format!("Row 13, column 13: {middle}"))
            && window.shows("divided by 2^13")
    );
}

#[test]
fn the_comparison_names_two_winners_sorts_and_a_row_can_be_adopted() {
    let desk = Desk::new();
    let mut window = desk.window(&["fan"]);
    window.click("Compare");
    window.click("Compare all methods");
    assert!(window.shows("Met, cheapest") && window.shows(", fastest") && window.shows("Fewest multiplies: "));
    let top = |window: &Window, method: &str| window.rect_of(&format!("Adopt {method}")).top();
    window.click("Sort by multiplies");
    assert!(top(&window, "magnitude") < top(&window, "window") && top(&window, "window") < top(&window, "taper"));
    window.click("Sort by multiplies");
    assert!(top(&window, "window") < top(&window, "magnitude") && top(&window, "magnitude") < top(&window, "taper"));

    window.click("Adopt magnitude");
    assert!(window.design().method.options.name() == "magnitude" && window.report().is_good());
}

#[test]
fn the_comparison_holds_every_method_at_one_size() {
    let desk = Desk::new();
    desk.write_design("d.json", 0.3);
    let mut window = desk.window(&["d.json"]);
    window.click("Compare");
    window.click("One size");
    window.enter("Size for every method", "3");
    window.click("Compare all methods");
    for method in ["minimax", "window", "prony"] {
        window.click(&format!("Adopt {method}"));
        assert!(window.verdict().system().kernels().iter().all(|kernel| kernel.size() == [3, 3]), "{method}");
    }
    assert!(window.shows("Sort by ripple") && window.shows("Sort by attenuation"));
}

#[test]
fn a_pinned_design_is_renamed_hidden_saved_and_gone_back_to() {
    let desk = Desk::new();
    let mut window = desk.window(&[]);
    let first = (window.design().bands.clone(), window.verdict().system().clone());
    window.click("Pin");
    window.drag_handle(super::window::WIDTH, 30.0, 0.0);
    window.choose("Method", "window");
    window.click("1 pinned…");
    assert!(window.shows("Not met"), "the first design misses the new bands");
    window.enter("Name of pinned design 1", "first try");
    window.click("Show pinned design 1");
    window.save_as(&desk.path("d.json"));
    drop(window);

    let mut window = desk.window(&["d.json"]);
    let pin = &window.design().workbench.pinned[0];
    assert!(pin.name == "first try" && pin.hidden);
    window.click("Go back to pinned design 1");
    assert_eq!((window.design().bands.clone(), window.verdict().system().clone()), first);
    window.control(Key::Z);
    assert_eq!(window.design().method.options.name(), "window");
}
