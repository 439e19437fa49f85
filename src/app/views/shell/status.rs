//! The status bar: the verdict, notices, and buttons that fix a failing design.

use std::time::Duration;

use egui::{Align, Label, Layout, ProgressBar, RichText, Ui};

use super::commands::MenuItem;
use crate::app::jobs::solving::Verdict;
use crate::app::state::dialog::Dialog;
use crate::app::state::editing::Edit;
use crate::app::state::editing::coefficients::CoefficientEdit;
use crate::app::state::message::Message;
use crate::app::state::{Mood, Notice, Offer};
use crate::app::ui::controls::{button, primary_button, remove_button};
use crate::app::ui::text::{design_problem, sentence};
use crate::app::ui::theme;
use crate::app::views::Context;
use crate::engine::Error;
use crate::engine::analysis::report::or_unbounded;
use crate::engine::design::recursive::stabilize::Stabilizer;
use crate::engine::design::{Method, MethodChoice, Outcome, Size};
use crate::engine::numeric::significant;

const RATIO_TIP: &str = "The worst ratio is the largest error in any band, divided by that band's tolerance. The bands \
    are met when it is at most 1.\n\nThe best possible ratio is a proven bound for filters of this size that keep the \
    conditions and do not invert a pass band. Where the targets have no phase, it applies to zero-phase filters.";
/// How long a design must run before the Stop button appears. If it appeared sooner, it would flicker during a drag.
const LONG_DESIGN: Duration = Duration::from_secs(1);

pub fn ui(ui: &mut Ui, context: &Context) {
    ui.add_space(4.0);
    ui.horizontal(|ui| {
        verdict_ui(ui, context);
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            if ui.add(primary_button(ui, "Export…")).on_hover_text(MenuItem::Export.text_and_tip().1).clicked() {
                context.send(MenuItem::Export.message());
            }
            stabilize_ui(ui, context);
            clearance_ui(ui, context);
            taper_ui(ui, context);
            size_ui(ui, context);
            undo_ui(ui, context);
            if !context.jobs.tasks.is_idle() {
                ui.weak("working…");
            }
        });
    });
    // This line takes its space even when it is empty, so that the plane does not jump under the pointer.
    ui.horizontal(|ui| {
        ui.set_min_height(20.0);
        let problem = context.jobs.filter.solved.error();
        let is_shown = |notice: &&Notice| notice.mood != Mood::News || problem.is_none();
        if let Some(notice) = context.state.notice.as_ref().filter(is_shown) {
            notice_ui(ui, notice, context);
        } else if let Some(problem) = problem {
            ui.add(Label::new(RichText::new(sentence(&design_problem(problem))).color(theme::bad(ui))).truncate());
        } else if let Some(verdict) = context.verdict() {
            let remark = RichText::new(sentence(&remark(verdict)));
            let has_caveats = verdict.outcome.as_ref().is_some_and(|outcome| !outcome.caveats.is_empty());
            let has_caveats = has_caveats || verdict.report.inversion.is_some();
            ui.add(Label::new(if has_caveats { remark.color(theme::warning(ui)) } else { remark.weak() }).truncate());
        }
    });
}

fn verdict_ui(ui: &mut Ui, context: &Context) {
    let word = |text: &str| RichText::new(text).size(15.0);
    let solved = &context.jobs.filter.solved;
    if let Some(verdict) = context.verdict() {
        let colour = if verdict.report.is_good() { theme::good(ui) } else { theme::bad(ui) };
        ui.label(word(verdict.report.headline()).color(colour));
        let [cost, on_data] = [verdict.report.cost_in_words(), verdict.report.on_data()].map(|words| sentence(&words));
        let time =
            verdict.outcome.as_ref().map(|outcome| format!("\n\nDesigned in {} s.", significant(outcome.seconds, 2)));
        let tip = format!("{RATIO_TIP}\n\n{cost}.\n\n{on_data}.{}", time.unwrap_or_default());
        ui.label(figures(verdict)).on_hover_text(tip);
    } else if let Some(error) = solved.error() {
        ui.label(word("No filter").color(theme::bad(ui))).on_hover_text(sentence(&design_problem(error)));
    } else {
        let progress = solved.progress.clone().unwrap_or_default();
        ui.label(word("Designing…").weak());
        ui.add(ProgressBar::new(progress.fraction.unwrap_or(0.0)).desired_width(100.0).desired_height(6.0))
            .accessible_name("Progress");
        let draft = context.jobs.filter.draft(context.state.work());
        if let Some(draft) = draft.filter(|draft| draft.asked.elapsed() > LONG_DESIGN)
            && button(ui, "Stop", "Stop designing, and keep the best filter so far")
        {
            context.edit(Edit::KeepDraft(draft.system.0.clone()));
        }
        ui.weak(progress.stage + &progress.forecast.map_or(String::new(), |forecast| format!("; {forecast}")));
    }
}

/// Returns the figures shown beside the verdict: size, word length, cost, overshoot, stability and worst ratio.
fn figures(Verdict { work, report, outcome, rounding, .. }: &Verdict) -> String {
    let mut parts = Vec::new();
    if let Some(outcome) = outcome {
        parts.push(outcome.proposal.sizes());
    }
    if let Some(rounding) = rounding {
        parts.push(format!("{} bits", rounding.rounded.bits));
    }
    parts.push(report.multiplies_in_words());
    if let Some(overshoot) = report.overshoot.filter(|_| work.design.ringing().is_limited()) {
        parts.push(format!("overshoot {} %", significant(100.0 * overshoot, 3)));
    }
    parts.push(report.stability.summary());
    if let Some(ratio) = report.worst_ratio() {
        // Use enough digits to show whether the ratio is above or below 1.
        let digits = if (ratio - 1.0).abs() < 0.005 { 5 } else { 3 };
        parts.push(format!("worst ratio {} (largest error ÷ its tolerance)", or_unbounded(ratio, digits)));
    }
    parts.join("  ·  ")
}

/// Returns the status bar's second line: what is wrong, how to fix it, and the method's notes.
fn remark(verdict: &Verdict) -> String {
    let bound = verdict.outcome.as_ref().and_then(|outcome| outcome.proposal.lower_bound);
    let bound = bound.filter(|_| verdict.rounding.is_none()).map(|bound| significant(bound, 3));
    let mut parts = verdict.outcome.as_ref().map_or(Vec::new(), Outcome::notes);
    // If the method explains why it failed, show that instead of the position of the worst error.
    let has_own_advice = verdict.outcome.as_ref().is_some_and(|outcome| outcome.proposal.advice.is_some());
    if has_own_advice {
        parts.truncate(1);
        parts.extend(verdict.advice());
    } else {
        // The advice starts with the fix. Its later sentences would repeat the bound, and the Use taper button.
        let advice = verdict.advice().map(|advice| match advice.split_once(". ") {
            Some((fix, _)) if bound.is_some() => fix.to_owned(),
            _ => advice,
        });
        parts.splice(..0, verdict.report.complaint().into_iter().chain(advice));
    }
    parts.splice(..0, verdict.report.sign_warning());
    parts.extend(bound.map(|bound| format!("best possible: no filter of this size has a worst ratio under {bound}")));
    parts.join("; ")
}

fn stabilize_ui(ui: &mut Ui, context: &Context) {
    let can_be_stabilized = |verdict: &Verdict| {
        !verdict.report.is_stable() && verdict.report.stability.root_radius.is_some() && verdict.rounding.is_none()
    };
    if !context.verdict().is_some_and(can_be_stabilized) {
        return;
    }
    let tip = "Use the planar least-squares inverse. It keeps the denominator's shape, but changes the magnitude more";
    if button(ui, "Stabilise in its mask", tip) {
        context.send(Message::Stabilize(Stabilizer::Plsi));
    }
    if button(ui, "Stabilise", "Use the cepstrum. It changes the magnitude least, but may enlarge the denominator") {
        context.send(Message::Stabilize(Stabilizer::Cepstrum));
    }
}

fn taper_ui(ui: &mut Ui, context: &Context) {
    let is_missed =
        context.verdict().and_then(|verdict| verdict.outcome.as_ref()).is_some_and(Outcome::calls_for_the_taper);
    let is_refused =
        matches!(context.jobs.filter.solved.error(), Some(Error::BandsTouch { .. } | Error::NeedsPhase { .. }));
    let is_slow = || {
        let draft = context.jobs.filter.draft(context.state.work());
        context.design().bits.is_none() && draft.is_some_and(|draft| draft.asked.elapsed() > LONG_DESIGN)
    };
    let tip = "Meet these bands exactly, at once. A taper filters data by FFT, and has no coefficients";
    if (is_missed || is_refused || is_slow()) && button(ui, "Use taper", tip) {
        context.edit(Edit::Method(Method::TAPER.into()));
    }
}

fn clearance_ui(ui: &mut Ui, context: &Context) {
    let is_refused = matches!(context.jobs.filter.solved.error(), Some(Error::BandsTouch { .. }));
    let tip = "Shrink the bands away from where they touch or jump, so that a kernel can be designed for them";
    if (is_refused || context.verdict().is_some_and(|verdict| verdict.needs_clearance))
        && button(ui, "Use clearance", tip)
    {
        context.send(Message::UseClearance);
    }
}

/// Offers to undo the last change while the design has an error.
fn undo_ui(ui: &mut Ui, context: &Context) {
    let is_offered = context.jobs.filter.solved.error().is_some() && context.state.history.can_undo();
    if is_offered && button(ui, "Undo the last change", "Go back to the design as it was") {
        context.send(Message::Undo);
    }
}

/// Offers to search for a size, if a typed size misses the bands or the method refuses it.
fn size_ui(ui: &mut Ui, context: &Context) {
    let method = &context.design().method;
    let is_typed = method.size.fixed().or(method.denominator_size.fixed()).is_some();
    let is_refused = context.jobs.filter.solved.error().is_some() && context.design().spec().is_ok();
    let is_missed =
        context.verdict().is_some_and(|verdict| verdict.outcome.is_some() && verdict.report.met == Some(false));
    let tip = "Drop the typed size, and search for the smallest that meets the bands";
    if is_typed && (is_refused || is_missed) && button(ui, "Find a size", tip) {
        context.edit(Edit::Method(MethodChoice { size: Size::Auto, denominator_size: Size::Auto, ..method.clone() }));
    }
}

fn notice_ui(ui: &mut Ui, notice: &Notice, context: &Context) {
    if remove_button(ui, "this message") {
        context.send(Message::DismissNotice);
    }
    let colour = match notice.mood {
        Mood::News => theme::good(ui),
        Mood::Warning => theme::warning(ui),
        Mood::Failure | Mood::Fault => theme::bad(ui),
    };
    ui.add(Label::new(RichText::new(&notice.text).color(colour)).wrap());
    let (text, tip, message) = match notice.offer {
        Some(Offer::Undo) => ("Undo this", "Undo this change", Message::Undo),
        Some(Offer::DesignAgain) => ("Design for these bands", "Drop the coefficients", Message::Edit(Edit::Redesign)),
        Some(Offer::Reload) => ("Open it again", "Open what is on disk now", Message::Reload),
        Some(Offer::Rescale) => ("Design for this spacing", "Keep the physical meaning of the bands", Message::Rescale),
        Some(Offer::AsDenominator) => {
            let message = Message::EditCoefficients(CoefficientEdit::AsDenominator);
            ("Make it a denominator", "Use 1 divided by this matrix, computed by recursion from its top left", message)
        }
        Some(Offer::Paste) => (
            "Paste a denominator…",
            "Test the stability of your own denominator",
            Message::Show(Dialog::Paste(String::new())),
        ),
        None => return,
    };
    if button(ui, text, tip) {
        context.send(message);
    }
}
