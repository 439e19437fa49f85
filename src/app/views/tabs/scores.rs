//! The test bench's results side by side: for the current list of steps, for each step alone, and for the lists that
//! the user has kept.

use egui::{Label, RichText, ScrollArea, Sense, TextureHandle, TextureOptions, Ui, Vec2, vec2};

use super::common::Tab;
use crate::app::jobs::derived::Derived;
use crate::app::jobs::scoring::ScoreRequest;
use crate::app::state::editing::Edit;
use crate::app::state::picture::Picture;
use crate::app::state::viewing::Look;
use crate::app::ui::controls::{button, remove_button};
use crate::app::ui::marks::{self, texture};
use crate::app::ui::text::{design_problem, note_ui, placeholder_ui, sentence};
use crate::app::ui::theme;
use crate::app::views::Context;
use crate::engine::apply::degrade::{Degradation, Score};
use crate::engine::numeric::significant;
use crate::engine::raster::Tile;
use crate::engine::steps::Step;
use crate::engine::{Control, Result};
use crate::files::step_text;
use crate::plots::chart::Bitmap;

/// The two sizes of a result's picture, in points. A row of small ones fits the lower pane of the smallest window.
const SMALL: Vec2 = vec2(138.0, 92.0);
const LARGE: Vec2 = vec2(322.0, 240.0);
/// The height under a picture for its name and score, in points.
const CAPTION: f32 = 40.0;

/// A score with its picture, or the reason why a list of steps cannot run.
type Outcome = Result<(Score, TextureHandle), String>;

#[derive(Default)]
pub struct ScoresView {
    /// The result for the degraded image, followed by one for each list. They arrive one at a time.
    outcomes: Derived<ScoreRequest, Vec<Outcome>>,
}

/// A list of steps to be scored.
struct Entry {
    name: String,
    steps: Vec<Step>,
    /// The list's index among the kept lists, if it is one of them.
    kept: Option<usize>,
}

impl Entry {
    fn new(steps: Vec<Step>, kept: Option<usize>) -> Self {
        let on = Step::completed(&steps).into_iter().filter(|step| !step.off);
        let names: Vec<String> = on.map(|step| step_text::written(&step.operation)).collect();
        Self { name: if names.is_empty() { "no step".into() } else { names.join(" + ") }, steps, kept }
    }
}

/// Returns the lists to score: the current list, each of its steps alone, and the kept lists. Duplicates are left out,
/// except among the kept lists.
fn entries(context: &Context) -> Vec<Entry> {
    let design = context.design();
    let alone = Step::completed(&design.steps).into_iter().map(|step| Step::alone(step.operation));
    let kept = design.workbench.image.kept_steps.iter().enumerate();
    let kept: Vec<Entry> = kept.map(|(index, steps)| Entry::new(steps.clone(), Some(index))).collect();
    let mut entries: Vec<Entry> = Vec::new();
    for entry in [design.steps.clone()].into_iter().chain(alone).map(|steps| Entry::new(steps, None)) {
        if entries.iter().chain(&kept).all(|other| other.name != entry.name) {
            entries.push(entry);
        }
    }
    entries.extend(kept);
    entries
}

/// Scores the degraded image and then each list, and passes the results so far to `draft` after each list.
fn outcomes(
    ctx: &egui::Context,
    contest: &ScoreRequest,
    picture: &Picture,
    control: &Control,
    draft: &dyn Fn(Vec<Outcome>),
) -> Result<Vec<Outcome>> {
    let outcome = |result: Result<(Score, Bitmap)>| {
        let (score, bitmap) = result.map_err(|error| sentence(&error.to_string()))?;
        Ok((score, texture(ctx, &bitmap, TextureOptions::NEAREST)))
    };
    let mut outcomes = vec![outcome(contest.untreated(picture, control))];
    for steps in &contest.lists {
        let result = contest.treated(steps, picture, control);
        control.check()?;
        outcomes.push(outcome(result));
        draft(outcomes.clone());
    }
    Ok(outcomes)
}

/// Returns the part of the image to show: the selected region, or else as much of the middle as fits at one pixel per
/// point.
fn shown_part(picture: &Picture, room: Vec2, context: &Context) -> Tile {
    let whole = Tile::whole(picture.raster.size());
    let across = whole.middle(room.x as usize);
    let down = whole.middle(room.y as usize);
    let middle = Tile { y: down.y, height: down.height, ..across };
    context.state.viewing.region.and_then(|region| region.within(whole)).unwrap_or(middle)
}

/// Scales a size to fit `room`, keeping its aspect ratio.
fn fitted([width, height]: [usize; 2], room: Vec2) -> Vec2 {
    let size = vec2(width as f32, height as f32);
    size * (room / size).min_elem()
}

impl Tab for ScoresView {
    fn ui(&mut self, ui: &mut Ui, context: &Context) {
        if context.design().workbench.image.test_bench.is_none() {
            self.outcomes.clear();
            return empty_bench_ui(ui, context);
        }
        let (Some(picture), Some(request)) = (&context.state.picture, context.jobs.image.request_on_the_bench()) else {
            self.outcomes.clear();
            let of_the_design = context.jobs.filter.solved.error().map(design_problem);
            let problem = context.jobs.image.error().map(ToString::to_string).or(of_the_design);
            return placeholder_ui(ui, &problem.map_or("Scoring…".into(), |problem| sentence(&problem)), |_| ());
        };
        let entries = entries(context);
        toolbar_ui(ui, &entries, context);

        let room = if ui.available_height() >= 2.0 * (LARGE.y + CAPTION) { LARGE } else { SMALL };
        let shown = shown_part(picture, room, context);
        let pixels = fitted(shown.size(), room) * ui.pixels_per_point();
        let contest = ScoreRequest {
            request: request.with_steps(&[]),
            lists: entries.iter().map(|entry| entry.steps.clone()).collect(),
            shown,
            texels: [0, 1].map(|axis| (pixels[axis].round() as usize).clamp(1, shown.size()[axis])),
            shading: context.state.viewing.display.shading,
        };
        let ctx = ui.ctx().clone();
        let picture = picture.clone();
        self.outcomes.follow(ui.ctx(), contest, move |contest, control, draft| {
            outcomes(&ctx, contest, &picture, control, draft)
        });
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| self.cards_ui(ui, &entries, room, context));
    }
}

impl ScoresView {
    /// Returns the result for `entry`, or for the degraded image if `entry` is `None`.
    fn outcome_of(&self, entry: Option<&Entry>) -> Option<&Outcome> {
        let (contest, outcomes) = self.outcomes.latest_with_key()?;
        let Some(entry) = entry else { return outcomes.first() };
        outcomes.get(1 + contest.lists.iter().position(|steps| *steps == entry.steps)?)
    }

    fn cards_ui(&self, ui: &mut Ui, entries: &[Entry], room: Vec2, context: &Context) {
        let gain_of = |entry| Some(self.outcome_of(entry)?.as_ref().ok()?.0.gain());
        let cards: Vec<Option<&Entry>> = [None].into_iter().chain(entries.iter().map(Some)).collect();
        let best = cards.iter().filter_map(|entry| gain_of(*entry)).reduce(f64::max);
        let gap = ui.spacing().item_spacing.x;
        let columns = ((ui.available_width() + gap) / (room.x + gap)).max(1.0) as usize;
        for row in cards.chunks(columns) {
            ui.horizontal_top(|ui| {
                for entry in row {
                    ui.vertical(|ui| {
                        ui.set_width(room.x);
                        ui.spacing_mut().item_spacing.y = 1.0;
                        picture_ui(ui, self.outcome_of(*entry), room);
                        name_ui(ui, *entry, context);
                        // An old picture stays up while it is recomputed, but an old score is never shown.
                        let outcome = self.outcome_of(*entry).filter(|_| self.outcomes.is_up_to_date());
                        let is_best = !self.outcomes.is_busy() && gain_of(*entry) == best;
                        score_ui(ui, outcome, entry.is_some(), is_best);
                    });
                }
            });
        }
    }
}

fn empty_bench_ui(ui: &mut Ui, context: &Context) {
    let text = "The test bench degrades a clean image in a known way, so that each step can be scored on it.";
    placeholder_ui(ui, text, |ui| {
        let noise = Degradation { noise_snr: Some(Degradation::USUAL_SNR), ..Degradation::default() };
        let specks = Degradation { specks: Some(Degradation::USUAL_SPECKS), ..Degradation::default() };
        for (text, bench) in [("Try white noise", noise), ("Try salt and pepper", specks)] {
            if button(ui, text, "The test bench's other settings are in the image's Options") {
                context.change_image_options(|options| options.test_bench = bench);
                context.look(Look::ImageOptions(true));
            }
        }
    });
}

fn toolbar_ui(ui: &mut Ui, entries: &[Entry], context: &Context) {
    let steps = &context.design().steps;
    let name = Entry::new(steps.clone(), None).name;
    let is_kept = entries.iter().any(|entry| entry.kept.is_some() && entry.name == name);
    ui.horizontal_wrapped(|ui| {
        let tip = "Keep scoring this list of steps, with the current filter, while you try others";
        if ui.add_enabled_ui(!is_kept, |ui| button(ui, "Keep this list", tip)).inner {
            context.change_image_options(|options| options.kept_steps.push(steps.clone()));
        }
        note_ui(
            ui,
            "The list, and each step alone. Scores are of the whole image; Shift-drag on it to see another part.",
        );
    });
}

fn picture_ui(ui: &mut Ui, outcome: Option<&Outcome>, room: Vec2) {
    let (rect, _) = ui.allocate_exact_size(room, Sense::hover());
    ui.painter().rect_filled(rect, 0.0, ui.visuals().extreme_bg_color);
    if let Some(Ok((_, texture))) = outcome {
        let place = egui::Rect::from_center_size(rect.center(), fitted(texture.size(), room));
        ui.painter().add(marks::picture(texture.id(), place));
    }
}

fn name_ui(ui: &mut Ui, entry: Option<&Entry>, context: &Context) {
    let name = RichText::new(entry.map_or("degraded", |entry| &entry.name)).size(12.0);
    let Some(Entry { steps, kept: Some(index), .. }) = entry else {
        ui.add(Label::new(name).truncate());
        return;
    };
    let title = format!("kept list {}", index + 1);
    let line = vec2(ui.available_width(), 0.0);
    ui.allocate_ui_with_layout(line, egui::Layout::right_to_left(egui::Align::Min), |ui| {
        ui.spacing_mut().interact_size.y = 0.0;
        ui.spacing_mut().button_padding.y = 0.0;
        ui.spacing_mut().item_spacing.x = 0.0;
        if remove_button(ui, &title) {
            context.change_image_options(|options| drop(options.kept_steps.remove(*index)));
        }
        let tip = "Make this the list of steps again";
        if ui.small_button("Use").accessible_name(format!("Use {title}")).on_hover_text(tip).clicked() {
            context.edit(Edit::Steps(steps.clone()));
        }
        ui.with_layout(egui::Layout::left_to_right(egui::Align::Min), |ui| ui.add(Label::new(name).truncate()));
    });
}

fn score_ui(ui: &mut Ui, outcome: Option<&Outcome>, is_treated: bool, is_best: bool) {
    let error = |score: &Score| format!("NMSE {} %", significant(score.after, 3));
    let words = match outcome {
        None => RichText::new("scoring…").weak(),
        Some(Err(cause)) => RichText::new(cause).color(theme::bad(ui)),
        Some(Ok((score, _))) if !is_treated => RichText::new(error(score)).weak(),
        Some(Ok((score, _))) => {
            let words = format!("{}, {:+.1} dB", error(score), score.gain());
            if is_best { RichText::new(words + ", best").color(theme::good(ui)) } else { RichText::new(words) }
        }
    };
    ui.add(Label::new(words.size(12.0)).truncate());
}
