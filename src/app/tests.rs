//! The workbench, driven through its widgets with no display.

use egui::{Key, Modifiers, Pos2, vec2};
use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;

use super::dialog::Purpose;
use super::editing::{self, Frame};
use super::views::Figure;
use super::*;
use crate::engine::analysis::report::Report;
use crate::engine::design::{Method, Size};
use crate::engine::numeric::point;
use crate::files::export::ExportFormat;

struct Window(Harness<'static, App>);

impl Window {
    fn open(home: Option<&std::path::Path>, files: &[&std::path::Path]) -> Self {
        let (storage, files) = (home.and_then(Storage::open), files.iter().map(|file| file.to_path_buf()).collect());
        let mut window = Self(
            Harness::builder()
                .with_size(vec2(1280.0, 720.0))
                .build_eframe(|creation| App::new(&creation.egui_ctx, storage, files)),
        );
        window.settle();
        window
    }

    fn app(&self) -> &App {
        self.0.state()
    }

    fn settle(&mut self) {
        self.0.run_steps(3);
        while !self.app().idle {
            std::thread::sleep(std::time::Duration::from_millis(2));
            self.0.step();
        }
        self.0.run_steps(2);
    }

    fn send(&mut self, message: Message) {
        let ctx = self.0.ctx.clone();
        self.0.state_mut().update(message, &ctx);
    }

    fn click(&mut self, label: &str) {
        self.0.get_by_label(label).click();
        self.settle();
    }

    fn drag(&mut self, from: Pos2, by: egui::Vec2) {
        self.0.hover_at(from);
        self.0.step();
        self.0.drag_at(from);
        for step in 1..=3 {
            self.0.hover_at(from + by * step as f32 / 3.0);
        }
        self.0.drop_at(from + by);
        self.0.step();
    }

    fn drag_handle(&mut self, label: &str, x: f32, y: f32) {
        self.drag(self.0.get_by_label(label).rect().center(), vec2(x, y));
        self.settle();
    }

    fn answer(&mut self, purpose: Purpose, path: &std::path::Path) {
        self.send(Message::Confirm(Dialog::File {
            purpose,
            path: path.display().to_string(),
            fresh: false,
            chooser_failed: false,
        }));
        self.settle();
    }

    fn frame_of(&self, band: usize) -> Frame {
        Frame::of(editing::shape_at(&self.app().work.design, (band, 0)).unwrap())
    }

    fn report(&self) -> &Report {
        &self.app().solved.current().unwrap().verdict.as_ref().unwrap().report
    }
}

const WIDTH: &str = "width handle of shape 1 of band 1";

#[test]
fn a_drag_changes_the_design_the_filter_and_the_image_and_is_one_undo_step() {
    let mut window = Window::open(None, &[]);
    let (work, image) = (window.app().work.clone(), window.app().shared.filtered.clone().unwrap());
    window.drag_handle(WIDTH, -30.0, 0.0);
    assert!((0.15..0.25).contains(&window.frame_of(0).size.x) && window.frame_of(0).size.y == 0.4);
    assert!(*window.app().shared.filtered.clone().unwrap() != *image);
    window.0.get_by_label("Met");
    window.0.key_press_modifiers(Modifiers::COMMAND, Key::Z);
    window.settle();
    assert!(window.app().work == work && !window.app().history.can_undo());
}

#[test]
fn an_edge_pushes_the_next_along_and_never_ends_in_an_error() {
    let mut window = Window::open(None, &[]);
    let mut design = window.app().work.design.clone();
    design.method.size = Size::Fixed([9, 9]);
    window.send(Message::SetDesign(design));
    window.drag_handle(WIDTH, 50.0, 0.0);
    assert!(window.frame_of(0).size.x > 0.6 && window.frame_of(1).size.x > window.frame_of(0).size.x + 0.05);
    for (handle, x, y) in [
        (WIDTH, 200.0, 0.0),
        ("turn handle of shape 1 of band 1", 60.0, 20.0),
        ("centre handle of shape 1 of band 1", 90.0, 70.0),
    ] {
        window.drag_handle(handle, x, y);
        assert_eq!(window.app().solved.error(), None);
    }
}

#[test]
fn an_export_opens_as_it_was_left_and_a_bad_file_changes_nothing() {
    let (folder, mut window) = (tempfile::tempdir().unwrap(), Window::open(None, &[]));
    let (export, broken) = (folder.path().join("filter.json"), folder.path().join("broken.json"));
    window.drag_handle(WIDTH, -30.0, 0.0);
    window.answer(Purpose::Export(ExportFormat::Json), &export);
    let mut again = Window::open(None, &[&export]);
    assert_eq!(again.app().work.design.bands, window.app().work.design.bands);
    assert!(*again.app().solved.current().unwrap().system == *window.app().solved.current().unwrap().system);

    std::fs::write(&broken, "{\"bands\": [").unwrap();
    let work = again.app().work.clone();
    again.answer(Purpose::Open, &broken);
    again.0.get_by_label_contains("broken.json: broken JSON");
    assert_eq!(again.app().work, work);
}

#[test]
fn unsaved_work_is_asked_about_and_comes_back_after_a_crash() {
    let home = tempfile::tempdir().unwrap();
    let mut window = Window::open(Some(home.path()), &[]);
    window.drag_handle(WIDTH, -30.0, 0.0);
    window.send(Message::Quit);
    window.settle();
    window.click("Cancel");
    let work = window.app().work.clone();
    assert!(
        Window::open(Some(home.path()), &[]).app().work != work,
        "a second window must leave the first one's work alone"
    );
    drop(window);
    let mut window = Window::open(Some(home.path()), &[]);
    assert_eq!(window.app().work, work);
    window.send(Message::Quit);
    window.settle();
    window.click("Close without saving");
    drop(window);
    assert!(!Window::open(Some(home.path()), &[]).app().is_unsaved());
}

#[test]
fn settings_and_recovery_of_version_one_open_whole() {
    let home = tempfile::tempdir().unwrap();
    std::fs::write(home.path().join("settings.json"), include_str!("../../tests/formats/v1/settings.json")).unwrap();
    std::fs::write(home.path().join("recovery-0.json"), include_str!("../../tests/formats/v1/recovery.json")).unwrap();
    let window = Window::open(Some(home.path()), &[]);
    assert_eq!(window.app().settings, Settings { dark: Some(false), hint_seen: true, recent: vec!["scan.tif".into()] });
    assert_eq!((window.app().work.bits, window.frame_of(0).size), (Some(10), point(0.2, 0.3)));
}

#[test]
fn a_pasted_unstable_denominator_is_explained_and_stabilised() {
    let mut window = Window::open(None, &[]);
    window.click("Coefficients");
    window.click("Matrix to paste");
    window.0.get_by_label("Matrix to paste").type_text("[1 -0.6; -0.6 0]");
    window.settle();
    window.click("As denominator");
    window.click("Root maps");
    window.0.get_by_label_contains("The largest root has radius 1.5");
    window.click("Stabilise");
    assert!(window.report().is_stable());
}

#[test]
fn a_click_on_a_peak_notches_it() {
    let mut window = Window::open(None, &[]);
    window.send(Message::LoadSample(Scene::Striped));
    window.send(Message::SetDesign(crate::engine::design::from_image::all_pass("", 0.1)));
    window.click("Plane shows");
    window.click("spectrum");
    window.click("Notch peak 1");
    assert!((window.frame_of(1).center - point(0.36, 0.2)).length() < 1e-3 && window.report().is_good());
}

#[test]
fn every_preset_meets_its_bands_and_shows_in_every_tab() {
    let mut window = Window::open(None, &[]);
    window.click("Options");
    for preset in PRESETS {
        window.send(Message::LoadPreset(preset.name));
        for (tab, ..) in Figure::TABS {
            window.0.state_mut().views.tab = *tab;
            window.settle();
        }
        assert!(window.report().is_good(), "{}: {:?}", preset.name, window.report());
    }
}

#[test]
fn a_preset_leaves_the_image_that_is_opened_with_it() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("own.pgm");
    std::fs::write(&path, [&b"P5 2 2 255 "[..], &[0, 80, 160, 240]].concat()).unwrap();
    let window = Window::open(None, &["fan".as_ref(), &path]);
    assert_eq!(window.app().picture.as_ref().unwrap().raster.size(), [2, 2]);
    window.0.get_by_label("Tolerance handle of band 2");
}

#[test]
fn a_rounded_diamond_names_a_word_length_that_meets_its_bands() {
    let mut window = Window::open(None, &["diamond".as_ref()]);
    window.drag_handle("corner 1 handle of shape 1 of band 1", -10.0, 0.0);
    assert_eq!(window.frame_of(0).center, point(0.0, 0.0));
    window.send(Message::SetBits(Some(8)));
    window.settle();
    let enough = window.app().solved.current().unwrap().verdict.as_ref().unwrap().enough_bits;
    window.send(Message::SetBits(enough));
    window.settle();
    assert!(enough > Some(8) && window.report().is_good());
}

#[test]
fn a_row_of_the_comparison_can_be_adopted() {
    let mut window = Window::open(None, &[]);
    window.send(Message::LoadPreset("fan"));
    window.click("Compare");
    window.click("Compare all methods");
    window.0.get_by_label("Met, cheapest");
    window.click("Adopt magnitude");
    assert!(window.app().work.design.method.options.name() == "magnitude" && window.report().is_good());
}

#[test]
fn through_random_use_the_verdict_belongs_to_the_design_on_screen() {
    let (mut window, mut random, mut verdicts) = (Window::open(None, &[]), fastrand::Rng::with_seed(3), 0);
    for step in 0..3000 {
        let mut design = window.app().work.design.clone();
        let (anywhere, way) = (
            Pos2::new(1280.0 * random.f32(), 30.0 + 630.0 * random.f32()),
            vec2(random.f32() - 0.5, random.f32() - 0.5) * 150.0,
        );
        let handles: Vec<Pos2> =
            window.0.query_all_by_label_contains("handle of").map(|handle| handle.rect().center()).collect();
        let action = random.u32(..20);
        match action {
            0..=5 => window.drag(random.choice(handles).unwrap_or(anywhere), way),
            6..=7 => window.drag(anywhere, way),
            8..=9 => window.drag(Pos2::new(anywhere.x / 5.0, anywhere.y), egui::Vec2::ZERO),
            10..=11 => window.send(Message::Undo),
            12 => window.send(Message::Redo),
            13 => window.send(Message::LoadPreset(PRESETS[random.usize(..PRESETS.len())].name)),
            14..=15 => design.method = random.choice(Method::all()).unwrap().into(),
            16 => design.bands.iter_mut().for_each(|band| band.tolerance *= 0.5 + random.f64()),
            17 => window.send(Message::SetBits(random.bool().then(|| random.u32(2..=16)))),
            18 => window.0.state_mut().views.tab = random.choice(Figure::TABS).unwrap().0,
            _ => window.0.key_press(random.choice([Key::ArrowLeft, Key::ArrowUp, Key::Delete, Key::Escape]).unwrap()),
        }
        if (14..=16).contains(&action) {
            window.send(Message::SetDesign(design));
        }
        window.0.state_mut().dialog = None;
        if step % 15 == 0 {
            // Small sizes, so that designs finish and there are verdicts to check.
            let mut design = window.app().work.design.clone();
            (design.method.size, design.method.denominator_size) =
                (Size::Fixed([random.usize(1..=9); 2]), Size::Fixed([3, 3]));
            window.send(Message::SetDesign(design));
            window.settle();
        }
        window.0.step();
        let app = window.app();
        let messages = [app.solved.error(), app.notice.as_ref().map(|notice| &*notice.text)];
        assert!(
            messages.iter().flatten().all(|text| !text.contains("internal error")),
            "step {step}: {messages:?}\n{:?}",
            app.work
        );
        let Some((solved, verdict)) = app.solved.current().and_then(|solved| Some((solved, solved.verdict.as_ref()?)))
        else {
            continue;
        };
        assert_eq!(verdict.work, app.work.essentials(), "step {step}");
        if step % 15 == 0 {
            let afresh =
                Report::new(&solved.system, app.work.design.spec().ok().as_ref(), &Default::default()).unwrap();
            assert_eq!(
                (afresh.headline(), afresh.worst_ratio()),
                (verdict.report.headline(), verdict.report.worst_ratio()),
                "step {step}"
            );
            verdicts += 1;
        }
    }
    assert!(verdicts > 60, "only {verdicts} verdicts were checked");
}
