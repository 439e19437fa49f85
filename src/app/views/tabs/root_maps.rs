//! Both root maps of each recursive section, with the unit circle.

use egui::{Color32, Ui};
use egui_plot::{Line, MarkerShape, PlotPoint, PlotUi, Points};

use crate::app::jobs::derived::Derived;
use crate::app::state::Same;
use crate::app::state::viewing::{Look, View};
use crate::app::ui::axes::{line_plot, show_to_scale};
use crate::app::ui::controls::choice;
use crate::app::ui::text::note_ui;
use crate::app::ui::theme;
use crate::app::views::{Context, plot_bar};
use crate::engine::analysis::stability::loci::{Loci, recursive_sections};
use crate::engine::analysis::stability::root_map::Root;
use crate::engine::filter::System;
use crate::engine::numeric::{Point, significant};
use crate::plots::{ColourMap, csv};

const NOT_RECURSIVE: &str =
    "Only a recursive filter has root maps. Choose a recursive method, or add a denominator under Coefficients.";
const SHADES: usize = 24;
/// A root further out would shrink the unit circle to a dot.
const FURTHEST_ROOT: f64 = 50.0;
/// How near, on the screen, the pointer must come to a root.
const REACH: f32 = 14.0;

#[derive(Default)]
pub struct RootMapsView {
    /// `None` shows all sections together.
    section: Option<usize>,
    loci: Derived<(Same<System>, Option<usize>), Loci>,
}

impl RootMapsView {
    pub fn ui(&mut self, ui: &mut Ui, context: &Context) {
        let pointed = self.maps_ui(ui, context);
        if pointed != context.state.viewing.marker {
            context.look(Look::Marker(pointed));
        }
    }

    /// Gives the frequency of the root under the pointer.
    fn maps_ui(&mut self, ui: &mut Ui, context: &Context) -> Option<Point> {
        let system = context.system()?;
        let sections: Vec<_> =
            recursive_sections(system).map(|(index, _)| (index, format!("section {}", index + 1))).collect();
        if sections.is_empty() {
            note_ui(ui, NOT_RECURSIVE);
            return None;
        }
        self.section.take_if(|chosen| sections.iter().all(|(index, _)| index != chosen));
        self.loci.follow(ui.ctx(), (system.clone(), self.section), |(system, only), control, _| {
            Loci::new(system, *only, control)
        });
        let loci = self.loci.latest()?;
        let rows = loci.roots.iter().map(|root| [root.map as f64 + 1.0, root.sweep, root.value.re, root.value.im]);
        let data = || csv(["map", "sweep", "real", "imaginary"], rows);
        plot_bar::ui(ui, context, View::RootMaps, data, |ui| {
            let mut options = vec![(None, "all sections")];
            options.extend(sections.iter().map(|(index, name)| (Some(*index), name.as_str())));
            choice(ui, "Section", &mut self.section, &options, "Whose roots to show");
        });
        let side = ui.available_height().min(ui.available_width() / 2.6);
        let row = ui.horizontal_top(|ui| {
            let [first, second] = [0, 1].map(|map| map_ui(ui, loci, map, side, context));
            if !context.for_print() {
                ui.vertical(|ui| findings_ui(ui, loci, context));
            }
            first.or(second)
        });
        row.inner
    }
}

fn findings_ui(ui: &mut Ui, loci: &Loci, context: &Context) {
    if let Some(root) = loci.outermost {
        let radius = significant(root.radius(), 6);
        let margin = significant(1.0 - root.radius(), 3);
        let place = context.units().describe(root.frequency);
        ui.label(format!("The largest root has radius {radius}, at {place}. The margin is {margin}."));
    }
    let word = |passes: bool| if passes { "stable" } else { "not stable" };
    let text = format!(
        "A stable filter keeps every root inside the circle. Colour is the other variable's frequency.\n\
         On samples, Marden-Jury says {}, and the argument principle says {}.",
        word(loci.passes_marden_jury),
        word(loci.passes_argument_principle)
    );
    note_ui(ui, text);
    if let Some(fault) = context.verdict().and_then(|verdict| verdict.report.stability.fault.as_ref()) {
        ui.colored_label(theme::bad(ui), &fault.cause);
    }
}

fn place(root: &Root) -> [f64; 2] {
    [root.value.re, root.value.im]
}

/// Gives the frequency of the root under the pointer.
fn map_ui(ui: &mut Ui, loci: &Loci, map: usize, side: f32, context: &Context) -> Option<Point> {
    let axes = [format!("Re z{}", map + 1), format!("Im z{}", map + 1)];
    let plot = line_plot(ui, ("roots", map), [&axes[0], &axes[1]]).width(1.25 * side).height(side);
    let ink = ui.visuals().text_color();
    let shown = show_to_scale(ui, plot.show_x(false).show_y(false), |plot_ui| draw_roots(plot_ui, loci, map, ink));
    let response = shown.response.accessible_name(format!("Root map {}", map + 1));

    let pointer = response.hover_pos()?;
    let on_screen = |root: &Root| shown.transform.position_from_point(&PlotPoint::from(place(root)));
    let distance = |root: &Root| on_screen(root).distance(pointer);
    let near = loci.roots.iter().filter(|root| root.map == map && distance(root) < REACH);
    let root = near.min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
    let ring = if ui.visuals().dark_mode { Color32::WHITE } else { Color32::BLACK };
    ui.painter().circle_stroke(on_screen(root), 5.0, (2.0, ring));
    let radius = significant(root.radius(), 5);
    response.on_hover_text_at_pointer(format!("radius {radius} at {}", context.units().describe(root.frequency)));
    Some(root.frequency)
}

fn draw_roots(plot_ui: &mut PlotUi, loci: &Loci, map: usize, ink: Color32) {
    let circle: Vec<[f64; 2]> = (0..=120).map(|n| Point::toward(3.0 * f64::from(n)).into()).collect();
    plot_ui.line(Line::new("", circle).color(ink).allow_hover(false));
    let shade_of = |root: &Root| ((root.sweep + 1.0) / 2.0 * SHADES as f64) as usize;
    for shade in 0..=SHADES {
        let roots = loci
            .roots
            .iter()
            .filter(|root| root.map == map && shade_of(root) == shade && root.radius() < FURTHEST_ROOT);
        let colour = theme::on_map(ColourMap::Cyclic, shade as f64 / SHADES as f64);
        plot_ui
            .points(Points::new("", roots.map(place).collect::<Vec<_>>()).color(colour).radius(1.6).allow_hover(false));
    }
    if let Some(root) = loci.outermost.filter(|root| root.map == map) {
        let ring = Points::new("", vec![place(&root)]).shape(MarkerShape::Circle).filled(false).radius(7.0);
        plot_ui.points(ring.color(theme::VIOLATION).allow_hover(false));
    }
}
