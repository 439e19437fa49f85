//! The ways in which the work can change. None of this knows the screen.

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

/// Each sets one part, so that two in the same frame do not undo each other.
#[derive(Clone, Debug)]
pub enum Edit {
    Name(String),
    Bands(Vec<Band>),
    Method(MethodChoice),
    Transition(Option<Transition>),
    Ringing(Ringing),
    Constraints(Constraints),
    Sampling(Option<Sampling>),
    /// The bands, the method and the sampling of a design that was carried over to other data.
    CarriedOver(Box<Design>),
    Bits(Option<u32>),
    Steps(Vec<Step>),
    Image(ImageOptions),
    /// Adds one, with a number before its name.
    Pin(Pinned),
    Pinned(Vec<Pinned>),
    /// Go back to a pinned design, or to its coefficients where it has none.
    GoBack(Pinned),
    /// Use these in place of designed ones.
    Coefficients(System),
    /// Stop designing, and use this draft until the design changes.
    KeepDraft(Arc<System>),
    /// Go back to designing from the bands.
    Redesign,
}

/// What an edit did to the given coefficients, which the user must be told.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fate {
    /// They no longer follow from the bands.
    Kept,
    GaveWay,
}

impl Edit {
    /// `None` where there is nothing to tell.
    pub fn fate_of_coefficients(&self, work: &Work) -> Option<Fate> {
        let origin = work.given.as_ref()?.origin;
        match self {
            Self::Bands(bands) if bands.is_empty() => None,
            Self::Bands(_) | Self::Ringing(_) | Self::Constraints(_) if origin == Origin::Typed => Some(Fate::Kept),
            Self::Bits(_) if origin != Origin::Rounded => None,
            Self::Bands(_)
            | Self::Bits(_)
            | Self::Method(_)
            | Self::CarriedOver(_)
            | Self::Transition(_)
            | Self::Ringing(_)
            | Self::Constraints(_)
            | Self::Redesign => (!work.design.bands.is_empty()).then_some(Fate::GaveWay),
            _ => None,
        }
    }

    pub fn applied_to(self, work: &Work) -> Work {
        let gives_way = self.fate_of_coefficients(work) == Some(Fate::GaveWay);
        let is_redesign = matches!(self, Self::Redesign);
        let Work { mut design, mut given } = work.clone();
        match self {
            Self::Name(name) => design.name = name,
            Self::Bands(bands) => design.bands = bands,
            Self::Method(method) => {
                // A taper has nothing to round.
                design.bits = design.bits.filter(|_| !method.options.is_taper());
                design.method = method;
            }
            Self::CarriedOver(carried) => {
                design.bands = carried.bands;
                design.method = carried.method;
                design.sampling = carried.sampling;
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
        if gives_way && (is_redesign || design != work.design) {
            given = None;
        }
        if let Some(given) = given.as_mut().filter(|_| design.bands.is_empty()) {
            given.origin = Origin::Typed;
        }
        Work { design, given }
    }
}
