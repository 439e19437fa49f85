//! Tests of what every design guarantees, whatever its method: its behaviour on data, its reported figures and its
//! size.

mod claims;
mod clearance;
mod constraints;
mod dc;
mod integers;
mod ringing;
mod sizes;
mod structures;
mod transition;

use ndarray::Array2;
use serde_json::{Value, json};

use super::presets::Preset;
use super::{Design, Outcome, Session, Size, Transition, run};
use crate::engine::Control;
use crate::engine::numeric::Point;
use crate::engine::spec::{Band, Shape};

fn preset(name: &str) -> Design {
    Preset::named(name).unwrap().design().unwrap()
}

/// Returns `design` with these fields of a design file set.
fn with(design: Design, fields: Value) -> Design {
    let mut file = serde_json::to_value(design).unwrap();
    for (name, value) in fields.as_object().unwrap() {
        file[name] = value.clone();
    }
    serde_json::from_value(file).unwrap()
}

fn at_size(mut design: Design, side: usize) -> Design {
    design.method.size = Size::Fixed([side; 2]);
    design
}

fn finished(design: &Design) -> Outcome {
    run(design, Session::default(), &Control::default()).unwrap()
}

fn with_transition(mut design: Design, transition: Transition) -> Outcome {
    design.transition = Some(transition);
    finished(&design)
}

fn ratio(outcome: &Outcome) -> f64 {
    outcome.report.worst_ratio().unwrap()
}

fn taps(outcome: &Outcome) -> Array2<f64> {
    outcome.system().as_kernel().unwrap().real_part()
}

fn disc(radius: f64) -> Vec<Shape> {
    vec![Shape::circle(Point::ZERO, radius)]
}

fn lowpass(pass: f64, stop: f64, tolerance: f64) -> Design {
    Design::new("", vec![Band::new(1.0, tolerance, disc(pass), vec![]), Band::new(0.0, tolerance, vec![], disc(stop))])
}

/// Whether any of the outcome's notes contains `words`.
fn says(outcome: &Outcome, words: &str) -> bool {
    outcome.notes().iter().any(|note| note.contains(words))
}
