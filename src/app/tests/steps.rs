//! Tests of the list of steps.

use egui_kittest::kittest::Queryable;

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
    window.click("Add noise");
    for operation in Operation::all() {
        window.command(&format!("add a step {}", operation.name()));
        let image = &window.app().store.jobs().image;
        assert!(image.error().is_none() && names(&window) == [operation.name()], "{operation:?}");
        let is_scored =
            image.filtered.current().unwrap().remark.as_ref().is_some_and(|text| text.contains("SNR improves by"));
        assert_eq!(is_scored, operation.properties().reshape.is_none(), "{operation:?}");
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

#[test]
fn steps_are_scored_side_by_side_and_a_kept_list_is_saved_and_used_again() {
    let desk = Desk::new();
    // The image has one edge, which a median preserves and the low-pass blurs.
    let pixels: Vec<u8> = (0..100 * 100).map(|at| if at % 100 < 50 { 100 } else { 150 }).collect();
    desk.write("halves.pgm", [&b"P5 100 100 255\n"[..], &pixels].concat());
    let mut window = desk.window(&["halves.pgm"]);
    window.command("show scores");
    window.click("Try salt and pepper");
    window.command("add a step median");
    let score = window.app().store.jobs().image.filtered.current().unwrap().score.unwrap();
    // One pixel in twenty is wrong by 100, 105, 150 or 155, and the image's variance is 25², so the NMSE should be 135
    // %. The limit of 10 % allows for the random number of specks.
    assert!((score.before / 135.0 - 1.0).abs() < 0.1, "{score:?}");
    assert!(window.shows("median + filter") && window.shows(&format!("{:+.1} dB", score.gain())));
    let best = window.0.get_by_label_contains("dB, best").rect();
    assert!(window.0.get_all_by_label("median").any(|name| name.rect().left() == best.left()));

    window.click("Keep this list");
    let kept = window.design().steps.clone();
    window.click("Delete step 1");
    window.save_as(&desk.path("kept.json"));
    drop(window);

    let mut window = desk.window(&["kept.json", "halves.pgm"]);
    window.command("show scores");
    assert!(window.design().steps.is_empty() && window.shows(&format!("{:+.1} dB", score.gain())));
    window.click("Use kept list 1");
    assert_eq!(window.design().steps, kept);
    window.click("Delete kept list 1");
    assert!(window.design().workbench.image.kept_steps.is_empty());
}

#[test]
fn the_code_step_reports_its_rate_and_leads_to_the_rate_view() {
    let desk = Desk::new();
    let mut window = desk.window(&["pyramid-coder"]);
    window.enter("Rate", "0.5");
    let remark = window.app().store.jobs().image.filtered.current().unwrap().remark.clone().unwrap();
    assert!(remark.contains("the rate is 0.49") || remark.contains("the rate is 0.500"), "{remark}");
    window.click("Compare the coders…");
    assert!(window.shows("The thick curves use the designed filter"));
}

#[test]
fn speckle_and_quantising_add_the_noise_that_theory_gives() {
    let desk = Desk::new();
    let ramp: Vec<u8> = (0..256 * 256).map(|at| at as u8).collect();
    desk.write("ramp.pgm", [&b"P5 256 256 255\n"[..], &ramp].concat());
    let mut window = desk.window(&["ramp.pgm"]);
    window.click("Options");
    let mut nmse_with = |label: &str| {
        window.click(label);
        let percent = window.app().store.jobs().image.filtered.current().unwrap().score.unwrap().before;
        window.click(label);
        percent / 100.0
    };
    // Quantising to eight levels adds noise with 1/64 of the ramp's variance. Speckle of sixteen looks adds 1/16 of the
    // ramp's mean square, which is four times its variance. The regression limits allow for the discrete ramp and for
    // random variation.
    assert!((64.0 * nmse_with("Quantise") - 1.0).abs() < 0.03);
    assert!((4.0 * nmse_with("Add speckle") - 1.0).abs() < 0.05);
}
