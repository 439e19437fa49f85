//! The options that change a design before it runs, for every command that runs one.

use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use serde_json::{Value, json};

use super::console::Console;
use crate::engine::design::physical::{BandEdges, Carried, ProfileField, carried};
use crate::engine::design::{Design, Method, MethodChoice, Size};
use crate::engine::numeric::Point;
use crate::engine::spec::{Dimension, Nyquist, Sampling, Support, Tolerances};
use crate::engine::{Result, ensure, failure};
use crate::files::document::read_impulse_response;
use crate::files::json;

#[derive(clap::Args, Default)]
#[command(next_help_heading = "Bands")]
pub struct BandOptions {
    /// Move the edges of lowpass, highpass, bandpass, bandstop or fan, in any order: fractions of Nyquist, wavelengths
    /// (40px, 2km, 0.5um), or for fan half angles in degrees or velocities (1500m/s)
    #[arg(long, value_name = "A,B[,C,D]", allow_hyphen_values = true)]
    pub edges: Option<BandEdges>,
    /// The tolerance of every band, or of the pass bands and of the stop bands. 0.1dB,60dB is a ripple and an attenuation
    #[arg(long, value_name = "T|PASS,STOP", allow_hyphen_values = true)]
    tolerance: Option<Tolerances>,
    /// Set a field of the design's profile, such as sigma=40px, cutoff=2um or height=500m
    #[arg(long, value_name = "NAME=VALUE")]
    profile: Vec<ProfileField>,
    /// The data's steps along x and y, such as 25m,4ms, or one for both [default: the file's own]
    #[arg(long, value_name = "X[,Y]", allow_hyphen_values = true)]
    sampling: Option<Sampling>,
    /// Where steps in degrees are turned into lengths [default: the middle of the file]
    #[arg(long, value_name = "DEGREES", allow_negative_numbers = true)]
    latitude: Option<f64>,
    #[command(flatten)]
    constraints: ConstraintOptions,
}

#[derive(clap::Args, Default, PartialEq)]
#[command(next_help_heading = "Conditions")]
struct ConstraintOptions {
    /// Move the picture right and down by this many samples, such as 0.5,0
    #[arg(long, value_name = "DX,DY", value_parser = delay, allow_hyphen_values = true)]
    delay: Option<Point>,
    /// Match the target's derivatives at DC through this order, so that a low-pass keeps polynomials of that degree
    #[arg(long, value_name = "N")]
    flatness: Option<usize>,
    /// Make the taps on this lattice zero except at the origin, as in a half-band filter or an interpolator
    #[arg(long, value_name = "MX,MY|quincunx")]
    nyquist: Option<Nyquist>,
    /// The taps that may differ from zero: rectangle, ellipse, diamond, or rows such as [[0,1,0],[1,1,1],[0,1,0]]
    #[arg(long, value_name = "SHAPE")]
    support: Option<Support>,
    /// Keep bands that conflict this far apart on the plane, so that any method can design bands that touch
    #[arg(long, value_name = "DISTANCE", allow_negative_numbers = true)]
    clearance: Option<f64>,
}

impl ConstraintOptions {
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

#[derive(clap::Args, Default)]
#[command(next_help_heading = "Method")]
pub struct MethodOptions {
    /// Another method than the design's, with its default options and size
    #[arg(long, value_name = "NAME", value_parser = methods())]
    method: Option<Method>,
    /// The size of the kernel, or of the numerator
    #[arg(long, value_name = "N|WxH|auto|fewest")]
    size: Option<Size>,
    /// The size of the denominator
    #[arg(long, value_name = "N|WxH|auto|fewest")]
    denominator_size: Option<Size>,
    /// An impulse response for a method that fits in space: a filter, or a matrix that starts at its top left
    #[arg(long, value_name = "FILE")]
    target: Option<PathBuf>,
    /// Set one of the method's options, as in a design file
    #[arg(long, value_name = "NAME=VALUE", value_parser = option)]
    option: Vec<(String, Value)>,
}

fn methods() -> impl TypedValueParser<Value = Method> {
    let names = Method::all().into_iter().map(|method| PossibleValue::new(method.name()).help(method.when()));
    PossibleValuesParser::new(names).try_map(|name| Method::named(&name))
}

fn option(text: &str) -> Result<(String, Value), &'static str> {
    let (name, value) = text.split_once('=').ok_or("write NAME=VALUE, such as exact_dc=false")?;
    Ok((name.into(), serde_json::from_str(value).unwrap_or_else(|_| value.into())))
}

fn delay(text: &str) -> Result<Point, &'static str> {
    let number = |text: &str| text.trim().parse().ok().filter(|value: &f64| value.is_finite());
    let parts = text.split_once(',').and_then(|(x, y)| Some([number(x)?, number(y)?]));
    parts.map(Point::from).ok_or("give a number of samples along x and one along y, as in 0.5,0")
}

impl BandOptions {
    pub fn change_the_bands(&self) -> bool {
        self.edges.is_some()
            || self.tolerance.is_some()
            || !self.profile.is_empty()
            || self.constraints != ConstraintOptions::default()
    }

    /// Whether they set a condition that only taps can have.
    pub fn need_coefficients(&self) -> bool {
        let ConstraintOptions { flatness, nyquist, support, .. } = &self.constraints;
        flatness.is_some()
            || nyquist.is_some()
            || support.as_ref().is_some_and(|support| *support != Support::Rectangle)
    }

    /// The data's steps: as they are typed, or else as they are `known`.
    pub fn sampling(&self, known: Option<&Sampling>) -> Result<Option<Sampling>> {
        let mut sampling = self.sampling.clone().or(known.cloned());
        let in_degrees = sampling.as_mut().filter(|sampling| sampling.x.dimension() == Some(Dimension::Angle));
        match in_degrees {
            Some(sampling) => {
                sampling.latitude = self.latitude.or(known.and_then(|known| known.latitude));
                sampling.check()?;
            }
            None if self.latitude.is_some() => {
                return Err(failure!(
                    Invalid,
                    "--latitude is for steps in degrees; give them as in --sampling 0.01deg"
                ));
            }
            None => {}
        }
        Ok(sampling)
    }

    /// `design` on data with the steps of `sampling`, if those are known.
    pub fn carry(&self, design: &Design, sampling: Option<&Sampling>, console: &Console) -> Result<Carried> {
        let unmoved = |design: Design| Carried { design, has_moved: false, notes: Vec::new() };
        let Some(sampling) = sampling else { return Ok(unmoved(design.clone())) };
        // New edges replace the old ones, which need no carrying.
        if self.edges.is_some() {
            let mut design = design.clone();
            design.sampling = Some(sampling.clone());
            return Ok(unmoved(design));
        }
        let carried = carried(design, sampling)?;
        for note in &carried.notes {
            console.note(note);
        }
        Ok(carried)
    }

    /// Call it once the design has its method and its steps.
    pub fn apply_to(&self, design: &mut Design, console: &Console) -> Result<()> {
        let before = design.bands.clone();
        if let Some(edges) = &self.edges {
            edges.apply_to(design).map_err(|error| error.within("--edges"))?;
        }
        if !self.profile.is_empty() {
            ProfileField::set_all(&self.profile, design).map_err(|error| error.within("--profile"))?;
        }
        if let Some(sampling) = design.sampling.as_ref().filter(|_| design.bands != before) {
            if let Some(ground) = sampling.on_the_ground() {
                console.note(&format!("steps of {sampling} are {ground} on the ground"));
            }
            if let Some(presumption) = sampling.presumption() {
                console.note(&format!("{presumption}; --sampling gives others"));
            }
        }
        if let Some(tolerances) = self.tolerance {
            tolerances.apply_to(&mut design.bands).map_err(|error| error.within("--tolerance"))?;
        }
        self.constraints.apply_to(design);
        if let Some(note) = design.note_on_the_slope() {
            console.note(&note);
        }
        Ok(())
    }
}

impl MethodOptions {
    pub fn are_given(&self) -> bool {
        self.method.is_some() || self.need_coefficients() || !self.option.is_empty()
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
        if !self.option.is_empty() {
            let mut fields = json!(choice);
            for (name, value) in &self.option {
                fields[name] = value.clone();
            }
            choice = json::from_value(fields).map_err(|error| error.within("--option"))?;
        }
        if let Some(path) = &self.target {
            choice.options.set_target(read_impulse_response(path)?)?;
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

    /// Sets the design's method and its word length.
    pub fn apply_to(
        &self,
        design: &mut Design,
        bands: &BandOptions,
        bits: Option<u32>,
        console: &Console,
    ) -> Result<()> {
        let needs_coefficients = self.need_coefficients() || bands.need_coefficients() || bits.is_some();
        if self.method.is_none() && design.method.options.is_taper() && needs_coefficients {
            design.method = MethodChoice::default();
            console.note("a taper has no coefficients, so they are designed by minimax");
        }
        if self.name_the_taper() && bits.is_none() && design.bits.take().is_some() {
            console.note("a taper has no coefficients, so the design's word length is dropped");
        }
        design.method = self.applied_to(design.method.clone())?;
        design.bits = bits.or(design.bits);
        Ok(())
    }
}

/// `design` as the options leave it, where there is no data.
pub fn adjusted(
    design: &Design,
    bands: &BandOptions,
    method: &MethodOptions,
    bits: Option<u32>,
    console: &Console,
) -> Result<Design> {
    let sampling = bands.sampling(design.sampling.as_ref())?;
    let mut design = bands.carry(design, sampling.as_ref(), console)?.design;
    method.apply_to(&mut design, bands, bits, console)?;
    bands.apply_to(&mut design, console)?;
    Ok(design)
}
