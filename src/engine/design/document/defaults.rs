//! The conditions that a design has by default, and how they give way.

use super::Design;
use crate::engine::design::brief::{Conditions, Transition};
use crate::engine::spec::Spec;
use crate::engine::{Result, ensure};

impl Conditions {
    pub fn of(design: &Design, spec: &Spec) -> Result<Self> {
        let method = &design.method;
        let dc_gain = spec.dc_gain();
        let is_exact = method.exact_dc.unwrap_or(method.options.follows_the_bands());
        // A derivative's whole step response counts as ringing, so a limit on that may leave it no slope at all.
        let has_an_exact_slope = is_exact && (method.exact_dc.is_some() || !spec.ringing.is_limited());
        // An antisymmetric kernel has no gain at DC, whatever is asked.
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

    /// The ways in which the defaults can give way, from the least harmful to dropping all of them.
    pub fn concessions(self, design: &Design) -> Vec<Self> {
        let has_default_transition = design.transition.is_none() && design.method.options.shapes_the_transition();
        // With no negative tap the gain is greatest at DC, so any miss could be mended by brightening the image.
        let may_leave_dc = design.method.exact_dc.is_none() && !design.non_negative && design.flatness.is_none();
        let has_default_dc = may_leave_dc && (self.dc_gain.is_some() || self.dc_slope.is_some());
        let free_at_dc = Self { dc_gain: None, dc_slope: None, ..self };
        let ways = [
            (has_default_transition, Self { transition: Transition::Bounded, ..self }),
            (has_default_dc, free_at_dc),
            (has_default_transition && has_default_dc, Self { transition: Transition::Bounded, ..free_at_dc }),
        ];
        ways.into_iter().filter(|(is_open, _)| *is_open).map(|(_, conditions)| conditions).collect()
    }

    /// What the user must know of a filter that was made under these conditions and not under those `asked` for.
    pub fn notes_on_giving_way(self, asked: Self) -> Vec<String> {
        let mut notes = Vec::new();
        if self.transition != asked.transition {
            notes.push(
                "the smooth transition gave way to a bounded one, since it would miss the bands at this size: what \
                 lies between them may be inverted. A larger size should keep it"
                    .into(),
            );
        }
        if self.dc_gain != asked.dc_gain {
            notes.push(
                "the exact gain at DC gave way, since it would miss the bands at this size: flat areas change their \
                 brightness. A larger size should keep it"
                    .into(),
            );
        }
        if self.dc_slope != asked.dc_slope {
            notes.push(
                "the exact slope at DC gave way, since it would miss the bands at this size: a gentle slope is measured \
                 too high or too low. A larger size should keep it"
                    .into(),
            );
        }
        notes
    }
}
