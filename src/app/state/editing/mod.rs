//! The edits that can be made to the work. Nothing here depends on the screen.

pub mod coefficients;
pub mod drawing;
pub mod neighbours;
pub mod shapes;
pub mod sides;
pub mod table;

use std::sync::Arc;

use super::work::{Given, Origin, Work};
use crate::engine::design::{Design, ImageOptions, MethodChoice, Pinned, Transition};
use crate::engine::filter::System;
use crate::engine::spec::{Band, Constraints, Ringing, Sampling};
use crate::engine::steps::Step;

/// A change to the work. Each edit sets only one part, so that two edits in the same frame do not undo each other.
#[derive(Clone, Debug)]
pub enum Edit {
    Name(String),
    Bands(Vec<Band>),
    Method(MethodChoice),
    Transition(Option<Transition>),
    Ringing(Ringing),
    Constraints(Constraints),
    Sampling(Option<Sampling>),
    /// Take the bands, method and sampling of a design that was converted for other data.
    Converted(Box<Design>),
    Bits(Option<u32>),
    Steps(Vec<Step>),
    Image(ImageOptions),
    /// Add a pinned design, with a number before its name.
    Pin(Pinned),
    Pinned(Vec<Pinned>),
    /// Go back to a pinned design, or to its coefficients if it has no design.
    GoBack(Pinned),
    /// Use these coefficients in place of designed ones.
    Coefficients(System),
    /// Stop designing, and use this draft until the design changes.
    KeepDraft(Arc<System>),
    /// Go back to designing from the bands.
    Redesign,
}

/// What an edit does to given coefficients, in the cases that the user must be told about.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CoefficientOutcome {
    /// The coefficients are kept, although they do not follow from the edited bands.
    Kept,
    Dropped,
}

impl Edit {
    /// Returns what this edit does to the given coefficients, or `None` if there is nothing to report.
    pub fn coefficient_outcome(&self, work: &Work) -> Option<CoefficientOutcome> {
        let origin = work.given.as_ref()?.origin;
        match self {
            Self::Bands(bands) if bands.is_empty() => None,
            Self::Bands(_) | Self::Ringing(_) | Self::Constraints(_) if origin == Origin::Typed => {
                Some(CoefficientOutcome::Kept)
            }
            Self::Bits(_) if origin != Origin::Rounded => None,
            Self::Bands(_)
            | Self::Bits(_)
            | Self::Method(_)
            | Self::Converted(_)
            | Self::Transition(_)
            | Self::Ringing(_)
            | Self::Constraints(_)
            | Self::Redesign => (!work.design.bands.is_empty()).then_some(CoefficientOutcome::Dropped),
            _ => None,
        }
    }

    pub fn applied_to(self, work: &Work) -> Work {
        let drops_coefficients = self.coefficient_outcome(work) == Some(CoefficientOutcome::Dropped);
        let is_redesign = matches!(self, Self::Redesign);
        let Work { mut design, mut given } = work.clone();
        match self {
            Self::Name(name) => design.name = name,
            Self::Bands(bands) => design.bands = bands,
            Self::Method(method) => {
                // A taper has no coefficients to round.
                design.bits = design.bits.filter(|_| !method.options.is_taper());
                design.method = method;
            }
            Self::Converted(converted) => {
                design.bands = converted.bands;
                design.method = converted.method;
                design.sampling = converted.sampling;
            }
            Self::Transition(transition) => design.transition = transition,
            Self::Ringing(ringing) => {
                design.overshoot = ringing.overshoot;
                design.non_negative = ringing.non_negative;
            }
            Self::Constraints(constraints) => design.set_constraints(constraints),
            Self::Sampling(sampling) => design.sampling = sampling,
            Self::Bits(bits) => design.bits = bits,
            Self::Steps(steps) => design.steps = steps,
            Self::Image(options) => design.workbench.image = options,
            Self::Pin(pin) => {
                let pinned = &mut design.workbench.pinned;
                pinned.push(Pinned { name: format!("{}: {}", pinned.len() + 1, pin.name), ..pin });
            }
            Self::Pinned(pinned) => design.workbench.pinned = pinned,
            Self::GoBack(Pinned { design: Some(earlier), .. }) => {
                let Design { name, sampling, steps, workbench, .. } =
                    std::mem::replace(&mut design, Design::clone(&earlier));
                design.name = name;
                design.sampling = sampling;
                design.steps = steps;
                design.workbench = workbench;
                given = None;
            }
            Self::GoBack(Pinned { system, .. }) => {
                design.bits = None;
                given = Some(Given { system, origin: Origin::Typed });
            }
            Self::Coefficients(system) => given = Some(Given { system: Arc::new(system), origin: Origin::Typed }),
            Self::KeepDraft(system) => given = Some(Given { system, origin: Origin::Designed }),
            Self::Redesign => {}
        }
        if drops_coefficients && (is_redesign || design != work.design) {
            given = None;
        }
        if let Some(given) = given.as_mut().filter(|_| design.bands.is_empty()) {
            given.origin = Origin::Typed;
        }
        Work { design, given }
    }
}
