//! Builds the design for each of the gallery's jobs, to suit a given image.

use super::reading;
use crate::app::state::picture::{Picture, Source};
use crate::app::state::recipe::Recipe;
use crate::app::state::work::Work;
use crate::app::state::{Notice, Offer, Prepared};
use crate::app::ui::text::sentence;
use crate::engine::analysis::spectrum::faults::{peaks, ridges};
use crate::engine::apply::degrade::Degradation;
use crate::engine::apply::{Border, blank_extremes};
use crate::engine::design::from_image::{Deblurring, Denoising, notchable, with_notches};
use crate::engine::design::physical::BandEdges;
use crate::engine::design::presets::Preset;
use crate::engine::design::{Design, Method};
use crate::engine::numeric::{Point, point, significant};
use crate::engine::raster::Tile;
use crate::engine::spec::{Band, Blur, Dimension, Sampling, Shape, Spacing};
use crate::engine::steps::Operation;
use crate::engine::steps::operations::Temporal;
use crate::engine::{Control, Result, ensure, failure};

/// The band edges for removing a background, in cycles across the image. Anything slower than the first is removed, and
/// anything faster than the second is kept. They are only starting points for the user to adjust.
const BACKGROUND_CYCLES: [f64; 2] = [1.5, 6.0];
/// The band edges for a regional field, in cycles across the image. Here the slow part is kept.
const REGIONAL_CYCLES: [f64; 2] = [4.0, 10.0];
/// If a denoising filter's gain near the corner of the plane is above this, its effect is too small to see, and the
/// user is told so. The value is an empirical choice.
const CLEAN_GAIN: f64 = 0.9;
/// The fan's edges, in metres per second. Ground roll is taken to be slower than the first, and reflections faster than
/// the second.
const REJECTED_VELOCITY: f64 = 600.0;
const KEPT_VELOCITY: f64 = 1700.0;
const AVERAGED_FRAMES: usize = 5;
const HARDWARE_BITS: u32 = 10;

fn preset(name: &str) -> Result<Design> {
    Preset::named(name).and_then(Preset::design).ok_or_else(|| failure!(Invalid, "there is no preset {name}"))
}

/// Returns a circular low-pass or high-pass design. It has `inner_gain` inside the inner radius, and one minus that
/// outside the outer radius.
fn two_discs(name: &str, inner_gain: f64, [inner, outer]: [f64; 2], tolerance: f64, method: Method) -> Design {
    let disc = |radius: f64| vec![Shape::circle(Point::ZERO, radius)];
    let bands = vec![
        Band::new(inner_gain, tolerance, disc(inner), vec![]),
        Band::new(1.0 - inner_gain, tolerance, vec![], disc(outer)),
    ];
    let mut design = Design::new(name, bands);
    design.method = method.into();
    design
}

/// Returns a circular design whose edges have about these numbers of `cycles` across the picture, and the edges'
/// wavelengths as text. The wavelengths are rounded to two significant digits.
fn by_wavelength(name: &str, inner_gain: f64, cycles: [f64; 2], picture: &Picture) -> (Design, [String; 2]) {
    let Spacing { step, unit } = picture.sampling().x;
    let [width, height] = picture.raster.size();
    // Put a lower limit on the side, so that both edges stay below Nyquist even for a tiny image.
    let side = (width.max(height) as f64).max(3.0 * cycles[1]) * step;
    let wavelengths = cycles.map(|cycles| {
        let digit = 10f64.powf((side / cycles).log10().floor() - 1.0);
        (side / cycles / digit).round() * digit
    });
    let mut design =
        two_discs(name, inner_gain, wavelengths.map(|wavelength| 2.0 * step / wavelength), 0.02, Method::TAPER);
    design.sampling = picture.header.sampling.is_none().then(Sampling::pixels);
    (design, wavelengths.map(|wavelength| format!("{} {unit}", significant(wavelength, 2))))
}

fn stripes(picture: &Picture, part: Tile) -> (Design, Notice) {
    let channels = channels(picture, part);
    let peaks = peaks::find(&channels);
    let ridges = ridges::find(&channels);
    let mut design = with_notches(notchable(), &peaks, &ridges);
    design.workbench.image.continue_patterns = !peaks.is_empty();
    let counted =
        |count: usize, thing: &str| (count > 0).then(|| format!("{count} {thing}{}", if count > 1 { "s" } else { "" }));
    let found: Vec<String> =
        [counted(peaks.len(), "peak"), counted(ridges.len(), "ridge")].into_iter().flatten().collect();
    let remark = match found.is_empty() {
        true => Notice::warning(
            "No pattern stands out, so nothing is removed. If the spectrum shows one, lasso it from Draw.",
            None,
        ),
        false => Notice::news(format!("Notched {} in the spectrum. Lasso any more from Draw.", found.join(" and "))),
    };
    (design, remark)
}

/// Returns the colour planes of `part` of the picture, with extreme values blanked.
fn channels(picture: &Picture, part: Tile) -> Vec<ndarray::Array2<f64>> {
    let mut channels = picture.raster.colour_planes(part);
    for channel in &mut channels {
        blank_extremes(channel);
    }
    channels
}

fn deblur(picture: &Picture, part: Tile) -> Result<(Design, Notice)> {
    let found = Deblurring::of(&picture.raster.grey(part), None)?;
    let remark = match (found.doubt(), &found.blur) {
        (None, Blur::Motion { length, angle }) => {
            Notice::news(format!("Undoing a straight motion of {length} px at {angle}°."))
        }
        (doubt, _) => Notice::warning(sentence(&doubt.unwrap_or_default()), None),
    };
    Ok((found.design(), remark))
}

/// Returns a design that averages frames along their motion. Its only band passes everything, so there is no spatial
/// filtering until the user draws another band.
fn sequence(name: &str, picture: &Picture) -> (Design, Notice) {
    let mut design = notchable();
    design.name = name.into();
    design.steps = vec![Operation::Temporal(Temporal { frames: Some(AVERAGED_FRAMES), ..Temporal::default() }).into()];
    if picture.header.pages > 1 {
        let remark = format!(
            "Each frame is the mean of {AVERAGED_FRAMES}, following their motion. Press Play over the image to watch."
        );
        return (design, Notice::news(remark));
    }
    let bench = &mut design.workbench.image.test_bench;
    bench.pan = Some(Degradation::USUAL_PAN);
    bench.noise_snr = Some(Degradation::USUAL_SNR);
    let remark = "This image has one frame, so the test bench pans it and adds noise. Open a stack or a .y4m video to \
                  denoise that.";
    (design, Notice::warning(remark, None))
}

fn fan(picture: &Picture) -> Result<(Design, Notice)> {
    if picture.is_seismic() {
        let mut design = preset("ground-roll")?;
        // Use the taper: a finite kernel cannot follow the wedges all the way to DC, where ground roll is strongest.
        design.method = Method::TAPER.into();
        if picture.sampling().x.dimension() == Some(Dimension::Length) {
            design.sampling = Some(picture.sampling());
        }
        format!("{KEPT_VELOCITY}m/s,{REJECTED_VELOCITY}m/s").parse::<BandEdges>()?.apply_to(&mut design)?;
        let remark = format!(
            "Events slower than {REJECTED_VELOCITY} m/s are rejected, and those faster than {KEPT_VELOCITY} m/s kept. \
             If they reflect off the sides, choose the zero border under Options."
        );
        return Ok((design, Notice::news(remark)));
    }
    let remark = "This image has no time axis, so the fan selects by direction. For velocities, give a y spacing in s \
                  under Physical units.";
    Ok((preset("fan")?, Notice::warning(remark, None)))
}

/// Returns the design for `recipe`, and a notice that explains it. Any estimates are made from `part` of the picture.
pub fn design(recipe: Recipe, picture: &Picture, part: Tile) -> Result<(Design, Notice)> {
    let name: &str = recipe.into();
    let with_notice = |design: Design, remark: &str| Ok((design, Notice::news(remark)));
    match recipe {
        Recipe::Smooth => with_notice(
            two_discs(name, 1.0, [0.1, 0.4], 0.02, Method::named("minimax")?),
            "Drag the inner circle in to smooth more, or out to keep more.",
        ),
        Recipe::Sharpen => with_notice(preset("sharpen")?, "Set the unsharp mask's sigma and amount in the band."),
        Recipe::Background => {
            let (design, [long, short]) = by_wavelength(name, 0.0, BACKGROUND_CYCLES, picture);
            with_notice(
                design,
                &format!("Shading longer than {long} is removed, and detail shorter than {short} is kept."),
            )
        }
        Recipe::Stripes => Ok(stripes(picture, part)),
        Recipe::Denoise => {
            let found = Denoising::of(&channels(picture, part), &Control::default())?;
            let is_clean = found.profile.at(point(0.9, 0.9)).re > CLEAN_GAIN;
            let more =
                if is_clean { " The noise is so weak next to the detail that almost nothing is removed." } else { "" };
            with_notice(found.design(&Control::default())?, &format!("{}.{more}", sentence(&found.describe())))
        }
        Recipe::Sequence => Ok(sequence(name, picture)),
        Recipe::Deblur => deblur(picture, part),
        Recipe::Fan => fan(picture),
        Recipe::Survey => {
            let (design, [long, _]) = by_wavelength("Regional field", 1.0, REGIONAL_CYCLES, picture);
            let more = "See Presets for transforms of the field.";
            with_notice(
                design,
                &format!(
                    "The regional field is the wavelengths over {long}, and Difference shows the residual. Save \
                     filtered image writes either. {more}"
                ),
            )
        }
        Recipe::Hardware => {
            let mut design = two_discs(name, 1.0, [0.3, 0.7], 0.05, Method::named("minimax")?);
            design.bits = Some(HARDWARE_BITS);
            // The Verilog module repeats the edge pixels.
            design.workbench.image.border = Border::Nearest.into();
            with_notice(design, "The verdict is for the integer taps. Export writes them as Verilog or C.")
        }
        Recipe::Stability => {
            let design = two_discs("Recursive low-pass", 1.0, [0.3, 0.6], 0.1, Method::named("magnitude")?);
            Ok((design, Notice::news("A stable filter keeps every root inside the circle.").offering(Offer::Paste)))
        }
    }
}

/// Sets up `recipe` for the user's `own` image, given with the part to make estimates from. With no such image, it uses
/// the recipe's sample.
pub fn prepare(recipe: Recipe, own: Option<(Picture, Tile)>) -> Result<Prepared> {
    let (picture, part) = match own.clone() {
        Some(own) => own,
        None => {
            let sample = reading::picture(Source::Sample(recipe.scene()))?;
            let whole = Tile::whole(sample.raster.size());
            (sample, whole)
        }
    };
    ensure!(picture.has_data(), Invalid, "{} has no data in any cell; open another image", picture.name());
    let (design, remark) = design(recipe, &picture, part)?;
    Ok(Prepared { recipe, work: Work { design, given: None }, picture: own.is_none().then_some(picture), remark })
}
