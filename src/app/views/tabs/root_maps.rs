//! The root maps. The frequency of the root under the pointer is marked on the plane.

use egui::Ui;

use super::common::{Plotted, Tab, no_denominator_ui, subject_ui};
use crate::app::state::dialog::PlotMaker;
use crate::app::state::viewing::Look;
use crate::app::ui::controls::choice;
use crate::app::views::Context;
use crate::engine::analysis::stability::loci::recursive_sections;
use crate::plots::kinds::{Subject, root_maps};

#[derive(Default)]
pub struct RootMapsView {
    /// The section whose roots are shown, or `None` for all sections together.
    section: Option<usize>,
    plotted: Plotted<(Subject, Option<usize>)>,
}

impl Tab for RootMapsView {
    fn ui(&mut self, ui: &mut Ui, context: &Context) {
        let Some(subject) = subject_ui(ui, context) else { return };
        let sections: Vec<_> =
            recursive_sections(&subject.system).map(|(index, _)| (index, format!("section {}", index + 1))).collect();
        if sections.is_empty() {
            self.plotted.clear();
            let text = "Only a recursive filter has root maps. They show whether its denominator is stable.";
            return no_denominator_ui(ui, text, context);
        }
        self.section.take_if(|chosen| sections.iter().all(|(index, _)| index != chosen));
        if sections.len() > 1 {
            let mut options = vec![(None, "all sections")];
            options.extend(sections.iter().map(|(index, name)| (Some(*index), name.as_str())));
            choice(ui, "Section", &mut self.section, &options, "Whose roots to show");
        }
        let pointed = self.plotted.ui(ui, (subject, self.section), |(subject, section), control, _| {
            root_maps::plot(subject, *section, None, control)
        });
        let marker = pointed.and_then(|root| root.frequency);
        if marker != context.state.viewing.marker {
            context.look(Look::Marker(marker));
        }
    }

    fn plot_maker(&self) -> Option<PlotMaker> {
        self.plotted.maker()
    }
}
