//! An axis: its name, its unit and its ticks.

use crate::engine::numeric::significant;

#[derive(Clone, Debug, PartialEq)]
pub struct Axis {
    pub name: String,
    pub unit: String,
    /// A chart coordinate is converted to the axis's unit as `coordinate * scale + offset`.
    pub scale: f64,
    pub offset: f64,
    /// Whether labels show the reciprocal of the converted value, as for wavelengths.
    pub is_reciprocal: bool,
}

/// Returns the smallest round number (1, 2 or 5 times a power of ten) that is at least `least`.
fn round_step(least: f64) -> f64 {
    let steps = [1.0, 2.0, 5.0, 10.0].map(|digit| digit * 10f64.powf(least.log10().floor()));
    steps.into_iter().find(|step| *step >= least).unwrap_or(least)
}

/// Formats `value` to `digits` significant digits, with a typographic minus sign and ∞.
pub fn number(value: f64, digits: usize) -> String {
    significant(value, digits).replace('-', "−").replace("inf", "∞")
}

impl Axis {
    pub fn new(name: &str, unit: &str) -> Self {
        Self { name: name.into(), unit: unit.into(), scale: 1.0, offset: 0.0, is_reciprocal: false }
    }

    /// An axis with no title and no ticks, for diagrams. Its scale of 0 suppresses the ticks.
    pub fn blank() -> Self {
        Self { scale: 0.0, ..Self::new("", "") }
    }

    pub fn title(&self) -> String {
        if self.unit.is_empty() { self.name.clone() } else { format!("{} ({})", self.name, self.unit) }
    }

    /// Converts a chart coordinate to the value that the axis shows there.
    pub fn shown(&self, place: f64) -> f64 {
        let value = place * self.scale + self.offset;
        if self.is_reciprocal { value.recip() } else { value }
    }

    /// Formats the value at a chart coordinate, with its unit.
    pub fn describe(&self, place: f64) -> String {
        // The default unit, "× Nyquist", is left out.
        let unit = if self.unit.starts_with('×') { "" } else { &self.unit };
        // Map coordinates have a large offset, so they need more digits.
        let digits = if self.offset == 0.0 { 4 } else { 7 };
        format!("{} {unit}", number(self.shown(place), digits)).trim_end().into()
    }

    /// Returns the chart coordinate and label of each tick between `ends`. Ticks lie at round values, and divide the
    /// range into about `count` intervals or fewer.
    pub fn ticks(&self, ends: [f64; 2], count: f64) -> Vec<(f64, String)> {
        let [first, last] = ends.map(|end| end * self.scale + self.offset);
        let low = first.min(last);
        let high = first.max(last);
        let mut step = round_step((high - low) / count.max(1.0));
        // A single tick gives no sense of scale, so use the next smaller round interval.
        if (high / step).floor() <= (low / step).ceil() {
            // Neighbouring round numbers differ by a factor of 2 or 2.5, so this divisor moves down by exactly one.
            const TO_NEXT_SMALLER: f64 = 2.6;
            step = round_step(step / TO_NEXT_SMALLER);
        }
        if !(step.is_finite() && step > 0.0) {
            return Vec::new();
        }
        let slack = 1e-6;
        let multiples = (low / step - slack).ceil() as i64..=(high / step + slack).floor() as i64;
        // Use enough digits to tell neighbouring ticks apart.
        let digits = ((high.abs().max(low.abs()) / step).log10().max(0.0) as usize + 2).min(12);
        let tick = |multiple: i64| {
            let value = multiple as f64 * step;
            let text = if self.is_reciprocal { number(value.recip(), digits.max(3)) } else { number(value, digits) };
            ((value - self.offset) / self.scale, without_trailing_zeros(&text))
        };
        multiples.take(100).map(tick).collect()
    }
}

/// Removes trailing zeros from the mantissa, so that 2.00e7 becomes 2e7.
fn without_trailing_zeros(text: &str) -> String {
    match text.split_once('e') {
        Some((mantissa, exponent)) => format!("{}e{exponent}", mantissa.trim_end_matches('0').trim_end_matches('.')),
        None => text.into(),
    }
}
