//! `filterplane plot`

use std::path::PathBuf;

use serde_json::json;

use super::common::arguments::{FilterSource, named, read_design};
use super::common::console::Console;
use super::common::status::Status;
use crate::engine::analysis::report::Report;
use crate::engine::design::Design;
use crate::engine::numeric::{point, significant};
use crate::engine::{Result, ensure};
use crate::plots::chart::WHOLE_PLANE;
use crate::plots::kinds::choice::{PlotKind as Kind, PlotOptions};
use crate::plots::kinds::contours::Levels;
use crate::plots::kinds::{Subject, scheme};
use crate::plots::output::{self, Paper, PlotFormat, SIDES};

/// Draw a filter as SVG or PNG, or write a plot's numbers as CSV. It needs no display
#[derive(clap::Args)]
#[command(after_help = "Examples:
  filterplane plot lowpass -o contours.svg --levels -3,-20,-40
  filterplane plot iir.json -o roots.png --show root-maps --size 2400x1200
  filterplane plot fan -o scheme.svg --show surface --linear --tolerances")]
pub struct Arguments {
    #[command(flatten)]
    source: FilterSource,
    /// A .svg, .png or .csv file
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Which plot [default: response, or contours with --levels]
    #[arg(long, value_name = "PLOT", value_parser = named::<Kind>())]
    show: Option<Kind>,
    /// The contours' levels in decibels [default: the usual ones that the filter reaches]
    #[arg(long, value_name = "DB,...", allow_hyphen_values = true)]
    levels: Option<Levels>,
    /// The picture's size in pixels. Text and lines grow with it
    #[arg(long, value_name = "WxH", value_parser = pixels)]
    size: Option<[u16; 2]>,
    /// Show the gain itself in the response, the cut and the surface, in place of decibels
    #[arg(long)]
    linear: bool,
    /// Leave out the title and the note, for a figure that has a caption of its own
    #[arg(long)]
    no_title: bool,
    /// Light on dark
    #[arg(long)]
    dark: bool,
    /// The bands to show [default: those of the design that made the filter]
    #[arg(long, value_name = "DESIGN")]
    against: Option<PathBuf>,
    /// The cut's direction, from +x toward +y [default: across the first shape]
    #[arg(long, value_name = "DEGREES", allow_hyphen_values = true, value_parser = within(-360.0, 360.0))]
    angle: Option<f64>,
    /// Show the plane only this far from DC, as a fraction of Nyquist [default: 1, or less for bands close to DC].
    /// For root maps it is a radius, which can give two figures one scale
    #[arg(long, value_name = "F", value_parser = within(1e-6, 1e3))]
    reach: Option<f64>,
    /// Mark the tolerances: walls around the surface, or hatching where the response breaks them
    #[arg(long)]
    tolerances: bool,
}

fn pixels(text: &str) -> Result<[u16; 2], String> {
    let (width, height) = text.split_once(['x', 'X', '×']).unwrap_or((text, text));
    let side = |text: &str| text.trim().parse().ok().filter(|side| (SIDES[0]..=SIDES[1]).contains(side));
    let sides = side(width).zip(side(height)).map(Into::into);
    sides.ok_or_else(|| format!("give a width and a height from {} to {}, such as 1600x1200", SIDES[0], SIDES[1]))
}

fn within(least: f64, most: f64) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        text.parse()
            .ok()
            .filter(|value| (least..=most).contains(value))
            .ok_or(format!("give a number from {least} to {most}"))
    }
}

impl Arguments {
    /// The plot that is asked for, if every option belongs to it.
    fn kind(&self) -> Result<Kind> {
        let kind = self.show.unwrap_or(if self.levels.is_some() { Kind::Contours } else { Kind::Response });
        let options = [
            (self.angle.is_some(), "--angle", &[Kind::Cut][..]),
            (self.tolerances, "--tolerances", &[Kind::Response, Kind::Surface, Kind::Cut, Kind::Contours, Kind::Error]),
        ];
        for (is_given, option, kinds) in options {
            let wanted: &str = kinds[0].into();
            ensure!(
                !is_given || kinds.contains(&kind),
                Invalid,
                "{option} means nothing to this plot; drop it, or use --show {wanted}"
            );
        }
        ensure!(
            kind == Kind::RootMaps || self.reach.is_none_or(|reach| reach <= 1.0),
            Invalid,
            "the plane ends at Nyquist; give a --reach of at most 1"
        );
        Ok(kind)
    }
}

pub fn run(arguments: &Arguments, console: &Console) -> Result<Status> {
    PlotFormat::of(&arguments.output)?;
    let kind = arguments.kind()?;
    if arguments.levels.is_some() && kind != Kind::Contours {
        console.note("--levels is for --show contours, and was not used");
    }
    let document = arguments.source.read()?;
    if kind == Kind::RootMaps {
        arguments.source.warn_of_no_denominator(&document, console);
    }
    let file = arguments.source.finish(document, console)?;
    let name = file.settings().map_or(String::new(), |design| design.name.clone());
    let maker = file.maker().filter(|_| arguments.against.is_none()).cloned();
    let design = arguments.against.as_deref().map(read_design).transpose()?.or(file.design);
    let report = Report::new(&file.system, design.as_ref().map(Design::spec).transpose()?.as_ref(), &console.control)?;
    let subject = Subject::new(file.system, design.as_ref(), report.clone());
    let region = arguments
        .reach
        .map_or(scheme::natural_region(&subject.bands), |reach| [point(-reach, -reach), point(reach, reach)]);
    if arguments.reach.is_none()
        && region != WHOLE_PLANE
        && ![Kind::Impulse, Kind::RootMaps, Kind::Step, Kind::WordLength].contains(&kind)
    {
        console.note(&format!(
            "the bands lie close to DC, so this reaches {} of Nyquist; --reach 1 shows the whole plane",
            significant(region[1].x, 3)
        ));
    }
    let subject = Subject { in_decibels: !arguments.linear, region, ..subject };
    let options = PlotOptions {
        levels: arguments.levels.clone(),
        angle: arguments.angle,
        tolerances: arguments.tolerances,
        root_reach: arguments.reach,
        maker,
    };
    let plot = options.plot(kind, &subject, design.as_ref(), &console.control)?.of(&name);
    output::write(
        &plot,
        &arguments.output,
        Paper { size: arguments.size, is_dark: arguments.dark, is_untitled: arguments.no_title },
    )?;

    let shown: &str = kind.into();
    let fields = json!({"plot": shown, "output": arguments.output.to_string_lossy(), "note": plot.note});
    let wrote = format!("wrote {}", arguments.output.display());
    let lines: Vec<String> = [Some(wrote), Some(plot.note).filter(|note| !note.is_empty()), report.complaint()]
        .into_iter()
        .flatten()
        .collect();
    console.result(&fields, &lines.join("\n"))?;
    Ok(Status::of(report.is_good()))
}
