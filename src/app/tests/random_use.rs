//! Performs random drags, clicks and key presses, and checks that the verdict always matches the design on screen.

use egui::{Key, Pos2, Vec2, vec2};
use egui_kittest::kittest::Queryable;
use fastrand::Rng;
use strum::VariantArray;

use super::window::{Desk, Window};
use crate::app::state::arrangement::{Arranging, View};
use crate::app::state::editing::Edit;
use crate::app::state::message::Message;
use crate::engine::analysis::report::Report;
use crate::engine::design::presets::PRESETS;
use crate::engine::design::{Method, Size};

fn act(window: &mut Window, random: &mut Rng) {
    let anywhere = Pos2::new(1280.0 * random.f32(), 30.0 + 630.0 * random.f32());
    let offset = vec2(random.f32() - 0.5, random.f32() - 0.5) * 150.0;
    match random.u32(..20) {
        0..=5 => {
            let handles: Vec<Pos2> =
                window.0.query_all_by_label_contains("handle of").map(|handle| handle.rect().center()).collect();
            window.drag(random.choice(handles).unwrap_or(anywhere), offset);
        }
        6..=7 => window.drag(anywhere, offset),
        8..=9 => window.drag(Pos2::new(anywhere.x / 5.0, anywhere.y), Vec2::ZERO),
        10..=11 => window.send(Message::Undo),
        12 => window.send(Message::Redo),
        13 => window.send(Message::OpenPreset(&PRESETS[random.usize(..PRESETS.len())])),
        14..=15 => window.send(Message::Edit(Edit::Method(random.choice(Method::all()).unwrap().into()))),
        16 => {
            let mut bands = window.design().bands.clone();
            for band in &mut bands {
                band.tolerance *= 0.5 + random.f64();
            }
            window.send(Message::Edit(Edit::Bands(bands)));
        }
        17 => window.send(Message::Edit(Edit::Bits(random.bool().then(|| random.u32(2..=16))))),
        18 => window.send(Message::Arrange(Arranging::Show(*random.choice(View::VARIANTS).unwrap()))),
        _ => window.0.key_press(random.choice([Key::ArrowLeft, Key::ArrowUp, Key::Delete, Key::Escape]).unwrap()),
    }
    window.send(Message::Discard);
    window.send(Message::Cancel);
}

#[test]
fn through_random_use_the_verdict_belongs_to_the_design_on_screen() {
    let desk = Desk::new();
    let mut window = desk.window(&[]);
    let mut random = Rng::with_seed(3);
    let mut verdicts = 0;
    for step in 0..3000 {
        act(&mut window, &mut random);
        let is_checked = step % 15 == 0;
        if is_checked {
            // Use small sizes, so that designs finish quickly and there are verdicts to check.
            let mut method = window.design().method.clone();
            method.size = Size::Fixed([random.usize(1..=9); 2]);
            method.denominator_size = Size::Fixed([3, 3]);
            window.send(Message::Edit(Edit::Method(method)));
            window.settle();
        }
        window.step();
        let Some(verdict) = window.app().store.jobs().filter.verdict() else { continue };
        assert_eq!(verdict.work, window.work().essentials(), "step {step}");
        if is_checked {
            let on_screen = window.app().store.jobs().filter.system().unwrap();
            let recomputed = Report::new(on_screen, window.design().spec().ok().as_ref(), &Default::default()).unwrap();
            assert_eq!(recomputed.headline(), verdict.report.headline(), "step {step}");
            assert_eq!(recomputed.worst_ratio(), verdict.report.worst_ratio(), "step {step}");
            verdicts += 1;
        }
    }
    // Some of the 200 checked designs are invalid and have no verdict. This limit guards against checking too few.
    assert!(verdicts > 60, "only {verdicts} verdicts were checked");
}
