//! What these views have in common.

use std::sync::Arc;

use egui::Ui;

use crate::app::jobs::derived::Derived;
use crate::app::state::Same;
use crate::app::state::dialog::{Dialog, PlotMaker};
use crate::app::state::editing::Edit;
use crate::app::state::message::Message;
use crate::app::ui::charts::ChartsView;
use crate::app::ui::controls::button;
use crate::app::ui::text::{note_ui, placard_ui, sentence};
use crate::app::views::Context;
use crate::engine::apply::degrade::Degradation;
use crate::engine::design::Method;
use crate::engine::{Control, Result};
use crate::plots::chart::{Plot, Reading};
use crate::plots::kinds::Subject;

pub trait Tab {
    fn ui(&mut self, ui: &mut Ui, context: &Context);

    /// Its plot as it is on screen.
    fn plot_maker(&self) -> Option<PlotMaker> {
        None
    }
}

/// A plot that a worker keeps up to date with `K`.
pub struct Plotted<K> {
    plot: Derived<K, Plot>,
    charts: ChartsView,
}

impl<K> Default for Plotted<K> {
    fn default() -> Self {
        Self { plot: Derived::default(), charts: ChartsView::default() }
    }
}

impl<K: PartialEq + Send + Sync + 'static> Plotted<K> {
    /// The plot's note and its charts. It gives what lies under the pointer.
    pub fn ui(
        &mut self,
        ui: &mut Ui,
        key: K,
        job: impl FnOnce(&K, &Control, &(dyn Fn(Plot) + Sync)) -> Result<Plot> + Send + 'static,
    ) -> Option<Reading> {
        self.plot.follow(ui.ctx(), key, job);
        if let Some(error) = self.plot.error() {
            placard_ui(ui, &format!("{}.", sentence(&error.to_string())), |_| ());
            return None;
        }
        let Some(plot) = self.plot.latest() else {
            placard_ui(ui, "Drawing…", |_| ());
            return None;
        };
        if !plot.note.is_empty() {
            note_ui(ui, &plot.note);
        }
        self.charts.ui(ui, &plot.0)
    }

    pub fn maker(&self) -> Option<PlotMaker> {
        Some(maker(self.plot.current()?.0.clone(), &self.charts))
    }

    /// What is on screen no longer stands.
    pub fn clear(&mut self) {
        self.plot.clear();
    }
}

pub fn maker(plot: Arc<Plot>, charts: &ChartsView) -> PlotMaker {
    let as_seen = charts.as_seen();
    Same::new(Box::new(move || as_seen(Plot::clone(&plot))))
}

/// The filter on screen. With none, it says why.
pub fn subject_ui(ui: &mut Ui, context: &Context) -> Option<Subject> {
    let subject = context.subject();
    if subject.is_none() {
        let has_failed = context.jobs.filter.solved.error().is_some();
        placard_ui(ui, if has_failed { "There is no filter. The status bar says why." } else { "Designing…" }, |_| ());
    }
    subject
}

/// What a view of a stack shows for a single page.
pub fn no_stack_ui(ui: &mut Ui, context: &Context) {
    placard_ui(ui, "This view is for a stack or a video. Open one, or let the test bench pan the image.", |ui| {
        if button(ui, "Pan the image", "The image's Options have the speed") {
            context.change_image_options(|options| options.test_bench.pan = Some(Degradation::USUAL_PAN));
        }
    });
}

/// What a view of a denominator shows for a filter with none.
pub fn no_denominator_ui(ui: &mut Ui, text: &str, context: &Context) {
    placard_ui(ui, text, |ui| {
        redesign_ui(ui, "Design these bands with a denominator", "magnitude", context);
        if button(ui, "Paste a denominator", "Test a matrix of your own") {
            context.send(Message::Show(Dialog::Paste(String::new())));
        }
    });
}

/// A button that designs the bands in hand with another method, if there are any.
pub fn redesign_ui(ui: &mut Ui, text: &str, method: &str, context: &Context) {
    let Ok(method) = Method::named(method) else { return };
    let is_under_way = context.design().method.options.name() == method.name() && context.jobs.filter.solved.is_busy();
    if is_under_way {
        ui.weak("Designing…");
    } else if !context.design().bands.is_empty() && button(ui, text, &format!("Change the method to {}", method.name()))
    {
        context.edit(Edit::Method(method.into()));
        context.edit(Edit::Redesign);
    }
}
