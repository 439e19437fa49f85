//! Tests of the gallery of jobs and of the command palette.

use strum::VariantArray;

use super::window::{Desk, Window};
use crate::app::state::arrangement::View;
use crate::app::state::message::Message;
use crate::app::state::recipe::Recipe;
use crate::engine::apply::degrade::nmse;
use crate::engine::numeric::point;
use crate::engine::raster::scenes::Scene;

fn start(window: &mut Window, recipe: Recipe) {
    window.click("Start a job…");
    window.click(recipe.into());
}

#[test]
fn every_job_takes_two_clicks_and_is_met_on_its_sample_and_on_the_users_image() {
    let desk = Desk::new();
    desk.write("own.png", include_bytes!("../../../tests/faults/clean_grey.png"));
    for files in [&[][..], &["own.png"]] {
        let mut window = desk.window(files);
        for recipe in Recipe::VARIANTS {
            start(&mut window, *recipe);
            let image = &window.app().store.jobs().image;
            assert!(window.report().is_good() && image.filtered.current().is_some(), "{recipe:?}");
            assert!(recipe.views().iter().all(|view| window.state().is_in_sight(*view)), "{recipe:?}");
            let wanted = files.first().map_or(recipe.scene().to_string(), |name| (*name).into());
            assert_eq!(window.state().picture.as_ref().unwrap().name(), wanted);
        }
    }
}

#[test]
fn the_restoring_jobs_bring_a_degraded_image_nearer_to_the_clean_one() {
    let desk = Desk::new();
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/faults");
    let jobs =
        [(Recipe::Stripes, "column_gain.png", "clean_grey.png"), (Recipe::Denoise, "noisy_rgb.png", "clean_rgb.png")];
    for (recipe, degraded, clean) in jobs {
        let mut window = desk.window(&[folder.join(degraded).to_str().unwrap()]);
        start(&mut window, recipe);
        let (_, clean) = crate::files::raster::read(&folder.join(clean)).unwrap();
        let image = &window.app().store.jobs().image;
        let [before, after] = [image.input(), image.output()].map(|raster| nmse(&clean, raster.unwrap()));
        // A regression limit, which checks that each job removes a clear part of the error.
        assert!(after < 0.7 * before, "{recipe:?}: {before} before, {after} after");
    }
}

#[test]
fn the_fan_goes_by_the_velocities_that_it_names() {
    let desk = Desk::new();
    let mut window = desk.window(&[]);
    window.send(Message::OpenSample(Scene::Gather));
    start(&mut window, Recipe::Fan);
    assert!(window.shows("slower than 600 m/s") && window.shows("faster than 1700 m/s"));
    // 50 Hz is 0.4 of Nyquist along y, and Nyquist along x is 0.1 cycles per metre. The velocities lie just inside each
    // band, and the limits on the gain are regression limits for a stop band and a pass band.
    let gain = |velocity: f64| window.verdict().system().response_at(&[point(500.0 / velocity, 0.4)])[0].norm();
    assert!(gain(595.0) < 0.02 && gain(1710.0) > 0.95);

    window.enter("Edge 2", "0.9km/s");
    // Check at 2.5 Hz, with events that dip the other way.
    let gain = |velocity: f64| window.verdict().system().response_at(&[point(-25.0 / velocity, 0.02)])[0].norm();
    assert!(gain(895.0) < 0.02 && gain(1200.0) > 0.1 && gain(1710.0) > 0.95);
}

#[test]
fn a_job_asks_before_it_drops_unsaved_work() {
    let desk = Desk::new();
    let mut window = desk.window(&[]);
    window.change_a_band();
    let work = window.work();
    window.command("job sharpen");
    window.click("Cancel");
    assert_eq!(window.work(), work);
}

#[test]
fn the_palette_finds_an_action_by_any_order_or_spelling_of_its_words() {
    let desk = Desk::new();
    let mut window = desk.window(&[]);
    window.command("surface maximize");
    assert_eq!(window.state().viewing.maximised, Some(View::Surface));
    window.command("TAPER");
    assert!(window.design().method.options.is_taper());
    window.command("undo");
    assert!(!window.design().method.options.is_taper());
    window.command("export");
    assert!(window.shows("Export the filter"));
    window.click("Cancel");
    window.command("xyzzy");
    assert!(window.shows("No command has those words"));
}

#[test]
fn a_job_keeps_and_names_the_users_options_but_drops_those_of_an_earlier_job() {
    let desk = Desk::new();
    let mut window = desk.window(&[]);
    start(&mut window, Recipe::Stripes);
    assert!(window.design().workbench.image.continue_patterns);
    start(&mut window, Recipe::Smooth);
    assert!(!window.design().workbench.image.continue_patterns && !window.shows("Kept from"));

    start(&mut window, Recipe::Hardware);
    let caption = window.app().store.jobs().image.filtered.current().unwrap().remark.clone();
    assert!(caption.unwrap().contains("what the Verilog gives"));
    start(&mut window, Recipe::Smooth);
    assert_eq!(window.design().workbench.image, Default::default());

    window.click("Options");
    window.choose("Border", "odd");
    start(&mut window, Recipe::Sharpen);
    assert!(window.shows("Kept from the previous design, under Options: the odd border"));
}

#[test]
fn typing_replaces_the_suggested_file_name() {
    let desk = Desk::new();
    desk.write_design("design.json", 0.3);
    let mut window = desk.window(&["design.json"]);
    window.control(egui::Key::E);
    window.0.event(egui::Event::Text("taps.json".into()));
    window.step();
    window.press(egui::Key::Enter);
    assert!(desk.read("taps.json").contains("filterplane-filter"));
}
