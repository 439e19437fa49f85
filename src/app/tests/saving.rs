//! Tests of opening, saving and exporting.

use egui::Key;
use egui_kittest::kittest::Queryable;

use super::window::Desk;
use crate::app::state::dialog::Dialog;
use crate::app::state::editing::Edit;
use crate::app::state::message::Message;
use crate::engine::apply::Border;

const QUESTION: &str = "Save your work?";
const CONFLICT: &str = "The file has changed on disk";

#[test]
fn undoing_an_opening_goes_back_to_the_earlier_file() {
    let desk = Desk::new();
    desk.write_design("a.json", 0.3);
    let b = desk.write_design("b.json", 0.4);
    let in_b = desk.read("b.json");
    let mut window = desk.window(&["a.json"]);
    assert!(window.title() == "a.json" && !window.state().history.can_undo());
    window.open(&b);
    assert_eq!(window.title(), "b.json");

    window.control(Key::Z);
    window.change_a_band();
    assert_eq!(window.title(), "a.json *");
    window.control(Key::S);
    assert_eq!((window.title(), desk.work_in("a.json")), ("a.json", window.work()));
    assert_eq!(desk.read("b.json"), in_b);

    window.control(Key::Z);
    assert_eq!(window.title(), "a.json *");
    window.control_shift(Key::Z);
    assert_eq!(window.title(), "a.json");
}

#[test]
fn a_design_in_the_history_is_unsaved_once_another_is_saved_over_its_file() {
    let desk = Desk::new();
    let a = desk.write_design("a.json", 0.3);
    let b = desk.write_design("b.json", 0.4);
    let mut window = desk.window(&["a.json"]);
    window.open(&b);
    window.save_as(&a);
    assert_eq!((window.title(), desk.work_in("a.json")), ("a.json", window.work()));

    window.control(Key::Z);
    assert_eq!(window.title(), "a.json *");
}

#[test]
fn undoing_back_to_a_preset_asks_for_a_path() {
    let desk = Desk::new();
    let path = desk.write_design("a.json", 0.3);
    let before = desk.read("a.json");
    let mut window = desk.window(&["fan"]);
    window.open(&path);
    window.control(Key::Z);
    window.control(Key::S);
    assert!(window.shows("Save the design") && desk.read("a.json") == before);
}

#[test]
fn whatever_replaces_unsaved_work_asks_first() {
    let desk = Desk::new();
    desk.write_design("a.json", 0.3);
    let b = desk.write_design("b.json", 0.4);
    let mut window = desk.window(&["a.json"]);
    window.change_a_band();
    let work = window.work();
    let replacements: [&dyn Fn(&mut super::window::Window); 4] = [
        &|window| window.open(&b),
        &|window| window.preset("fan"),
        &|window| window.0.event(egui::Event::Paste("[1 2 1]".into())),
        &|window| window.control(Key::Q),
    ];
    for replace in replacements {
        replace(&mut window);
        window.settle();
        assert!(window.shows(QUESTION));
        window.click("Cancel");
        assert!(window.work() == work && window.state().dialog.is_none() && !window.state().closing);
    }
    window.open(&b);
    window.click("Save");
    assert_eq!((window.title(), desk.work_in("a.json")), ("b.json", work));

    window.change_a_band();
    window.control(Key::Q);
    window.click("Don't save");
    assert!(window.app().store.may_close());
}

#[test]
fn opening_the_same_file_after_saving_it_keeps_what_was_saved() {
    let desk = Desk::new();
    let path = desk.write_design("a.json", 0.3);
    let mut window = desk.window(&["a.json"]);
    window.change_a_band();
    let work = window.work();
    window.open(&path);
    window.click("Save");
    assert_eq!((window.title(), window.work(), desk.work_in("a.json")), ("a.json", work.clone(), work));
}

#[test]
fn an_export_is_not_a_save() {
    let desk = Desk::new();
    let own = desk.write_design("a.json", 0.3);
    let mut window = desk.window(&["a.json"]);
    window.change_a_band();
    window.export(&desk.path("filter.json"));
    assert_eq!(window.title(), "a.json *");
    assert!(desk.path("home/recovery-0.json").exists());

    window.control(Key::S);
    window.export(&own);
    assert_eq!(window.title(), "a.json *", "its file holds the export now");
}

#[test]
fn a_failed_save_changes_nothing_and_stops_what_waited_for_it() {
    let desk = Desk::new();
    desk.write_design("a.json", 0.3);
    let mut window = desk.window(&["a.json"]);
    window.change_a_band();
    window.save_as(&desk.path("nowhere/b.json"));
    assert!(window.shows("does not exist") && window.title() == "a.json *");
    window.control(Key::S);
    assert_eq!(desk.work_in("a.json"), window.work());

    window.click("in dB");
    window.enter("Tolerance of band 1", "-1");
    let before = desk.read("a.json");
    window.control(Key::Q);
    window.click("Save");
    assert!(window.shows("would not open again") && !window.state().closing && window.state().dialog.is_none());
    assert_eq!(desk.read("a.json"), before);
}

#[test]
fn an_export_opens_as_it_was_left_and_a_bad_file_changes_nothing() {
    let desk = Desk::new();
    let mut window = desk.window(&[]);
    window.change_a_band();
    window.export(&desk.path("filter.json"));
    let mut again = desk.window(&["filter.json"]);
    assert_eq!(again.design().bands, window.design().bands);
    assert_eq!(again.verdict().system(), window.verdict().system());

    let work = again.work();
    again.open(&desk.write("broken.json", "{\"bands\": ["));
    assert!(again.shows("broken.json: broken JSON") && again.work() == work);

    // Save must not replace the file's coefficients with a design file, unless the user chooses that path again.
    let exported = desk.read("filter.json");
    again.change_a_band();
    again.control(Key::S);
    assert!(again.shows("Save the design") && desk.read("filter.json") == exported);
}

#[test]
fn the_word_length_the_image_options_and_the_pins_are_saved() {
    let desk = Desk::new();
    desk.write_design("a.json", 0.3);
    let mut window = desk.window(&["a.json"]);
    for control in ["Pin", "Fixed point", "Options", "Add stripes"] {
        window.click(control);
    }
    window.choose("Border", "wrap");
    window.choose("Tone scale", "linear-light");
    window.control(Key::S);
    assert_eq!(serde_json::from_str::<serde_json::Value>(&desk.read("a.json")).unwrap()["bits"], 12);

    let mut again = desk.window(&["a.json"]);
    assert_eq!(again.work(), window.work());
    let workbench = &again.design().workbench;
    assert!(
        workbench.image.border == Border::Wrap.into()
            && workbench.image.test_bench.stripes.is_some()
            && workbench.pinned.len() == 1
    );
    again.export(&desk.path("kernel.h"));
    assert!(desk.read("kernel.h").contains("static const int16_t"));
}

#[test]
fn a_mask_survives_other_filters_is_undone_and_saved_and_is_reported_when_missing() {
    let desk = Desk::new();
    let pixels = |value: fn(usize) -> u8| [&b"P5 8 8 255 "[..], &(0..64).map(value).collect::<Vec<_>>()].concat();
    desk.write("image.pgm", pixels(|i| (i * 37 % 256) as u8));
    let mask = desk.write("project/mask.pgm", pixels(|i| if i < 32 { 255 } else { 0 }));
    let is_masked = |window: &super::window::Window| {
        let image = &window.app().store.jobs().image;
        let is_kept = |x, y| image.output().unwrap().value(0, x, y) == image.input().unwrap().value(0, x, y);
        is_kept(3, 6) && !is_kept(3, 2)
    };
    let mut window = desk.window(&["noncausal-lowpass", "image.pgm"]);
    window.click("Options");
    window.choose("Boundary", "Neumann");
    window.click("Load a mask");
    window.enter_path(&mask);
    assert!(is_masked(&window));

    window.preset("lowpass");
    window.preset("noncausal-lowpass");
    assert!(is_masked(&window));
    window.click("Drop the mask");
    assert!(!is_masked(&window));
    window.control(Key::Z);
    window.save_as(&desk.path("project/a.json"));

    std::fs::rename(desk.path("project"), desk.path("moved")).unwrap();
    assert!(is_masked(&desk.window(&["moved/a.json", "image.pgm"])));
    std::fs::remove_file(desk.path("moved/mask.pgm")).unwrap();
    let mut window = desk.window(&["moved/a.json", "image.pgm"]);
    window.control(Key::I);
    window.enter_path(&desk.path("out.png"));
    assert!(window.shows("the mask: ") && !desk.path("out.png").exists());
}

#[test]
fn a_second_window_asks_before_it_writes_over_the_first() {
    let desk = Desk::new();
    desk.write_design("a.json", 0.3);
    let mut first = desk.window(&["a.json"]);
    let mut second = desk.window(&["a.json"]);
    first.change_a_band();
    first.control(Key::S);
    second.enter("Name", "Second");
    second.control(Key::S);
    assert!(second.shows(CONFLICT));
    second.click("Cancel");
    second.save_as(&desk.path("a.json"));
    assert!(second.shows(CONFLICT) && desk.work_in("a.json") == first.work());
    second.click("Overwrite");
    assert_eq!((second.title(), desk.work_in("a.json")), ("a.json", second.work()));

    first.come_to_the_front();
    assert!(first.shows("a.json has changed on disk") && first.title() == "a.json *");
    first.click("Open it again");
    first.click("Don't save");
    assert_eq!(first.work(), second.work());
}

#[test]
fn a_file_that_appears_under_an_open_dialog_is_not_replaced_without_a_warning() {
    let desk = Desk::new();
    let mut window = desk.window(&[]);
    window.control(Key::S);
    window.type_over("Path", desk.path("a.json").to_str().unwrap());
    desk.write("a.json", "theirs");
    window.press(Key::Enter);
    assert!(window.shows("will be replaced") && desk.read("a.json") == "theirs");
    window.press(Key::Enter);
    assert_eq!(desk.work_in("a.json"), window.work());
}

#[test]
fn saving_needs_no_finished_design_and_an_export_waits_for_it() {
    let desk = Desk::new();
    desk.write_design("a.json", 0.3);
    let mut window = desk.window(&["a.json"]);
    window.control(Key::E);
    window.type_over("Path", desk.path("kernel.csv").to_str().unwrap());
    let Some(Dialog::File(export)) = window.state().dialog.clone() else { panic!("no dialog") };
    window.click("Cancel");

    // This size takes far longer to design than the test runs.
    let quick = window.design().method.clone();
    let mut slow = quick.clone();
    slow.size = "251".parse().unwrap();
    window.send(Message::Edit(Edit::Method(slow)));
    window.0.key_press_modifiers(egui::Modifiers::COMMAND, Key::S);
    window.step_until(|window| window.title() == "a.json" && window.app().store.jobs().tasks.is_idle());
    assert!(window.shows("Designing…") && desk.work_in("a.json") == window.work());

    window.send(Message::Confirm(export));
    window.step();
    window.0.get_by_label_contains("as soon as the design has finished");
    window.send(Message::Edit(Edit::Method(quick)));
    window.settle();
    assert_eq!(desk.read("kernel.csv").lines().count(), 5);
}

#[test]
fn a_number_that_is_still_being_typed_is_saved_too() {
    let desk = Desk::new();
    desk.write_design("a.json", 0.3);
    let mut window = desk.window(&["a.json"]);
    window.click("in dB");
    window.type_over("Tolerance of band 1", "0.125");
    window.control(Key::S);
    assert_eq!((window.title(), desk.work_in("a.json").design.bands[0].tolerance), ("a.json", 0.125));
}

#[test]
fn a_change_during_a_save_stays_unsaved_and_the_last_save_wins() {
    let desk = Desk::new();
    desk.write_design("a.json", 0.3);
    let mut window = desk.window(&["a.json"]);
    let rename = |name: &str| Message::Edit(Edit::Name(name.into()));
    for message in [rename("one"), Message::Save, rename("two")] {
        window.send(message);
    }
    window.settle();
    assert_eq!((window.title(), &*desk.work_in("a.json").design.name), ("a.json *", "one"));
    for message in [Message::Save, rename("three"), Message::Save, Message::Quit] {
        window.send(message);
    }
    window.settle();
    assert!(window.app().store.may_close() && desk.work_in("a.json").design.name == "three");
}

#[test]
fn a_kernel_from_a_table_is_never_saved_over_it() {
    let desk = Desk::new();
    desk.write("kernel.csv", "1,2,1\n2,4,2\n");
    let mut window = desk.window(&["kernel.csv"]);
    window.click("Fixed point");
    window.control(Key::S);
    window.enter_path(&desk.path("kernel.json"));
    assert_eq!((desk.read("kernel.csv"), desk.work_in("kernel.json")), ("1,2,1\n2,4,2\n".into(), window.work()));
}
