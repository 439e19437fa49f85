//! Rounds and measures a filter, and passes it to the writer for the chosen format.

use std::path::Path;

use serde_json::json;

use super::format::ExportFormat;
use super::integer_taps::{IntegerTaps, clamp_warning, real_kernel};
use super::request::{Exported, Request, USUAL_PIXEL_BITS};
use super::subject::{Pixels, Subject, written};
use super::{c_header, c_source, hardware, identifier, kernels, scripts, state_space, structure};
use crate::engine::analysis::report::Report;
use crate::engine::analysis::{roundoff, word_length};
use crate::engine::apply::ResultForm;
use crate::engine::design::{Design, Size, realise};
use crate::engine::filter::{Kernel, System};
use crate::engine::numeric::significant;
use crate::engine::raster::Rate;
use crate::engine::steps::{Operation, only_operation};
use crate::engine::{Control, Result, failure};
use crate::files::filter_file::FilterFile;
use crate::files::{atomic, raster, text};

/// Exports a filter in the requested format. A taper has no coefficients, so a kernel is first designed for it by the
/// requested method, unless it can be written as it is.
pub fn render(file: &FilterFile, request: Request, control: &Control) -> Result<Exported> {
    let Request { format, bits, method, .. } = request;
    request.pixels.check(format)?;
    if file.system.has_coefficients() || (format == ExportFormat::Json && bits.is_none() && method.is_none()) {
        return write(file, request, control);
    }
    let (system, way) = realise::with_kernels(&file.system, &method.cloned().unwrap_or_default(), control)?;
    let mut realised = file.with_system(system, None);
    realised.workbench.typed = true;
    let mut exported = write(&realised, request, control)?;
    let sizes: Vec<String> =
        realised.system.kernels().iter().map(|kernel| Size::Fixed(kernel.size()).to_string()).collect();
    let size = sizes.join(" and ");
    let ratio = exported.report.worst_ratio().map_or(String::new(), |ratio| {
        let advice = if ratio > 1.0 { ". A larger size would come closer to the bands" } else { "" };
        format!(", and has a worst ratio of {}{advice}", significant(ratio, 3))
    });
    let cost = exported.report.multiplies_in_words();
    let note = format!(
        "A taper has no coefficients, so a kernel was made by {way}. It is {size}, takes {cost} per sample{ratio}."
    );
    exported.notes.insert(0, note);
    Ok(exported)
}

/// Returns the filter's only kernel, for a format that can store just one real FIR kernel.
fn only_kernel(system: &System, format: ExportFormat) -> Result<&Kernel> {
    match system {
        System::Fir { taps, .. } if taps.is_real() => Ok(taps),
        other => Err(failure!(
            Unsupported,
            "{} holds one real FIR kernel, and this is a {} filter; use json, c, python or matlab",
            format.title(),
            if other.is_real() { other.kind() } else { "complex" }
        )),
    }
}

fn integer_taps(subject: &Subject, format: ExportFormat) -> Result<IntegerTaps> {
    let title = format.title();
    let kernel = real_kernel(subject.system).ok_or_else(|| {
        let kind = if subject.system.is_real() { subject.system.kind() } else { "complex" };
        failure!(Unsupported, "{title} holds one real FIR kernel, and this is a {kind} filter; design it by minimax")
    })?;
    let bits = subject.bits;
    let bits =
        bits.ok_or_else(|| failure!(Invalid, "{title} needs integer taps; give a word length, such as --bits 12"))?;
    IntegerTaps::new(&kernel, bits, subject.pixels.bits)
}

/// Reorders a stable recursive filter's sections for the least round-off noise, and returns it with a note on the
/// order. Returns `None` if the order is unchanged.
fn in_quietest_order(system: &System, report: &Report) -> Option<(System, String)> {
    let radius = report.stability.root_radius.filter(|_| report.is_stable() && system.leaves().len() > 1)?;
    let noise = roundoff::predict(system, radius).filter(|noise| !noise.best_order.is_sorted())?;
    let note = format!("The sections are written in the order with the least round-off noise: {:?}.", noise.best_order);
    Some((roundoff::reordered(system, &noise), note)).filter(|(reordered, _)| reordered != system)
}

fn write(file: &FilterFile, request: Request, control: &Control) -> Result<Exported> {
    let Request { format, bits, pixels, .. } = request;
    let mut file = file.clone();
    if pixels.bits.is_some() || pixels.result.is_some() {
        file.change_settings(|Design { options, .. }| {
            options.pixel_bits = pixels.bits.or(options.pixel_bits);
            options.result = pixels.result.or(options.result);
        });
    }
    let mut system = bits.map_or_else(|| Ok(file.system.clone()), |bits| word_length::rounded(&file.system, bits))?;
    let spec = file.design.as_ref().map(Design::spec).transpose()?;
    let report = Report::new(&system, spec.as_ref(), control)?;
    let mut notes = Vec::new();
    if !report.is_good()
        && matches!(system, System::Fir { .. })
        && system != file.system
        && file.reproducing_design().is_some()
    {
        notes.push("These taps were only rounded. A design with this word length searches for better ones.".into());
    }
    // A JSON filter file keeps its order of sections, so that it opens as it was saved.
    if let Some((reordered, note)) =
        (format != ExportFormat::Json).then(|| in_quietest_order(&system, &report)).flatten()
    {
        system = reordered;
        notes.push(note);
    }

    let options = file.settings().map(|design| design.options.clone()).unwrap_or_default();
    let subject = Subject {
        system: &system,
        name: file.settings().map(|design| design.name.as_str()).filter(|name| !name.is_empty()).unwrap_or("unnamed"),
        bands: file.design.as_ref().map_or(&[], |design| &design.bands),
        report: &report,
        bits,
        rate: only_operation(file.steps()).map_or(Rate::SAME, |only| only.properties().rate),
        part: options.part.unwrap_or_default(),
        pixels: Pixels {
            bits: options.pixel_bits.unwrap_or(USUAL_PIXEL_BITS),
            channels: pixels.channels.unwrap_or(1),
            result: options.result.unwrap_or_default(),
        },
    };
    let shifts = system.kernels().iter().filter(|_| bits.is_some()).map(|kernel| written(kernel, bits).1).collect();
    let mut exported = Exported {
        bytes: Vec::new(),
        bench: None,
        accumulator_bits: None,
        result_bits: None,
        notes,
        warnings: Vec::new(),
        report: report.clone(),
        shifts,
    };
    exported.bytes = contents(&file, &subject, request, &mut exported)?;
    exported.notes.extend(omissions(&file, &subject, format));
    Ok(exported)
}

/// Returns notes on what the format leaves out.
fn omissions(file: &FilterFile, subject: &Subject, format: ExportFormat) -> Vec<String> {
    let mut notes = Vec::new();
    let resamples = match format {
        ExportFormat::Verilog => subject.decimation() != [1; 2],
        ExportFormat::CSource => c_source::resamples(subject),
        _ => false,
    };
    let has_steps = file.steps().iter().any(|step| !step.off && step.operation != Operation::FILTER);
    if has_steps && !resamples && format != ExportFormat::Json {
        notes.push("This runs the filter alone. Only JSON holds the design's steps.".into());
    }
    let takes_the_result = matches!(format, ExportFormat::Json | ExportFormat::Verilog | ExportFormat::CSource);
    if subject.pixels.result == ResultForm::Absolute && !takes_the_result {
        notes.push("The design asks for the absolute value of the result, which this format leaves to you.".into());
    }
    if !format.keeps_structure() && format != ExportFormat::Verilog {
        let lost = structure::of(subject, false).into_iter().map(|tables| tables.title);
        notes.extend(
            lost.map(|title| format!("This holds the taps alone. JSON, C, Python and MATLAB also hold the {title}.")),
        );
    }
    notes
}

/// Returns the bytes of the file. Any notes, warnings and other outputs of the format are added to `exported`.
fn contents(file: &FilterFile, subject: &Subject, request: Request, exported: &mut Exported) -> Result<Vec<u8>> {
    let Request { format, bits, path, .. } = request;
    let system = subject.system;
    let text = match format {
        ExportFormat::Verilog => verilog(subject, path, exported)?,
        ExportFormat::Coe => hardware::coe(&integer_taps(subject, format)?, subject),
        ExportFormat::Json => {
            let mut report = json!(subject.report);
            if let Some(tables) = structure::as_json(subject) {
                report["tables"] = tables;
            }
            file.with_system(system.clone(), bits).to_json_with(Some(report))
        }
        ExportFormat::Csv | ExportFormat::Npy => {
            let (taps, shift) = written(only_kernel(system, format)?, bits);
            let taps = kernels::around_centre(&taps, false);
            exported.notes.extend(bits.map(|_| format!("The taps are integers: divide the result by 2^{shift}.")));
            if format == ExportFormat::Npy {
                let kind = if bits.is_some() { raster::Kind::Signed(32) } else { raster::Kind::F64 };
                return Ok(raster::npy_bytes(&taps, kind));
            }
            text::lines(&taps, ",", text::exact).join("\n") + "\n"
        }
        ExportFormat::C => c_header::write(subject),
        ExportFormat::CSource => {
            let source = c_source::write(subject, &identifier::stem_of(path))?;
            exported.notes.extend(source.notes);
            exported.warnings.extend(source.warning.map(String::from));
            source.text
        }
        ExportFormat::Python => scripts::python(subject)?,
        ExportFormat::Matlab => scripts::matlab(subject)?,
        ExportFormat::Roesser => state_space::write(subject)?,
        ExportFormat::ImageJ => {
            exported
                .notes
                .push("In ImageJ, open it in Process > Filters > Convolve, and untick Normalize Kernel.".into());
            kernels::imagej(only_kernel(system, format)?)
        }
        ExportFormat::ImageMagick => {
            let text = kernels::imagemagick(only_kernel(system, format)?);
            let file = path.map_or("FILE".into(), |path| path.display().to_string());
            exported.notes.push(kernels::imagemagick_advice(&file, text.len()));
            text
        }
    };
    Ok(text.into_bytes())
}

fn verilog(subject: &Subject, path: Option<&Path>, exported: &mut Exported) -> Result<String> {
    let taps = integer_taps(subject, ExportFormat::Verilog)?;
    let name = identifier::module_name(path)?;
    let verilog = hardware::verilog(&taps, &name, subject);
    exported.accumulator_bits = Some(taps.accumulator_bits);
    exported.result_bits = Some(verilog.result_bits);
    exported.warnings.extend(clamp_warning(subject.system, subject.pixels.result).map(String::from));
    exported.notes.push(verilog.summary);
    if subject.pixels.result == ResultForm::Signed {
        exported.notes.push(format!("Each result is a signed number of {} bits.", verilog.result_bits));
    }
    if let [x, y] = subject.decimation()
        && x * y > 1
    {
        exported.notes.push(format!("It keeps one column in {x} and one row in {y}."));
    }
    if let Some(path) = path.filter(|path| !atomic::is_special(path)) {
        exported.bench = Some((path.with_file_name(format!("{name}_tb.v")), verilog.bench));
        let how = format!("`iverilog -o bench {name}.v {name}_tb.v && vvp bench`");
        exported.notes.push(format!("Its test bench is beside it, in {name}_tb.v: run {how}."));
    }
    Ok(verilog.module)
}
