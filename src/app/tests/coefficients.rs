//! Tests of typing, pasting and stabilising coefficients.

use std::sync::Arc;

use egui::Key;
use egui_kittest::kittest::Queryable;
use ndarray::array;

use super::window::{Desk, Window};
use crate::app::state::editing::Edit;
use crate::app::state::editing::coefficients::CoefficientEdit;
use crate::app::state::message::Message;
use crate::engine::filter::{Kernel, System};

const UNSTABLE: &str = "[1 -0.6; -0.6 0]";

fn on_coefficients(desk: &Desk) -> Window {
    desk.write_design("a.json", 0.3);
    let mut window = desk.window(&["a.json"]);
    window.click("Coefficients");
    window
}

fn paste_as(window: &mut Window, button: &str, matrix: &str) {
    if !window.shows("Matrix to paste") {
        window.click("Paste");
    }
    window.type_over("Matrix to paste", matrix);
    window.click(button);
}

fn given(window: &Window) -> Arc<System> {
    window.work().given.unwrap().system
}

#[test]
fn a_pasted_unstable_denominator_keeps_the_taps_and_is_explained_and_stabilised() {
    let desk = Desk::new();
    let mut window = on_coefficients(&desk);
    let taps = window.verdict().exact.kernels()[0].clone();
    paste_as(&mut window, "As denominator", UNSTABLE);
    assert_eq!(*given(&window), System::recursive(taps, Kernel::real(&array![[1.0, -0.6], [-0.6, 0.0]], [0, 0])));
    window.click("Root maps");
    assert!(window.shows("of radius 1.5 at"));
    window.click("Stabilise");
    assert!(window.report().is_stable());
}

#[test]
fn a_denominator_is_pasted_from_the_root_maps_or_made_of_a_pasted_kernel() {
    let desk = Desk::new();
    let wanted = System::recursive(Kernel::constant(1.0), Kernel::real(&array![[1.0, -0.6], [-0.6, 0.0]], [0, 0]));
    let mut window = desk.window(&[]);
    window.click("Root maps");
    window.click("Paste a denominator");
    window.type_over("Pasted text", UNSTABLE);
    window.click("Use it as a denominator");
    assert_eq!(*given(&window), wanted);
    window.click("Stabilise");
    assert_eq!(window.report().headline(), "Stable");

    let mut window = desk.window(&[]);
    window.send(Message::Paste(UNSTABLE.into()));
    window.settle();
    window.click("Make it a denominator");
    assert_eq!(*given(&window), wanted);
}

#[test]
fn a_pasted_denominator_keeps_the_other_sections() {
    let desk = Desk::new();
    let mut window = on_coefficients(&desk);
    let row = |values: [f64; 2]| Kernel::real(&ndarray::arr2(&[values]), [0, 0]);
    let with_second =
        |second| System::Cascade(vec![System::fir(row([0.5, 0.5])), second, System::fir(row([2.0, 1.0]))]);
    window.send(Message::Edit(Edit::Coefficients(with_second(System::fir(row([0.3, 0.7]))))));
    window.settle();
    window.choose("Kernel", "section 2: taps");
    paste_as(&mut window, "As denominator", "[1 -0.5]");
    assert_eq!(*given(&window), with_second(System::recursive(row([0.3, 0.7]), row([1.0, -0.5]))));
    window.enter("Row 0, column 1", "-0.25");
    assert_eq!(*given(&window), with_second(System::recursive(row([0.3, 0.7]), row([1.0, -0.25]))));
}

#[test]
fn an_edit_starts_from_the_exact_coefficients_and_visiting_a_cell_changes_nothing() {
    let desk = Desk::new();
    let mut window = on_coefficients(&desk);
    window.click("Fixed point");
    window.click("exact");
    let mut wanted = window.verdict().exact.kernels()[0].clone();
    window.click("Row 1, column 1");
    window.press(Key::Enter);
    assert_eq!(window.work().given, None);
    window.enter("Row 0, column 1", "0.01");
    wanted.values[[0, 1]] = 0.01.into();
    assert_eq!(*given(&window), System::fir(wanted));
}

#[test]
fn the_filter_of_earlier_bands_cannot_be_edited() {
    let desk = Desk::new();
    let mut window = on_coefficients(&desk);
    let mut bands = window.design().bands.clone();
    bands[0].tolerance = 0.1;
    window.send(Message::Edit(Edit::Bands(bands)));
    window.send(Message::EditCoefficients(CoefficientEdit::Entry {
        kernel: 0,
        index: [0, 0],
        imaginary: false,
        value: 1.0,
    }));
    window.settle();
    assert_eq!(window.work().given, None);

    window.click("in dB");
    window.enter("Tolerance of band 1", "-1");
    assert!(window.shows("They can be changed once"));
    window.0.get_by_label_contains("Row 0, column 0").click();
    window.settle();
    window.0.event(egui::Event::Text("1".into()));
    window.press(Key::Enter);
    assert_eq!(window.work().given, None);
}

#[test]
fn typed_coefficients_outlast_a_change_of_band_and_are_saved_to_the_same_file() {
    let desk = Desk::new();
    let mut window = on_coefficients(&desk);
    window.enter("Row 0, column 1", "0.0123456");
    window.click("Fixed point");
    let typed = given(&window);
    window.change_a_band();
    assert!(given(&window) == typed && window.shows("Your own coefficients stay"));
    for _ in 0..2 {
        window.change_a_band();
        window.control(Key::S);
        assert_eq!((window.title(), desk.work_in("a.json")), ("a.json", window.work()));
    }
    let on_disk = crate::Filter::from_json(&desk.read("a.json")).unwrap().report().unwrap();
    assert_eq!(on_disk.worst_ratio, window.report().worst_ratio(), "the file's filter is the rounded one");

    window.choose("Method", "window");
    assert!(window.work().given.is_none() && window.shows("have been replaced"));
    window.click("Undo this");
    assert_eq!(given(&window), typed);
}

#[test]
fn exported_coefficients_are_not_rounded_twice() {
    let desk = Desk::new();
    let mut window = on_coefficients(&desk);
    window.click("Fixed point");
    window.export(&desk.path("filter.json"));
    window.enter("Word length", "20");
    let mut again = desk.window(&["filter.json"]);
    again.enter("Word length", "20");
    assert!(again.shows("have been replaced") && again.work().given.is_none());
    assert!(again.verdict().system().kernels()[0].values.iter().any(|tap| (tap.re * 65536.0).fract() != 0.0));
}

#[test]
fn a_slow_task_is_discarded_if_the_work_has_changed() {
    let desk = Desk::new();
    let mut window = on_coefficients(&desk);
    paste_as(&mut window, "As denominator", UNSTABLE);
    window.0.get_by_label("Stabilise").click();
    window.step();
    window.send(Message::Undo);
    window.settle();
    assert!(window.work().given.is_none() && window.shows("its result was not used"));

    let array = desk.write("gains.csv", "1,1\n1,0.5\n");
    window.click("Shapes");
    for edits_meanwhile in [true, false] {
        window.choose("Target of band 1", "loaded array");
        window.type_over("Path", array.to_str().unwrap());
        window.0.get_by_label("Load").click();
        window.step();
        if edits_meanwhile {
            window.send(Message::Edit(Edit::Name("Changed meanwhile".into())));
        }
        window.settle();
        assert_eq!(
            (window.design().bands[0].profile.is_none(), &*window.design().name),
            (edits_meanwhile, "Changed meanwhile")
        );
    }
}
