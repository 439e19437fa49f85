//! Tests of drawing shapes, and of the opposite band that follows them.
//!
//! The gain limits of 0.95 and 0.025 are the tolerances of the start-up design's pass band and stop band.

use egui::{Key, Pos2};

use super::window::{Desk, WIDTH, Window};
use crate::app::state::editing::Edit;
use crate::app::state::message::Message;
use crate::engine::design::Method;
use crate::engine::numeric::{Point, point};
use crate::engine::raster::scenes::Scene;
use crate::engine::spec::Shape;

fn with_a_taper(desk: &Desk, files: &[&str]) -> Window {
    let mut window = desk.window(files);
    window.send(Message::Edit(Edit::Method(Method::TAPER.into())));
    window.settle();
    window
}

fn draw(window: &mut Window, tool: &str, path: &[(f32, f32)]) {
    window.click("Draw");
    window.click(tool);
    let path: Vec<Pos2> = path.iter().map(|(fx, fy)| window.on_plane(*fx, *fy)).collect();
    window.trace(&path);
}

fn gain(window: &Window, fx: f64, fy: f64) -> f64 {
    window.verdict().system().response_at(&[point(fx, fy)])[0].norm()
}

/// Returns the smallest distance between the first two bands.
fn transition(window: &Window) -> f64 {
    let spec = window.design().spec().unwrap();
    let distances = spec.regions[0].edge_points(0.005).into_iter().map(|p| spec.regions[1].distance_from_outside(p));
    distances.reduce(f64::min).unwrap()
}

#[test]
fn a_drag_draws_a_pass_band_with_its_stop_band_as_one_undo_step() {
    let desk = Desk::new();
    let mut window = desk.window(&[]);
    let before = window.work();
    let gestures = [
        ("Ellipse", [(-0.5, -0.2), (0.1, 0.1), (0.5, 0.2)], (0.48, 0.0), (0.0, 0.32)),
        ("Rectangle", [(0.0, 0.0), (0.1, 0.1), (0.3, 0.5)], (0.28, 0.48), (0.42, 0.0)),
        ("Wedge", [(-0.3, 0.8), (0.0, 0.8), (0.3, 0.8)], (0.2, -0.7), (0.45, 0.7)),
    ];
    for (tool, path, passed, stopped) in gestures {
        draw(&mut window, tool, &path);
        assert!(window.report().is_good() && window.state().viewing.pencil.tool.is_none(), "{tool}");
        assert!(gain(&window, passed.0, passed.1) > 0.95 && gain(&window, stopped.0, stopped.1) < 0.025, "{tool}");
        // The transition is 0.1 wide, to within a regression limit of 0.003 for rounding and for sampling the edge. An
        // ellipse's radii grow by that width, which leaves a slightly narrower gap between its axes.
        let least = if tool == "Ellipse" { 0.09 } else { 0.097 };
        assert!((least..0.103).contains(&transition(&window)), "{tool}: {}", transition(&window));
        window.control(Key::Z);
        assert_eq!(window.work(), before, "{tool}");
    }
}

#[test]
fn the_opposite_band_keeps_a_set_transition_through_a_drag() {
    let desk = Desk::new();
    let mut window = with_a_taper(&desk, &[]);
    draw(&mut window, "Ellipse", &[(0.0, 0.0), (0.2, 0.2), (0.5, 0.5)]);
    window.click("Shapes");
    window.enter("Transition width (× Nyquist)", "0.2");
    window.drag_handle(WIDTH, -58.0, 0.0);
    assert!(
        window.frame_of(0).size.x < 0.3
            && (window.frame_of(1).size - window.frame_of(0).size - point(0.2, 0.2)).length() < 1e-9
    );
}

#[test]
fn a_stop_polygon_follows_a_corner_of_a_preset_or_of_a_clicked_polygon() {
    let desk = Desk::new();
    let mut window = with_a_taper(&desk, &["diamond"]);
    let width = transition(&window);
    window.drag_handle("corner 1 handle of shape 1 of band 1", -87.0, 0.0);
    let Shape::Polygon { points } = &window.design().bands[1].outside[0] else { panic!() };
    // The limits on the transition's width are regression limits, which allow for rounded corners and sampled edges.
    assert!(points[0].x < 0.75 && (transition(&window) - width).abs() < 0.003, "{points:?}");

    window.command("draw polygon");
    for (fx, fy) in [(0.5, 0.0), (0.1, 0.1), (0.0, 0.5), (-0.4, 0.0), (0.0, -0.4), (0.5, 0.0)] {
        let at = window.on_plane(fx, fy);
        window.trace(&[at]);
    }
    assert!(gain(&window, 0.4, 0.0) > 0.999 && gain(&window, 0.35, 0.35) < 1e-9);
    window.drag_handle("corner 2 handle of shape 1 of band 1", 80.0, 80.0);
    assert!(gain(&window, 0.35, 0.35) > 0.999 && (transition(&window) - 0.1).abs() < 0.008, "{}", transition(&window));
}

#[test]
fn lassos_over_the_spectrum_remove_their_patterns_and_nothing_else() {
    let desk = Desk::new();
    let mut window = desk.window(&[]);
    window.send(Message::OpenSample(Scene::Halftone));
    window.choose("Plane shows", "spectrum");
    for centre in [point(0.31, 0.31), point(-0.31, 0.31)] {
        let around =
            (0..=20).map(|step| centre + Point::toward(18.0 * f64::from(step)) * (0.07 + 0.01 * f64::from(step % 2)));
        draw(&mut window, "Lasso", &around.map(|f| (f.x as f32, f.y as f32)).collect::<Vec<_>>());
    }
    assert!(window.report().is_good() && window.design().bands.len() == 2);
    assert!(gain(&window, 0.31, 0.31) < 0.025 && gain(&window, 0.31, -0.31) < 0.025);
    assert!((gain(&window, 0.0, 0.0) - 1.0).abs() < 1e-9 && gain(&window, 0.0, 0.31) > 0.95);
    assert!(gain(&window, 0.31, 0.19) > 0.95 && window.design().workbench.image.continue_patterns);
}

#[test]
fn escape_leaves_a_drawing_with_nothing_changed() {
    let desk = Desk::new();
    let mut window = desk.window(&[]);
    window.command("draw polygon");
    let at = window.on_plane(0.7, 0.1);
    window.trace(&[at]);
    window.press(Key::Escape);
    assert!(window.state().viewing.pencil.tool.is_none() && !window.state().history.can_undo());
}

#[test]
fn a_drawn_wedge_rotates_with_its_stop_band() {
    let desk = Desk::new();
    let mut window = desk.window(&[]);
    draw(&mut window, "Wedge", &[(0.7, -0.25), (0.7, 0.0), (0.7, 0.25)]);
    let path = [
        window.rect_of("turn handle of shape 1 of band 1").center(),
        window.on_plane(0.8, 0.4),
        window.on_plane(0.6, 0.6),
    ];
    window.trace(&path);
    assert!(window.report().is_good() && gain(&window, 0.5, 0.5) > 0.95 && gain(&window, 0.7, 0.0) < 0.025);
}

#[test]
fn backspace_deletes_the_selected_shape_unless_a_polygon_is_being_drawn() {
    let desk = Desk::new();
    let mut window = with_a_taper(&desk, &["bandpass"]);
    window.command("draw polygon");
    window.press(Key::Backspace);
    assert_eq!(window.design().bands.len(), 3);
    window.press(Key::Escape);
    window.press(Key::Backspace);
    assert_eq!(window.design().bands.len(), 2);
}
