//! The choice of method, its sizes, and the word length.

use egui::{ComboBox, Ui};

use super::{conditions, constraints, method_options};
use crate::app::state::arrangement::{Arranging, View};
use crate::app::state::editing::Edit;
use crate::app::state::message::Message;
use crate::app::ui::controls::{button, choice, number, optional};
use crate::app::ui::text::{heading_ui, note_ui};
use crate::app::views::Context;
use crate::engine::analysis::word_length::BITS;
use crate::engine::design::{Method, MethodChoice, Size};
use crate::engine::limits;

pub const FIRST_BITS: u32 = 12;

pub fn ui(ui: &mut Ui, context: &Context) {
    heading_ui(ui, "Method");
    given_ui(ui, context);
    if !context.design().bands.is_empty() {
        let mut choice = context.design().method.clone();
        list_ui(ui, &choice, context);
        if !choice.options.is_taper() {
            sizes_ui(ui, &mut choice, context);
            method_options::ui(ui, &mut choice.options, context);
            conditions::dc_ui(ui, &mut choice, &context.design().bands);
        }
        if choice != context.design().method {
            context.edit(Edit::Method(choice));
        }
        conditions::ui(ui, context);
    }
    let design = context.design();
    if !design.method.options.is_taper() || context.state.work().is_typed() || design.bits.is_some() {
        ui.horizontal(|ui| {
            word_length_ui(ui, context);
            if design.bits.is_some() && !design.bands.is_empty() {
                compare_ui(ui, context);
            }
        });
    }
    if !design.bands.is_empty() {
        constraints::ui(ui, sizes_on_screen(context)[0], context);
    }
}

fn compare_ui(ui: &mut Ui, context: &Context) {
    let button = ui.button("Compare").accessible_name("Compare word lengths");
    if button.on_hover_text(View::WordLength.tip()).clicked() {
        context.send(Message::Arrange(Arranging::Show(View::WordLength)));
    }
}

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
    if !work.design.bands.is_empty()
        && button(ui, "Design afresh", "Drop these coefficients, and design from the bands")
    {
        context.edit(Edit::Redesign);
    }
}

fn list_ui(ui: &mut Ui, choice: &MethodChoice, context: &Context) {
    let list = ComboBox::from_id_salt("method").selected_text(choice.options.name()).width(170.0).height(600.0);
    let list = list.show_ui(ui, |ui| {
        for family in Method::all().chunk_by(|a, b| a.family() == b.family()) {
            heading_ui(ui, family[0].family().title());
            for method in family {
                let row = ui.selectable_label(method.name() == choice.options.name(), method.name());
                if row.on_hover_text(method.when()).clicked() {
                    context.send(Message::SwitchMethod(method.clone()));
                }
            }
        }
    });
    list.response.accessible_name("Method").on_hover_text("How the filter is designed");
    note_ui(ui, choice.options.when());
}

fn sizes_ui(ui: &mut Ui, choice: &mut MethodChoice, context: &Context) {
    let [numerator, denominator] = sizes_on_screen(context);
    if choice.options.family().has_denominator() {
        size_ui(ui, "Numerator", &mut choice.size, numerator);
        size_ui(ui, "Denominator", &mut choice.denominator_size, denominator);
    } else {
        size_ui(ui, "Size", &mut choice.size, numerator);
    }
}

/// From the filter on screen, so that the numbers hold still while a design runs.
fn sizes_on_screen(context: &Context) -> [Option<[usize; 2]>; 2] {
    let Some(solved) = context.jobs.filter.solved.latest() else { return [None; 2] };
    match solved.verdict.as_ref().and_then(|verdict| verdict.outcome.as_ref()) {
        Some(outcome) => [outcome.proposal.kernel_size(), outcome.proposal.denominator_size],
        None => [0, 1].map(|index| solved.system.kernels().get(index).map(|kernel| kernel.size())),
    }
}

fn size_ui(ui: &mut Ui, label: &str, size: &mut Size, found: Option<[usize; 2]>) {
    ui.horizontal(|ui| {
        ui.label(label);
        let mut sides = size.fixed().or(found).unwrap_or([5, 5]);
        let was_square = sides[0] == sides[1];
        let range = 1.0..=limits::DESIGN_SIDE as f64;
        if number(ui, &mut sides[0], range.clone(), 0.15, &format!("{label} width")).changed() {
            *size = Size::Fixed([sides[0], if was_square { sides[0] } else { sides[1] }]);
        }
        ui.label("×");
        if number(ui, &mut sides[1], range, 0.15, &format!("{label} height")).changed() {
            *size = Size::Fixed(sides);
        }
        let ways = [(Size::Auto, "auto"), (Size::Fewest, "fewest"), (Size::Fixed(sides), "fixed")];
        let tip = "auto: the smallest square that meets the bands. fewest: the fewest taps, of any width and height";
        choice(ui, &format!("{label} search"), size, &ways, tip);
    });
}

pub fn word_length_ui(ui: &mut Ui, context: &Context) {
    let mut bits = context.design().bits;
    ui.horizontal(|ui| {
        optional(
            ui,
            &mut bits,
            FIRST_BITS,
            "Fixed point",
            "Make the coefficients integers over a power of two. A kernel's are searched, and any others rounded",
        );
        if let Some(bits) = &mut bits {
            number(ui, bits, f64::from(*BITS.start())..=f64::from(*BITS.end()), 0.05, "Word length");
            ui.label("bits");
        }
    });
    if bits != context.design().bits {
        context.edit(Edit::Bits(bits));
    }
}
