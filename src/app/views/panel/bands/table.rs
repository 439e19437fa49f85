//! Shows ring or fan bands as a table of edges, gains and tolerances.

use egui::{Align2, FontId, Sense, Ui, vec2};

use super::levels::{GAIN_WIDTH, TOLERANCE_WIDTH, dot_ui, gain_ui, is_missed, result_ui, tolerance_ui};
use crate::app::state::editing::table::{BandTable, Edge, Layout};
use crate::app::state::message::Message;
use crate::app::ui::controls::{Field, remove_button, row};
use crate::app::views::Context;

const GAP: f32 = 4.0;
/// The width for a band's coloured dot, before the first column.
const INDENT: f32 = 10.0 + GAP;
const EDGE_WIDTH: f32 = 52.0;

/// The quantity in which band edges are shown and typed.
enum EdgeScale {
    /// A fraction of Nyquist, or degrees from a fan's axis.
    Plain,
    /// A wavelength. Holds the wavelength at Nyquist, which is divided by the edge's radius, and its unit.
    Wavelength(f64, String),
    /// An apparent velocity. Holds the angle of the fan's axis and the velocity at 45°, and the velocity's unit.
    Velocity([f64; 2], String),
}

impl EdgeScale {
    fn of(layout: Layout, context: &Context) -> Self {
        match (layout, &context.design().sampling, context.units().velocity(45.0)) {
            (Layout::Rings { .. }, Some(sampling), _) => {
                Self::Wavelength(2.0 * sampling.x.step, sampling.x.unit.clone())
            }
            (Layout::Fan { axis }, _, Some((diagonal, unit))) if axis % 90.0 == 0.0 => {
                Self::Velocity([axis.rem_euclid(180.0), diagonal], unit)
            }
            _ => Self::Plain,
        }
    }

    fn shown(&self, edge: f64) -> f64 {
        match self {
            Self::Plain => edge,
            Self::Wavelength(at_nyquist, _) => at_nyquist / edge,
            Self::Velocity([axis, _], _) if (axis - edge).abs() == 90.0 => f64::INFINITY,
            Self::Velocity([axis, diagonal], _) => diagonal * (axis - edge).abs().to_radians().tan(),
        }
    }

    fn edge(&self, shown: f64) -> f64 {
        match self {
            Self::Plain => shown,
            Self::Wavelength(at_nyquist, _) => at_nyquist / shown,
            Self::Velocity([axis, diagonal], _) => (axis - (shown / diagonal).atan().to_degrees()).abs(),
        }
    }

    fn unit(&self) -> &str {
        match self {
            Self::Plain => "",
            Self::Wavelength(_, unit) | Self::Velocity(_, unit) => unit,
        }
    }

    fn title(&self, layout: Layout) -> String {
        match self {
            Self::Plain if layout.is_a_fan() => "degrees from axis".into(),
            Self::Plain => "edges (× Nyquist)".into(),
            Self::Wavelength(_, unit) => format!("wavelengths ({unit})"),
            Self::Velocity(_, unit) => format!("velocities ({unit})"),
        }
    }
}

pub fn ui(ui: &mut Ui, table: &BandTable, context: &Context) {
    let scale = EdgeScale::of(table.layout, context);
    header_ui(ui, &scale.title(table.layout), context);
    let mut bands = context.design().bands.clone();
    for (index, band) in bands.iter_mut().enumerate() {
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = GAP;
            dot_ui(ui, index);
            for side in 0..2 {
                edge_ui(ui, table, (index, side), &scale, context);
            }
            gain_ui(ui, index, band, context);
            tolerance_ui(ui, index, band, context);
            if table.rows.len() > 1 && remove_button(ui, &format!("band {}", index + 1)) {
                context.send(Message::MoveEdges(table.clone().without_band(index)));
            }
        });
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = GAP;
            ui.add_space(INDENT);
            // The result of a band that is not met is longer, so leave out the band's role to make room.
            let role = if is_missed(index, context) { "" } else { band.role() };
            ui.label(egui::RichText::new(format!("{role} band {}:", index + 1).trim_start()).size(12.0).weak());
            result_ui(ui, index, context);
        });
    }
    context.propose_bands(bands);
    if let Layout::Fan { mut axis } = table.layout {
        let field = Field::new("Axis of the fan", -360.0..=360.0, 0.3).showing("°");
        if row(ui, "Axis", "The fan's direction, from +fx toward +fy", |ui| field.show(ui, &mut axis).changed()) {
            context.propose_bands(table.clone().turned_to(axis));
        }
    }
}

fn header_ui(ui: &mut Ui, edges: &str, context: &Context) {
    const LINE_HEIGHT: f32 = 13.0;
    let (rect, _) = ui.allocate_exact_size(vec2(ui.available_width(), 2.0 * LINE_HEIGHT), Sense::hover());
    let tolerance =
        if context.state.settings.linear_bands { ["", "tolerance"] } else { ["± ripple or", "attenuation"] };
    let write = |text: &str, middle: f32, line: f32| {
        let at = rect.min + vec2(middle, LINE_HEIGHT * line);
        ui.painter().text(at, Align2::CENTER_TOP, text, FontId::proportional(11.5), ui.visuals().weak_text_color());
    };
    write(edges, INDENT + EDGE_WIDTH + GAP / 2.0, 0.0);
    let columns = [
        (EDGE_WIDTH, ["", "from"]),
        (EDGE_WIDTH, ["", "to"]),
        (GAIN_WIDTH, ["", "gain"]),
        (TOLERANCE_WIDTH, tolerance),
    ];
    let mut left = INDENT;
    for (width, [upper, lower]) in columns {
        write(upper, left + width / 2.0, 0.0);
        write(lower, left + width / 2.0, 1.0);
        left += width + GAP;
    }
}

fn edge_ui(ui: &mut Ui, table: &BandTable, edge: Edge, scale: &EdgeScale, context: &Context) {
    let mut shown = scale.shown(table.rows[edge.0][edge.1]);
    let Some(index) = table.edges().iter().position(|other| *other == edge) else {
        let (rect, _) = ui.allocate_exact_size(vec2(EDGE_WIDTH, ui.spacing().interact_size.y), Sense::hover());
        let text = if shown.is_finite() { shown.to_string() } else { "∞".into() };
        let font = egui::TextStyle::Body.resolve(ui.style());
        ui.painter().text(rect.center(), Align2::CENTER_CENTER, text, font, ui.visuals().weak_text_color());
        return;
    };
    let name = format!("Edge {}", index + 1);
    let field = Field { unit: scale.unit(), width: Some(EDGE_WIDTH), ..Field::new(&name, 1e-30..=1e30, 0.005 * shown) };
    if field.show(ui, &mut shown).changed() {
        let may_touch = context.design().method.options.is_taper() || context.design().clearance.is_some();
        context.send(Message::MoveEdges(table.with_edge(edge, scale.edge(shown), may_touch)));
    }
}
