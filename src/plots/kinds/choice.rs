//! The kinds of plot that can be requested by name, and the dispatch to each.

use std::sync::Arc;

use strum::{IntoStaticStr, VariantArray};

use super::contours::{self, Levels};
use super::cut::{Cut, CutPath};
use super::{
    Subject, cepstrum, error, flow_graph, impulse, phase, rate, response, root_maps, step, surface, word_length,
};
use crate::engine::design::Design;
use crate::engine::raster::Raster;
use crate::engine::raster::scenes::Scene;
use crate::engine::spec::Band;
use crate::engine::{Control, Result, failure};
use crate::plots::chart::Plot;

#[derive(Clone, Copy, PartialEq, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub enum PlotKind {
    Response,
    Contours,
    Cut,
    Surface,
    Impulse,
    Phase,
    RootMaps,
    Step,
    Error,
    WordLength,
    Cepstrum,
    FlowGraph,
    Rate,
}

/// Options for the plots. Each applies to some kinds, and the other kinds ignore it.
#[derive(Default)]
pub struct PlotOptions {
    pub levels: Option<Levels>,
    /// The direction of a cut, in degrees.
    pub angle: Option<f64>,
    pub tolerances: bool,
    pub mesh: bool,
    /// How far from the origin the root maps extend.
    pub root_reach: Option<f64>,
    /// The design from which the filter can be made again, at other word lengths.
    pub maker: Option<Design>,
    /// The picture that the rate plot codes. With `None`, a generated sample is used.
    pub image: Option<Arc<Raster>>,
}

impl PlotOptions {
    pub fn plot(&self, kind: PlotKind, subject: &Subject, design: Option<&Design>, control: &Control) -> Result<Plot> {
        match kind {
            PlotKind::Response => Ok(response::plot(subject, self.tolerances)),
            PlotKind::Contours => contours::plot(subject, &self.levels.clone().unwrap_or_default(), control, &|_| ()),
            PlotKind::Cut => {
                let across = subject
                    .bands
                    .iter()
                    .flat_map(Band::shapes)
                    .next()
                    .map(|shape| CutPath::across(shape, &subject.bands));
                let path = self.angle.map(CutPath::Ray).or(across).unwrap_or(CutPath::Ray(0.0));
                let (_, plot) = Cut::new(subject, path, design.map_or(&[], |design| &design.workbench.pinned));
                Ok(plot)
            }
            PlotKind::Surface => Ok(surface::of_response(subject, self.tolerances, self.mesh)),
            PlotKind::Impulse if self.mesh => Ok(surface::of_impulse(subject, true)),
            PlotKind::Impulse => Ok(impulse::plot(subject)),
            PlotKind::Phase => Ok(phase::plot(subject)),
            PlotKind::RootMaps => root_maps::plot(subject, None, self.root_reach, control),
            PlotKind::Step => step::plot(subject, design.and_then(|design| design.overshoot)),
            PlotKind::Error => error::plot(subject).map_err(|error| error.within("name a design with --against")),
            PlotKind::Cepstrum => cepstrum::plot(subject),
            PlotKind::FlowGraph => flow_graph::plot(subject),
            PlotKind::Rate => {
                /// The image is cropped to this side. A larger one would take long to code, and give much the same
                /// curves.
                const LARGEST_SIDE: usize = 1024;
                let image = self.image.clone().unwrap_or_else(|| Arc::new(Scene::DeadLeaves.raster()));
                let trial = rate::Trial::new(&image, LARGEST_SIDE);
                trial.plot(&subject.system, &trial.fixed_curves(control)?, control)
            }
            PlotKind::WordLength => {
                let design =
                    design.ok_or_else(|| failure!(Invalid, "this plot needs bands; name a design with --against"))?;
                word_length::plot(&subject.system, &design.spec()?, self.maker.as_ref(), control, &|_| ())
            }
        }
    }
}
