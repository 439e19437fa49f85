//! Warnings and advice for a design that is not met.

use super::{Family, Outcome};
use crate::engine::Error;
use crate::engine::analysis::word_length::Rounding;
use crate::engine::numeric::{Point, point};

impl Outcome {
    /// Returns the names of the constraints that the filter misses because its method does not design for them.
    pub fn ignored_constraints(&self) -> Vec<&'static str> {
        let method = &self.design.method.options;
        if method.keeps_constraints() {
            return Vec::new();
        }
        let is_delayed = self.design.delay.is_some_and(|delay| delay != Point::ZERO);
        let misses_the_delay = is_delayed && !method.is_taper() && self.report.worst_ratio() > Some(1.0);
        let broken = self.report.broken_conditions.iter().map(|broken| broken.condition);
        misses_the_delay.then_some("delay").into_iter().chain(broken).collect()
    }

    /// Returns the warnings to show before the filter is applied or exported.
    pub fn warnings(&self) -> Vec<String> {
        let or_the_taper = || self.calls_for_the_taper().then(|| "--method taper meets any bands".into());
        let remedy =
            self.advice_on_the_method().or_else(or_the_taper).map_or(String::new(), |remedy| format!("; {remedy}"));
        let miss = self.report.complaint().map(|complaint| format!("the design is not met: {complaint}{remedy}"));
        miss.into_iter().chain(self.report.sign_warning()).chain(self.caveats.iter().cloned()).collect()
    }

    /// If the method ignored some constraints, returns advice that names the methods which design for them.
    fn advice_on_the_method(&self) -> Option<String> {
        let ignored = self.ignored_constraints();
        let method = self.design.method.options.name();
        (!ignored.is_empty()).then(|| {
            format!("{method} does not design for {}; use minimax, least-squares or sparse", ignored.join(" or "))
        })
    }

    /// Returns advice on a cause of failure that a larger size would not remove, if there is one.
    fn obstacle(&self) -> Option<String> {
        let spec = self.design.spec().ok()?;
        let at_dc = spec.dc_gain().map_or(f64::INFINITY, |gain| gain + spec.tightest_tolerance());
        if spec.ringing.non_negative && spec.top().gain - spec.top().tolerance > at_dc {
            return Some("allow negative taps: without them, no gain can exceed the gain at DC".into());
        }
        let are_even @ [is_even_x, is_even_y] = self.even_sides();
        if let Some(jump) = spec.jumps(are_even).first().filter(|_| self.system().has_coefficients()) {
            return Some(format!(
                "the target of band {} jumps {}, which no coefficients can follow: keep the band away from there, or \
                 set a clearance such as 0.2",
                jump.band + 1,
                jump.place()
            ));
        }
        // The taps of a symmetric kernel with an even side cancel in pairs at Nyquist, so its gain there is zero.
        let zeros =
            [(is_even_x, point(1.0, 0.0)), (is_even_y, point(0.0, 1.0)), (is_even_x != is_even_y, point(1.0, 1.0))];
        let needs_gain = |f| spec.bands_at(f).any(|band| band.gain_at(f) > band.tolerance);
        let is_symmetric = !spec.is_antisymmetric() && !spec.needs_a_general_kernel();
        (is_symmetric && zeros.into_iter().any(|(is_zero, f)| is_zero && needs_gain(f)))
            .then(|| "use an odd size: an even one has no gain at Nyquist".into())
    }

    /// Whether a kernel can meet the bands only with a `clearance`, because two bands touch or a target is
    /// discontinuous.
    pub fn needs_clearance(&self) -> bool {
        let is_relevant =
            self.design.clearance.is_none() && (self.design.method.options.is_taper() || !self.report.is_good());
        is_relevant
            && self.design.spec().is_ok_and(|spec| match spec.check_for_coefficients() {
                Err(error) => matches!(error, Error::BandsTouch { .. }),
                Ok(()) => !spec.jumps(self.even_sides()).is_empty(),
            })
    }

    /// Whether the width and the height of an FIR kernel are even. Both are false for other filters.
    fn even_sides(&self) -> [bool; 2] {
        let is_fir = self.design.method.options.family() == Family::Fir;
        self.proposal.size.map(|side| is_fir && side % 2 == 0)
    }

    /// Whether the filter misses its bands and the taper method could replace it. The taper has no taps, so it cannot
    /// satisfy a word length or a condition on the taps.
    pub fn calls_for_the_taper(&self) -> bool {
        let method = &self.design.method;
        let aims_at_the_bands = method.options.follows_the_bands() && !method.options.is_taper();
        !self.design.needs_coefficients() && aims_at_the_bands && self.report.worst_ratio() > Some(1.0)
    }

    /// Returns advice on how to meet the design, or `None` if it is met.
    pub fn advice(&self) -> Option<String> {
        let advice = self.advice_on_coefficients()?;
        let or_the_taper =
            if self.calls_for_the_taper() { ". To filter data, the taper method meets any bands" } else { "" };
        Some(advice + or_the_taper)
    }

    /// Returns the most specific advice that applies, without suggesting the taper.
    fn advice_on_coefficients(&self) -> Option<String> {
        if self.report.is_good() {
            return None;
        }
        let on_rounding = || self.rounding.as_ref().and_then(Rounding::advice);
        let specific = self.advice_on_the_method().or_else(on_rounding).or_else(|| self.obstacle());
        if let Some(advice) = specific.or_else(|| self.proposal.advice.clone()) {
            return Some(advice);
        }
        let is_general = self.design.spec().is_ok_and(|spec| spec.needs_a_general_kernel());
        let advice = match self.proposal.lower_bound {
            _ if !self.report.is_stable() && self.rounding.is_some() => "rounding made it unstable, so use more bits",
            _ if !self.report.is_stable() => "stabilise it, or use the magnitude method, which is always stable",
            None if self.report.ringing_fault.is_some() => "use the minimax method, which can limit ringing",
            Some(bound) if bound > 1.0 && is_general => {
                "use a larger size, a wider transition or a looser tolerance, or relax a condition. No filter of this \
                 size can meet the bands and the conditions"
            }
            Some(bound) if bound > 1.0 && self.design.ringing().is_limited() => {
                "allow more ringing, or use a wider transition, a looser tolerance or a larger size. No linear-phase \
                 filter of this size can meet the bands with so little ringing, unless it inverts a pass band"
            }
            Some(bound) if bound > 1.0 => {
                "use a larger size, a wider transition or a looser tolerance. No linear-phase filter of this size can \
                 meet the bands, unless it breaks a condition or inverts a pass band"
            }
            Some(_) => "use a larger size, a wider transition or a looser tolerance",
            None => "use a larger size, a wider transition, a looser tolerance or the minimax method",
        };
        Some(advice.into())
    }
}
