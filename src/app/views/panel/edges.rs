//! The edges of rings as wavelengths, or of a fan as velocities: one number for each.

use egui::{Grid, Ui};

use crate::app::state::message::Message;
use crate::app::ui::controls::number_in;
use crate::app::views::Context;
use crate::engine::design::Design;
use crate::engine::design::physical::BandEdges;

const MOST: f64 = 1e30;

/// What the band beside each edge does.
fn labels(design: &Design, edges: &BandEdges) -> Vec<String> {
    if edges.are_velocities() {
        return vec!["Keep faster than".into(), "Reject slower than".into()];
    }
    let verb = |is_at_dc: bool| {
        let band = design.bands.iter().find(|band| band.outside.is_empty() == is_at_dc);
        if band.is_some_and(|band| band.gain == 0.0) { "Reject" } else { "Keep" }
    };
    match edges.all().len() {
        2 => vec![format!("{} longer than", verb(true)), format!("{} shorter than", verb(false))],
        count => (1..=count).map(|number| format!("Wavelength {number}")).collect(),
    }
}

pub fn ui(ui: &mut Ui, context: &Context) {
    let design = context.design();
    let Some(edges) = BandEdges::of(design) else { return };
    Grid::new("edges").spacing([6.0, 3.0]).min_col_width(10.0).show(ui, |ui| {
        for (index, (edge, label)) in edges.all().iter().zip(labels(design, &edges)).enumerate() {
            ui.label(&label);
            let mut value = edge.value;
            if number_in(
                ui,
                &mut value,
                &edge.unit,
                1.0 / MOST..=MOST,
                0.005 * edge.value,
                &format!("Edge {}", index + 1),
            )
            .changed()
            {
                context.send(Message::MoveEdges(edges.clone().with(index, value)));
            }
            ui.label(&edge.unit);
            ui.end_row();
        }
    });
}
