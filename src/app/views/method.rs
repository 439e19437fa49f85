//! The choice of method, its sizes and its options.

use egui::{ComboBox, Ui};

use super::Context;
use crate::app::dialog::Purpose;
use crate::app::file_tasks::Slot;
use crate::app::message::Message;
use crate::app::widgets::{
    button, check, heading_ui, labelled_choice, labelled_number, note_ui, number, optional_number,
};
use crate::engine::analysis::word_length::BITS;
use crate::engine::design::fir::frequency_sampling::Samples;
use crate::engine::design::fir::transformation::{Contours, mcclellan};
use crate::engine::design::fir::window::{Support, Taper};
use crate::engine::design::recursive::magnitude::Mask;
use crate::engine::design::recursive::rotated::{Prototype, Rotated};
use crate::engine::design::{Family, Method, Size};
use crate::engine::limits;
use crate::engine::numeric::point;
use crate::engine::spec::Transition;

pub fn ui(ui: &mut Ui, context: &mut Context) {
    heading_ui(ui, "Method");
    let mut design = context.work.design.clone();
    if context.work.given.is_some() {
        note_ui(ui, "These coefficients were opened or typed. They stay until you change the bands or the method.");
        if !design.bands.is_empty() && button(ui, "Design afresh", "Drop these coefficients, and design from the bands")
        {
            context.send(Message::Redesign);
        }
    }
    if !design.bands.is_empty() {
        let choice = &mut design.method;
        let list = ComboBox::from_id_salt("method")
            .selected_text(choice.options.name())
            .width(170.0)
            .height(600.0)
            .show_ui(ui, |ui| {
                for family in Method::all().chunk_by(|a, b| a.family() == b.family()) {
                    heading_ui(ui, &format!("{:?}", family[0].family()));
                    for method in family {
                        if ui
                            .selectable_label(method.name() == choice.options.name(), method.name())
                            .on_hover_text(method.when())
                            .clicked()
                        {
                            choice.switch_to(method.clone());
                        }
                    }
                }
            });
        list.response.accessible_name("Method").on_hover_text("How the filter is designed");
        note_ui(ui, choice.options.when());
        // From the filter on screen, so that the numbers hold still while a design runs.
        let kernels = context.system().map_or(Vec::new(), |system| system.kernels());
        let outcome = context.solved.latest().and_then(|solved| solved.verdict.as_ref()?.outcome.as_ref());
        let found = outcome.map(|outcome| (outcome.proposal.size, outcome.proposal.denominator_size));
        let found = found.or(kernels.first().map(|first| (first.size(), kernels.get(1).map(|second| second.size()))));
        let rational = choice.options.family() != Family::Fir;
        size_ui(ui, if rational { "Numerator" } else { "Size" }, &mut choice.size, found.map(|sizes| sizes.0));
        if rational {
            size_ui(ui, "Denominator", &mut choice.denominator_size, found.and_then(|sizes| sizes.1));
        }
        options_ui(ui, &mut choice.options, context);
        let mut free = design.transition == Transition::Free;
        if check(
            ui,
            &mut free,
            "Free transition",
            "Let an optimal method rise above the highest band between the bands",
        ) {
            design.transition = if free { Transition::Free } else { Transition::Bounded };
        }
        context.propose(design);
    }
    word_length_ui(ui, context);
}

fn size_ui(ui: &mut Ui, label: &str, size: &mut Size, found: Option<[usize; 2]>) {
    ui.horizontal(|ui| {
        ui.label(label);
        let (mut sides, mut auto) = (size.fixed().or(found).unwrap_or([5, 5]), size.is_auto());
        let (was_square, range) = (sides[0] == sides[1], 1.0..=limits::DESIGN_SIDE as f64);
        if number(ui, &mut sides[0], range.clone(), 0.15, &format!("{label} width")).changed() {
            *size = Size::Fixed([sides[0], if was_square { sides[0] } else { sides[1] }]);
        }
        ui.label("×");
        if number(ui, &mut sides[1], range, 0.15, &format!("{label} height")).changed() {
            *size = Size::Fixed(sides);
        }
        if ui
            .checkbox(&mut auto, "auto")
            .accessible_name(format!("{label} auto"))
            .on_hover_text("The smallest that meets the bands")
            .changed()
        {
            *size = if auto { Size::Auto } else { Size::Fixed(sides) };
        }
    });
}

fn options_ui(ui: &mut Ui, method: &mut Method, context: &mut Context) {
    match method {
        Method::Minimax(options) => {
            _ = check(ui, &mut options.exact_dc, "Exact gain at DC", "Flat areas keep their brightness exactly")
        }
        Method::LeastSquares(options) => {
            labelled_number(
                ui,
                "Transition tolerance",
                &mut options.transition_tolerance,
                1e-3..=1e4,
                "Smaller holds the transition closer to a straight ramp",
            );
        }
        Method::Window(options) => {
            let tapers = [
                (Taper::Kaiser, "Kaiser"),
                (Taper::Hamming, "Hamming"),
                (Taper::Hann, "Hann"),
                (Taper::Rectangular, "rectangular"),
            ];
            labelled_choice(ui, "Window", &mut options.window, &tapers, "The taper on the ideal impulse response");
            let supports = [(Support::Circular, "circular"), (Support::Separable, "separable")];
            labelled_choice(ui, "Support", &mut options.support, &supports, "A turned window, or the product of two");
            if options.window == Taper::Kaiser {
                optional_number(
                    ui,
                    "Set β",
                    &mut options.beta,
                    2.0,
                    0.0..=30.0,
                    "Kaiser's parameter. Left alone, the best one is chosen",
                );
            }
        }
        Method::FrequencySampling(options) => {
            let samples = [
                (Samples::Interpolated, "interpolated"),
                (Samples::Optimised, "optimised"),
                (Samples::BandEdges, "band edges"),
            ];
            labelled_choice(
                ui,
                "Transition samples",
                &mut options.samples,
                &samples,
                "How the response is pinned between the bands",
            );
            let mut index = 0;
            options.points.retain_mut(|f| {
                index += 1;
                let row = ui.horizontal(|ui| {
                    ui.label("exact at");
                    [&mut f.x, &mut f.y]
                        .into_iter()
                        .enumerate()
                        .for_each(|(axis, f)| context.units().field(ui, axis, f, &format!("Point {index}")));
                    crate::app::widgets::remove_button(ui, &format!("point {index}"))
                });
                !row.inner
            });
            if button(ui, "+ exact point", "A frequency off the grid at which the gain is made exact") {
                options.points.push(point(0.1, 0.05 * options.points.len() as f64 % 1.0));
            }
        }
        Method::Transformation(options) => {
            let own = || Contours::Given(mcclellan().outer_iter().map(|row| row.to_vec()).collect());
            let given = if matches!(options.kernel, Contours::Given(_)) { options.kernel.clone() } else { own() };
            let kernels = [
                (Contours::Auto, "auto"),
                (Contours::Mcclellan, "McClellan's"),
                (Contours::Fitted, "fitted"),
                (given, "your own"),
            ];
            labelled_choice(
                ui,
                "Transformation",
                &mut options.kernel,
                &kernels,
                "The small kernel whose contours the filter follows",
            );
            if let Contours::Given(rows) = &mut options.kernel {
                symmetric_kernel_ui(ui, rows);
            }
        }
        Method::Pade(options)
        | Method::Prony(options)
        | Method::ModifiedProny(options)
        | Method::Prefiltering(options)
        | Method::Descent(options) => {
            note_ui(
                ui,
                options.target.as_ref().map_or("It fits the bands' impulse response.".into(), |target| {
                    format!("It fits your {} impulse response.", Size::Fixed(target.size()))
                }),
            );
            if button(ui, "Load a target…", "Fit an impulse response from a file. A bare matrix starts at its top left")
            {
                context.ask(Purpose::Load(Slot::ImpulseResponse));
            }
            if options.target.is_some() && button(ui, "Use the bands", "Drop the loaded target") {
                options.target = None;
            }
        }
        Method::Magnitude(options) => {
            let masks = [(Mask::HalfPlane, "half plane"), (Mask::Quadrant, "quadrant"), (Mask::Separable, "separable")];
            labelled_choice(ui, "Mask", &mut options.denominator, &masks, "Which earlier outputs the recursion uses");
            check(ui, &mut options.zero_phase, "Zero phase", "Run each recursion forward and then backward");
            labelled_number(
                ui,
                "Power p",
                &mut options.p,
                2.0..=1024.0,
                "2 is least squares; higher is nearer to minimax",
            );
        }
        Method::Rotated(options) => rotated_ui(ui, options),
        Method::NoncausalMinimax(options) => {
            labelled_number(
                ui,
                "Denominator floor",
                &mut options.floor,
                1e-6..=0.5,
                "Higher gives a shorter impulse response, and a larger error",
            );
        }
    }
}

fn rotated_ui(ui: &mut Ui, options: &mut Rotated) {
    let prototypes = [
        (Prototype::Butterworth, "Butterworth"),
        (Prototype::Chebyshev, "Chebyshev"),
        (Prototype::Gaussian, "Gaussian"),
    ];
    labelled_choice(
        ui,
        "Prototype",
        &mut options.prototype,
        &prototypes,
        "The 1-D filter that is turned. Its order is the size less one",
    );
    if options.prototype == Prototype::Chebyshev {
        labelled_number(
            ui,
            "Ripple, dB",
            &mut options.ripple,
            1e-3..=2.0,
            "The pass-band ripple of each turned filter",
        );
    }
    check(ui, &mut options.zero_phase, "Zero phase", "Follow each section by its reverse");
    if labelled_number(
        ui,
        "Angles",
        &mut options.count,
        1.0..=16.0,
        "How many turned filters to spread over half a turn",
    ) {
        (options.angles, options.cutoffs) = Default::default();
    }
    let count = if options.angles.is_empty() { options.count } else { options.angles.len() };
    let lists = [
        (
            "Set each angle",
            &mut options.angles,
            -360.0..=720.0,
            0.5,
            (0..count).map(|n| 270.0 + 180.0 * (n as f64 + 0.5) / count as f64).collect(),
        ),
        ("Set each cutoff", &mut options.cutoffs, 0.005..=0.95, 0.002, vec![0.2; count]),
    ];
    for (label, values, range, speed, start) in lists {
        let mut own = !values.is_empty();
        if check(ui, &mut own, label, "Give your own values, one for each turned filter") {
            *values = if own { start } else { Vec::new() };
        }
        ui.horizontal_wrapped(|ui| {
            values
                .iter_mut()
                .enumerate()
                .for_each(|(n, value)| drop(number(ui, value, range.clone(), speed, &format!("{label} {}", n + 1))))
        });
    }
}

/// Editing an entry sets its opposite too, which keeps the phase zero.
fn symmetric_kernel_ui(ui: &mut Ui, rows: &mut [Vec<f64>]) {
    egui::Grid::new("transformation").show(ui, |ui| {
        for row in 0..rows.len() {
            for column in 0..rows[row].len() {
                if number(
                    ui,
                    &mut rows[row][column],
                    -100.0..=100.0,
                    0.002,
                    &format!("Transformation entry {row}, {column}"),
                )
                .changed()
                {
                    let (value, opposite) = (rows[row][column], rows.len() - 1 - row);
                    rows[opposite].iter_mut().rev().nth(column).into_iter().for_each(|entry| *entry = value);
                }
            }
            ui.end_row();
        }
    });
}

pub fn word_length_ui(ui: &mut Ui, context: &mut Context) {
    let mut bits = context.work.bits;
    ui.horizontal(|ui| {
        let mut rounded = bits.is_some();
        if check(ui, &mut rounded, "Round to fixed point", "Round the coefficients, and measure the rounded filter") {
            bits = rounded.then_some(12);
        }
        if let Some(bits) = &mut bits {
            number(ui, bits, f64::from(*BITS.start())..=f64::from(*BITS.end()), 0.05, "Word length");
            ui.label("bits");
        }
    });
    if bits != context.work.bits {
        context.send(Message::SetBits(bits));
    }
}
