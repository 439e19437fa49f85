//! Adapts a design to the data that it is about to filter.

use super::{Changes, Geometry, Level, Notices};
use crate::engine::design::physical::{Rescaled, for_filtering, regridding_warning, rotate_to_grid};
use crate::engine::design::{self, Design, Method, Outcome, Session};
use crate::engine::spec::Sampling;
use crate::engine::steps::{Step, filter_stretches};
use crate::engine::{Control, Result, ensure};

/// A design with the user's changes applied, rescaled for some data.
#[derive(Clone, Debug, PartialEq)]
pub struct Fitted {
    pub design: Design,
    /// Whether the taper may replace the method, because the bands have moved and the user did not choose the method.
    pub may_be_tapered: bool,
}

impl Fitted {
    /// Adapts `design` to `data`. If `steps` are given, they replace the design's own. `tapers_new_edges` is the front
    /// end's default of that name.
    pub fn new(
        design: &Design,
        changes: &Changes,
        steps: Option<&[Step]>,
        tapers_new_edges: bool,
        data: &Geometry,
        notices: &mut Notices,
    ) -> Result<Self> {
        let known = changes.sampling(data.sampling.as_ref())?;
        let sampling = sampling_of_the_filter(design, changes, steps, known.as_ref(), notices);
        match (&design.sampling, &known) {
            (Some(own), None) => {
                notices.note(format!("the data's spacing is taken to be the design's, {own}; --sampling gives another"))
            }
            (Some(own), Some(known)) if data.is_labelled && changes.edges.is_none() => check_units(own, known)?,
            _ => {}
        }
        let Rescaled { mut design, has_moved, .. } = changes.rescale(design, sampling.as_ref(), notices)?;
        let has_own_taps = design.bits.is_some() || !design.constraints().on_the_taps().is_empty();
        if tapers_new_edges && changes.edges.is_some() && !changes.choose_the_method() && !has_own_taps {
            design.method.switch_to(Method::TAPER);
        }
        changes.apply_to(&mut design, notices)?;
        if data.bearings.is_some_and(|bearings| rotate_to_grid(&mut design, bearings)) {
            notices.guess("north is not at the top of this grid, so the declination is rotated to match");
        }
        Ok(Self { design, may_be_tapered: has_moved && !changes.choose_the_method() })
    }

    /// Switches the design to the taper, which is how a volume is filtered, so that no time is spent on an unused
    /// kernel.
    pub fn prepare_for_volumes(&mut self, changes: &Changes) -> Result<()> {
        ensure!(
            !changes.choose_the_method() || changes.method.name_the_taper(),
            Invalid,
            "a volume is filtered by the taper of the bands, which has no coefficients; drop the method's options, or --volume"
        );
        self.design.prepare_for_volumes();
        self.may_be_tapered = false;
        Ok(())
    }

    pub fn run(&self, control: &Control) -> Result<Outcome> {
        match self.may_be_tapered {
            true => for_filtering(&self.design, control),
            false => design::run(&self.design, Session::default(), control),
        }
    }
}

/// Fails if the design's physical units measure a different quantity from the data's labelled axes.
fn check_units(own: &Sampling, data: &Sampling) -> Result<()> {
    for (axis, name) in ["x", "y"].into_iter().enumerate() {
        let only_counts_samples = data.along(axis).dimension().is_some() && !data.along(axis).is_physical();
        ensure!(
            !own.along(axis).is_physical() || only_counts_samples || own.converts_to(data, axis),
            Invalid,
            "the design is for a spacing of {own}, and along {name} the data's spacing ({data}) measures something \
             else; choose other axes with --axes, or give the spacing with --sampling"
        );
    }
    Ok(())
}

/// Returns the sampling for which the filter is designed. If the job itself sets the bands or the steps, and a step
/// resamples before the filter, that is the sampling of the resampled grid. A design's own bands and steps were
/// previewed together in the window, so they are left as they were there.
fn sampling_of_the_filter(
    design: &Design,
    changes: &Changes,
    steps: Option<&[Step]>,
    known: Option<&Sampling>,
    notices: &mut Notices,
) -> Option<Sampling> {
    let is_set_by_the_job = changes.move_the_bands() || steps.is_some();
    let steps = steps.unwrap_or(&design.steps);
    let input = known.or(design.sampling.as_ref()).filter(|sampling| sampling.is_physical());
    if let (Some(input), [stretch]) = (input, &filter_stretches(steps)[..])
        && *stretch != [1.0; 2]
        && is_set_by_the_job
    {
        return Some(input.stretched(*stretch));
    }
    let has_physical_bands = changes.move_the_bands() || design.sampling.is_some();
    notices.add(Level::Warning, regridding_warning(input.filter(|_| has_physical_bands), steps));
    known.cloned()
}
