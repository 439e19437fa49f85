//! The list of actions that the command palette searches.

use strum::VariantArray;

use super::commands::{HELP_TOPICS, MenuItem};
use super::notation::notations;
use super::panes::Views;
use crate::app::state::arrangement::{Arrangement, Arranging, Direction, View};
use crate::app::state::dialog::{Dialog, Exporting, Purpose};
use crate::app::state::display::{Colours, Comparison, Display, Shading};
use crate::app::state::document::file_name;
use crate::app::state::editing::Edit;
use crate::app::state::editing::drawing::{Pencil, Tool};
use crate::app::state::message::Message;
use crate::app::state::recipe::Recipe;
use crate::app::state::viewing::{Backdrop, Look};
use crate::app::views::Context;
use crate::app::views::panel::{FIRST_BITS, first_sampling};
use crate::app::views::panel::{first_step, has_room, with_step};
use crate::engine::apply::{Borders, Tone};
use crate::engine::design::presets::PRESETS;
use crate::engine::design::recursive::stabilize::Stabilizer;
use crate::engine::design::{ImageOptions, Method, MethodChoice, Size};
use crate::engine::raster::scenes::Scene;
use crate::engine::steps::Operation;
use crate::files::export::ExportFormat;
use crate::plots::chart::WHOLE_PLANE;

pub struct Action {
    pub name: String,
    pub tip: String,
    /// The keyboard shortcut, or an empty string.
    pub keys: String,
    pub messages: Vec<Message>,
}

struct Actions<'a> {
    all: Vec<Action>,
    context: &'a Context<'a>,
}

fn show(view: View) -> Message {
    Message::Arrange(Arranging::Show(view))
}

fn name_of<T: Copy + Into<&'static str>>(variant: &T) -> &'static str {
    (*variant).into()
}

/// Returns the word for the state that a toggle would switch to.
fn opposite_state(is_on: bool) -> &'static str {
    if is_on { "off" } else { "on" }
}

pub fn all_actions(views: &Views, context: &Context) -> Vec<Action> {
    let mut actions = Actions { all: Vec::new(), context };
    actions.add_file_actions();
    actions.add_start_actions();
    actions.add_view_actions(views);
    actions.add_plane_actions();
    actions.add_design_actions();
    actions.add_image_actions();
    actions.all
}

impl Actions<'_> {
    fn add<const N: usize>(&mut self, name: impl Into<String>, tip: &str, messages: [Message; N]) {
        self.all.push(Action { name: name.into(), tip: tip.into(), keys: String::new(), messages: messages.into() });
    }

    fn add_file_actions(&mut self) {
        for item in MenuItem::VARIANTS.iter().filter(|item| !matches!(item, MenuItem::Commands)) {
            let (name, tip) = item.text_and_tip();
            let keys = item.shortcut().format(&egui::ModifierNames::NAMES, cfg!(target_os = "macos"));
            self.all.push(Action { name: name.into(), tip: tip.into(), keys, messages: vec![item.message()] });
        }
        for (name, tip, link) in HELP_TOPICS {
            self.add(format!("Help: {name}"), tip, [Message::Look(Look::Manual(link.into()))]);
        }
        self.add(
            "Paste a kernel or a denominator…",
            "Type or paste a matrix, and use it as the filter",
            [Message::Show(Dialog::Paste(String::new()))],
        );
        for format in ExportFormat::VARIANTS {
            self.add(
                format!("Export as {}…", format.title()),
                format.suffix(),
                [Message::Ask(Purpose::Export(Exporting::to(*format)))],
            );
        }
        for path in &self.context.state.settings.recent {
            self.add(format!("Open recent: {}", file_name(path)), "Open it again", [Message::Open(vec![path.clone()])]);
        }
    }

    fn add_start_actions(&mut self) {
        for recipe in Recipe::VARIANTS {
            self.add(format!("Job: {}", name_of(recipe)), recipe.summary(), [Message::Start(*recipe)]);
        }
        for preset in PRESETS {
            self.add(
                format!("Preset: {} ({})", preset.title(), preset.name),
                preset.summary,
                [Message::OpenPreset(preset)],
            );
        }
        for scene in Scene::VARIANTS {
            self.add(format!("Sample image: {scene}"), "Show this generated image", [Message::OpenSample(*scene)]);
        }
    }

    fn add_view_actions(&mut self, views: &Views) {
        let arrange = |arranging| [Message::Arrange(arranging)];
        for view in View::VARIANTS.iter().copied() {
            self.add(format!("Show {view}"), view.tip(), [show(view)]);
            self.add(
                format!("Maximise {view}"),
                "Let its pane fill the window",
                arrange(Arranging::Maximise(Some(view))),
            );
            if let Some(message) = views.saving(view, self.context) {
                self.add(
                    format!("Save plot: {view}…"),
                    "Export it as SVG, PDF or PNG, or its numbers as CSV",
                    [message],
                );
            }
            if self.context.state.is_in_sight(view) {
                self.add(
                    format!("Split {view} to the right"),
                    "Give it a pane of its own",
                    arrange(Arranging::Split(view, Direction::Across)),
                );
                self.add(
                    format!("Split {view} downward"),
                    "Give it a pane of its own",
                    arrange(Arranging::Split(view, Direction::Down)),
                );
                self.add(format!("Close {view}"), "Take it out of its pane", arrange(Arranging::Close(view)));
            }
        }
        self.add("Restore the panes", "Leave a maximised pane", arrange(Arranging::Maximise(None)));
        self.add(
            "Reset the layout",
            "Put every pane back where it started",
            arrange(Arranging::Set(Arrangement::default())),
        );
        for (name, dark) in [("dark", Some(true)), ("light", Some(false)), ("system", None)] {
            self.add(format!("Theme: {name}"), "The window's colours", [Message::Theme(dark)]);
        }
    }

    fn add_plane_actions(&mut self) {
        let viewing = &self.context.state.viewing;
        let look = |look| [show(View::Plane), Message::Look(look)];
        for tool in Tool::VARIANTS {
            self.add(
                format!("Draw: {}", name_of(tool)),
                tool.hint(),
                look(Look::Pencil(Pencil { tool: Some(*tool), ..viewing.pencil })),
            );
        }
        for backdrop in Backdrop::VARIANTS {
            self.add(
                format!("Plane shows: {}", name_of(backdrop)),
                "What lies under the bands",
                look(Look::Backdrop(*backdrop)),
            );
        }
        self.add("Gain in dB", "Decibels", [Message::Look(Look::Decibels(true))]);
        self.add("Gain as a linear number", "In place of decibels", [Message::Look(Look::Decibels(false))]);
        let name = format!("Hatching: turn {}", opposite_state(viewing.hatching));
        self.add(name, "It marks the violations of a tolerance", look(Look::Hatching(!viewing.hatching)));
        for (name, tip, is_on, toggled) in notations(viewing.notation) {
            self.add(format!("{name}: turn {}", opposite_state(is_on)), tip, [Message::Look(Look::Notation(toggled))]);
        }
        self.add("Whole plane", "Leave the close-up", look(Look::Framing(WHOLE_PLANE)));
    }

    fn add_design_actions(&mut self) {
        let design = self.context.design();
        let edit = |edit| [Message::Edit(edit)];
        for method in Method::all() {
            self.add(format!("Method: {}", method.name()), method.when(), [Message::SwitchMethod(method)]);
        }
        for (name, size) in [("the smallest square", Size::Auto), ("the fewest taps", Size::Fewest)] {
            self.add(
                format!("Size: find {name}"),
                "Search automatically",
                edit(Edit::Method(MethodChoice { size, ..design.method.clone() })),
            );
        }
        for (role, gain) in [("pass", 1.0), ("stop", 0.0)] {
            self.add(format!("Add a {role} band"), "With one small ellipse", [Message::AddBand(gain)]);
        }
        if let Some((place, _)) = self.context.selected() {
            self.add("Delete the selected shape", "Remove it from its band", [Message::DeleteShape(place)]);
            self.add(
                "Switch the selected shape between inside and outside",
                "Put its band on the other side of it",
                [Message::FlipShape(place)],
            );
        }
        for operation in Operation::all().into_iter().filter(|_| has_room(&design.steps)) {
            let steps = with_step(&design.steps, first_step(operation.clone()));
            self.add(format!("Add a step: {}", operation.name()), operation.does(), edit(Edit::Steps(steps)));
        }
        let name = format!("Fixed point: turn {}", opposite_state(design.bits.is_some()));
        self.add(name, "Integers of a word length in bits", edit(Edit::Bits(design.bits.xor(Some(FIRST_BITS)))));
        let name = format!("Physical units: turn {}", opposite_state(design.sampling.is_some()));
        self.add(
            name,
            "The sampling: the spacing of the samples",
            edit(Edit::Sampling(design.sampling.clone().xor(Some(first_sampling(self.context))))),
        );
        let comparing = Message::Look(Look::Compare(Some(Box::new(design.clone()))));
        self.add("Compare all methods", View::Compare.tip(), [show(View::Compare), comparing]);
        self.add("Pin this design", "Keep its curve in the cut", [Message::Pin]);
        self.add("Unpin all", "Drop the pinned designs", edit(Edit::Pinned(Vec::new())));
        self.add("Design again", "Drop any given coefficients", edit(Edit::Redesign));
        self.add("Stabilise", "By the cepstrum", [Message::Stabilize(Stabilizer::Cepstrum)]);
        self.add(
            "Stabilise in its mask",
            "By the double least-squares inverse",
            [Message::Stabilize(Stabilizer::Plsi)],
        );
    }

    fn add_image_actions(&mut self) {
        let display = self.context.state.viewing.display;
        let shown = |display| [show(View::Image), Message::Look(Look::Display(display))];
        for comparison in Comparison::VARIANTS.iter().copied() {
            self.add(
                format!("Image: {}", name_of(&comparison)),
                comparison.tip(),
                shown(Display { comparison, ..display }),
            );
        }
        for colours in Colours::VARIANTS.iter().copied() {
            let shading = Shading { colours, ..display.shading };
            self.add(
                format!("Image colours: {}", name_of(&colours)),
                "Its colour map",
                shown(Display { shading, ..display }),
            );
        }
        let name = format!("Image axes: turn {}", opposite_state(display.has_axes));
        self.add(name, "In the data's own units", shown(Display { has_axes: !display.has_axes, ..display }));
        let name = format!("Stretch the image to fill its pane: turn {}", opposite_state(display.stretch.is_none()));
        self.add(
            name,
            "As suits a seismic section",
            shown(Display { stretch: display.stretch.xor(Some(1.0)), ..display }),
        );
        let runs = self.context.state.viewing.runs_unstable;
        let name = format!("Run an unstable filter: turn {}", opposite_state(runs));
        self.add(name, "To see its output grow", [show(View::Image), Message::Look(Look::RunUnstable(!runs))]);
        let tip = "Borders, the tone scale, the solver, and the test bench's noise, stripes and blur";
        self.add("Image options and test bench", tip, [show(View::Image), Message::Look(Look::ImageOptions(true))]);

        let options = &self.context.design().workbench.image;
        for rule in VariantArray::VARIANTS {
            let changed = ImageOptions { border: Borders { x: *rule, y: *rule }, ..options.clone() };
            self.add(
                format!("Border: {}", name_of(rule)),
                "How the image is extended beyond its edges",
                [Message::Edit(Edit::Image(changed))],
            );
        }
        for tone in Tone::VARIANTS.iter().copied() {
            let changed = ImageOptions { tone, ..options.clone() };
            self.add(
                format!("Tone scale: {}", name_of(&tone)),
                "The tone scale, such as homomorphic",
                [Message::Edit(Edit::Image(changed))],
            );
        }
    }
}
