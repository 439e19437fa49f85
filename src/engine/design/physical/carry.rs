//! Carries a design over to data with other steps, so that its bands keep their physical meaning.

use crate::engine::design::{Design, Method, Outcome, Session, Size, run, search};
use crate::engine::numeric::{Point, point, significant};
use crate::engine::spec::{Band, Dimension, Formula, Region, Sampling};
use crate::engine::steps::{Step, filter_stretches};
use crate::engine::{Control, Result, ensure};

pub struct Carried {
    pub design: Design,
    /// Its bands are no longer where they were on the plane.
    pub has_moved: bool,
    pub notes: Vec<String>,
}

/// `design` as it is for data with the steps of `data`, which become its own.
pub fn carried(design: &Design, data: &Sampling) -> Result<Carried> {
    let mut result = Carried { design: design.clone(), has_moved: false, notes: Vec::new() };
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
            "the bands were carried over from steps of {own} to {data}, and keep their physical meaning"
        ));
        result.stretch(stretch)?;
    }
    let is_foreign =
        |axis: &usize| own.along(*axis).dimension() != Some(Dimension::Pixels) && !own.converts_to(data, *axis);
    let foreign: Vec<&str> = (0..2).filter(is_foreign).map(|axis| ["x", "y"][axis]).collect();
    if !foreign.is_empty() {
        result.notes.push(format!(
            "along {}, the design's steps ({own}) do not convert to the data's ({data}), so its bands stay at the same \
             fractions of Nyquist",
            foreign.join(" and ")
        ));
    }
    Ok(result)
}

/// Turns each declination from north to the top of a grid whose axes have these bearings. Says whether there was any.
pub fn turn_to_grid(design: &mut Design, bearings: [f64; 2]) -> bool {
    let mut has_turned = false;
    for profile in design.bands.iter_mut().filter_map(|band| band.profile.as_mut()) {
        if let Formula::ReductionToPole { declination, .. } = &mut profile.formula {
            let [along_x, along_y] = bearings.map(|bearing| (*declination - bearing).to_radians().cos());
            *declination = along_x.atan2(-along_y).to_degrees();
            has_turned = true;
        }
    }
    has_turned
}

/// What to say of a finished filter of this design, on data with these steps and bearings.
pub fn misfits(design: &Design, steps: Option<&Sampling>, bearings: Option<[f64; 2]>) -> Vec<String> {
    let mut misfits = Vec::new();
    let would_move = |steps: &&Sampling| carried(design, steps).map_or(true, |carried| carried.has_moved);
    if let Some(steps) = steps.filter(would_move) {
        let unknown = if design.is_per_unit() { "steps of one unit" } else { "square cells" };
        let own = design.sampling.as_ref().map_or(unknown.into(), |own| format!("steps of {own}"));
        let effect =
            if design.is_per_unit() { "its slope has the wrong scale" } else { "its bands mean other wavelengths" };
        misfits.push(format!(
            "the filter was made for {own}, and the data's steps are {steps}. It is applied as it is, so {effect} \
             here; to avoid that, apply its design instead"
        ));
    }
    if bearings.is_some_and(|bearings| turn_to_grid(&mut design.clone(), bearings)) {
        misfits.push("the filter has north at the top, and this grid does not; apply its design instead".into());
    }
    misfits
}

/// What to say where bands count in the input's `sampling`, and a step runs their filter on another grid.
pub fn regridding(sampling: Option<&Sampling>, steps: &[Step]) -> Option<String> {
    let sampling = sampling.filter(|sampling| sampling.is_physical())?;
    let stretch = filter_stretches(steps).into_iter().find(|stretch| *stretch != [1.0; 2])?;
    Some(format!(
        "the bands count in steps of {sampling}, and resampling runs the filter on steps of {}, where they mean other \
         wavelengths; move them to allow for that, or filter and resample in two runs",
        sampling.stretched(stretch)
    ))
}

fn is_on_the_plane(band: &Band) -> bool {
    band.check().is_err() || Region::new(&band.inside, &band.outside).has_area()
}

impl Carried {
    /// The data's steps, with the design's `own` along an axis where the data only counts samples.
    fn completed(&mut self, data: &Sampling, own: &Sampling) -> Sampling {
        let mut completed = data.clone();
        for (axis, spacing, own) in [("x", &mut completed.x, &own.x), ("y", &mut completed.y, &own.y)] {
            if own.is_physical() && !spacing.is_physical() {
                *spacing = own.clone();
                let step = significant(own.step, 4);
                self.notes.push(format!(
                    "the data gives no step along {axis}, so it is taken for the design's {step} {}",
                    own.unit
                ));
            }
        }
        completed
    }

    /// A design with no steps of its own counts in samples, and a field spreads alike along both axes of the ground.
    fn allow_for_oblong_cells(&mut self, data: &Sampling) {
        let Some(aspect) = data.aspect() else { return };
        let profiles = self.design.bands.iter_mut().filter_map(|band| band.profile.as_mut());
        for profile in profiles.filter(|profile| profile.formula.is_of_a_potential_field() && profile.is_unscaled()) {
            profile.scale = point(1.0, aspect.recip());
            self.has_moved = true;
        }
        if self.has_moved {
            let aspect = significant(aspect, 4);
            self.notes.push(format!("the cells are {aspect} times as tall as wide, so lengths count in steps along x"));
        }
    }

    fn stretch(&mut self, by: Point) -> Result<()> {
        self.has_moved = true;
        let method = &mut self.design.method;
        if method.size.fixed().is_some() || method.denominator_size.fixed().is_some() {
            method.size = Size::Auto;
            method.denominator_size = Size::Auto;
            self.notes.push("the size was for the old steps, and is found anew".into());
        }
        if let Method::FrequencySampling(options) = &mut method.options {
            options.points = options.points.iter().map(|f| f.scaled(by)).filter(|f| f.reach() <= 1.0).collect();
        }
        if !method.options.follows_the_bands() {
            self.notes.push(
                "the method's own cutoffs or impulse response count in samples, and were not carried over".into(),
            );
        }
        let had_bands = !self.design.bands.is_empty();
        for (index, band) in std::mem::take(&mut self.design.bands).into_iter().enumerate() {
            let band = band.stretched(by);
            if is_on_the_plane(&band) {
                self.design.bands.push(band);
            } else {
                self.notes.push(format!("band {} is finer than such steps can hold, and was dropped", index + 1));
            }
        }
        ensure!(
            !self.design.bands.is_empty() || !had_bands,
            Invalid,
            "every band is finer than the data's steps can hold; check the steps, or move the bands"
        );
        Ok(())
    }
}

/// Whether the taper could stand in for the design's method.
fn may_be_tapered(design: &Design) -> bool {
    let method = &design.method.options;
    !design.needs_coefficients() && !method.is_taper() && method.follows_the_bands()
}

/// Whether bands that were carried over have become too narrow for their method to be worth a try.
pub fn has_outgrown_its_method(design: &Design) -> bool {
    may_be_tapered(design) && design.spec().is_ok_and(|spec| !search::is_quick(&spec))
}

/// What to say of a design that is then given to the taper.
pub fn note_on_outgrowing(design: &Design) -> String {
    format!("at these steps the bands are too narrow for {}, so taper is used", design.method.options.name())
}

/// Designs bands that were carried over. Nobody chose the method for them, so the taper takes over where it would be
/// slow, or would miss.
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
