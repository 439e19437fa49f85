//! An axis: its name, its unit and its marks.

use crate::engine::numeric::significant;

#[derive(Clone, Debug, PartialEq)]
pub struct Axis {
    pub name: String,
    pub unit: String,
    /// A place along it, times the scale and plus the offset, is in its unit.
    pub scale: f64,
    pub offset: f64,
    /// It shows one over that, as a wavelength does.
    pub is_reciprocal: bool,
}

/// The first of 1, 2 and 5 times a power of ten that is no less than `least`.
fn round_step(least: f64) -> f64 {
    let steps = [1.0, 2.0, 5.0, 10.0].map(|digit| digit * 10f64.powf(least.log10().floor()));
    steps.into_iter().find(|step| *step >= least).unwrap_or(least)
}

/// With a true minus sign.
pub fn number(value: f64, digits: usize) -> String {
    significant(value, digits).replace('-', "−").replace("inf", "∞")
}

impl Axis {
    pub fn new(name: &str, unit: &str) -> Self {
        Self { name: name.into(), unit: unit.into(), scale: 1.0, offset: 0.0, is_reciprocal: false }
    }

    /// For a diagram. It has no title, and with a scale of 0 it has no marks.
    pub fn blank() -> Self {
        Self { scale: 0.0, ..Self::new("", "") }
    }

    pub fn title(&self) -> String {
        if self.unit.is_empty() { self.name.clone() } else { format!("{} ({})", self.name, self.unit) }
    }

    pub fn shown(&self, place: f64) -> f64 {
        let value = place * self.scale + self.offset;
        if self.is_reciprocal { value.recip() } else { value }
    }

    /// The value at a place, with its unit.
    pub fn describe(&self, place: f64) -> String {
        // Fractions of Nyquist go without saying.
        let unit = if self.unit.starts_with('×') { "" } else { &self.unit };
        // A map's coordinates are far from zero.
        let digits = if self.offset == 0.0 { 4 } else { 7 };
        format!("{} {unit}", number(self.shown(place), digits)).trim_end().into()
    }

    /// The places and the texts of round values between `ends`, at most `count` steps apart in all.
    pub fn ticks(&self, ends: [f64; 2], count: f64) -> Vec<(f64, String)> {
        let [first, last] = ends.map(|end| end * self.scale + self.offset);
        let low = first.min(last);
        let high = first.max(last);
        let mut step = round_step((high - low) / count.max(1.0));
        // One mark alone gives no scale.
        if (high / step).floor() <= (low / step).ceil() {
            step = round_step(step / 2.6);
        }
        if !(step.is_finite() && step > 0.0) {
            return Vec::new();
        }
        let slack = 1e-6;
        let multiples = (low / step - slack).ceil() as i64..=(high / step + slack).floor() as i64;
        // Enough to tell one mark from the next.
        let digits = ((high.abs().max(low.abs()) / step).log10().max(0.0) as usize + 2).min(12);
        let tick = |multiple: i64| {
            let value = multiple as f64 * step;
            let text = if self.is_reciprocal { number(value.recip(), digits.max(3)) } else { number(value, digits) };
            ((value - self.offset) / self.scale, without_trailing_zeros(&text))
        };
        multiples.take(100).map(tick).collect()
    }
}

/// 2.00e7 becomes 2e7.
fn without_trailing_zeros(text: &str) -> String {
    match text.split_once('e') {
        Some((mantissa, exponent)) => format!("{}e{exponent}", mantissa.trim_end_matches('0').trim_end_matches('.')),
        None => text.into(),
    }
}
