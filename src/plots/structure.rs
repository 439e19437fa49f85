//! What a filter is made of: a transformation's contours and prototype, or a noncausal filter's denominator and
//! how well its solvers do.

use super::{ColourMap, Field, Scale, WHOLE_PLANE, cell_centres};
use crate::engine::apply::solver_study::SolverStudy;
use crate::engine::design::ImageOptions;
use crate::engine::filter::{Section, System, Transformation};
use crate::engine::numeric::{decibels, linspace};
use crate::engine::raster::{Raster, Tile};
use crate::engine::{Control, Error, Result};

/// The solvers are tried on the middle of the image, at a size that keeps up with the pointer.
const TRIAL_SIDE: usize = 96;
pub const DEFAULT_BANDWIDTH: u16 = 4;

pub struct Structure {
    /// One over the plane, and then any that lie over the image. Each has its name.
    pub fields: Vec<(Field, String)>,
    /// The step between the contour lines of the first, if it has them.
    pub contour_step: Option<f64>,
    pub curve: Vec<[f64; 2]>,
    pub axes: [&'static str; 2],
}

impl Structure {
    pub fn of_transformation(record: &Transformation) -> Self {
        let [xs, ys] = cell_centres(WHOLE_PLANE, 256);
        let scale = Scale { map: ColourMap::Sequential, range: [0.0, 1.0], unit: "1-D f" };
        let contours = Field { values: record.contours(&xs, &ys), bounds: WHOLE_PLANE, scale };
        let frequencies = linspace(0.0, 1.0, 600);
        let levels = record.prototype_gains(&frequencies).into_iter().map(|gain| decibels(gain).max(-100.0));
        Self {
            fields: vec![(contours, "contours".into())],
            contour_step: Some(0.1),
            curve: frequencies.iter().zip(levels).map(|(f, level)| [*f, level]).collect(),
            axes: ["prototype: f (× Nyquist)", "gain (dB)"],
        }
    }

    pub fn of_noncausal(section: &Section, raster: &Raster, options: &ImageOptions, control: &Control) -> Result<Self> {
        let denominator = Field::of_magnitude(&System::fir(section.denominator.clone()), "|A|");
        let mut structure = Self {
            fields: vec![(denominator, "denominator".into())],
            contour_step: None,
            curve: Vec::new(),
            axes: ["bandwidth β", "log10 error"],
        };
        let image = raster.grey(Tile::whole(raster.size()).middle(TRIAL_SIDE));
        let condition = options.boundary.unwrap_or_default();
        let beta = options.bandwidth.unwrap_or(DEFAULT_BANDWIDTH);
        let study = match SolverStudy::new(section, &image, condition, options.solver, beta.into(), control) {
            Err(Error::Unstable { .. }) => return Ok(structure),
            study => study?,
        };
        structure.curve = study.errors.iter().map(|(beta, error)| [*beta as f64, error.max(1e-16).log10()]).collect();
        structure.fields.push((Field::of_signed_image(study.error), format!("error at β = {beta}")));
        structure.fields.push((Field::of_signed_image(study.transient), "transient".into()));
        Ok(structure)
    }
}
