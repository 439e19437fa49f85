//! Exports and plots of a filter.

use std::path::Path;

use super::options::parsed;
use super::{Design, Error, Filter, Stop};
use crate::engine::design::{Method, MethodChoice};
use crate::engine::job::{Level, MethodChanges, Notices};
use crate::engine::{self, ensure, failure, names};
use crate::files::export::{self, ExportFormat, PixelOptions, Request};
use crate::plots::chart;
use crate::plots::description::describe;
use crate::plots::output::{self, Paper, PlotFormat};
use crate::plots::request::{ANGLES, PlotRequest, REACHES, pixels, within};

/// A plot of a filter, which can be written as SVG, PDF, PNG or CSV.
///
/// ```
/// use filterplane::{Filter, Stop};
///
/// let options = [("show", "cut"), ("linear", "true"), ("angle", "45")];
/// let plot = Filter::preset("lowpass")?.plot_with(&options, None, &Stop::default())?;
/// assert!(plot.csv()?.starts_with("distance,gain"));
/// # Ok::<(), filterplane::Error>(())
/// ```
pub struct Plot {
    plot: chart::Plot,
    paper: Paper,
    warnings: Vec<String>,
}

impl Plot {
    fn text(&self, format: PlotFormat) -> Result<String, Error> {
        Ok(String::from_utf8_lossy(&output::bytes(&self.plot, format, self.paper)?).into_owned())
    }

    /// Returns the plot as SVG, with its labels as text rather than outlines.
    pub fn svg(&self) -> Result<String, Error> {
        self.text(PlotFormat::Svg)
    }

    /// Returns the plotted numbers as CSV.
    pub fn csv(&self) -> Result<String, Error> {
        self.text(PlotFormat::Csv)
    }

    /// Writes a .svg, .pdf, .png or .csv file.
    pub fn save(&self, path: &Path) -> Result<(), Error> {
        Ok(output::write(&self.plot, path, self.paper)?)
    }

    /// Returns the plot's charts as JSON, for the Python package to draw. The fields may change between releases.
    #[doc(hidden)]
    pub fn description(&self) -> String {
        describe(&self.plot, chart::Palette { is_dark: self.paper.is_dark }).to_string()
    }

    /// Returns warnings about options that had no effect.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

/// Calls `set` for each option, and names the option in any error.
fn each(options: &[(&str, &str)], mut set: impl FnMut(&str, &str) -> engine::Result<()>) -> engine::Result<()> {
    options.iter().try_for_each(|(name, value)| set(name, value).map_err(|error| error.within(name)))
}

impl Filter {
    /// Writes the filter as `filterplane export` does, and returns any warnings and notes on using the result. If
    /// `format` is `None`, the suffix of `path` selects it.
    pub fn export(
        &self,
        path: &Path,
        format: Option<&str>,
        bits: Option<u32>,
        stop: &Stop,
    ) -> Result<Vec<String>, Error> {
        let bits = bits.map(|bits| bits.to_string());
        let options = [format.map(|format| ("format", format)), bits.as_deref().map(|bits| ("bits", bits))];
        self.export_with(path, &options.into_iter().flatten().collect::<Vec<_>>(), stop)
    }

    /// Like [`Self::export`], but with named options, whose values are written as on the command line.
    ///
    /// The options are `format`, `bits`, `pixel_bits`, `result` and `channels`. A taper has no coefficients, so for a
    /// taper `method` and `size` choose how the exported kernel is designed.
    pub fn export_with(&self, path: &Path, options: &[(&str, &str)], stop: &Stop) -> Result<Vec<String>, Error> {
        let mut format = ExportFormat::of(path);
        let mut bits = None;
        let mut pixels = PixelOptions::default();
        let mut method = MethodChanges::default();
        each(options, |name, value| {
            match name {
                "format" => format = Some(names::variant(value)?),
                "bits" => bits = Some(parsed(value)?),
                "pixel_bits" => pixels.bits = Some(parsed(value)?),
                "result" => pixels.result = Some(names::variant(value)?),
                "channels" => pixels.channels = Some(parsed(value)?),
                "method" => method.method = Some(Method::named(value)?),
                "size" => method.size = Some(parsed(value)?),
                _ => return Err(failure!(Invalid, "there is no such option")),
            }
            Ok(())
        })?;
        let format =
            format.ok_or_else(|| failure!(Invalid, "{}: the suffix names no format; name one", path.display()))?;
        self.check_method(&method)?;
        let method = method.are_given().then(|| method.applied_to(MethodChoice::default())).transpose()?;
        let file = if bits.is_some() { self.file.unrounded() } else { self.file.clone() };
        let request =
            Request { method: method.as_ref(), pixels, ..Request::new(format, bits.or(file.bits()), Some(path)) };
        let exported = export::render(&file, request, &stop.0)?;
        exported.save(path)?;
        let miss = exported.report.complaint().map(|complaint| format!("As it is written, {complaint}."));
        Ok(miss.into_iter().chain(exported.warnings).chain(exported.notes).collect())
    }

    fn check_method(&self, method: &MethodChanges) -> engine::Result<()> {
        ensure!(
            !method.are_given() || !self.file.system.has_coefficients(),
            Invalid,
            "method and size apply only to a taper, and this filter already has coefficients; drop them"
        );
        Ok(())
    }

    /// Draws a plot and returns it as SVG. `show` takes the same values as `filterplane plot --show`.
    pub fn plot(&self, show: &str, stop: &Stop) -> Result<String, Error> {
        self.plot_with(&[("show", show)], None, stop)?.svg()
    }

    /// Makes a plot with named options, whose values are written as on the command line.
    ///
    /// The options are `show`, `levels`, `linear`, `angle`, `reach`, `tolerances`, `mesh`, `omega`, `fy_up`, `image`,
    /// `size`, `dark` and `title`. The plot shows the bands of `against`, or the filter's own if that is `None`.
    pub fn plot_with(&self, options: &[(&str, &str)], against: Option<&Design>, stop: &Stop) -> Result<Plot, Error> {
        let mut request =
            PlotRequest { against: against.map(|design| design.fitted.design.clone()), ..Default::default() };
        let mut paper = Paper::default();
        let invalid = engine::Error::Invalid;
        each(options, |name, value| {
            match name {
                "show" => request.show = Some(names::variant(value)?),
                "levels" => request.levels = Some(parsed(value)?),
                "linear" => request.linear = parsed(value)?,
                "angle" => request.angle = Some(within(ANGLES)(value).map_err(invalid)?),
                "reach" => request.reach = Some(within(REACHES)(value).map_err(invalid)?),
                "tolerances" => request.tolerances = parsed(value)?,
                "mesh" => request.mesh = parsed(value)?,
                "omega" => request.omega = parsed(value)?,
                "fy_up" => request.fy_up = parsed(value)?,
                "image" => request.image = Some(value.into()),
                "size" => paper.size = Some(pixels(value).map_err(invalid)?),
                "dark" => paper.is_dark = parsed(value)?,
                "title" => paper.is_untitled = !parsed::<bool>(value)?,
                _ => return Err(failure!(Invalid, "there is no such option")),
            }
            Ok(())
        })?;
        let mut notices = Notices::default();
        let (plot, _) = request.plot(&self.file, &mut notices, &stop.0)?;
        Ok(Plot { plot, paper, warnings: notices.texts(&[Level::Guess, Level::Warning]) })
    }
}
