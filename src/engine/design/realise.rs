//! A kernel that stands in for a taper, where only coefficients will do.

use super::{Design, MethodChoice, Session, Size, run, search};
use crate::engine::analysis::compliance::rough_ratio;
use crate::engine::analysis::impulse;
use crate::engine::filter::{Kernel, Response, System};
use crate::engine::{Control, Result};

/// Each is about √2 times the one before, up to the longest kernel that can be read back.
const SIDES: [usize; 14] = [11, 15, 21, 31, 45, 63, 89, 127, 179, 255, 361, 511, 723, 1023];
/// The impulse response is worked out over this period, so that little of it wraps into the longest kernel.
const PERIOD: usize = 2048;
/// Where no cut meets the bands, it keeps all but this share of the energy that lies off the origin: 1 % rms.
const LOST_ENERGY: f64 = 1e-4;
/// A rough worst ratio under this leaves room for what the verdict's finer search finds.
const SAFE_RATIO: f64 = 0.95;
/// A longer cut that keeps more than this share of the worst ratio shows that the bands jump, as no kernel can.
const STALLED: f64 = 0.9;
/// Bands that touch, or have a phase, may jump. Their kernel would grow without end, and gain little beyond this.
const LONGEST_FOR_JUMPS: usize = 255;

/// `system` with a kernel for each taper in it, and how those were made. `method` designs them where it can.
pub fn with_kernels(system: &System, method: &MethodChoice, control: &Control) -> Result<(System, &'static str)> {
    let mut way = method.options.name();
    let realised = system.try_map_leaves(&mut |leaf| {
        let System::Response(response) = leaf else { return Ok(leaf.clone()) };
        designed(response, method, control)?.map_or_else(
            || {
                way = "cutting off its impulse response";
                cut_off(response, method.size, control)
            },
            Ok,
        )
    })?;
    Ok((realised, way))
}

/// `None` where the method cannot serve, or where it was only the default and would be slow or miss.
fn designed(response: &Response, method: &MethodChoice, control: &Control) -> Result<Option<System>> {
    let is_default = *method == MethodChoice::default();
    let is_quick = || search::is_quick(&response.spec) && !response.spec.needs_a_general_kernel();
    if method.options.check_bands(&response.spec).is_err() || (is_default && !is_quick()) {
        return Ok(None);
    }
    let mut design = Design::new("", response.spec.bands.clone());
    design.method = method.clone();
    design.set_constraints(response.spec.constraints.clone());
    let outcome = run(&design, Session::default(), control)?;
    Ok((outcome.report.is_good() || !is_default).then_some(outcome.proposal.system))
}

/// By Parseval's theorem, no kernel of the same size and the same gain at DC is nearer in the mean square.
fn cut_off(response: &Response, size: Size, control: &Control) -> Result<System> {
    let taper = System::Response(response.clone());
    let mut whole = impulse::wrapped(&taper, PERIOD);
    if taper.is_real() {
        whole = whole.map(|value| value.re.into());
    }
    let cut = |size: [usize; 2]| {
        let kernel = whole.cropped(size);
        let lack = (taper.dc_gain() - kernel.values.sum()) / kernel.values.len() as f64;
        System::fir(kernel.map(|value| value + lack))
    };
    if let Some(size) = size.fixed() {
        return Ok(cut(size));
    }
    let may_jump = response.spec.check_for_linear_phase().is_err() || !response.spec.jumps([false; 2]).is_empty();
    let longest = if may_jump { LONGEST_FOR_JUMPS } else { usize::MAX };
    let faithful = faithful_side(&whole).min(longest);
    let mut earlier = f64::INFINITY;
    for side in SIDES.into_iter().filter(|side| *side <= longest) {
        control.report(format!("trying {side}×{side}"), None)?;
        let kernel = cut([side; 2]);
        let ratio = rough_ratio(&kernel, &response.spec);
        if ratio <= SAFE_RATIO {
            return Ok(kernel);
        }
        if side >= faithful && ratio > STALLED * earlier {
            break;
        }
        earlier = ratio;
    }
    Ok(cut([faithful; 2]))
}

fn faithful_side(whole: &Kernel) -> usize {
    let energy_beyond = |side: usize| -> f64 {
        let beyond = whole.terms().filter(|term| 2 * term.x.unsigned_abs().max(term.y.unsigned_abs()) > side);
        beyond.map(|term| term.value.norm_sqr()).sum()
    };
    let allowed = LOST_ENERGY * energy_beyond(1);
    SIDES.into_iter().find(|side| energy_beyond(*side) <= allowed).unwrap_or(SIDES[SIDES.len() - 1])
}
