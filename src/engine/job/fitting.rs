//! Fits a design to the data that it is about to filter.

use super::{Changes, Geometry, Level, Notices};
use crate::engine::design::physical::{Carried, for_filtering, regridding, turn_to_grid};
use crate::engine::design::{self, Design, Method, Outcome, Session};
use crate::engine::spec::Sampling;
use crate::engine::steps::{Step, filter_stretches};
use crate::engine::{Control, Result, ensure};

/// A design that has been changed and carried over to some data.
#[derive(Clone, Debug, PartialEq)]
pub struct Fitted {
    pub design: Design,
    /// Its bands have moved and nobody chose the method for them, so the taper may take over.
    pub may_be_tapered: bool,
}

impl Fitted {
    /// `steps` replace the design's own. `tapers_new_edges` is the front end's default of that name.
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
                notices.note(format!("the data's steps are taken to be the design's, {own}; --sampling gives others"))
            }
            (Some(own), Some(known)) if data.is_labelled && changes.edges.is_none() => check_units(own, known)?,
            _ => {}
        }
        let Carried { mut design, has_moved, .. } = changes.carry(design, sampling.as_ref(), notices)?;
        let has_own_taps = design.bits.is_some() || !design.constraints().on_the_taps().is_empty();
        if tapers_new_edges && changes.edges.is_some() && !changes.choose_the_method() && !has_own_taps {
            design.method.switch_to(Method::TAPER);
        }
        changes.apply_to(&mut design, notices)?;
        if data.bearings.is_some_and(|bearings| turn_to_grid(&mut design, bearings)) {
            notices.guess("north is not at the top of this grid, so the declination is turned to match");
        }
        Ok(Self { design, may_be_tapered: has_moved && !changes.choose_the_method() })
    }

    /// Makes it the taper, which is what filters a volume. No time then goes into a kernel that would not be used.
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

/// Refuses a design whose physical units measure something else than the labelled axes do.
fn check_units(own: &Sampling, data: &Sampling) -> Result<()> {
    for (axis, name) in ["x", "y"].into_iter().enumerate() {
        let only_counts_samples = data.along(axis).dimension().is_some() && !data.along(axis).is_physical();
        ensure!(
            !own.along(axis).is_physical() || only_counts_samples || own.converts_to(data, axis),
            Invalid,
            "the design is for steps of {own}, and along {name} the data's steps ({data}) measure something else; choose \
             other axes with --axes, or give the steps with --sampling"
        );
    }
    Ok(())
}

/// The sampling that the filter is designed for. Where the job itself sets the bands or the steps, that is the sampling
/// of the resampled grid. A design's own bands and steps were seen together in the window, and stay as they were there.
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
    notices.add(Level::Warning, regridding(input.filter(|_| has_physical_bands), steps));
    known.cloned()
}
