//! Compares the main views with stored snapshots.

use egui::vec2;

use super::window::{Desk, Window};
use crate::app::state::message::Message;
use crate::plots::snapshot::{check_snapshot, difference};

/// Returns a picture of a chart, with a margin that includes its axes.
fn picture_of(window: &Window, chart: &str) -> image::RgbImage {
    window.picture(window.rect_of(chart).expand2(vec2(50.0, 36.0)).intersect(window.0.ctx.content_rect()))
}

#[test]
fn the_main_views_look_as_they_did() {
    let desk = Desk::new();
    let mut window = desk.window(&[]);
    window.send(Message::Theme(Some(true)));
    window.settle();
    check_snapshot("window", &window.picture(window.0.ctx.content_rect()));
    window.send(Message::Theme(Some(false)));
    let views = [
        ("cut", "Cut through the response"),
        ("contours", "Contour plot"),
        ("surface", "Surface plot"),
        ("error", "Error over tolerance"),
        ("impulse", "h(x, y)"),
        ("step", "Step response"),
    ];
    for (view, chart) in views {
        window.command(&format!("show {view}"));
        check_snapshot(&format!("window-{view}"), &picture_of(&window, chart));
    }
    desk.write("iir.json", include_str!("../../../tests/filters/recursive-stable.json"));
    window.open(&desk.path("iir.json"));
    for (view, chart) in [("root maps", "roots in z2, with z1 swept"), ("phase", "delay along x")] {
        window.command(&format!("show {view}"));
        check_snapshot(&format!("window-{}", view.replace(' ', "-")), &picture_of(&window, chart));
    }
}

#[test]
fn a_curve_that_is_switched_off_in_the_legend_leaves_the_picture_and_the_saved_plot() {
    let desk = Desk::new();
    let mut window = desk.window(&[]);
    window.click("Step");
    let with_both = picture_of(&window, "Step response");
    window.click("along x and y");
    window.0.remove_cursor();
    window.settle();
    assert!(
        difference(&with_both, &picture_of(&window, "Step response")).is_some(),
        "a snapshot would miss a lost curve"
    );
    window.command("save plot step");
    window.enter_path(&desk.path("step.svg"));
    assert!(!desk.read("step.svg").contains("along x and y") && desk.read("step.svg").contains("along both diagonals"));
}
