//! A request for a plot of a filter file, as the command line and the library make it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::chart::{Notation, Plot, WHOLE_PLANE};
use super::kinds::choice::{PlotKind as Kind, PlotOptions};
use super::kinds::contours::Levels;
use super::kinds::{Subject, scheme};
use super::output::SIDES;
use crate::engine::analysis::report::Report;
use crate::engine::design::Design;
use crate::engine::job::Notices;
use crate::engine::numeric::{point, significant};
use crate::engine::raster::Raster;
use crate::engine::{Control, Result, ensure};
use crate::files::filter_file::FilterFile;
use crate::files::raster;

/// The options of a plot. Each field is the flag of `filterplane plot` with the same name.
#[derive(Clone, Default)]
pub struct PlotRequest {
    pub show: Option<Kind>,
    pub levels: Option<Levels>,
    pub linear: bool,
    pub against: Option<Design>,
    pub angle: Option<f64>,
    pub reach: Option<f64>,
    pub tolerances: bool,
    pub mesh: bool,
    pub omega: bool,
    pub fy_up: bool,
    pub image: Option<PathBuf>,
}

/// The allowed ranges of `angle` and `reach`.
pub const ANGLES: [f64; 2] = [-360.0, 360.0];
pub const REACHES: [f64; 2] = [1e-6, 1e3];

/// Parses a picture's size, such as 1600x1200.
pub fn pixels(text: &str) -> Result<[u16; 2], String> {
    let (width, height) = text.split_once(['x', 'X', '×']).unwrap_or((text, text));
    let side = |text: &str| text.trim().parse().ok().filter(|side| (SIDES[0]..=SIDES[1]).contains(side));
    let sides = side(width).zip(side(height)).map(Into::into);
    sides.ok_or_else(|| format!("give a width and a height from {} to {}, such as 1600x1200", SIDES[0], SIDES[1]))
}

/// Makes a parser for a number in a range.
pub fn within([least, most]: [f64; 2]) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        text.parse()
            .ok()
            .filter(|value| (least..=most).contains(value))
            .ok_or(format!("give a number from {least} to {most}"))
    }
}

/// Reads the image to code. An array of bytes is treated as a picture too, with white at its full scale.
fn picture(path: &Path) -> Result<Arc<Raster>> {
    let (header, mut raster) = raster::read(path)?;
    raster.channels.white = raster.channels.white.or(header.page().samples.full_scale);
    Ok(Arc::new(raster))
}

impl PlotRequest {
    /// Returns the kind of plot that is requested, or an error if an option does not apply to that kind.
    pub fn kind(&self) -> Result<Kind> {
        let implied = self.levels.as_ref().map(|_| Kind::Contours).or(self.mesh.then_some(Kind::Surface));
        let implied = implied.or(self.image.as_ref().map(|_| Kind::Rate));
        let kind = self.show.or(implied).unwrap_or(Kind::Response);
        let options = [
            (self.angle.is_some(), "--angle", &[Kind::Cut][..]),
            (self.image.is_some(), "--image", &[Kind::Rate]),
            (self.mesh, "--mesh", &[Kind::Surface, Kind::Impulse]),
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

    /// Returns the plot, and the verdict on the filter.
    pub fn plot(&self, file: &FilterFile, notices: &mut Notices, control: &Control) -> Result<(Plot, Report)> {
        let kind = self.kind()?;
        if self.levels.is_some() && kind != Kind::Contours {
            notices.guess("--levels is for --show contours, and was not used");
        }
        let design = self.against.as_ref().or(file.design.as_ref());
        let report = Report::new(&file.system, design.map(Design::spec).transpose()?.as_ref(), control)?;
        let subject = Subject::new(file.system.clone(), design, report.clone());
        let square = |reach: f64| [point(-reach, -reach), point(reach, reach)];
        let region = self.reach.map_or(scheme::natural_region(&subject.bands), square);
        let shows_the_plane =
            ![Kind::Impulse, Kind::RootMaps, Kind::Step, Kind::WordLength, Kind::Cepstrum, Kind::FlowGraph, Kind::Rate]
                .contains(&kind);
        if self.reach.is_none() && region != WHOLE_PLANE && shows_the_plane {
            notices.note(format!(
                "the bands lie close to DC, so this reaches {} of Nyquist; --reach 1 shows the whole plane",
                significant(region[1].x, 3)
            ));
        }
        if kind == Kind::Rate && self.image.is_none() {
            notices.note("a generated sample is coded; --image names a picture of your own");
        }
        let options = PlotOptions {
            image: self.image.as_deref().map(picture).transpose()?,
            levels: self.levels.clone(),
            angle: self.angle,
            tolerances: self.tolerances,
            mesh: self.mesh,
            root_reach: self.reach,
            maker: file.reproducing_design().filter(|_| self.against.is_none()).cloned(),
        };
        let notation = Notation { omega: self.omega, fy_up: self.fy_up, wavelengths: false };
        let subject = Subject { in_decibels: !self.linear, region, notation, ..subject };
        let plot = options.plot(kind, &subject, design, control)?;
        Ok((plot.of(file.settings().map_or("", |design| &design.name)), report))
    }
}
