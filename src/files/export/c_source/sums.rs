//! Writes a stage's weighted sum as C, with one multiply for each distinct magnitude of weight.

use super::graph::Tap;
use crate::engine::analysis::cost::ALIKE;
use crate::engine::numeric::Complex;

/// A sum's line is broken after the first term that takes it past this many characters.
const LINE_LENGTH: usize = 90;

/// The type that a function computes in.
#[derive(Clone, Copy, PartialEq)]
pub enum Arithmetic {
    Float,
    Double,
    Complex,
    /// Signed integers of this many bits.
    Integer(u32),
}

impl Arithmetic {
    pub fn c_type(self) -> String {
        match self {
            Self::Float => "float".into(),
            Self::Double => "double".into(),
            Self::Complex => "double complex".into(),
            Self::Integer(bits) => format!("int{bits}_t"),
        }
    }

    pub fn literal(self, value: Complex) -> String {
        match self {
            Self::Float => format!("{:?}f", value.re as f32),
            Self::Integer(_) => format!("{}", value.re as i64),
            _ if value.im == 0.0 => format!("{:?}", value.re),
            _ => format!("({:?} + {:?} * I)", value.re, value.im),
        }
    }
}

/// Taps whose weights are equal or opposite.
pub struct Group {
    pub weight: Complex,
    /// Each tap, and whether its sample is subtracted. The first is never subtracted.
    pub taps: Vec<(Tap, bool)>,
}

pub fn groups(taps: &[Tap]) -> Vec<Group> {
    let mut sorted = taps.to_vec();
    sorted.sort_by(|a, b| a.weight.norm().total_cmp(&b.weight.norm()));
    let mut groups: Vec<Group> = Vec::new();
    for tap in sorted {
        let is_near = |weight: Complex| (tap.weight - weight).norm() <= ALIKE * weight.norm();
        match groups.last_mut().filter(|group| is_near(group.weight) || is_near(-group.weight)) {
            Some(group) => group.taps.push((tap, !is_near(group.weight))),
            None => groups.push(Group { weight: tap.weight, taps: vec![(tap, false)] }),
        }
    }
    groups
}

/// Returns the sum as one C expression. `sample` gives the expression for a tap's sample, and continuation lines start
/// with `indent`.
pub fn expression(taps: &[Tap], arithmetic: Arithmetic, sample: impl Fn(&Tap) -> String, indent: &str) -> String {
    let mut text = String::new();
    let mut line_start = 0;
    for Group { weight, taps } in groups(taps) {
        let is_negative = weight.im == 0.0 && weight.re < 0.0;
        let size = if is_negative { -weight } else { weight };
        if !text.is_empty() {
            text += &format!("\n{indent}{} ", if is_negative { '-' } else { '+' });
            line_start = text.len();
        } else if is_negative {
            text += "-";
        }
        if size != Complex::ONE {
            text += &format!("{} * ", arithmetic.literal(size));
        }
        text += if taps.len() > 1 { "(" } else { "" };
        for (index, (tap, is_subtracted)) in taps.iter().enumerate() {
            if text.len() - line_start > LINE_LENGTH {
                text += &format!("\n{indent}   ");
                line_start = text.len();
            }
            if index > 0 {
                text += if *is_subtracted { " - " } else { " + " };
            }
            text += &sample(tap);
        }
        text += if taps.len() > 1 { ")" } else { "" };
    }
    if text.is_empty() { "0".into() } else { text }
}
