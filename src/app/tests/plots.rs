//! Tests of zooming the plots, and of their notation.

use egui::{Event, Modifiers, PointerButton, Pos2, vec2};

use super::window::{Desk, WIDTH, Window};
use crate::engine::numeric::point;
use crate::plots::chart::{Bounds, WHOLE_PLANE};

fn in_view(window: &Window) -> Bounds {
    window.state().viewing.canvas.unwrap().bounds
}

fn button(window: &mut Window, pos: Pos2, button: PointerButton, pressed: bool) {
    window.0.event(Event::PointerButton { pos, button, pressed, modifiers: Modifiers::NONE });
}

#[test]
fn a_right_drag_zooms_to_a_box_and_a_drag_on_an_axis_zooms_that_axis_alone() {
    let desk = Desk::new();
    let mut window = desk.window(&[]);
    let [from, to] = [window.on_plane(0.6, 0.6), window.on_plane(0.9, 0.8)];
    window.0.hover_at(from - vec2(8.0, 8.0));
    button(&mut window, from - vec2(8.0, 8.0), PointerButton::Secondary, true);
    window.0.hover_at(from);
    window.0.hover_at(to);
    button(&mut window, to, PointerButton::Secondary, false);
    window.settle();
    let [first, last] = in_view(&window);
    // Regression limits. The first is looser because the button goes down 8 points before that corner.
    assert!((first - point(0.6, 0.6)).length() < 0.06 && (last - point(0.9, 0.8)).length() < 0.01, "{first} {last}");

    let mut window = desk.window(&[]);
    let on_the_axis = window.rect_of("Frequency plane").center_bottom() + vec2(0.0, 10.0);
    window.drag(on_the_axis, vec2(30.0, 0.0));
    window.settle();
    let [first, last] = in_view(&window);
    assert!(last.x - first.x < 1.6 && [first.y, last.y] == [-1.0, 1.0], "{first} {last}");
}

#[test]
fn the_wheel_zooms_within_limits_and_the_window_then_comes_to_rest() {
    let desk = Desk::new();
    let mut window = desk.window(&[]);
    assert_eq!(in_view(&window), WHOLE_PLANE);
    window.0.hover_at(window.on_plane(0.7, 0.7));
    for _ in 0..40 {
        let phase = egui::TouchPhase::Move;
        window.0.event(Event::MouseWheel {
            unit: egui::MouseWheelUnit::Point,
            delta: vec2(0.0, 200.0),
            phase,
            source: egui::MouseWheelSource::Unknown,
            modifiers: Modifiers::NONE,
        });
        window.settle();
    }
    let [first, last] = in_view(&window);
    // Regression limits: the zoom goes far in but stops at its limit, and stays at the place under the pointer.
    assert!((2e-5..1e-3).contains(&(last.x - first.x)) && (first - point(0.7, 0.7)).length() < 0.01, "{first} {last}");
    for view in ["cut", "contours", "impulse", "phase", "error"] {
        window.command(&format!("show {view}"));
        window.0.remove_cursor();
        assert!(window.0.run_ok().is_some(), "the {view} never stops repainting");
    }
}

#[test]
fn with_fy_upward_the_plane_is_shown_and_saved_that_way_up() {
    let desk = Desk::new();
    let mut window = desk.window(&["notch"]);
    let is_above_dc = |window: &Window| window.rect_of(WIDTH).center().y < window.on_plane(0.0, 0.0).y;
    assert!(!is_above_dc(&window));
    window.command("fy upward");
    window.command("axes omega");
    assert!(is_above_dc(&window));
    // The notch must be dark where its outline is drawn, and the pass band bright at the vertically mirrored position.
    // The limits on green only need to tell the two apart.
    let picture = window.picture(window.0.ctx.content_rect());
    let green = |at: Pos2| picture[(at.x as u32, at.y as u32)][1];
    assert!(green(window.on_plane(-0.45, 0.26)) < 150 && green(window.on_plane(-0.45, -0.26)) > 200);
    window.command("save plot plane");
    window.enter_path(&desk.path("plane.svg"));
    assert!(desk.read("plane.svg").contains(">ωy/π</text>"));
}
