//! The verdict, and what the program has to say.

use egui::{Align, Label, Layout, RichText, Ui};

use super::Context;
use super::menu::Command;
use crate::app::message::Message;
use crate::app::theme;
use crate::app::widgets::{button, remove_button};
use crate::app::work::Verdict;
use crate::engine::Control;
use crate::engine::design::recursive::stabilize::{MagnitudeChange, Stabilizer, stabilize};
use crate::engine::numeric::significant;

fn figures(verdict: &Verdict) -> String {
    let Verdict { report, outcome, word_length, .. } = verdict;
    let bound = outcome.as_ref().and_then(|outcome| outcome.proposal.lower_bound).filter(|_| word_length.is_none());
    let bound = bound.map_or(String::new(), |bound| format!(" (best possible {})", significant(bound, 3)));
    let parts = [
        report.worst_ratio().map(|ratio| {
            format!("worst ratio {}{bound}", significant(ratio, if (ratio - 1.0).abs() < 0.005 { 5 } else { 3 }))
        }),
        outcome.as_ref().map(|outcome| outcome.proposal.sizes()),
        word_length.as_ref().map(|rounded| format!("{} bits", rounded.bits)),
        Some(format!("{} multiplies", report.multiplies)),
        Some(report.stability.summary()),
        outcome.as_ref().map(|outcome| format!("{:.0} ms", 1e3 * outcome.seconds)),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join("  ·  ")
}

/// What is wrong and what would mend it, or failing that, what the method has to say.
fn remark(verdict: &Verdict) -> String {
    let Some(complaint) = verdict.report.complaint() else {
        return verdict
            .outcome
            .iter()
            .flat_map(|outcome| outcome.proposal.notes.clone())
            .collect::<Vec<_>>()
            .join("; ");
    };
    let rounded = verdict.enough_bits.map(|bits| format!("rounding did this, and {bits} bits would be enough"));
    let rounded = rounded.or(verdict.word_length.is_some().then(|| "use more bits".into()));
    let advice = verdict.outcome.as_ref().and_then(|outcome| outcome.advice()).map(String::from).or(rounded);
    advice.map_or(complaint.clone(), |advice| format!("{complaint}; {advice}"))
}

fn sentence(text: &str) -> String {
    text.chars().take(1).flat_map(char::to_uppercase).chain(text.chars().skip(1)).collect()
}

fn stabilize_ui(ui: &mut Ui, context: &mut Context) {
    let unstable = |verdict: &&Verdict| {
        !verdict.report.is_stable() && verdict.report.stability.root_radius.is_some() && verdict.word_length.is_none()
    };
    let Some(verdict) = context.verdict().filter(unstable) else { return };
    let ways = [
        (
            Stabilizer::Plsi,
            "Stabilise in its mask",
            "By the double least-squares inverse, which keeps the mask but moves the magnitude more",
        ),
        (Stabilizer::Cepstrum, "Stabilise", "By the cepstrum, which keeps the magnitude best but may enlarge the mask"),
    ];
    for (method, text, tip) in ways {
        if button(ui, text, tip) {
            let system = verdict.exact.clone();
            context.send(Message::task(move || {
                let stable = stabilize(&system, method, &Control::default())?;
                let report = Message::Notice(format!("Stabilised: {}.", MagnitudeChange::between(&system, &stable)));
                Ok(Message::All(vec![Message::SetSystem(stable), report]))
            }));
        }
    }
}

pub fn ui(ui: &mut Ui, context: &mut Context) {
    ui.add_space(4.0);
    ui.horizontal(|ui| {
        let word = |text: &str| RichText::new(text).size(15.0);
        match (context.verdict(), context.solved.error()) {
            (Some(verdict), _) => {
                ui.label(word(verdict.report.headline()).color(if verdict.report.is_good() {
                    theme::good(ui)
                } else {
                    theme::bad(ui)
                }));
                ui.label(figures(verdict)).on_hover_text(
                    "The worst ratio is the largest error over its tolerance. The bands are met when it is at most 1.",
                );
            }
            (None, Some(_)) => drop(ui.label(word("No filter").color(theme::bad(ui)))),
            (None, None) => {
                ui.label(word("Designing…").weak());
                let progress = context.solved.progress.clone().unwrap_or_default();
                ui.add(
                    egui::ProgressBar::new(progress.fraction.unwrap_or(0.0)).desired_width(100.0).desired_height(6.0),
                )
                .accessible_name("Progress");
                ui.weak(progress.stage);
            }
        }
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            if button(ui, "Export…", "Write the coefficients as JSON, or for another tool") {
                Command::Export.run(context);
            }
            stabilize_ui(ui, context);
            if context.file_tasks > 0 {
                ui.weak("working…");
            }
        });
    });
    // This line is always there, so that the plane does not jump under the pointer.
    ui.horizontal(|ui| {
        ui.set_min_height(20.0);
        let problem = context.solved.error().map(sentence);
        if let Some(notice) = context.notice.as_ref().filter(|notice| notice.is_error || problem.is_none()) {
            let text =
                RichText::new(&notice.text).color(if notice.is_error { theme::bad(ui) } else { theme::good(ui) });

            if remove_button(ui, "this message") {
                *context.notice = None;
            }
            ui.add(Label::new(text).wrap());
        } else if let Some(problem) = problem {
            ui.add(Label::new(RichText::new(problem).color(theme::bad(ui))).truncate());
        } else if let Some(verdict) = context.verdict() {
            ui.add(Label::new(RichText::new(sentence(&remark(verdict))).weak()).truncate());
        }
    });
}
