//! The Method section: the design method, the filter's sizes and the word length.

use egui::{CollapsingHeader, Ui};

use super::{conditions, constraints, method_options};
use crate::app::state::arrangement::{Arranging, View};
use crate::app::state::editing::Edit;
use crate::app::state::message::Message;
use crate::app::ui::controls::{button, choice, is_activated, list, number, optional_row, row};
use crate::app::ui::text::{heading_ui, note_ui};
use crate::app::views::Context;
use crate::engine::analysis::word_length::BITS;
use crate::engine::design::{Method, MethodChoice, Size};
use crate::engine::limits;

/// The initial word length when fixed point is switched on.
pub const FIRST_BITS: u32 = 12;

pub fn ui(ui: &mut Ui, context: &Context) {
    given_ui(ui, context);
    let design = context.design();
    let mut choice = design.method.clone();
    if !design.bands.is_empty() {
        list_ui(ui, &choice, context);
        if !choice.options.is_taper() {
            sizes_ui(ui, &mut choice, context);
            ui.push_id("options", |ui| method_options::ui(ui, &mut choice.options, context));
        }
    }
    if !design.method.options.is_taper() || context.state.work().is_typed() || design.bits.is_some() {
        word_length_row(ui, context, |ui| {
            if !design.bands.is_empty() {
                compare_ui(ui, context);
            }
        });
    }
    if !design.bands.is_empty() {
        more_conditions_ui(ui, &mut choice, context);
    }
    if choice != design.method {
        context.edit(Edit::Method(choice));
    }
}

/// Shows the collapsible "More conditions" group. It opens by itself when the design starts to use one of them, and the
/// user can then close it again.
fn more_conditions_ui(ui: &mut Ui, choice: &mut MethodChoice, context: &Context) {
    let design = context.design();
    let is_used = design.constraints() != Default::default() || design.ringing().is_limited();
    let id = egui::Id::unique("uses conditions");
    let was_used = ui.data_mut(|data| std::mem::replace(data.get_temp_mut_or_default(id), is_used));
    let header = CollapsingHeader::new("More conditions").open((is_used && !was_used).then_some(true));
    let section = header.show_unindented(ui, |ui| {
        if !choice.options.is_taper() {
            conditions::dc_ui(ui, choice, &design.bands);
        }
        conditions::ui(ui, context);
        constraints::ui(ui, sizes_on_screen(context)[0], context);
    });
    let tip =
        "The gain at DC, the transition, ringing, a delay, flatness, a clearance, a Nyquist lattice and a support";
    section.header_response.on_hover_text(tip);
}

fn compare_ui(ui: &mut Ui, context: &Context) {
    let button = ui.button("Plot").accessible_name("Compare word lengths");
    if button.on_hover_text(View::WordLength.tip()).clicked() {
        context.send(Message::Arrange(Arranging::Show(View::WordLength)));
    }
}

/// If the coefficients were typed or loaded instead of designed, says so and offers to design from the bands.
fn given_ui(ui: &mut Ui, context: &Context) {
    let work = context.state.work();
    if work.given.is_none() {
        return;
    }
    if work.is_typed() {
        note_ui(ui, "These coefficients are your own. Bands only measure them.");
    } else {
        note_ui(ui, "These coefficients are kept until you change the bands or the method.");
    }
    if !work.design.bands.is_empty() && button(ui, "Design again", "Drop these coefficients, and design from the bands")
    {
        context.edit(Edit::Redesign);
    }
}

fn list_ui(ui: &mut Ui, choice: &MethodChoice, context: &Context) {
    let methods = |ui: &mut Ui| {
        for family in Method::all().chunk_by(|a, b| a.family() == b.family()) {
            heading_ui(ui, family[0].family().title());
            for method in family {
                let entry = ui.selectable_label(method.name() == choice.options.name(), method.name());
                if is_activated(ui, &entry.on_hover_text(method.when())) {
                    context.send(Message::SwitchMethod(method.clone()));
                }
            }
        }
    };
    let (name, tip) = (choice.options.name(), choice.options.when());
    row(ui, "Method", tip, |ui| list(ui, "Method", name, ui.available_width(), tip, methods));
}

fn sizes_ui(ui: &mut Ui, choice: &mut MethodChoice, context: &Context) {
    let [numerator, denominator] = sizes_on_screen(context);
    if choice.options.family().has_denominator() {
        size_ui(ui, "Numerator", &mut choice.size, numerator);
        size_ui(ui, "Denominator", &mut choice.denominator_size, denominator);
    } else {
        size_ui(ui, "Kernel size", &mut choice.size, numerator);
    }
}

/// Returns the numerator and denominator sizes of the filter on screen. They stay steady while a new design is running.
fn sizes_on_screen(context: &Context) -> [Option<[usize; 2]>; 2] {
    let Some(solved) = context.jobs.filter.solved.latest() else { return [None; 2] };
    match solved.verdict.as_ref().and_then(|verdict| verdict.outcome.as_ref()) {
        Some(outcome) => [outcome.proposal.kernel_size(), outcome.proposal.denominator_size],
        None => [0, 1].map(|index| solved.system.kernels().get(index).map(|kernel| kernel.size())),
    }
}

fn size_ui(ui: &mut Ui, label: &str, size: &mut Size, found: Option<[usize; 2]>) {
    row(ui, label, "The width and the height, in taps", |ui| {
        ui.spacing_mut().item_spacing.x = 3.0;
        let mut sides = size.fixed().or(found).unwrap_or([5, 5]);
        let was_square = sides[0] == sides[1];
        let range = 1.0..=limits::DESIGN_SIDE as f64;
        if number(ui, &mut sides[0], range.clone(), 0.15, &format!("{label} width")).changed() {
            *size = Size::Fixed([sides[0], if was_square { sides[0] } else { sides[1] }]);
        }
        ui.weak("×");
        if number(ui, &mut sides[1], range, 0.15, &format!("{label} height")).changed() {
            *size = Size::Fixed(sides);
        }
        let choices = [(Size::Auto, "auto"), (Size::Fewest, "fewest"), (Size::Fixed(sides), "fixed")];
        let tip = "auto: the smallest square that meets the bands. fewest: the fewest taps, of any width and height";
        choice(ui, &format!("{label} search"), size, &choices, tip);
    });
}

pub fn word_length_ui(ui: &mut Ui, context: &Context) {
    word_length_row(ui, context, |_| ());
}

/// Shows the word-length row. `more` adds controls after the number, while fixed point is on.
fn word_length_row(ui: &mut Ui, context: &Context, more: impl FnOnce(&mut Ui)) {
    let mut bits = context.design().bits;
    let tip = "Make the coefficients integers over a power of two. FIR taps are optimised, and others are rounded";
    optional_row(ui, ["Fixed point", ""], &mut bits, FIRST_BITS, tip, |ui, bits| {
        number(ui, bits, f64::from(*BITS.start())..=f64::from(*BITS.end()), 0.05, "Word length");
        ui.weak("bits");
        more(ui);
    });
    if bits != context.design().bits {
        context.edit(Edit::Bits(bits));
    }
}
