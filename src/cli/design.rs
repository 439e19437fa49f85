//! `filterplane design`

use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use serde_json::{Value, json};

use super::arguments::{bits, read_design};
use super::check;
use super::console::{Console, merged};
use super::status::Status;
use crate::engine::analysis::word_length::shift_of;
use crate::engine::design::{self, Family, Method, MethodChoice, Outcome, Size};
use crate::engine::numeric::significant;
use crate::engine::{Result, ensure};
use crate::files::document::read_impulse_response;
use crate::files::filter_file::FilterFile;
use crate::files::{atomic, json};

/// Design a filter and write it as JSON
#[derive(clap::Args)]
#[command(after_help = "Examples:
  filterplane design lowpass -o lowpass.json
  filterplane design bands.json -o small.json --method magnitude
  filterplane design diamond -o hann.json --method window --size 41 --option window=hann

An interrupt ends the design early, with its best filter so far.")]
pub struct Arguments {
    /// A design file, or a preset's name
    design: PathBuf,
    /// Where to write the filter. Without it, the filter is only reported
    #[arg(short, long, value_name = "FILTER.json")]
    output: Option<PathBuf>,
    /// Another method than the design's, with its default options and size
    #[arg(long, value_name = "NAME", value_parser = methods())]
    method: Option<Method>,
    /// The size of the kernel, or of the numerator
    #[arg(long, value_name = "N|WxH|auto|fewest")]
    size: Option<Size>,
    /// The size of the denominator
    #[arg(long, value_name = "N|WxH|auto|fewest")]
    denominator_size: Option<Size>,
    /// Round the coefficients to integers of this many bits, sign included, over a power of two
    #[arg(long, value_name = "N", value_parser = bits())]
    bits: Option<u32>,
    /// An impulse response for a method that fits in space: a filter, or a matrix that starts at its top left
    #[arg(long, value_name = "FILE")]
    target: Option<PathBuf>,
    /// Set one of the method's options, as in a design file
    #[arg(long, value_name = "NAME=VALUE", value_parser = option)]
    option: Vec<(String, Value)>,
}

fn methods() -> impl TypedValueParser<Value = Method> {
    let names = Method::all().into_iter().map(|method| PossibleValue::new(method.name()).help(method.when()));
    PossibleValuesParser::new(names).try_map(|name| Method::named(&name))
}

fn option(text: &str) -> Result<(String, Value), &'static str> {
    let (name, value) = text.split_once('=').ok_or("write NAME=VALUE, such as exact_dc=false")?;
    Ok((name.into(), serde_json::from_str(value).unwrap_or_else(|_| value.into())))
}

impl Arguments {
    fn method(&self, mut choice: MethodChoice) -> Result<MethodChoice> {
        if let Some(method) = &self.method {
            choice.switch_to(method.clone());
        }
        if !self.option.is_empty() {
            let mut fields = json!(choice);
            for (name, value) in &self.option {
                fields[name] = value.clone();
            }
            choice = json::from_value(fields).map_err(|error| error.within("--option"))?;
        }
        if let Some(path) = &self.target {
            choice.options.set_target(read_impulse_response(path)?)?;
        }
        let name = choice.options.name();
        ensure!(
            self.denominator_size.is_none() || choice.options.family() != Family::Fir,
            Invalid,
            "{name} makes no denominator; drop --denominator-size"
        );
        Ok(MethodChoice {
            size: self.size.unwrap_or(choice.size),
            denominator_size: self.denominator_size.unwrap_or(choice.denominator_size),
            ..choice
        })
    }
}

pub fn fields(outcome: &Outcome) -> Value {
    let Outcome { proposal, design, report, seconds, .. } = outcome;
    let own = json!({
        "method": design.method.options.name(),
        "size": proposal.size,
        "denominator_size": proposal.denominator_size,
        "lower_bound": proposal.lower_bound,
        "bits": design.bits,
        "shift": design.bits.and_then(|bits| shift_of(outcome.system().kernels()[0], bits)),
        "seconds": seconds,
        "notes": outcome.notes(),
        "advice": outcome.advice(),
    });
    merged(json!(report), own)
}

pub fn run(arguments: &Arguments, console: &Console) -> Result<Status> {
    let mut design = read_design(&arguments.design)?;
    design.method = arguments.method(design.method)?;
    design.bits = arguments.bits.or(design.bits);
    // Fails now, not after the design, if the file cannot be written.
    if let Some(output) = &arguments.output {
        atomic::Draft::new(output)?;
    }
    let outcome = design::run_until_stopped(&design, &console.control)
        .map_err(|error| error.within(arguments.design.display()))?;
    let mut words = format!(
        "{}, {}, in {} s\n",
        design.method.options.name(),
        outcome.proposal.sizes(),
        significant(outcome.seconds, 2)
    );
    if let Some(bits) = design.bits {
        words += &format!("with {bits}-bit coefficients:\n");
    }
    words += &check::words(&outcome.report, Some(&design), outcome.proposal.lower_bound);
    for note in outcome.notes() {
        words += &format!("note: {note}\n");
    }
    if let Some(advice) = outcome.advice() {
        words += &format!("to mend it: {advice}\n");
    }
    if let Some(output) = &arguments.output {
        let file = FilterFile::from(&outcome);
        atomic::write_bytes(output, file.to_json(Some(&outcome.report)).as_bytes())?;
        words += &format!("wrote {}", output.display());
    }
    console.result(&fields(&outcome), &words)?;
    Ok(Status::of(outcome.report.is_good()))
}
