//! Tests of designing integer taps and exporting Verilog from the window.

use egui::Key;

use super::window::{Desk, Window};
use crate::app::state::dialog::Dialog;
use crate::app::state::editing::Edit;
use crate::app::state::message::Message;
use crate::engine::analysis::word_length::shift_of;
use crate::engine::raster::Tile;

const DESIGN: &str = r#"{"transition": "bounded", "method": {"size": 11, "exact_dc": false}, "bands": [
    {"gain": 1, "tolerance": 0.03, "inside": [{"shape": "ellipse", "radii": [0.3, 0.3]}]},
    {"gain": 0, "tolerance": 0.03, "outside": [{"shape": "ellipse", "radii": [0.7, 0.7]}]}]}"#;

fn with_bits(window: &mut Window, bits: u32) {
    window.send(Message::Edit(Edit::Bits(Some(bits))));
    window.settle();
}

#[test]
fn the_picture_on_screen_is_what_the_hardware_gives() {
    let desk = Desk::new();
    desk.write("design.json", DESIGN);
    let mut random = fastrand::Rng::with_seed(1);
    let row: Vec<u8> = (0..200).map(|_| if random.bool() { 255 } else { random.u8(..9) }).collect();
    desk.write("row.pgm", [b"P5 200 1 255\n", &row[..]].concat());
    let mut window = desk.window(&["design.json", "row.pgm"]);
    with_bits(&mut window, 7);

    let kernel = window.verdict().system().as_kernel().unwrap();
    let shift = shift_of(&kernel, 7).unwrap();
    let shown = window.app().store.jobs().image.output().unwrap().grey(Tile::whole([200, 1]));
    for x in 5..195_usize {
        let product = |term: crate::engine::filter::Term| {
            (term.value.re * 2f64.powi(shift)) as i64 * i64::from(row[x.wrapping_add_signed(-term.x)])
        };
        let sum: i64 = kernel.terms().map(product).sum();
        assert_eq!(shown[[0, x]], ((sum + (1 << (shift - 1))) >> shift).clamp(0, 255) as f64, "{x}");
    }
}

#[test]
fn verilog_waits_for_a_word_length_and_holds_the_integers_on_screen() {
    let desk = Desk::new();
    desk.write("design.json", DESIGN);
    let mut window = desk.window(&["design.json"]);
    window.export(&desk.path("blur.v"));
    assert!(window.shows("needs integer taps") && !desk.path("blur.v").exists());
    with_bits(&mut window, 7);
    window.enter("Bits of a pixel", "12");
    assert!(window.shows("bits for 12-bit pixels"));
    window.click("Path");
    window.press(Key::Enter);
    assert!(desk.read("blur.v").contains("PIXEL_BITS = 12") && desk.path("blur_tb.v").exists());

    window.export(&desk.path("blur.json"));
    assert_eq!(*desk.work_in("blur.json").given.unwrap().system, *window.verdict().system());
}

#[test]
fn the_word_length_plot_has_the_verdicts_own_ratio() {
    let desk = Desk::new();
    desk.write("design.json", DESIGN);
    let mut window = desk.window(&["design.json"]);
    with_bits(&mut window, 6);
    window.click("Compare word lengths");
    assert!(window.shows("the search first meets the bands"));
    window.command("save plot word length");
    window.enter_path(&desk.path("bits.csv"));
    let table = desk.read("bits.csv");
    let row = table.lines().find_map(|line| line.strip_prefix("6,")).unwrap();
    let ratios: Vec<f64> = row.split(',').map(|cell| cell.parse().unwrap()).collect();
    // The CSV file has ten significant digits, so the two ratios agree to well within 1e-8.
    assert!(ratios[1] < ratios[0] && (ratios[1] - window.report().worst_ratio().unwrap()).abs() < 1e-8);
}

#[test]
fn the_export_dialog_sets_the_result_and_the_decimation_and_the_preview_follows() {
    let desk = Desk::new();
    desk.write("bar.pgm", [&b"P5 6 1 255\n"[..], &[60, 60, 100, 100, 60, 60]].concat());
    let mut window = desk.window(&["bar.pgm"]);
    window.send(Message::Paste("[2 0 -2]".into()));
    window.settle();
    with_bits(&mut window, 4);
    let shown = |window: &Window| window.app().store.jobs().image.output().unwrap().grey(Tile::whole([6, 1]));
    window.command("export verilog");
    assert!(window.shows("clamped to 0"));
    window.click("signed");
    assert_eq!(shown(&window), ndarray::array![[0.0, 80.0, 80.0, -80.0, -80.0, 0.0]]);
    window.click("absolute");
    assert!(!window.shows("clamped to 0") && shown(&window)[[0, 3]] == 80.0);
    window.enter("Channels of a pixel", "3");
    window.enter("Decimation along x", "2");
    let filtered = window.app().store.jobs().image.filtered.current().unwrap();
    assert_eq!(filtered.resampled.as_ref().unwrap().raster.size(), [3, 1]);
    window.enter_path(&desk.path("edges.v"));
    let module = desk.read("edges.v");
    assert!(["absolute value", "CHANNELS = 3", "DOWN_X = 2", "DOWN_Y = 1"].iter().all(|words| module.contains(words)));
}

#[test]
fn the_suggested_name_is_an_identifier() {
    let desk = Desk::new();
    let mut window = desk.window(&["interpolator"]);
    window.command("export verilog");
    let Some(Dialog::File(dialog)) = &window.state().dialog else { panic!("there is no dialog") };
    assert!(dialog.typed.ends_with("filter_2_interpolator.v"), "{}", dialog.typed);
}
