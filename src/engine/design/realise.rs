//! Approximates a taper by an FIR kernel, for exports that need coefficients.

use super::{Design, MethodChoice, Session, Size, run, search};
use crate::engine::analysis::compliance::rough_ratio;
use crate::engine::analysis::impulse;
use crate::engine::filter::{Kernel, Response, System};
use crate::engine::{Control, Result};

/// The kernel sides to try. Each is about √2 times the previous one, up to the largest kernel that can be read back.
const SIDES: [usize; 14] = [11, 15, 21, 31, 45, 63, 89, 127, 179, 255, 361, 511, 723, 1023];
/// The period over which the impulse response is computed. It is twice the longest side, so that little aliases into
/// the kernel.
const PERIOD: usize = 2048;
/// If no truncation meets the bands, the kernel loses at most this fraction of the energy outside the origin, which is
/// 1 % rms.
const LOST_ENERGY: f64 = 1e-4;
/// A truncation is accepted if its rough worst ratio is under this. The margin allows for the report's finer search.
const SAFE_RATIO: f64 = 0.95;
/// If a longer truncation keeps more than this fraction of the worst ratio, the target is taken to be discontinuous,
/// which no kernel can follow. The value is empirical.
const STALLED: f64 = 0.9;
/// The longest side for bands that touch or have a phase. Their target may be discontinuous, so the kernel would grow
/// without limit, and gain little beyond this size.
const LONGEST_FOR_JUMPS: usize = 255;

/// Returns `system` with each taper replaced by a kernel, and a description of how the kernels were made. `method`
/// designs them if it can, and otherwise the impulse response is truncated.
pub fn with_kernels(system: &System, method: &MethodChoice, control: &Control) -> Result<(System, &'static str)> {
    let mut description = method.options.name();
    let realised = system.try_map_leaves(&mut |leaf| {
        let System::Response(response) = leaf else { return Ok(leaf.clone()) };
        designed(response, method, control)?.map_or_else(
            || {
                description = "cutting off its impulse response";
                truncated(response, method.size, control)
            },
            Ok,
        )
    })?;
    Ok((realised, description))
}

/// Designs a kernel with `method`. Returns `None` if the method cannot handle the bands, or if it is only the default
/// and would be slow or miss them.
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

/// Truncates the taper's impulse response, and restores its gain at DC. By Parseval's theorem, no kernel with the same
/// size and gain at DC is closer in the mean square.
fn truncated(response: &Response, size: Size, control: &Control) -> Result<System> {
    let taper = System::Response(response.clone());
    let mut whole = impulse::wrapped(&taper, PERIOD);
    if taper.is_real() {
        whole = whole.map(|value| value.re.into());
    }
    let cut = |size: [usize; 2]| {
        let kernel = whole.cropped(size);
        let offset = (taper.dc_gain() - kernel.values.sum()) / kernel.values.len() as f64;
        System::fir(kernel.map(|value| value + offset))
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

/// Returns the shortest side that loses at most [`LOST_ENERGY`].
fn faithful_side(whole: &Kernel) -> usize {
    let energy_beyond = |side: usize| -> f64 {
        let beyond = whole.terms().filter(|term| 2 * term.x.unsigned_abs().max(term.y.unsigned_abs()) > side);
        beyond.map(|term| term.value.norm_sqr()).sum()
    };
    let allowed = LOST_ENERGY * energy_beyond(1);
    SIDES.into_iter().find(|side| energy_beyond(*side) <= allowed).unwrap_or(SIDES[SIDES.len() - 1])
}
