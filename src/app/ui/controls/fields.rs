//! Number fields, whose values can be dragged or typed.

use std::ops::RangeInclusive;

use egui::emath::Numeric;
use egui::{Direction, DragValue, Layout, Response, Ui, UiBuilder, vec2};

use crate::app::ui::theme;
use crate::engine::numeric::significant;
use crate::engine::spec::Quantity;

/// Default field widths, in points. The first fits four digits with a sign and a decimal point, and the second an
/// integer.
const FRACTION_WIDTH: f32 = 60.0;
const INTEGER_WIDTH: f32 = 40.0;

/// A number field. It accepts a decimal comma.
///
/// Its size is fixed and its egui id comes from its name. When the controls around it change, it therefore neither
/// moves nor passes half-typed text to another field.
#[derive(Clone)]
pub struct Field<'a> {
    /// The accessible name and id. It must be unique within its part of the window.
    pub name: &'a str,
    pub range: RangeInclusive<f64>,
    /// How much the value changes per point dragged.
    pub speed: f64,
    /// The value's unit. The user may type any unit that converts to this one.
    pub unit: &'a str,
    pub shows_unit: bool,
    pub digits: usize,
    pub width: Option<f32>,
    /// Special values that are shown and typed as words.
    pub words: &'a [(f64, &'a str)],
    /// The tooltip's second line.
    pub tip: &'a str,
}

impl<'a> Field<'a> {
    pub fn new(name: &'a str, range: RangeInclusive<f64>, speed: f64) -> Self {
        Self { name, range, speed, unit: "", shows_unit: false, digits: 4, width: None, words: &[], tip: "" }
    }

    /// Shows `unit` after the number.
    pub fn showing(self, unit: &'a str) -> Self {
        Self { unit, shows_unit: true, ..self }
    }

    fn word_for(&self, value: f64) -> Option<&'a str> {
        self.words.iter().find(|(own, _)| *own == value).map(|(_, word)| *word)
    }

    fn text_of<T: Numeric>(&self, value: f64) -> String {
        let digits = || if T::INTEGRAL { format!("{value:.0}") } else { significant(value, self.digits) };
        self.word_for(value).map_or_else(digits, Into::into)
    }

    fn parse(&self, text: &str) -> Option<f64> {
        if let Some((value, _)) = self.words.iter().find(|(_, word)| word.eq_ignore_ascii_case(text.trim())) {
            return Some(*value);
        }
        let typed: Quantity = text.replace(',', ".").parse().ok()?;
        let value =
            if typed.unit.eq_ignore_ascii_case(self.unit) { Some(typed.value) } else { typed.value_in(self.unit) };
        value.filter(|value| !value.is_nan())
    }

    pub fn show<T: Numeric>(self, ui: &mut Ui, value: &mut T) -> Response {
        let width = self.width.unwrap_or(if T::INTEGRAL { INTEGER_WIDTH } else { FRACTION_WIDTH });
        let (_, rect) = ui.allocate_space(vec2(width, ui.spacing().interact_size.y));
        let builder = UiBuilder::new().scope_id(ui.scope_id().with(("field", self.name))).max_rect(rect);
        let mut inner = ui.new_child(builder.layout(Layout::centered_and_justified(Direction::LeftToRight)));
        theme::make_sunken(inner.style_mut());

        let shown = self.text_of::<T>(value.to_f64());
        let has_suffix = self.shows_unit && self.word_for(value.to_f64()).is_none();
        let gap = if self.unit == "°" { "" } else { " " };
        let field = DragValue::new(value)
            .range(self.range.clone())
            .clamp_existing_to_range(false)
            .speed(self.speed)
            .update_while_editing(false)
            .min_size(rect.size())
            .clip_text(true)
            .suffix(if has_suffix { format!("{gap}{}", self.unit) } else { String::new() })
            .custom_formatter(|value, _| self.text_of::<T>(value))
            // Ignore unchanged text. Otherwise entering and leaving a field would round its value to the digits shown.
            .custom_parser(|text| self.parse(text).filter(|_| text != shown));
        let field = if T::INTEGRAL { field } else { field.max_decimals(15) };
        let tip = format!("{}: click to type, or drag\n{}", self.name, self.tip);
        inner.add(field).accessible_name(self.name).on_hover_text(tip.trim_end())
    }
}

pub fn number<T: Numeric>(ui: &mut Ui, value: &mut T, range: RangeInclusive<f64>, speed: f64, name: &str) -> Response {
    Field::new(name, range, speed).show(ui, value)
}
