//! Tests of working with the keyboard alone.

use egui::Key;
use egui_kittest::kittest::Queryable;

use super::window::{Desk, Window};

fn tab_to(window: &mut Window, name: &str) {
    const MOST_CONTROLS: usize = 100;
    let is_reached = (0..MOST_CONTROLS).any(|_| {
        window.press(Key::Tab);
        window.focused() == name
    });
    assert!(is_reached, "Tab never reaches {name}");
}

#[test]
fn enter_answers_the_question_about_unsaved_work() {
    let desk = Desk::new();
    desk.write_design("a.json", 0.3);
    let mut window = desk.window(&["a.json"]);
    window.change_a_band();
    let changed = window.work();
    window.control(Key::N);
    assert!(window.shows("Save your work?"));
    window.press(Key::Enter);
    assert_eq!((desk.work_in("a.json"), window.title()), (changed, "Untitled"));
}

#[test]
fn a_menu_closes_when_a_key_chooses_from_it_or_a_shortcut_is_pressed() {
    let desk = Desk::new();
    let mut window = desk.window(&[]);
    let first = window.work();
    window.click("Add step");
    window.press(Key::ArrowDown);
    assert_eq!(window.work(), first, "the arrow moved the shape under the menu");
    window.press(Key::Escape);

    let is_open = |window: &Window| egui::Popup::is_any_open(&window.0.ctx);
    window.press(Key::F10);
    window.press(Key::ArrowDown);
    assert_eq!(window.focused(), "New design");
    window.press(Key::Enter);
    assert!(window.title() == "Untitled" && !is_open(&window));

    tab_to(&mut window, "Method");
    window.press(Key::Enter);
    window.press(Key::ArrowDown);
    window.press(Key::Enter);
    assert!(window.design().method.options.name() == "minimax" && !is_open(&window));
    window.press(Key::Tab);
    assert_eq!(window.focused(), "Kernel size width");

    window.click("File");
    window.control(Key::Z);
    assert!(!is_open(&window));
}

#[test]
fn tab_continues_from_a_field_ended_by_enter_and_each_field_is_one_undo_step() {
    let desk = Desk::new();
    let mut window = desk.window(&[]);
    window.enter("Edge 1", "0.3");
    window.press(Key::Tab);
    assert_eq!(window.focused(), "Gain of band 1");
    for typed in ["-3", "1"] {
        window.0.event(egui::Event::Text(typed.into()));
        window.press(Key::Tab);
    }
    let band = window.design().bands[0].clone();
    window.control(Key::Z);
    assert!(window.design().bands[0].gain == band.gain && window.design().bands[0].tolerance != band.tolerance);
}

#[test]
fn a_preset_is_chosen_and_a_control_out_of_sight_is_reached_by_keys() {
    let desk = Desk::new();
    let mut window = desk.window(&[]);
    window.control(Key::P);
    window.press(Key::ArrowRight);
    window.press(Key::Enter);
    assert_eq!(window.title(), "Circular high-pass");
    window.click("Shapes");
    window.click("More conditions");
    tab_to(&mut window, "Support");
    assert!(window.0.get_by_label("Support").rect().bottom() <= window.rect_of("Steps section").top());
}
