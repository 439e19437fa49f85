//! Tests of recovering unsaved work after a crash.

use egui::Key;

use super::window::Desk;
use crate::app::state::Settings;
use crate::engine::numeric::point;

#[test]
fn unsaved_work_comes_back_with_its_file_until_it_is_saved_or_dropped() {
    let desk = Desk::new();
    desk.write_design("a.json", 0.3);
    let mut window = desk.window(&["a.json"]);
    window.change_a_band();
    let work = window.work();
    assert_ne!(desk.window(&[]).work(), work, "a second window must leave the first one's work alone");
    drop(window);

    let mut window = desk.window(&[]);
    assert_eq!((window.title(), window.work()), ("a.json *", work.clone()));
    window.control(Key::S);
    assert_eq!(desk.work_in("a.json"), work);
    window.change_a_band();
    window.control(Key::Q);
    window.click("Don't save");
    drop(window);
    assert!(!desk.window(&[]).state().document().is_unsaved());
}

#[test]
fn starting_on_a_file_after_a_crash_asks_about_the_recovered_work() {
    let desk = Desk::new();
    desk.write_design("a.json", 0.3);
    let mut window = desk.window(&[]);
    window.change_a_band();
    let work = window.work();
    drop(window);
    // The window crashes again while the question is open.
    drop(desk.window(&["a.json"]));

    let mut window = desk.window(&["a.json"]);
    assert!(window.shows("before opening a.json") && window.work() == work);
    window.click("Save");
    window.enter_path(&desk.path("rescued.json"));
    assert_eq!((window.title(), desk.work_in("rescued.json")), ("a.json", work));
}

#[test]
fn invalid_work_is_recovered_too() {
    let desk = Desk::new();
    desk.write("a.json", include_str!("../../../tests/filters/recursive-stable.json"));
    let mut window = desk.window(&["a.json"]);
    window.click("Coefficients");
    window.choose("Kernel", "denominator");
    window.enter("Row 0, column 0", "0");
    assert!(window.shows("zero at its origin"));
    let work = window.work();
    drop(window);
    assert_eq!(desk.window(&[]).work(), work);
}

#[test]
fn a_recovery_that_cannot_be_written_or_read_is_reported() {
    let desk = Desk::new();
    let mut window = desk.window(&[]);
    std::fs::create_dir(desk.path("home/recovery-0.json")).unwrap();
    window.change_a_band();
    assert!(window.shows("cannot be kept for recovery") && window.shows("No recovery"));
    std::fs::remove_dir(desk.path("home/recovery-0.json")).unwrap();
    window.change_a_band();
    assert!(!window.shows("No recovery"));
    drop(window);

    for (count, damaged) in [(1, &b"{\"work\": "[..]), (2, &[0xff, 0xfe])] {
        desk.write("home/recovery-0.json", damaged);
        assert!(desk.window(&[]).shows("cannot be read"));
        assert_eq!(std::fs::read(desk.path(&format!("home/recovery-0.unreadable-{count}"))).unwrap(), damaged);
    }

    let desk = Desk::new();
    desk.write("home", "a file in the place of the folder");
    assert!(desk.window(&[]).shows("cannot be kept for recovery"));
}

#[test]
fn settings_and_recovery_of_version_one_open_whole() {
    let desk = Desk::new();
    desk.write("home/settings.json", include_str!("../../../tests/formats/v1/settings.json"));
    desk.write("home/recovery-0.json", include_str!("../../../tests/formats/v1/recovery.json"));
    let window = desk.window(&[]);
    assert_eq!(
        window.state().settings,
        Settings { dark: Some(false), hint_seen: true, recent: vec!["scan.tif".into()], ..Settings::default() }
    );
    assert_eq!((window.design().bits, window.frame_of(0).size), (Some(10), point(0.2, 0.3)));
    assert_eq!(window.state().picture.as_ref().unwrap().name(), "zone plate");
}
