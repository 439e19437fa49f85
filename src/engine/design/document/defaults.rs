//! A design's default conditions, and the order in which they are relaxed when they prevent it from being met.

use super::Design;
use crate::engine::design::problem::{Conditions, Transition};
use crate::engine::spec::Spec;
use crate::engine::{Result, ensure};

impl Conditions {
    /// Returns the design's conditions, with defaults for those that it does not state.
    pub fn of(design: &Design, spec: &Spec) -> Result<Self> {
        let method = &design.method;
        let dc_gain = spec.dc_gain();
        let is_exact = method.exact_dc.unwrap_or(method.options.follows_the_bands());
        // A derivative's whole step response counts as ringing, so a limit on ringing may rule out any slope.
        let has_an_exact_slope = is_exact && (method.exact_dc.is_some() || !spec.ringing.is_limited());
        // An antisymmetric kernel always has zero gain at DC.
        let has_a_gain = !spec.is_antisymmetric() || spec.needs_a_general_kernel();
        ensure!(
            dc_gain.is_some() || spec.is_antisymmetric() || method.exact_dc != Some(true),
            Invalid,
            "exact_dc needs a band that holds DC; cover (0, 0) with one, or turn it off"
        );
        Ok(Self {
            transition: design.transition.unwrap_or_default(),
            dc_gain: dc_gain.filter(|_| is_exact && has_a_gain),
            dc_slope: spec.dc_slope().filter(|_| has_an_exact_slope),
            bits: design.bits,
        })
    }

    /// Returns the relaxed conditions to try, from the least harmful to dropping every default.
    pub fn relaxations(self, design: &Design) -> Vec<Self> {
        let has_default_transition = design.transition.is_none() && design.method.options.shapes_the_transition();
        // A non-negative kernel has its largest gain at DC, so with DC free it could meet the bands by brightening the
        // image.
        let may_relax_dc = design.method.exact_dc.is_none() && !design.non_negative && design.flatness.is_none();
        let has_default_dc = may_relax_dc && (self.dc_gain.is_some() || self.dc_slope.is_some());
        let free_at_dc = Self { dc_gain: None, dc_slope: None, ..self };
        let relaxed = [
            (has_default_transition, Self { transition: Transition::Bounded, ..self }),
            (has_default_dc, free_at_dc),
            (has_default_transition && has_default_dc, Self { transition: Transition::Bounded, ..free_at_dc }),
        ];
        relaxed.into_iter().filter(|(applies, _)| *applies).map(|(_, conditions)| conditions).collect()
    }

    /// Returns a note for each default in `asked` that these conditions have dropped.
    pub fn notes_on_relaxing(self, asked: Self) -> Vec<String> {
        let mut notes = Vec::new();
        if self.transition != asked.transition {
            notes.push(
                "the smooth transition was relaxed to a bounded one, since it would miss the bands at this size: \
                 frequencies between them may be inverted. A larger size should keep it"
                    .into(),
            );
        }
        if self.dc_gain != asked.dc_gain {
            notes.push(
                "the exact gain at DC was dropped, since it would miss the bands at this size: flat areas change their \
                 brightness. A larger size should keep it"
                    .into(),
            );
        }
        if self.dc_slope != asked.dc_slope {
            notes.push(
                "the exact slope at DC was dropped, since it would miss the bands at this size: a gentle slope is \
                 measured too high or too low. A larger size should keep it"
                    .into(),
            );
        }
        notes
    }
}
