//! The contour plot, and its levels.

use egui::{TextEdit, Ui};

use super::common::{Plotted, Tab, subject_ui};
use crate::app::state::dialog::PlotMaker;
use crate::app::ui::text::text_field_ui;
use crate::app::ui::theme;
use crate::app::views::Context;
use crate::plots::kinds::Subject;
use crate::plots::kinds::contours::{self, Levels};

#[derive(Default)]
pub struct ContoursView {
    typed: String,
    /// The most recent levels that parsed without an error.
    levels: Levels,
    plotted: Plotted<(Subject, Levels)>,
}

impl Tab for ContoursView {
    fn ui(&mut self, ui: &mut Ui, context: &Context) {
        let Some(subject) = subject_ui(ui, context) else { return };
        ui.horizontal(|ui| {
            ui.weak("Levels in dB");
            let field = TextEdit::singleline(&mut self.typed).hint_text("such as -3, -20, -40").desired_width(170.0);
            text_field_ui(ui, field)
                .accessible_name("Contour levels")
                .on_hover_text("Left empty, they are chosen to show the transition and the ripple");
            match self.typed.parse() {
                Ok(levels) => self.levels = levels,
                Err(cause) => {
                    ui.add(egui::Label::new(egui::RichText::new(cause).color(theme::bad(ui))).truncate());
                }
            }
        });
        let key = (subject, self.levels.clone());
        self.plotted.ui(ui, key, |(subject, levels), control, draft| contours::plot(subject, levels, control, draft));
    }

    fn plot_maker(&self) -> Option<PlotMaker> {
        self.plotted.maker()
    }
}
