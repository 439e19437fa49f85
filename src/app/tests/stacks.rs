//! Tests of volumes and sequences in the window.

use super::window::{Desk, Window};
use crate::app::state::message::Message;
use crate::app::state::viewing::Look;

fn on_a_volume(desk: &Desk) -> Window {
    desk.write("volume.mrc", include_bytes!("../../../tests/faults/volume.mrc"));
    desk.window(&["volume.mrc"])
}

fn power_of_the_result(window: &Window) -> f64 {
    let page = window.app().store.jobs().image.output().unwrap();
    ndarray::indices((28, 28)).into_iter().map(|(x, y)| page.value(0, x, y).powi(2)).sum()
}

#[test]
fn ticking_volume_filters_along_z_too_and_is_saved() {
    let desk = Desk::new();
    let mut window = on_a_volume(&desk);
    window.send(Message::TurnTo(14));
    window.settle();
    let by_pages = power_of_the_result(&window);
    window.click("Volume");
    // A sphere of radius 0.45 passes 0.3 times as much white noise as a cylinder does. The range around that is a
    // regression limit, and is wide because only one 28×28 page is measured.
    assert!((0.15..0.5).contains(&(power_of_the_result(&window) / by_pages)));
    window.command("show sections");
    assert!(window.shows("x–z") && !window.shows("Filtering every page"));
    window.save_as(&desk.path("volume.json"));
    assert!(desk.read("volume.json").contains(r#""volume": true"#));
}

#[test]
fn a_stack_plays_through_its_pages() {
    let desk = Desk::new();
    let mut window = on_a_volume(&desk);
    window.send(Message::Look(Look::Play(true)));
    window.step_until(|window| window.state().picture.as_ref().unwrap().page == 3);
    assert!(window.state().viewing.is_playing);
}

#[test]
fn a_panned_picture_scores_the_temporal_step() {
    let desk = Desk::new();
    let mut window = desk.window(&[]);
    window.send(Message::Paste("[0 1 0]".into()));
    window.settle();
    for label in ["Options", "Add noise", "Pan"] {
        window.click(label);
    }
    window.command("add a step temporal");
    let gain = window.app().store.jobs().image.filtered.current().unwrap().score.unwrap().gain();
    // The mean of three frames gains 10 log10(3) = 4.8 dB at best, and interpolating between pixels smooths the noise a
    // little more. The range is a regression limit around that.
    assert!((4.3..5.6).contains(&gain), "{gain}");
}
