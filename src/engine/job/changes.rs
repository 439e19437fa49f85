//! The changes that a user makes to a design before it runs.

use serde_json::{Value, json};

use super::{Level, Notices};
use crate::engine::design::physical::{BandEdges, ProfileField, Rescaled, rescaled};
use crate::engine::design::{Design, Method, MethodChoice, Size};
use crate::engine::filter::Kernel;
use crate::engine::numeric::Point;
use crate::engine::spec::{Dimension, Nyquist, Sampling, Spacing, Support, Tolerances};
use crate::engine::{Result, ensure, json_errors};

#[derive(Clone, Debug, Default)]
pub struct Changes {
    pub edges: Option<BandEdges>,
    pub tolerance: Option<Tolerances>,
    pub profile: Vec<ProfileField>,
    /// The spacing of the data's samples, which overrides the spacing stored in the data.
    pub sampling: Option<Sampling>,
    /// The spacing of a stack's pages, which overrides the spacing stored in the data.
    pub z_step: Option<Spacing>,
    /// The latitude at which a spacing in degrees is converted to lengths.
    pub latitude: Option<f64>,
    pub constraints: ConstraintChanges,
    pub method: MethodChanges,
    pub bits: Option<u32>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct ConstraintChanges {
    pub delay: Option<Point>,
    pub flatness: Option<usize>,
    pub nyquist: Option<Nyquist>,
    pub support: Option<Support>,
    pub clearance: Option<f64>,
}

#[derive(Clone, Debug, Default)]
pub struct MethodChanges {
    pub method: Option<Method>,
    pub size: Option<Size>,
    pub denominator_size: Option<Size>,
    /// The impulse response for a method that fits one.
    pub target: Option<Kernel>,
    /// Names and values of fields in a design file's `method`.
    pub options: Vec<(String, Value)>,
}

impl ConstraintChanges {
    /// Whether the changes set a condition on the taps, which the taper cannot satisfy.
    fn need_coefficients(&self) -> bool {
        let has_a_support = self.support.as_ref().is_some_and(|support| *support != Support::Rectangle);
        self.flatness.is_some() || self.nyquist.is_some() || has_a_support
    }

    fn apply_to(&self, design: &mut Design) {
        design.delay = self.delay.or(design.delay);
        design.flatness = self.flatness.or(design.flatness);
        design.nyquist = self.nyquist.or(design.nyquist);
        design.clearance = self.clearance.or(design.clearance);
        if let Some(support) = &self.support {
            design.support = support.clone();
        }
    }
}

impl MethodChanges {
    pub fn are_given(&self) -> bool {
        self.method.is_some() || self.need_coefficients() || !self.options.is_empty()
    }

    fn need_coefficients(&self) -> bool {
        self.size.is_some() || self.denominator_size.is_some() || self.target.is_some()
    }

    pub fn name_the_taper(&self) -> bool {
        self.method.as_ref().is_some_and(Method::is_taper)
    }

    pub fn applied_to(&self, mut choice: MethodChoice) -> Result<MethodChoice> {
        if let Some(method) = &self.method {
            choice.switch_to(method.clone());
        }
        if !self.options.is_empty() {
            let mut fields = json!(choice);
            for (name, value) in &self.options {
                fields[name] = value.clone();
            }
            choice = json_errors::from_value(fields).map_err(|error| error.within("--option"))?;
        }
        if let Some(target) = &self.target {
            choice.options.set_target(target.clone())?;
        }
        let name = choice.options.name();
        ensure!(
            self.denominator_size.is_none() || choice.options.family().has_denominator(),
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

impl Changes {
    pub fn move_the_bands(&self) -> bool {
        self.edges.is_some()
            || self.tolerance.is_some()
            || !self.profile.is_empty()
            || self.constraints != ConstraintChanges::default()
    }

    /// Whether the changes would give a different filter, whatever the data.
    pub fn change_the_filter(&self) -> bool {
        self.need_a_design() || self.bits.is_some()
    }

    /// Whether the changes require the filter to be designed again. A word length alone does not, because finished
    /// coefficients can be rounded.
    pub fn need_a_design(&self) -> bool {
        self.move_the_bands() || self.method.are_given()
    }

    /// Whether the user has chosen the method, or asked for something that the taper cannot provide.
    pub(super) fn choose_the_method(&self) -> bool {
        self.method.are_given() || self.bits.is_some() || self.constraints.need_coefficients()
    }

    /// Returns the data's sampling: the one that the user gave, or else the `known` one.
    pub fn sampling(&self, known: Option<&Sampling>) -> Result<Option<Sampling>> {
        let mut sampling = self.sampling.clone().or(known.cloned());
        let in_degrees = sampling.as_mut().filter(|sampling| sampling.x.dimension() == Some(Dimension::Angle));
        ensure!(
            in_degrees.is_some() || self.latitude.is_none(),
            Invalid,
            "--latitude is for a spacing in degrees; give one as in --sampling 0.01deg"
        );
        if let Some(sampling) = in_degrees {
            sampling.latitude = self.latitude.or(known.and_then(|known| known.latitude));
            sampling.check()?;
        }
        Ok(sampling)
    }

    /// Returns the design with the changes applied, for a job that has no data.
    pub fn applied_to(&self, design: &Design, notices: &mut Notices) -> Result<Design> {
        let sampling = self.sampling(design.sampling.as_ref())?;
        let mut design = self.rescale(design, sampling.as_ref(), notices)?.design;
        self.apply_to(&mut design, notices)?;
        Ok(design)
    }

    /// Rescales `design` for data with this `sampling`, if it is known.
    pub(super) fn rescale(
        &self,
        design: &Design,
        sampling: Option<&Sampling>,
        notices: &mut Notices,
    ) -> Result<Rescaled> {
        // New edges replace the old ones, so the bands need no rescaling.
        let Some(sampling) = sampling.filter(|_| self.edges.is_none()) else {
            let mut design = design.clone();
            design.sampling = sampling.cloned().or(design.sampling);
            return Ok(Rescaled { design, has_moved: false, notes: Vec::new() });
        };
        let rescaled = rescaled(design, sampling)?;
        notices.add(Level::Guess, &rescaled.notes);
        Ok(rescaled)
    }

    /// Applies the changes to a design that has already been rescaled for the data.
    pub(super) fn apply_to(&self, design: &mut Design, notices: &mut Notices) -> Result<()> {
        self.set_the_method(design, notices)?;
        let before = design.bands.clone();
        if let Some(edges) = &self.edges {
            edges.apply_to(design).map_err(|error| error.within("--edges"))?;
        }
        if !self.profile.is_empty() {
            ProfileField::set_all(&self.profile, design).map_err(|error| error.within("--profile"))?;
            let sampling = design.sampling.as_ref();
            notices.add(Level::Note, self.profile.iter().filter_map(|field| field.note_on_a_bare_length(sampling?)));
        }
        if let Some(sampling) = design.sampling.as_ref().filter(|_| design.bands != before) {
            if let Some(ground) = sampling.on_the_ground() {
                notices.note(format!("a spacing of {sampling} is {ground} on the ground"));
            }
            if let Some(presumption) = sampling.presumption() {
                notices.guess(format!("{presumption}; --sampling gives others"));
            }
        }
        if let Some(tolerances) = self.tolerance {
            tolerances.apply_to(&mut design.bands).map_err(|error| error.within("--tolerance"))?;
            notices.add(Level::Warning, Tolerances::warning(&design.bands));
        }
        self.constraints.apply_to(design);
        design.options.z_step = self.z_step.clone().or(design.options.z_step.take());
        notices.add(Level::Note, design.note_on_the_slope());
        Ok(())
    }

    fn set_the_method(&self, design: &mut Design, notices: &mut Notices) -> Result<()> {
        let needs_coefficients =
            self.method.need_coefficients() || self.constraints.need_coefficients() || self.bits.is_some();
        if self.method.method.is_none() && design.method.options.is_taper() && needs_coefficients {
            design.method = MethodChoice::default();
            notices.note("a taper has no coefficients, so they are designed by minimax");
        }
        if self.method.name_the_taper() && self.bits.is_none() && design.bits.take().is_some() {
            notices.note("a taper has no coefficients, so the design's word length is dropped");
        }
        design.method = self.method.applied_to(design.method.clone())?;
        design.bits = self.bits.or(design.bits);
        Ok(())
    }
}
