//! The options that change a design before it runs. Every command that runs a design shares them.

use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use serde_json::Value;

use super::console::Console;
use crate::engine::Result;
use crate::engine::design::physical::{BandEdges, ProfileField};
use crate::engine::design::{Design, Method, Size};
use crate::engine::job::{Changes, ConstraintChanges, MethodChanges};
use crate::engine::numeric::Point;
use crate::engine::spec::{Nyquist, Spacings, Support, Tolerances};
use crate::files::document::read_impulse_response;

#[derive(clap::Args, Default)]
#[command(next_help_heading = "Bands")]
pub struct BandOptions {
    /// Set the band edges of lowpass, highpass, bandpass, bandstop or fan, in any order. Give fractions of Nyquist or
    /// wavelengths (40px, 2km, 0.5um). For fan, give half angles in degrees or velocities (1500m/s)
    #[arg(long, value_name = "A,B[,C,D]", allow_hyphen_values = true)]
    edges: Option<BandEdges>,
    /// One tolerance for every band, or one for the pass bands and one for the stop bands. In decibels, such as
    /// 0.1dB,60dB, they are the ripple and the attenuation
    #[arg(long, value_name = "T|PASS,STOP", allow_hyphen_values = true)]
    tolerance: Option<Tolerances>,
    /// Set a field of the design's profile, such as sigma=40px, cutoff=2um or height=500m
    #[arg(long, value_name = "NAME=VALUE")]
    profile: Vec<ProfileField>,
    /// The data's sample spacing along x and y, such as 25m,4ms, or one spacing for both. A third is the spacing along
    /// z, for a volume [default: the file's own]
    #[arg(long, value_name = "X[,Y[,Z]]", allow_hyphen_values = true)]
    sampling: Option<Spacings>,
    /// The latitude at which spacings in degrees are converted to lengths [default: the middle of the file]
    #[arg(long, value_name = "DEGREES", allow_negative_numbers = true)]
    latitude: Option<f64>,
    #[command(flatten)]
    constraints: ConstraintOptions,
}

#[derive(clap::Args, Default)]
#[command(next_help_heading = "Conditions")]
struct ConstraintOptions {
    /// Move the picture right and down by this many samples, such as 0.5,0
    #[arg(long, value_name = "DX,DY", value_parser = delay, allow_hyphen_values = true)]
    delay: Option<Point>,
    /// Match the target's derivatives at DC up to this order, so that a low-pass preserves polynomials of that degree
    #[arg(long, value_name = "N")]
    flatness: Option<usize>,
    /// Make the taps on this lattice zero except at the origin, as in a half-band filter or an interpolator
    #[arg(long, value_name = "MX,MY|quincunx")]
    nyquist: Option<Nyquist>,
    /// Which taps may be non-zero: rectangle, ellipse, diamond, or rows such as [[0,1,0],[1,1,1],[0,1,0]]
    #[arg(long, value_name = "SHAPE")]
    support: Option<Support>,
    /// Keep conflicting bands this far apart, as a fraction of Nyquist, so that any method can design bands that touch
    #[arg(long, value_name = "DISTANCE", allow_negative_numbers = true)]
    clearance: Option<f64>,
}

#[derive(clap::Args, Default)]
#[command(next_help_heading = "Method")]
pub struct MethodOptions {
    /// Use this design method instead of the design's own. A different method starts from its default options and size
    #[arg(long, value_name = "NAME", value_parser = methods())]
    method: Option<Method>,
    /// The size of the kernel, or of the numerator
    #[arg(long, value_name = "N|WxH|auto|fewest")]
    size: Option<Size>,
    /// The size of the denominator
    #[arg(long, value_name = "N|WxH|auto|fewest")]
    denominator_size: Option<Size>,
    /// The impulse response for a method that fits in the spatial domain: a filter, or a matrix with its origin at the
    /// top left
    #[arg(long, value_name = "FILE")]
    pub target: Option<PathBuf>,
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

/// Returns the changes that these options make to a design.
pub fn changes(bands: &BandOptions, method: &MethodOptions, bits: Option<u32>) -> Result<Changes> {
    let ConstraintOptions { delay, flatness, nyquist, ref support, clearance } = bands.constraints;
    Ok(Changes {
        edges: bands.edges.clone(),
        tolerance: bands.tolerance,
        profile: bands.profile.clone(),
        sampling: bands.sampling.as_ref().map(|spacings| spacings.plane.clone()),
        z_step: bands.sampling.as_ref().and_then(|spacings| spacings.z.clone()),
        latitude: bands.latitude,
        constraints: ConstraintChanges { delay, flatness, nyquist, support: support.clone(), clearance },
        method: MethodChanges {
            method: method.method.clone(),
            size: method.size,
            denominator_size: method.denominator_size,
            target: method.target.as_deref().map(read_impulse_response).transpose()?,
            options: method.option.clone(),
        },
        bits,
    })
}

/// Returns `design` with the options applied, for a command that has no input data.
pub fn adjusted(
    design: &Design,
    bands: &BandOptions,
    method: &MethodOptions,
    bits: Option<u32>,
    console: &Console,
) -> Result<Design> {
    console.with_notices(|notices| changes(bands, method, bits)?.applied_to(design, notices))
}
