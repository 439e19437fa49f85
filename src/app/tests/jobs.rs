//! Checks that the window gives the same results as the command for each job in `tests/jobs.json`.
//! `python/tests/test_jobs.py` does the same for Python.

use std::path::{Path, PathBuf};

use egui::Key;
use serde_json::{Value, json};

use super::window::Desk;
use crate::app::ui::text::without_flag_advice;
use crate::engine::Control;
use crate::engine::design::presets::Preset;
use crate::engine::job::{Defaults, Job, Level, Notices, Origin};
use crate::engine::raster::Tile;
use crate::engine::steps::Operation;
use crate::files::document::Document;
use crate::files::process::FileJob;
use crate::files::raster::{self, Encoding, ReadOptions};

fn sample(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/faults").join(name)
}

fn rows() -> Vec<Value> {
    serde_json::from_str(include_str!("../../../tests/jobs.json")).unwrap()
}

/// Returns the row's preset as JSON, with the row's options and steps added.
fn document(row: &Value) -> Value {
    let mut file: Value = serde_json::from_str(Preset::named(row["start"].as_str().unwrap()).unwrap().json()).unwrap();
    let design = if file.get("system").is_some() { &mut file["workbench"]["design"] } else { &mut file };
    if design.is_null() {
        *design = json!({"bands": []});
    }
    for field in ["options", "steps"].into_iter().filter(|field| !row[field].is_null()) {
        design[field] = row[field].clone();
    }
    for map in ["mask", "strength", "boundary_values"] {
        if let Some(name) = row["options"][map].as_str() {
            design["options"][map] = json!(sample(name));
        }
    }
    file
}

/// Runs the job as `filterplane apply` does, and returns its warnings.
fn as_the_command(document: &Path, input: &Path, output: &Path) -> Vec<String> {
    let origin = match Document::read(document).unwrap() {
        Document::Design(design) => Origin::Design(design),
        Document::Filter(file) => file.into_origin(),
        Document::Matrix { .. } => unreachable!("the table has no bare matrix"),
    };
    let mut notices = Notices::default();
    let job = FileJob::new(Job::new(origin, Defaults::COMMAND), ReadOptions::default(), Encoding::default());
    job.unwrap().run([input, output], &mut notices, &Control::default()).unwrap();
    notices.texts(&[Level::Warning])
}

#[test]
fn the_table_has_every_step() {
    let text = json!(rows()).to_string();
    for operation in Operation::all() {
        assert!(text.contains(&format!(r#""op":"{}""#, operation.name())), "{}", operation.name());
    }
}

#[test]
fn the_window_and_the_command_give_the_same_image_for_a_saved_design() {
    for row in rows() {
        let desk = Desk::new();
        let name = row["input"].as_str().unwrap();
        let input = desk.write(name, std::fs::read(sample(name)).unwrap());
        desk.write("given.json", document(&row).to_string());
        let mut window = desk.window(&["given.json", name]);
        window.save_as(&desk.path("saved.json"));
        let output_of =
            |maker: &str| desk.path(&format!("{maker}.{}", if name.ends_with(".nc") { "nc" } else { "npy" }));
        window.control(Key::I);
        window.enter_path(&output_of("window"));
        let notice_text = window.state().notice.as_ref().map_or(String::new(), |notice| notice.text.clone());

        for document in ["given.json", "saved.json"] {
            for warning in as_the_command(&desk.path(document), &input, &output_of("command")) {
                // Only warnings about the data appear when the result is saved. The window shows those about the design
                // when it opens the design.
                let Some(words) = warning.strip_prefix(&format!("{}: ", input.display())) else { continue };
                assert!(notice_text.contains(&without_flag_advice(words)), "{row}: {warning} is not in {notice_text}");
            }
            let [ours, theirs] = ["window", "command"].map(|maker| raster::read(&output_of(maker)).unwrap().1);
            assert_eq!(ours.size(), theirs.size(), "{row}");
            let [ours, theirs] = [ours, theirs].map(|raster| raster.colour_planes(Tile::whole(raster.size())));
            for (ours, theirs) in ours.iter().zip(&theirs) {
                let scale = theirs.fold(0f64, |most, value| most.max(value.abs()));
                // The limit is the documented accuracy of FIR filters in f32.
                let agree = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-5 * scale || (a.is_nan() && b.is_nan());
                assert!(ours.iter().zip(theirs).all(agree), "{row} from {document}");
            }
        }
    }
}

#[test]
fn closing_hands_the_design_back_and_asks_nothing() {
    let desk = Desk::new();
    desk.write_design("design.json", 0.3);
    let mut window = desk.window(&["design.json"]);
    window.0.state_mut().store.hand_back = Some(desk.path("back.json"));
    window.drag_handle(super::window::WIDTH, -20.0, 0.0);
    window.send(crate::app::state::message::Message::Quit);
    window.settle();
    assert!(window.state().closing && window.state().dialog.is_none());
    assert_eq!(desk.work_in("back.json").design.bands, window.design().bands);
    assert_ne!(desk.work_in("design.json").design.bands, window.design().bands);
}
