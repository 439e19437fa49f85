//! Tests of the table of bands, the sides of a shape, and the panel's sections.

use egui::{Event, Modifiers};

use super::window::{Desk, WIDTH, Window};
use crate::app::state::editing::table::BandTable;
use crate::engine::numeric::Point;

fn edges(window: &Window) -> Vec<f64> {
    let table = BandTable::of(&window.design().bands).unwrap();
    table.edges().into_iter().map(|(band, side)| table.rows[band][side]).collect()
}

fn gain(window: &Window, degrees: f64, radius: f64) -> f64 {
    window.verdict().system().response_at(&[Point::toward(degrees) * radius])[0].norm()
}

#[test]
fn a_design_with_three_gains_takes_seven_actions() {
    let desk = Desk::new();
    let mut window = desk.window(&[]);
    window.click("Add band");
    assert!(window.report().is_good());
    for (edge, value) in ["0.2", "0.35", "0.55", "0.7"].into_iter().enumerate() {
        window.enter(&format!("Edge {}", edge + 1), value);
    }
    window.enter("Gain of band 2", "-12");
    window.enter("Tolerance of band 3", "40");
    assert!(window.report().is_good() && window.verdict().system().has_coefficients());
    assert_eq!(edges(&window), [0.2, 0.35, 0.55, 0.7]);
    let [inner, middle, outer] = [0.15, 0.45, 0.8].map(|radius| gain(&window, 30.0, radius));
    // The limits are the bands' tolerances: 5 % of the gains of 1 and of −12 dB (0.251), and 40 dB.
    assert!((inner - 1.0).abs() < 0.05 && (middle - 0.251).abs() < 0.013 && outer < 0.01, "{inner} {middle} {outer}");
}

#[test]
fn a_typed_edge_pushes_the_edges_that_it_reaches() {
    let desk = Desk::new();
    let mut window = desk.window(&[]);
    window.enter("Edge 1", "0.5");
    assert!(edges(&window) == [0.5, 0.6] && window.verdict().system().has_coefficients());
    window.enter("Edge 2", "0.3");
    assert_eq!(edges(&window), [0.25, 0.3]);
}

#[test]
fn a_fan_takes_a_third_level_and_a_drag_keeps_its_transition() {
    let desk = Desk::new();
    let mut window = desk.window(&["fan"]);
    assert_eq!(edges(&window), [32.0, 58.0]);
    window.drag_handle("outline handle of shape 1 of band 1", 25.0, 10.0);
    let dragged = edges(&window);
    // The drag moves the first edge by a few degrees, and the transition keeps its width of 58° − 32°.
    assert!(dragged[0] < 29.0 && (dragged[1] - dragged[0] - 26.0).abs() < 1e-9, "{dragged:?}");

    window.choose("Method", "taper");
    window.click("Add band");
    for (edge, value) in ["15", "30", "50", "70"].into_iter().enumerate() {
        window.enter(&format!("Edge {}", edge + 1), value);
    }
    // The fan's axis is fy, so 40° from it is 50° and 130° from fx.
    let gains = [80.0, 50.0, 130.0, 10.0].map(|degrees| gain(&window, degrees, 0.6));
    assert!(gains.iter().zip([1.0, 0.5, 0.5, 0.0]).all(|(gain, wanted)| (gain - wanted).abs() < 1e-9), "{gains:?}");
}

#[test]
fn a_dragged_edge_keeps_the_transition_unless_control_is_held() {
    let desk = Desk::new();
    let mut window = desk.window(&[]);
    window.drag_handle(WIDTH, -30.0, 0.0);
    let kept = edges(&window);
    // The limits of 0.3 here and 0.05 below only check that each drag has moved the edge.
    assert!(kept[0] < 0.3 && (kept[1] - kept[0] - 0.1).abs() < 1e-9, "{kept:?}");

    let from = window.rect_of(WIDTH).center();
    window.0.hover_at(from);
    window.0.drag_at(from);
    window.0.event(Event::ModifiersChanged(Modifiers::COMMAND));
    window.0.hover_at(from - egui::vec2(10.0, 0.0));
    window.0.hover_at(from - egui::vec2(20.0, 0.0));
    window.0.drop_at(from - egui::vec2(20.0, 0.0));
    window.settle();
    assert!(edges(&window)[0] < kept[0] - 0.05 && edges(&window)[1] == kept[1], "{:?}", edges(&window));
}

#[test]
fn one_click_turns_a_low_pass_into_a_high_pass_and_back() {
    let desk = Desk::new();
    let mut window = desk.window(&[]);
    let before = window.work();
    window.click("Shapes");
    window.click("Switch the side of shape 1 of band 1");
    // The limits on the gains are the tolerances of the two bands.
    assert!(window.report().is_good() && gain(&window, 0.0, 0.29) < 0.025 && gain(&window, 0.0, 0.41) > 0.95);
    window.click("Switch the side of shape 1 of band 1");
    assert_eq!(window.work(), before);
}

#[test]
fn the_method_stays_in_reach_with_three_steps_and_the_sections_fold() {
    let desk = Desk::new();
    let mut window = desk.window(&[]);
    window.click("Shapes");
    for step in ["median", "outliers", "edges"] {
        window.command(&format!("add a step {step}"));
    }
    let method = window.rect_of("Method section").bottom()..window.rect_of("Steps section").top();
    assert!(
        ["Method", "Kernel size width", "Fixed point"]
            .iter()
            .all(|name| method.contains(&window.rect_of(name).bottom()))
    );
    window.choose("Method", "window");
    assert_eq!(window.design().method.options.name(), "window");
    window.click("Bands section");
    assert!(!window.shows("Gain of band 1") && window.rect_of("Method section").bottom() < method.start);
}

#[test]
fn a_typed_zoom_shows_that_many_pixels() {
    let desk = Desk::new();
    let mut window = desk.window(&[]);
    window.enter("Zoom", "400 %");
    let pixels = window.rect_of("Image before and after").width() / 4.0;
    // A partly visible pixel at each side may count as a whole one.
    assert!((window.state().viewing.visible.unwrap().width as f32 - pixels).abs() <= 2.0);
    window.click("Fit");
    assert_eq!(window.state().viewing.visible.unwrap().width, 512);
}
