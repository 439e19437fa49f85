//! The file dialog's options for an export.

use egui::Ui;
use strum::VariantArray;

use crate::app::state::dialog::{Exporting, FileDialog, Purpose};
use crate::app::state::editing::Edit;
use crate::app::ui::controls::{labelled_choice, number, row};
use crate::app::ui::text::{note_ui, sentence, without_flag_advice};
use crate::app::ui::theme;
use crate::app::views::Context;
use crate::app::views::panel::{pixels_ui, word_length_ui};
use crate::engine::steps::operations::Resample;
use crate::engine::steps::{self, Operation, Pair};
use crate::files::export::{CHANNELS, ExportFormat, USUAL_PIXEL_BITS, accumulator_note, clamp_warning};
use crate::files::suffix;

pub fn lacks_bits(format: ExportFormat, context: &Context) -> bool {
    format.needs_integers() && context.design().bits.is_none()
}

/// Shows the export options. Choosing a format changes the path's suffix, and typing a suffix changes the format.
pub fn ui(ui: &mut Ui, mut exporting: Exporting, retyped: bool, dialog: &mut FileDialog, context: &Context) {
    let path = dialog.path();
    if retyped && suffix(&path) != exporting.format.suffix() {
        exporting.format = ExportFormat::of(&path).unwrap_or(exporting.format);
    }
    let formats: Vec<_> = ExportFormat::VARIANTS.iter().map(|format| (*format, format.title())).collect();
    if labelled_choice(ui, "Format", &mut exporting.format, &formats, "The tool that will read the filter") {
        let name = exporting.format.file_name(&path.file_stem().unwrap_or_default().to_string_lossy());
        dialog.typed = path.with_file_name(name).display().to_string();
    }
    word_length_ui(ui, context);
    let is_verilog = exporting.format == ExportFormat::Verilog;
    let has_pixels = is_verilog || (exporting.format == ExportFormat::CSource && context.design().bits.is_some());
    if has_pixels {
        context.change_image_options(|options| pixels_ui(ui, options));
        decimation_ui(ui, context);
    }
    if is_verilog {
        let range = f64::from(*CHANNELS.start())..=f64::from(*CHANNELS.end());
        row(ui, "Channels", "Each is filtered alike. RGB has 3", |ui| {
            number(ui, &mut exporting.channels, range, 0.05, "Channels of a pixel");
        });
    }
    dialog.purpose = Purpose::Export(exporting);

    if lacks_bits(exporting.format, context) {
        let text = format!("{} needs integer taps: tick Fixed point.", exporting.format.title());
        ui.colored_label(theme::warning(ui), text);
    } else if context.verdict().is_some() {
        verdict_ui(ui, has_pixels, context);
    } else if context.jobs.filter.solved.is_busy() && !dialog.waits_for_filter {
        note_ui(ui, "Designing…");
    }
}

/// Edits the factors of the design's `resample` step. It shows nothing if the design has other steps.
fn decimation_ui(ui: &mut Ui, context: &Context) {
    let Some(before) = steps::only_operation(&context.design().steps).and_then(|only| only.decimation()) else {
        return;
    };
    let mut down = before;
    row(ui, "Decimate by", "Keep one column and one row in this many", |ui| {
        for (factor, name) in down.iter_mut().zip(["Decimation along x", "Decimation along y"]) {
            number(ui, factor, 1.0..=Resample::MOST_DOWN as f64, 0.05, name);
        }
    });
    if down != before {
        let step = Operation::Resample(Resample { down: Pair(down), ..Resample::default() });
        context.edit(Edit::Steps(if down == [1; 2] { Vec::new() } else { vec![step.into()] }));
    }
}

fn verdict_ui(ui: &mut Ui, has_pixels: bool, context: &Context) {
    let Some(verdict) = context.verdict() else { return };
    let options = &context.design().workbench.image;
    let bits = context.design().bits.filter(|_| has_pixels);
    let pixel_bits = options.pixel_bits.unwrap_or(USUAL_PIXEL_BITS);
    let accumulator = bits.and_then(|bits| accumulator_note(verdict.system(), bits, pixel_bits));
    let colour = if verdict.report.is_good() { theme::good(ui) } else { theme::bad(ui) };
    row(ui, "Verdict", "", |ui| ui.colored_label(colour, verdict.report.headline()));
    if let Some(remark) = verdict.report.complaint().or(accumulator) {
        note_ui(ui, sentence(&remark) + ".");
    }
    if let Some(warning) = bits.and_then(|_| clamp_warning(verdict.system(), options.result)) {
        ui.colored_label(theme::warning(ui), without_flag_advice(warning) + ". Choose signed or absolute.");
    }
}
