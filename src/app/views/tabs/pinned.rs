//! The pinned designs as a table, each measured against the current bands.

use egui::{RichText, TextEdit, Ui};

use super::common::Tab;
use crate::app::jobs::derived::Derived;
use crate::app::state::Same;
use crate::app::state::editing::Edit;
use crate::app::state::message::Message;
use crate::app::ui::controls::{button, remove_button};
use crate::app::ui::table::{Row, table_ui};
use crate::app::ui::text::{note_ui, placeholder_ui, text_field_ui};
use crate::app::ui::theme;
use crate::app::views::Context;
use crate::engine::analysis::report::Report;
use crate::engine::design::Pinned;
use crate::engine::filter::System;
use crate::engine::numeric::significant;
use crate::engine::spec::{Band, Constraints, Ringing};
use crate::plots::chart::Ink;

const COLUMNS: [(&str, f32); 7] = [
    ("shown", 46.0),
    ("name", 136.0),
    ("verdict", 58.0),
    ("worst ratio", 72.0),
    ("", 66.0),
    ("", 24.0),
    ("cost", 150.0),
];

/// The pinned filters, and the specification that they are measured against.
type Request = (Vec<Same<System>>, Vec<Band>, Ringing, Constraints);

#[derive(Default)]
pub struct PinnedView {
    reports: Derived<Request, Vec<Report>>,
}

fn pin_ui(ui: &mut Ui, context: &Context) {
    if button(ui, "Pin this design", "Keep its curve in the cut, and keep the design so that you can go back to it") {
        context.send(Message::Pin);
    }
}

impl Tab for PinnedView {
    fn ui(&mut self, ui: &mut Ui, context: &Context) {
        let design = context.design().clone();
        let mut pinned = design.workbench.pinned.clone();
        if pinned.is_empty() {
            return placeholder_ui(
                ui,
                "Pin a design to lay later ones over it in the cut, and to go back to it.",
                |ui| pin_ui(ui, context),
            );
        }
        let key = (
            pinned.iter().map(|pin| Same(pin.system.clone())).collect(),
            design.bands_per_sample(),
            design.ringing(),
            design.constraints(),
        );
        self.reports.follow(ui.ctx(), key, move |(systems, ..), control, _| {
            let spec = design.spec().ok();
            systems.iter().map(|system| Report::new(system, spec.as_ref(), control)).collect()
        });
        let mut kept = vec![true; pinned.len()];
        ui.horizontal_wrapped(|ui| {
            pin_ui(ui, context);
            if button(ui, "Unpin all", "Drop the pinned designs") {
                kept.fill(false);
            }
            note_ui(ui, "Each is measured against the current bands.");
        });
        let header = |row: &mut Row| {
            for (title, _) in COLUMNS {
                row.cell(|ui| ui.weak(title));
            }
        };
        table_ui(ui, &COLUMNS.map(|(_, width)| width), pinned.len(), header, |index, row| {
            let report = self.reports.current().and_then(|reports| reports.get(index));
            kept[index] &= row_ui(row, index, &mut pinned[index], report, context);
        });
        let pinned: Vec<Pinned> = pinned.into_iter().zip(kept).filter(|(_, kept)| *kept).map(|(pin, _)| pin).collect();
        if pinned != context.design().workbench.pinned {
            context.edit(Edit::Pinned(pinned));
        }
    }
}

/// Shows one pinned design's row. Returns false if the user has deleted it.
fn row_ui(row: &mut Row, index: usize, pin: &mut Pinned, report: Option<&Report>, context: &Context) -> bool {
    let title = format!("pinned design {}", index + 1);
    row.cell(|ui| {
        let mut is_shown = !pin.hidden;
        ui.checkbox(&mut is_shown, "")
            .accessible_name(format!("Show {title}"))
            .on_hover_text("Show its curve in the cut");
        pin.hidden = !is_shown;
        let swatch = ui.available_rect_before_wrap();
        ui.painter().hline(
            swatch.x_range(),
            swatch.center().y,
            (2.0, theme::colour(theme::palette(ui).of(Ink::Pinned(index)))),
        );
    });
    row.cell(|ui| text_field_ui(ui, TextEdit::singleline(&mut pin.name)).accessible_name(format!("Name of {title}")));
    row.cell(|ui| match report {
        Some(report) => ui.label(RichText::new(report.headline()).color(if report.is_good() {
            theme::good(ui)
        } else {
            theme::bad(ui)
        })),
        None => ui.weak("…"),
    });
    row.cell(|ui| ui.label(report.and_then(Report::worst_ratio).map_or("-".into(), |ratio| significant(ratio, 3))));
    let tip = if pin.design.is_some() { "Restore its bands and its method" } else { "Restore its coefficients" };
    if row.cell(|ui| {
        ui.small_button("Go back").accessible_name(format!("Go back to {title}")).on_hover_text(tip).clicked()
    }) {
        context.edit(Edit::GoBack(pin.clone()));
    }
    let is_removed = row.cell(|ui| remove_button(ui, &title));
    row.cell(|ui| ui.label(report.map_or("-".into(), Report::multiplies_in_words)));
    !is_removed
}
