//! Performs random edits, opens, saves, exports, undos and restarts, and checks them against a simple model of the
//! files and the history.

use std::collections::BTreeMap;

use egui::Key;
use fastrand::Rng;

use super::window::{Desk, Window};
use crate::app::state::dialog::Dialog;
use crate::app::state::editing::Edit;
use crate::app::state::editing::coefficients::CoefficientEdit;
use crate::app::state::message::Message;
use crate::app::state::work::Work;

type Name = &'static str;

const NAMES: [Name; 3] = ["a.json", "b.json", "c.json"];

/// The model of one opened document, which all of its versions share.
#[derive(Clone, Default)]
struct Lineage {
    /// The document's file, with the text that the document last saw there.
    file: Option<(Name, String)>,
    /// The preset that the document began as.
    preset: Option<Work>,
}

struct Session {
    desk: Desk,
    window: Option<Window>,
    random: Rng,
    /// What each file must hold.
    texts: BTreeMap<Name, String>,
    lineages: Vec<Lineage>,
    /// The undo history, as each entry's lineage and work. `present` is the index of the entry on screen.
    steps: Vec<(usize, Work)>,
    present: usize,
    /// How often each kind of event has happened, to check that the test covers them all.
    tally: BTreeMap<&'static str, usize>,
}

/// Whether two versions of the work are equal, ignoring where their coefficients came from.
fn same(a: &Work, b: &Work) -> bool {
    let system = |work: &Work| work.given.as_ref().map(|given| given.system.clone());
    a.design == b.design && system(a) == system(b)
}

impl Session {
    fn new(seed: u64) -> Self {
        let desk = Desk::new();
        let mut texts = BTreeMap::new();
        for (name, radius) in NAMES.into_iter().zip([0.2, 0.3, 0.4]) {
            desk.write_design(name, radius);
            texts.insert(name, desk.read(name));
        }
        let random = Rng::with_seed(seed);
        let mut session = Self {
            desk,
            window: None,
            random,
            texts,
            lineages: Vec::new(),
            steps: Vec::new(),
            present: 0,
            tally: BTreeMap::new(),
        };
        session.start(None);
        session
    }

    fn window(&mut self) -> &mut Window {
        self.window.as_mut().unwrap()
    }

    fn count(&mut self, event: &'static str) {
        *self.tally.entry(event).or_default() += 1;
    }

    fn any_name(&mut self) -> Name {
        self.random.choice(NAMES).unwrap()
    }

    fn lineage(&mut self) -> &mut Lineage {
        &mut self.lineages[self.steps[self.present].0]
    }

    fn work(&self) -> Work {
        self.steps[self.present].1.clone()
    }

    /// Whether the work on screen also exists in a file or as a preset. If `options_are_inherited`, the image options
    /// are ignored, because the next document keeps them.
    fn is_safe(&mut self, options_are_inherited: bool) -> bool {
        let work = self.work();
        let mut copies = NAMES.map(|name| self.desk.work_in(name)).to_vec();
        copies.extend(self.lineage().preset.clone());
        let bare = |work: &Work| work.with_image_options(Default::default());
        copies
            .iter()
            .any(|copy| if options_are_inherited { same(&bare(copy), &bare(&work)) } else { same(copy, &work) })
    }

    fn push_step(&mut self, lineage: usize) {
        let work = self.window().work();
        self.steps.truncate(self.present + 1);
        self.steps.push((lineage, work));
        self.present = self.steps.len() - 1;
    }

    fn push_lineage(&mut self, lineage: Lineage) {
        self.lineages.push(lineage);
        self.push_step(self.lineages.len() - 1);
    }

    fn edit(&mut self) {
        let choice = self.random.u8(..6);
        let value = self.random.f64();
        let window = self.window();
        match choice {
            0 => window.send(Message::EditCoefficients(CoefficientEdit::Entry {
                kernel: 0,
                index: [0, 0],
                imaginary: false,
                value,
            })),
            1 => window.click("Fixed point"),
            2 if window.shows("pinned…") => {
                window.send(Message::Edit(Edit::Pinned(Vec::new())));
                window.settle();
            }
            2 => window.click("Pin"),
            3 => window.send(Message::Edit(Edit::Redesign)),
            _ if window.design().bands.is_empty() => window.enter("Name", &value.to_string()),
            _ => window.enter("Tolerance of band 1", &(1.0 + value).to_string()),
        }
        window.settle();
        if self.window().work() != self.work() {
            self.push_step(self.steps[self.present].0);
        }
    }

    /// Answers any questions that a save asks, and returns whether the file was saved.
    fn complete_save(&mut self) -> bool {
        let mut named = None;
        if matches!(self.window().state().dialog, Some(Dialog::File(_))) {
            let name = self.any_name();
            let path = self.desk.path(name);
            self.window().enter_path(&path);
            named = Some(name);
        }
        let own = self.lineage().file.clone();
        let name = named.or(own.as_ref().map(|(name, _)| *name)).expect("work with no file was saved with no question");
        if self.window().state().dialog == Some(Dialog::ChangedOnDisk) {
            self.count("conflicts");
            let overwrite = self.random.bool();
            self.window().click(if overwrite { "Overwrite" } else { "Cancel" });
            if !overwrite {
                return false;
            }
        } else if let Some((_, seen)) = own.filter(|(own, _)| *own == name) {
            let kept = [&seen, &self.desk.read(name)].contains(&&self.texts[name]);
            assert!(kept, "someone else's {name} was overwritten with no question");
        }
        assert!(same(&self.desk.work_in(name), &self.work()), "{name} does not hold what was saved");
        self.texts.insert(name, self.desk.read(name));
        self.lineage().file = Some((name, self.desk.read(name)));
        self.count("saves");
        true
    }

    /// Answers the question about unsaved work, which must appear unless the work `was_safe`. Returns whether the
    /// action went ahead.
    fn answer_unsaved_question(&mut self, was_safe: bool) -> bool {
        if !matches!(self.window().state().dialog, Some(Dialog::Unsaved { .. })) {
            assert!(was_safe, "unsaved work was left with no question");
            return true;
        }
        self.count("questions");
        let answer = self.random.choice(["Save", "Don't save", "Cancel"]).unwrap();
        self.window().click(answer);
        if answer == "Save" { self.complete_save() } else { answer == "Don't save" }
    }

    /// Completes the opening of `name`, which has already been requested.
    fn complete_opening(&mut self, name: Name, was_safe: bool) {
        let document = self.window().state().document().id;
        let was_asked = self.window().state().dialog.is_some();
        if self.answer_unsaved_question(was_safe) {
            assert!(same(&self.window().work(), &self.desk.work_in(name)), "{name} is not what is on screen");
            // If the work was just saved to the file being opened, the document stays and no entry is added.
            if !was_asked || self.window().state().document().id != document {
                self.push_lineage(Lineage { file: Some((name, self.desk.read(name))), preset: None });
            }
        }
    }

    fn open(&mut self) {
        let was_safe = self.is_safe(false);
        let name = self.any_name();
        let path = self.desk.path(name);
        self.window().open(&path);
        self.complete_opening(name, was_safe);
    }

    fn open_preset(&mut self) {
        let was_safe = self.is_safe(true);
        let name = self.random.choice(["derivative", "noncausal-fan"]).unwrap();
        self.window().preset(name);
        if self.answer_unsaved_question(was_safe) {
            let preset = self.window().work();
            assert!(preset.design.workbench.pinned.is_empty());
            self.push_lineage(Lineage { file: None, preset: Some(preset) });
        }
    }

    fn export(&mut self) {
        let name = self.any_name();
        let path = self.desk.path(name);
        self.window().export(&path);
        assert_eq!(self.desk.work_in(name).design.bands, self.work().design.bands);
        self.texts.insert(name, self.desk.read(name));
    }

    fn write_from_elsewhere(&mut self) {
        let name = self.any_name();
        self.desk.write_design(name, 0.1 + 0.3 * self.random.f64());
        self.texts.insert(name, self.desk.read(name));
        self.window().come_to_the_front();
    }

    /// Starts a new window. `must_return` is unsaved work that a crash interrupted, which the window must recover.
    fn start(&mut self, must_return: Option<Work>) {
        self.window = None;
        let argument = self.random.bool().then(|| self.any_name());
        self.window = Some(self.desk.window(argument.as_slice()));
        let is_recovered = self.window().state().document().is_unsaved();
        if let Some(work) = must_return {
            assert!(is_recovered && same(&self.window().work(), &work), "unsaved work was lost in a crash");
            self.count("recoveries");
        }
        let lineage = match argument {
            _ if is_recovered => self.lineage().clone(),
            Some(name) => Lineage { file: Some((name, self.desk.read(name))), preset: None },
            None => Lineage { file: None, preset: Some(self.window().work()) },
        };
        self.steps.clear();
        self.push_lineage(lineage);
        if let Some(name) = argument.filter(|_| is_recovered) {
            self.complete_opening(name, false);
        }
    }

    fn quit(&mut self) {
        let was_safe = self.is_safe(false);
        self.window().control(Key::Q);
        let left = self.answer_unsaved_question(was_safe);
        assert_eq!(self.window().app().store.may_close(), left);
        if left {
            self.start(None);
            assert!(!self.window().state().document().is_unsaved(), "work came back after it was settled");
        }
    }

    fn act(&mut self) {
        match self.random.u8(..20) {
            0..=5 => self.edit(),
            6..=7 => self.open(),
            8 => self.open_preset(),
            9..=11 => {
                let as_another = self.random.u8(..3) == 0;
                if as_another {
                    self.window().control_shift(Key::S)
                } else {
                    self.window().control(Key::S)
                }
                self.complete_save();
            }
            12 => self.export(),
            13..=15 if self.window().state().history.can_undo() => {
                self.window().control(Key::Z);
                self.present -= 1;
            }
            13..=16 => {
                self.window().control_shift(Key::Z);
                self.present = (self.present + 1).min(self.steps.len() - 1);
            }
            17 => self.write_from_elsewhere(),
            18 => self.quit(),
            _ => {
                let must_return = (!self.is_safe(false)).then(|| self.work());
                self.start(must_return);
            }
        }
    }

    fn check(&mut self) {
        for (name, text) in &self.texts {
            assert_eq!(self.desk.read(name), *text, "{name} was written when it should not have been");
        }
        let work = self.work();
        assert!(same(&self.window().work(), &work), "the history has strayed");
        let title = self.window().title().to_owned();
        if let Some((name, _)) = self.lineage().file {
            assert_eq!(title.trim_end_matches(" *"), name);
        }
        assert!(title.ends_with(" *") || self.is_safe(false), "unsaved work is not marked");
        assert!(self.window().state().dialog.is_none());
    }
}

#[test]
fn through_random_use_no_file_and_no_unsaved_work_is_lost() {
    let seeds = std::env::var("FILTERPLANE_SEEDS").map_or(3, |seeds| seeds.parse().unwrap());
    for seed in 0..seeds {
        let mut session = Session::new(seed);
        for step in 0..200 {
            println!("seed {seed}, step {step}");
            session.act();
            session.check();
        }
        assert_eq!(session.tally.len(), 4, "some case never arose: {:?}", session.tally);
    }
}
