//! The list of steps.

use super::window::{Desk, Window};
use crate::app::state::message::Message;
use crate::engine::steps::Operation;

fn names(window: &Window) -> Vec<&'static str> {
    window.design().steps.iter().map(|step| step.operation.name()).collect()
}

fn on_a_speck(desk: &Desk) -> Window {
    desk.write("speck.pgm", [&b"P5 5 1 255\n"[..], &[10, 10, 250, 10, 10]].concat());
    let mut window = desk.window(&["speck.pgm"]);
    window.send(Message::Paste("[0.25 0.5 0.25]".into()));
    window.settle();
    window
}

#[test]
fn the_image_follows_steps_that_are_added_moved_and_switched_off_and_they_are_saved() {
    let desk = Desk::new();
    let mut window = on_a_speck(&desk);
    let middle = |window: &Window| window.app().store.jobs().image.output().unwrap().value(0, 2, 0).round();
    assert_eq!(middle(&window), 130.0);
    window.command("add a step median");
    assert_eq!(middle(&window), 10.0);
    window.click("Move step 1 later");
    assert_eq!((names(&window), middle(&window)), (vec!["filter", "median"], 70.0));
    window.click("median");
    assert_eq!(middle(&window), 130.0);
    window.save_as(&desk.path("steps.json"));
    assert_eq!(desk.work_in("steps.json").design.steps, window.design().steps);
}

#[test]
fn every_step_runs_as_it_is_added_and_is_scored_on_the_test_bench() {
    let desk = Desk::new();
    let mut window = desk.window(&[]);
    window.click("Options");
    window.click("Add noise, SNR in dB");
    for operation in Operation::all() {
        window.command(&format!("add a step {}", operation.name()));
        let image = &window.app().store.jobs().image;
        assert!(image.error().is_none() && names(&window) == [operation.name()], "{operation:?}");
        assert!(image.filtered.current().unwrap().remark.as_ref().unwrap().contains("SNR improves by"));
        window.send(Message::Undo);
        window.settle();
    }
}

#[test]
fn a_resampled_result_keeps_its_own_samples_for_the_screen() {
    let desk = Desk::new();
    let mut window = on_a_speck(&desk);
    window.command("add a step resample");
    let filtered = window.app().store.jobs().image.filtered.current().unwrap();
    let own = &filtered.resampled.as_ref().unwrap().raster;
    assert_eq!([0, 1, 2].map(|x| own.value(0, x, 0).round()), [10.0, 130.0, 10.0]);
}

#[test]
fn a_step_that_uses_the_filter_is_as_it_was_after_it_has_been_off() {
    let desk = Desk::new();
    let mut window = on_a_speck(&desk);
    window.command("add a step residual");
    window.click("residual");
    window.click("residual");
    assert_eq!(window.design().steps, [Operation::RESIDUAL.into()]);
}
