//! Rescales a design for data with a different sample spacing, so that its bands keep their physical meaning.

use crate::engine::design::{Design, Method, Outcome, Session, Size, run, search};
use crate::engine::numeric::{Point, point, significant};
use crate::engine::spec::{Band, Dimension, Formula, Region, Sampling};
use crate::engine::steps::{Step, filter_stretches};
use crate::engine::{Control, Result, ensure};

/// A design that has been rescaled for some data, with notes on what changed.
pub struct Rescaled {
    pub design: Design,
    /// Whether the bands have moved on the frequency plane.
    pub has_moved: bool,
    pub notes: Vec<String>,
}

/// Rescales `design` for data with the sampling `data`, which becomes the design's sampling.
pub fn rescaled(design: &Design, data: &Sampling) -> Result<Rescaled> {
    let mut result = Rescaled { design: design.clone(), has_moved: false, notes: Vec::new() };
    result.design.sampling = Some(data.clone());
    let Some(own) = &design.sampling else {
        result.allow_for_oblong_cells(data);
        result.has_moved |= result.design.bands_per_sample() != design.bands;
        return Ok(result);
    };
    let data = &result.completed(data, own);
    result.design.sampling = Some(data.clone());
    if let Some(stretch) = own.stretch_to(data) {
        result.notes.extend(data.presumption().map(String::from));
        result.notes.push(format!(
            "the design is for a spacing of {own}, so its bands were rescaled to keep their physical meaning at {data}"
        ));
        result.stretch(stretch)?;
    }
    let is_inconvertible =
        |axis: &usize| own.along(*axis).dimension() != Some(Dimension::Pixels) && !own.converts_to(data, *axis);
    let inconvertible: Vec<&str> = (0..2).filter(is_inconvertible).map(|axis| ["x", "y"][axis]).collect();
    if !inconvertible.is_empty() {
        result.notes.push(format!(
            "along {}, the design's spacing ({own}) does not convert to the data's ({data}), so along that axis the \
             bands stay at the same fractions of Nyquist",
            inconvertible.join(" and ")
        ));
    }
    Ok(result)
}

/// Converts each declination from an angle to north into an angle to the top of a grid whose axes have these bearings.
/// Returns whether the design has any declination.
pub fn rotate_to_grid(design: &mut Design, bearings: [f64; 2]) -> bool {
    let mut has_rotated = false;
    for profile in design.bands.iter_mut().filter_map(|band| band.profile.as_mut()) {
        if let Formula::ReductionToPole { declination, .. } = &mut profile.formula {
            let [along_x, along_y] = bearings.map(|bearing| (*declination - bearing).to_radians().cos());
            *declination = along_x.atan2(-along_y).to_degrees();
            has_rotated = true;
        }
    }
    has_rotated
}

/// Returns warnings for applying a finished filter of this design to data with this sampling and these bearings.
pub fn mismatch_warnings(design: &Design, data: Option<&Sampling>, bearings: Option<[f64; 2]>) -> Vec<String> {
    let mut mismatch_warnings = Vec::new();
    let would_move = |data: &&Sampling| rescaled(design, data).map_or(true, |rescaled| rescaled.has_moved);
    if let Some(data) = data.filter(would_move) {
        let unknown = if design.is_per_unit() { "a spacing of one unit" } else { "square cells" };
        let own = design.sampling.as_ref().map_or(unknown.into(), |own| format!("a spacing of {own}"));
        let effect =
            if design.is_per_unit() { "its slope has the wrong scale" } else { "its bands lie at other wavelengths" };
        mismatch_warnings.push(format!(
            "the filter was made for {own}, and the data's spacing is {data}. It is applied as it is, so {effect} \
             here; to avoid that, apply its design instead"
        ));
    }
    if bearings.is_some_and(|bearings| rotate_to_grid(&mut design.clone(), bearings)) {
        mismatch_warnings
            .push("the filter has north at the top, and this grid does not; apply its design instead".into());
    }
    mismatch_warnings
}

/// Returns a warning if the bands refer to the input's `sampling`, but a resampling step makes the filter run on a
/// different grid.
pub fn regridding_warning(sampling: Option<&Sampling>, steps: &[Step]) -> Option<String> {
    let sampling = sampling.filter(|sampling| sampling.is_physical())?;
    let stretch = filter_stretches(steps).into_iter().find(|stretch| *stretch != [1.0; 2])?;
    Some(format!(
        "the bands refer to a spacing of {sampling}, but resampling runs the filter at a spacing of {}, where they lie \
         at other wavelengths; move them to allow for that, or filter and resample in two runs",
        sampling.stretched(stretch)
    ))
}

fn is_on_the_plane(band: &Band) -> bool {
    band.check().is_err() || Region::new(&band.inside, &band.outside).has_area()
}

impl Rescaled {
    /// Returns the data's sampling, using the design's `own` spacing along any axis where the data has no physical one.
    fn completed(&mut self, data: &Sampling, own: &Sampling) -> Sampling {
        let mut completed = data.clone();
        for (axis, spacing, own) in [("x", &mut completed.x, &own.x), ("y", &mut completed.y, &own.y)] {
            if own.is_physical() && !spacing.is_physical() {
                *spacing = own.clone();
                let step = significant(own.step, 4);
                self.notes.push(format!(
                    "the data gives no spacing along {axis}, so the design's {step} {} is assumed",
                    own.unit
                ));
            }
        }
        completed
    }

    /// Corrects the profiles of potential fields for non-square cells. A design without a sampling counts in samples,
    /// but such a field spreads equally along both axes of the ground.
    fn allow_for_oblong_cells(&mut self, data: &Sampling) {
        let Some(aspect) = data.aspect() else { return };
        let profiles = self.design.bands.iter_mut().filter_map(|band| band.profile.as_mut());
        for profile in profiles.filter(|profile| profile.formula.is_of_a_potential_field() && profile.is_unscaled()) {
            profile.scale = point(1.0, aspect.recip());
            self.has_moved = true;
        }
        if self.has_moved {
            let aspect = significant(aspect, 4);
            self.notes
                .push(format!("the profile is corrected for cells that are {aspect} times as tall as they are wide"));
        }
    }

    /// Scales the bands by a factor along each axis, and drops those that leave the plane.
    fn stretch(&mut self, by: Point) -> Result<()> {
        self.has_moved = true;
        let method = &mut self.design.method;
        if method.size.fixed().is_some() || method.denominator_size.fixed().is_some() {
            method.size = Size::Auto;
            method.denominator_size = Size::Auto;
            self.notes.push("the size was for the old spacing, so it is searched for again".into());
        }
        if let Method::FrequencySampling(options) = &mut method.options {
            options.points = options.points.iter().map(|f| f.scaled(by)).filter(|f| f.max_norm() <= 1.0).collect();
        }
        if !method.options.follows_the_bands() {
            self.notes
                .push("the method's own cutoffs or impulse response are in samples, and were not rescaled".into());
        }
        let had_bands = !self.design.bands.is_empty();
        for (index, band) in std::mem::take(&mut self.design.bands).into_iter().enumerate() {
            let band = band.stretched(by);
            if is_on_the_plane(&band) {
                self.design.bands.push(band);
            } else {
                self.notes.push(format!("band {} lies beyond Nyquist at this spacing, and was dropped", index + 1));
            }
        }
        ensure!(
            !self.design.bands.is_empty() || !had_bands,
            Invalid,
            "every band lies beyond Nyquist at the data's spacing; check the spacing, or move the bands"
        );
        Ok(())
    }
}

/// Whether the taper could replace the design's method.
fn may_be_tapered(design: &Design) -> bool {
    let method = &design.method.options;
    !design.needs_coefficients() && !method.is_taper() && method.follows_the_bands()
}

/// Whether rescaled bands have become so narrow that their method would be too slow.
pub fn has_outgrown_its_method(design: &Design) -> bool {
    may_be_tapered(design) && design.spec().is_ok_and(|spec| !search::is_quick(&spec))
}

/// Returns the note for a design that is switched to the taper for that reason.
pub fn note_on_outgrowing(design: &Design) -> String {
    format!("at this spacing the bands are too narrow for {}, so taper is used", design.method.options.name())
}

/// Designs a filter for rescaled bands. The user did not choose the method for these bands, so the taper replaces it if
/// it would be slow or would miss them.
pub fn for_filtering(design: &Design, control: &Control) -> Result<Outcome> {
    if !has_outgrown_its_method(design) {
        let outcome = run(design, Session::default(), control)?;
        if !outcome.calls_for_the_taper() {
            return Ok(outcome);
        }
    }
    let mut tapered = design.clone();
    tapered.method.switch_to(Method::TAPER);
    let mut outcome = run(&tapered, Session::default(), control)?;
    outcome.caveats.push(note_on_outgrowing(design));
    Ok(outcome)
}
