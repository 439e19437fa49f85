//! Tests of the manual in the window.

use egui::Key;

use super::window::{Desk, Window};

/// Asserts that this text of the manual has been scrolled to the top of the page, which is level with the search field.
#[track_caller]
fn assert_at_the_top(window: &mut Window, text: &str) {
    // The room for a heading and its first lines, in points.
    const NEAR: f32 = 60.0;
    window.settle();
    let distance = window.rect_of(text).top() - window.rect_of("Search the manual").top();
    assert!(distance.abs() < NEAR, "{distance} points away, after {:?}", window.state().viewing.current_view);
}

const ABOUT_STEP: &str = "The response to a sharp edge along each axis and each diagonal, with its overshoot and any ";
const ABOUT_PHASE: &str = "The phase response, and the group delay along x and y.";

#[test]
fn f1_opens_the_manual_at_the_current_view_and_escape_closes_it() {
    let desk = Desk::new();
    let mut window = desk.window(&[]);
    window.command("show phase");
    window.press(Key::F1);
    assert_at_the_top(&mut window, ABOUT_PHASE);
    window.press(Key::Escape);
    assert!(!window.shows(ABOUT_PHASE));

    window.click("Step");
    window.command("help for this view");
    assert_at_the_top(&mut window, ABOUT_STEP);
}

#[test]
fn f1_prefers_the_view_under_the_pointer() {
    let desk = Desk::new();
    let mut window = desk.window(&[]);
    window.command("show phase");
    let on_the_plane = window.on_plane(0.8, 0.8);
    window.0.hover_at(on_the_plane);
    window.settle();
    window.press(Key::F1);
    assert_eq!(window.state().viewing.manual.as_ref().unwrap().link, "views.md#plane");
}

#[test]
fn a_link_leads_to_its_section_and_back_returns() {
    let desk = Desk::new();
    let mut window = desk.window(&[]);
    window.command("show word length");
    window.press(Key::F1);
    assert_at_the_top(&mut window, "worst ratio");
    window.click("worst ratio");
    assert_at_the_top(&mut window, "How a filter is judged");
    window.click("Back");
    assert_at_the_top(&mut window, "worst ratio");
}
