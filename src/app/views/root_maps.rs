//! Both root maps of each recursive section, with the unit circle.

use egui::{Color32, Ui};
use egui_plot::{Line, MarkerShape, PlotPoint, Points};

use super::heat::csv;
use super::{Context, Figure};
use crate::app::derived::{Derived, Same};
use crate::app::theme::{self, ColourMap};
use crate::app::widgets::{choice, line_plot, note_ui};
use crate::engine::Result;
use crate::engine::analysis::stability::cross_check::{argument_principle, marden_jury};
use crate::engine::analysis::stability::root_map::{Root, RootMaps};
use crate::engine::filter::System;
use crate::engine::numeric::{Point, linspace, significant};

#[derive(Default)]
pub struct RootMapsView {
    /// `None` shows all sections together.
    section: Option<usize>,
    maps: Derived<(Same<System>, Option<usize>), Maps>,
}

struct Maps {
    roots: Vec<Root>,
    worst: Option<Root>,
    /// Whether the Marden-Jury test and the argument principle find every section stable.
    cross_checks: [bool; 2],
}

fn recursive_sections(system: &System) -> impl Iterator<Item = (usize, &System)> {
    system.leaves().into_iter().enumerate().filter(|(_, leaf)| matches!(leaf, System::Recursive(_)))
}

impl Maps {
    fn new(system: &System, only: Option<usize>, control: &crate::engine::Control) -> Result<Self> {
        let chosen: Vec<_> =
            recursive_sections(system).filter(|(index, _)| only.is_none_or(|only| only == *index)).collect();
        let mut all = Self { roots: Vec::new(), worst: None, cross_checks: [true; 2] };
        for (_, leaf) in &chosen {
            control.check()?;
            let maps = RootMaps::new(leaf.kernels()[1])?;
            let sweeps = linspace(-1.0, 1.0, (2000 / chosen.len() / leaf.span().max(1)).clamp(24, 400) | 1);
            all.roots.extend(
                sweeps.iter().flat_map(|sweep| (0..2).flat_map(|map| maps.roots_at(map, *sweep)).collect::<Vec<_>>()),
            );
            all.worst =
                all.worst.into_iter().chain(maps.outermost(None)).max_by(|a, b| a.radius().total_cmp(&b.radius()));
            all.cross_checks =
                [all.cross_checks[0] && marden_jury(&maps), all.cross_checks[1] && argument_principle(&maps)];
        }
        Ok(all)
    }
}

impl RootMapsView {
    pub fn ui(&mut self, ui: &mut Ui, context: &mut Context) {
        let Some(system) = context.system() else { return };
        let names: Vec<(Option<usize>, String)> =
            recursive_sections(system).map(|(index, _)| (Some(index), format!("section {}", index + 1))).collect();
        if names.is_empty() {
            return note_ui(
                ui,
                "Only a recursive filter has root maps. Choose a recursive method, or add a denominator under Coefficients.",
            );
        }
        self.section = self.section.filter(|_| names.iter().any(|(index, _)| *index == self.section));
        self.maps.follow(ui.ctx(), (system.clone(), self.section), |(system, only), control, _| {
            Maps::new(system, *only, control)
        });
        let Some(maps) = self.maps.latest() else { return };
        let data = || {
            csv(
                ["map", "sweep", "real", "imaginary"],
                maps.roots.iter().map(|root| [root.map as f64 + 1.0, root.sweep, root.value.re, root.value.im]),
            )
        };
        context.toolbar_ui(ui, Figure::RootMaps, data, |ui, _| {
            let options: Vec<_> = [(None, "all sections")]
                .into_iter()
                .chain(names.iter().map(|(index, name)| (*index, name.as_str())))
                .collect();
            choice(ui, "Section", &mut self.section, &options, "Whose roots to show");
        });
        let side = ui.available_height().min(ui.available_width() / 2.6);
        ui.horizontal_top(|ui| {
            (0..2).for_each(|map| map_ui(ui, maps, map, side, context));
            if context.for_print { return; }
ui.vertical(|ui| {
 if let Some(worst) = maps.worst {
                    let (radius, margin) = (significant(worst.radius(), 6), significant(1.0 - worst.radius(), 3));
                    ui.label(format!("The largest root has radius {radius}, at {}. The margin is {margin}.", context.units().describe(worst.frequency)));
                }
                let [jury, argument] = maps.cross_checks.map(|stable| if stable { "stable" } else { "not stable" });
                note_ui(ui, format!("A stable filter keeps every root inside the circle. Colour is the other variable's frequency.\nOn samples, Marden-Jury says {jury}, and the argument principle says {argument}."));
                context.verdict().and_then(|verdict| verdict.report.stability.fault.as_ref()).inspect(|fault| drop(ui.colored_label(theme::bad(ui), &fault.cause)));
            });
        });
    }
}

fn map_ui(ui: &mut Ui, maps: &Maps, map: usize, side: f32, context: &mut Context) {
    const SHADES: usize = 24;
    let (roots, place) =
        (|| maps.roots.iter().filter(|root| root.map == map), |root: &Root| [root.value.re, root.value.im]);
    let plot = line_plot(ui, ("roots", map), [&format!("Re z{}", map + 1), &format!("Im z{}", map + 1)])
        .width(1.25 * side)
        .height(side)
        .data_aspect(1.0);
    let ink = ui.visuals().text_color();
    let shown = plot.show_x(false).show_y(false).show(ui, |plot_ui| {
        plot_ui.line(
            Line::new("", (0..=120).map(|n| Point::toward(3.0 * f64::from(n)).into()).collect::<Vec<[f64; 2]>>())
                .color(ink)
                .allow_hover(false),
        );
        for shade in 0..=SHADES {
            let points: Vec<_> = roots()
                .filter(|root| ((root.sweep + 1.0) / 2.0 * SHADES as f64) as usize == shade && root.radius() < 50.0)
                .map(place)
                .collect();
            plot_ui.points(
                Points::new("", points)
                    .color(ColourMap::Cyclic.at(shade as f64 / SHADES as f64))
                    .radius(1.6)
                    .allow_hover(false),
            );
        }
        let worst = maps.worst.iter().filter(|root| root.map == map).map(place).collect::<Vec<_>>();
        plot_ui.points(
            Points::new("", worst)
                .shape(MarkerShape::Circle)
                .filled(false)
                .radius(7.0)
                .color(theme::VIOLATION)
                .allow_hover(false),
        );
    });
    let on_screen = |root: &Root| shown.transform.position_from_point(&PlotPoint::from(place(root)));
    let pointed = shown.response.hover_pos().and_then(|at| {
        roots()
            .min_by(|a, b| on_screen(a).distance(at).total_cmp(&on_screen(b).distance(at)))
            .filter(|root| on_screen(root).distance(at) < 14.0)
    });
    let response = shown.response.accessible_name(format!("Root map {}", map + 1));
    if let Some(root) = pointed {
        context.shared.marker = Some(root.frequency);
        ui.painter().circle_stroke(
            on_screen(root),
            5.0,
            (2.0, if ui.visuals().dark_mode { Color32::WHITE } else { Color32::BLACK }),
        );
        response.on_hover_text_at_pointer(format!(
            "radius {} at {}",
            significant(root.radius(), 5),
            context.units().describe(root.frequency)
        ));
    }
}
