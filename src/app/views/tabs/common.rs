//! The `Tab` trait, and the parts that several tabs share.

use std::sync::Arc;

use egui::Ui;

use crate::app::jobs::derived::Derived;
use crate::app::state::Same;
use crate::app::state::dialog::{Dialog, PlotMaker};
use crate::app::state::editing::Edit;
use crate::app::state::message::Message;
use crate::app::ui::charts::ChartsView;
use crate::app::ui::controls::button;
use crate::app::ui::text::{note_ui, placeholder_ui, sentence};
use crate::app::views::Context;
use crate::engine::apply::degrade::Degradation;
use crate::engine::design::Method;
use crate::engine::{Control, Result};
use crate::plots::chart::{Plot, Reading};
use crate::plots::kinds::Subject;

/// A view other than the plane and the image.
pub trait Tab {
    fn ui(&mut self, ui: &mut Ui, context: &Context);

    /// Returns a function that makes the tab's plot as it appears on screen, for saving.
    fn plot_maker(&self) -> Option<PlotMaker> {
        None
    }
}

/// A plot that a worker thread computes again whenever its key `K` changes.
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
    /// Shows the plot's note and its charts, and starts `job` if `key` has changed. Returns the reading under the
    /// pointer.
    pub fn ui(
        &mut self,
        ui: &mut Ui,
        key: K,
        job: impl FnOnce(&K, &Control, &(dyn Fn(Plot) + Sync)) -> Result<Plot> + Send + 'static,
    ) -> Option<Reading> {
        self.plot.follow(ui.ctx(), key, job);
        if let Some(error) = self.plot.error() {
            placeholder_ui(ui, &format!("{}.", sentence(&error.to_string())), |_| ());
            return None;
        }
        let Some(plot) = self.plot.latest() else {
            placeholder_ui(ui, "Drawing…", |_| ());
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

    /// Discards the plot, for when it no longer applies.
    pub fn clear(&mut self) {
        self.plot.clear();
    }
}

/// Returns a function that makes `plot` with the zoom, pins and hidden curves of `charts`.
pub fn maker(plot: Arc<Plot>, charts: &ChartsView) -> PlotMaker {
    let as_seen = charts.as_seen();
    Same::new(Box::new(move || as_seen(Plot::clone(&plot))))
}

/// Returns the filter on screen, as the input for a plot. If there is none, shows the reason and returns `None`.
pub fn subject_ui(ui: &mut Ui, context: &Context) -> Option<Subject> {
    let subject = context.subject();
    if subject.is_none() {
        let has_failed = context.jobs.filter.solved.error().is_some();
        placeholder_ui(
            ui,
            if has_failed { "There is no filter. The status bar says why." } else { "Designing…" },
            |_| (),
        );
    }
    subject
}

/// Shows the placeholder of a view that needs a stack, when the image has only one page.
pub fn no_stack_ui(ui: &mut Ui, context: &Context) {
    placeholder_ui(ui, "This view is for a stack or a video. Open one, or let the test bench pan the image.", |ui| {
        if button(ui, "Pan the image", "Set the speed in the image's Options") {
            context.change_image_options(|options| options.test_bench.pan = Some(Degradation::USUAL_PAN));
        }
    });
}

/// Shows the placeholder of a view that needs a denominator, when the filter has none.
pub fn no_denominator_ui(ui: &mut Ui, text: &str, context: &Context) {
    placeholder_ui(ui, text, |ui| {
        redesign_ui(ui, "Design these bands with a denominator", "magnitude", context);
        if button(ui, "Paste a denominator", "Test a matrix of your own") {
            context.send(Message::Show(Dialog::Paste(String::new())));
        }
    });
}

/// Shows a button that designs the current bands with `method`. There is no button if there are no bands.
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
