//! The drop-down list of the kinds of profile.

use std::mem::discriminant;

use egui::Ui;

use crate::app::state::dialog::{Purpose, Slot};
use crate::app::state::message::{Estimate, Message};
use crate::app::ui::controls::{choice, row};
use crate::app::views::Context;
use crate::engine::numeric::point;
use crate::engine::spec::{Blur, Formula, GaborPhase, Inverse, Join, Per, Profile, Sampling};

/// Returns each kind of profile, as its name and its initial formula.
fn kinds() -> Vec<(&'static str, Option<Formula>)> {
    let points = [(0.0, 1.0), (0.3, 1.0), (0.6, 0.4), (0.9, 0.1)].map(|(radius, gain)| point(radius, gain)).to_vec();
    let shake = Blur::Motion { length: 9.0, angle: 0.0 };
    vec![
        ("flat", None),
        ("Gaussian", Some(Formula::Gaussian { sigma: 1.5 })),
        ("Butterworth", Some(Formula::Butterworth { cutoff: 0.3, order: 3.0 })),
        ("Laplacian of Gaussian", Some(Formula::LaplacianOfGaussian { sigma: 1.5 })),
        ("unsharp mask", Some(Formula::Unsharp { sigma: 1.5, amount: 1.0 })),
        ("radial curve", Some(Formula::Radial { points, join: Join::Smooth })),
        ("derivative", Some(Formula::Derivative { angle: 0.0, per: Per::Sample })),
        ("Hilbert transform", Some(Formula::Hilbert { angle: 0.0 })),
        ("Gabor", Some(Formula::Gabor { frequency: point(0.25, 0.0), sigma: 4.0, phase: GaborPhase::Even })),
        ("continuation", Some(Formula::Continuation { height: 2.0, cap: None })),
        ("vertical derivative", Some(Formula::VerticalDerivative { order: 1.0 })),
        ("reduction to the pole", Some(Formula::ReductionToPole { inclination: 60.0, declination: 0.0, cap: None })),
        ("deblur", Some(Formula::Deblur { blur: shake, inverse: Inverse::Wiener { noise: 0.2 } })),
    ]
}

/// Makes a profile from `formula`. For a potential field, it is scaled to be isotropic on the ground even if the cells
/// are not square.
fn profile_for(formula: Formula, sampling: Option<&Sampling>) -> Profile {
    let aspect = sampling.and_then(Sampling::aspect).filter(|_| formula.is_of_a_potential_field());
    Profile { scale: point(1.0, aspect.map_or(1.0, f64::recip)), ..formula.into() }
}

pub fn choice_ui(ui: &mut Ui, index: usize, profile: &mut Option<Profile>, context: &Context) {
    let kinds = kinds();
    let wiener = kinds.len();
    let array = kinds.len() + 1;
    let mut chosen = match profile.as_ref().map(|profile| &profile.formula) {
        Some(Formula::Wiener { .. }) => wiener,
        Some(Formula::Array { .. }) => array,
        own => kinds.iter().position(|(_, kind)| kind.as_ref().map(discriminant) == own.map(discriminant)).unwrap_or(0),
    };
    let names: Vec<_> =
        kinds.iter().map(|(name, _)| *name).chain(["Wiener denoising", "loaded array"]).enumerate().collect();
    let tip = "A flat gain, or a curve or surface that the gain multiplies";
    if row(ui, "Profile", tip, |ui| choice(ui, &format!("Target of band {}", index + 1), &mut chosen, &names, tip)) {
        match kinds.get(chosen) {
            Some((_, kind)) => {
                *profile = kind.clone().map(|formula| profile_for(formula, context.design().sampling.as_ref()))
            }
            None if chosen == wiener => context.send(Message::Estimate(index, Estimate::Wiener)),
            None => context.send(Message::Ask(Purpose::Load(Slot::Array(index)))),
        }
    }
}
