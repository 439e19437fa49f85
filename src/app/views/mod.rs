//! One file for each view, and the layout that holds them.

mod bands;
mod bench;
mod capture;
mod coefficients;
mod compare;
mod cut;
mod cut_path;
mod heat;
mod image;
mod image_jobs;
mod image_options;
mod impulse;
mod menu;
mod method;
mod phase;
mod plane;
mod plane_overlay;
mod plane_picture;
mod profile;
mod root_maps;
mod spectrum;
mod status;
mod structure;
mod surface;

use egui::{CentralPanel, Panel, ScrollArea, Ui};

pub use capture::Capture;
pub use heat::Heat;
pub use method::word_length_ui;
pub use plane_picture::Canvas;

use super::Notice;
use super::derived::{Derived, Same};
use super::dialog::{Dialog, Purpose};
use super::editing::Place;
use super::message::Message;
use super::picture::Picture;
use super::storage::Settings;
use super::units::Units;
use super::work::{History, Solved, Verdict, Work};
use crate::engine::apply::Options;
use crate::engine::design::Design;
use crate::engine::filter::System;
use crate::engine::numeric::Point;
use crate::engine::raster::{Raster, Tile};

/// What several views look at. None of it is part of the work.
pub struct Shared {
    pub selected: Option<Place>,
    pub options: Options,
    pub decibels: bool,
    pub wavelengths: bool,
    /// The direction of the cut, where the user has set it.
    pub cut_angle: Option<f64>,
    /// A frequency that another view is pointing at.
    pub marker: Option<Point>,
    /// The filtered image swings about zero.
    pub signed_result: bool,
    pub show_options: bool,
    /// Filters that stay in the cut, with their names.
    pub pinned: Vec<(String, Same<System>)>,
    /// The part of the image that the spectrum is taken from.
    pub region: Option<Tile>,
    /// The image that is filtered, as the test bench leaves it, and the result.
    pub input: Option<Same<Raster>>,
    pub filtered: Option<Same<Raster>>,
}

impl Default for Shared {
    fn default() -> Self {
        let (options, cut_angle, marker, pinned, region, input, filtered) = Default::default();
        Self {
            selected: Some((0, 0)),
            options,
            decibels: true,
            wavelengths: false,
            cut_angle,
            marker,
            signed_result: false,
            show_options: false,
            pinned,
            region,
            input,
            filtered,
        }
    }
}

impl Shared {
    pub fn pin(&mut self, name: &str, system: Same<System>) {
        self.pinned.push((format!("{}: {name}", self.pinned.len() + 1), system));
    }
}

pub struct Context<'a> {
    pub work: &'a Work,
    pub history: &'a History,
    pub solved: &'a Derived<Work, Solved>,
    pub picture: Option<&'a Picture>,
    pub settings: &'a mut Settings,
    pub notice: &'a mut Option<Notice>,
    pub shared: &'a mut Shared,
    pub messages: &'a mut Vec<Message>,
    /// Draw the plot alone, without its controls.
    pub for_print: bool,
    pub file_tasks: usize,
}

impl<'a> Context<'a> {
    pub fn send(&mut self, message: Message) {
        self.messages.push(message);
    }

    pub fn ask(&mut self, purpose: Purpose) {
        self.ask_named(purpose, &self.work.design.name);
    }

    pub fn ask_named(&mut self, purpose: Purpose, name: &str) {
        self.send(Message::Show(Dialog::file(purpose, name, self.settings)));
    }

    /// Sends `design` if it differs from the one in hand.
    pub fn propose(&mut self, design: Design) {
        if design != self.work.design {
            self.send(Message::SetDesign(design));
        }
    }

    /// The filter on screen, which may be a draft.
    pub fn system(&self) -> Option<&'a Same<System>> {
        self.solved.latest().map(|solved| &solved.system)
    }

    /// The verdict on the design on screen, and never on an earlier one.
    pub fn verdict(&self) -> Option<&'a Verdict> {
        self.solved.current()?.verdict.as_ref()
    }

    pub fn units(&self) -> Units<'a> {
        Units { sampling: self.work.design.sampling.as_ref(), wavelengths: self.shared.wavelengths }
    }

    /// A row of controls over a plot, ending in a menu that saves the plot or its data.
    pub fn toolbar_ui(
        &mut self,
        ui: &mut Ui,
        figure: Figure,
        csv: impl FnOnce() -> String,
        controls: impl FnOnce(&mut Ui, &mut Self),
    ) {
        if self.for_print {
            return;
        }
        ui.horizontal_wrapped(|ui| {
            controls(ui, self);
            let menu = ui.menu_button("Save plot", |ui| {
                if super::widgets::button(ui, "As PNG…", "Save this plot alone, large and on white") {
                    self.ask_named(Purpose::SaveFigure(figure), figure.name());
                }
                if super::widgets::button(ui, "Data as CSV…", "Save the numbers behind this plot") {
                    self.ask_named(Purpose::SaveData(csv()), figure.name());
                }
            });
            menu.response
                .accessible_name(format!("Save the {} plot", figure.name()))
                .on_hover_text("Save this plot as a picture, or its data");
        });
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Figure {
    Plane,
    #[default]
    Cut,
    Surface,
    Impulse,
    Phase,
    RootMaps,
    Coefficients,
    Structure,
    Compare,
}

impl Figure {
    pub const TABS: &[(Self, &'static str, &'static str)] = &[
        (Self::Cut, "Cut", "The response along a line through the plane, within its tolerances"),
        (Self::Surface, "Surface", "The response or the impulse response in perspective"),
        (Self::Impulse, "Impulse", "What the filter makes of a single bright pixel"),
        (Self::Phase, "Phase", "The phase and the group delay"),
        (Self::RootMaps, "Root maps", "Why a recursive filter is stable, or is not"),
        (Self::Coefficients, "Coefficients", "Read, change or paste the coefficients"),
        (Self::Structure, "Structure", "A transformation's contours, or a noncausal filter's denominator and solvers"),
        (Self::Compare, "Compare", "Every method on these bands, side by side"),
    ];

    fn name(self) -> &'static str {
        Self::TABS.iter().find(|(tab, ..)| *tab == self).map_or("Plane", |(_, name, _)| name)
    }
}

#[derive(Default)]
pub struct Views {
    pub tab: Figure,
    bands: bands::BandsView,
    pub plane: plane::PlaneView,
    image: image::ImageView,
    cut: cut::CutView,
    surface: surface::SurfaceView,
    impulse: impulse::ImpulseView,
    phase: phase::PhaseView,
    root_maps: root_maps::RootMapsView,
    coefficients: coefficients::CoefficientsView,
    structure: structure::StructureView,
    compare: compare::CompareView,
}

impl Views {
    pub fn ui(&mut self, ui: &mut Ui, context: &mut Context, takes_keys: bool) {
        self.compare.forget_if_outdated(&context.work.design);
        if takes_keys {
            menu::shortcuts(ui, context);
        }
        Panel::top("menu").show(ui, |ui| menu::ui(ui, context));
        Panel::bottom("status").show(ui, |ui| status::ui(ui, context));
        Panel::left("controls").default_size(270.0).size_range(250.0..=420.0).show(ui, |ui| {
            ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
                self.bands.ui(ui, context);
                ui.separator();
                method::ui(ui, context);
            });
        });
        let height = ui.available_height();
        Panel::bottom("tabs")
            .resizable(true)
            .default_size(0.37 * height)
            .size_range(0.3 * height..=0.75 * height)
            .show(ui, |ui| {
                ui.add_space(3.0);
                ui.horizontal(|ui| super::widgets::segments(ui, &mut self.tab, Figure::TABS));
                let rect = ui.available_rect_before_wrap();
                let mut inner = ui.new_child(egui::UiBuilder::new().max_rect(rect));
                inner.set_clip_rect(rect);
                self.figure_ui(&mut inner, self.tab, context);
                ui.advance_cursor_after_rect(rect);
            });
        let side = (ui.available_height() + 50.0).min(0.55 * ui.available_width());
        Panel::left("plane")
            .resizable(false)
            .exact_size(side)
            .frame(egui::Frame::central_panel(ui.style()))
            .show(ui, |ui| self.plane.ui(ui, context));
        CentralPanel::default().show(ui, |ui| self.image.ui(ui, context));
    }

    fn figure_ui(&mut self, ui: &mut Ui, figure: Figure, context: &mut Context) {
        match figure {
            Figure::Plane => self.plane.ui(ui, context),
            Figure::Cut => self.cut.ui(ui, context),
            Figure::Surface => self.surface.ui(ui, context),
            Figure::Impulse => self.impulse.ui(ui, context),
            Figure::Phase => self.phase.ui(ui, context),
            Figure::RootMaps => self.root_maps.ui(ui, context),
            Figure::Coefficients => self.coefficients.ui(ui, context),
            Figure::Structure => self.structure.ui(ui, context),
            Figure::Compare => self.compare.ui(ui, context),
        }
    }
}
