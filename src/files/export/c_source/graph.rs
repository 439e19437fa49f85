//! Represents a filter as a list of stages. Each stage computes one signal as a weighted sum of shifted signals.

use crate::engine::analysis::cost::KernelForm;
use crate::engine::filter::structure::chains;
use crate::engine::filter::{Kernel, Section, System, Term, Transformation, Wedge};
use crate::engine::numeric::Complex;

/// The index of a signal, which is also the index of the stage that computes it.
pub type Signal = usize;
pub const INPUT: Signal = 0;

/// A sum with more terms than this is written as a table and a loop, since compilers are slow on huge expressions. The
/// limit is an empirical trade between compile time and run time.
pub const MOST_WRITTEN_TERMS: usize = 1200;

/// One term of a sum: `weight` times `signal`, delayed by `x` columns and `y` rows.
#[derive(Clone, Copy)]
pub struct Tap {
    pub signal: Signal,
    pub x: isize,
    pub y: isize,
    pub weight: Complex,
}

/// The order in which a stage must compute its samples, so that its feedback is ready.
#[derive(Clone, Copy, PartialEq)]
pub enum Order {
    /// Any order, because the stage has no feedback.
    Any,
    /// Row by row, in the given directions. `upward` is `None` if the feedback stays within the row.
    Rows { upward: Option<bool>, leftward: bool },
    /// In increasing order of a·x + b·y, for these `[a, b]`, where a is not 0.
    Diagonals([isize; 2]),
}

pub struct Stage {
    pub title: String,
    pub taps: Vec<Tap>,
    pub order: Order,
}

/// The stages in the order in which they run. The first copies the input, and has no taps.
pub struct Graph {
    pub stages: Vec<Stage>,
}

fn taps_of(terms: impl Iterator<Item = Term>, signal: Signal, factor: Complex) -> Vec<Tap> {
    terms.map(|Term { x, y, value }| Tap { signal, x, y, weight: value * factor }).collect()
}

fn scaled(signal: Signal, weight: f64) -> Tap {
    Tap { signal, x: 0, y: 0, weight: weight.into() }
}

fn order_for(denominator: &Kernel, feedback: &[Tap]) -> Order {
    let any = |test: fn(&Tap) -> bool| feedback.iter().any(test);
    let [looks_up, looks_down] = [any(|tap| tap.y > 0), any(|tap| tap.y < 0)];
    match Wedge::of(denominator) {
        Ok(wedge) if looks_up && looks_down => Order::Diagonals([wedge.rank(1, 0), wedge.rank(0, 1)]),
        _ if feedback.is_empty() => Order::Any,
        _ => Order::Rows {
            upward: (looks_up || looks_down).then_some(looks_down),
            leftward: any(|tap| tap.y == 0 && tap.x < 0),
        },
    }
}

/// Returns an equivalent filter in which each conjugate pair is multiplied out into one real section, where that is
/// possible.
fn with_real_sections(system: &System) -> System {
    let has_complex_kernels = system.kernels().iter().any(|kernel| !kernel.is_real());
    let Some(chains) = chains(system).filter(|_| has_complex_kernels) else { return system.clone() };
    let cascades = chains.iter().map(|chain| System::Cascade(chain.iter().map(|link| link.system()).collect()));
    System::Parallel(cascades.collect())
}

impl Graph {
    pub fn new() -> Self {
        Self { stages: vec![Stage { title: "The input".into(), taps: Vec::new(), order: Order::Any }] }
    }

    pub fn taps(&self) -> impl Iterator<Item = &Tap> {
        self.stages.iter().flat_map(|stage| &stage.taps)
    }

    fn push(&mut self, title: impl Into<String>, mut taps: Vec<Tap>, order: Order) -> Signal {
        taps.retain(|tap| tap.weight != Complex::ZERO);
        self.stages.push(Stage { title: title.into(), taps, order });
        self.stages.len() - 1
    }

    /// Adds the stages of a filter, and returns its output signal. The filter must be neither noncausal nor a taper.
    pub fn add_filter(&mut self, system: &System) -> Signal {
        self.add_part(&with_real_sections(system), INPUT)
    }

    /// Adds the last stage, which writes the function's output from these signals.
    pub fn add_output(&mut self, signals: &[Signal]) {
        self.push("The output", signals.iter().map(|signal| scaled(*signal, 1.0)).collect(), Order::Any);
    }

    fn add_part(&mut self, system: &System, input: Signal) -> Signal {
        match system {
            System::Fir { taps, transformation } => match KernelForm::cheapest(taps, transformation.as_ref()) {
                KernelForm::Direct => self.add_kernel(taps, input),
                KernelForm::Separable(pairs) => self.add_separable(&pairs, taps.origin, input),
                KernelForm::Chebyshev(record) => self.add_chebyshev(record, input),
            },
            System::Recursive(section) => self.add_section(section, input),
            System::Cascade(parts) => parts.iter().fold(input, |signal, part| self.add_part(part, signal)),
            System::Parallel(parts) if parts.len() == 1 => self.add_part(&parts[0], input),
            System::Parallel(parts) => {
                let taps = parts.iter().map(|part| scaled(self.add_part(part, input), 1.0)).collect();
                self.push("The sum of the parallel parts", taps, Order::Any)
            }
            System::Noncausal(_) | System::Response(_) => unreachable!("such a filter is refused before this"),
        }
    }

    pub fn add_kernel(&mut self, kernel: &Kernel, input: Signal) -> Signal {
        let title = "The kernel. Samples whose taps are equal or opposite are added first, and share a multiply";
        self.push(title, taps_of(kernel.terms(), input, Complex::ONE), Order::Any)
    }

    fn add_separable(
        &mut self,
        pairs: &[[ndarray::Array1<f64>; 2]],
        [row, column]: [isize; 2],
        input: Signal,
    ) -> Signal {
        let mut along_rows = Vec::new();
        for [down, across] in pairs {
            let taps = (-row..).zip(down).map(|(y, weight)| Tap { y, ..scaled(input, *weight) });
            let columns = self.push("A separable pass down the columns", taps.collect(), Order::Any);
            along_rows.extend((-column..).zip(across).map(|(x, weight)| Tap { x, ..scaled(columns, *weight) }));
        }
        self.push(
            "The sum of the separable passes along the rows, one for each pass down the columns",
            along_rows,
            Order::Any,
        )
    }

    /// Adds the stages of Clenshaw's recurrence b(n) = a(n) x + 2 T b(n + 1) − b(n + 2), where x is the input and T is
    /// the transformation kernel. The last stage uses T instead of 2 T.
    fn add_chebyshev(&mut self, record: &Transformation, input: Signal) -> Signal {
        let mut earlier: [Option<Signal>; 2] = [None; 2];
        for (n, a) in record.series().into_iter().enumerate().rev() {
            let factor = if n == 0 { 1.0 } else { 2.0 };
            let mut taps = vec![scaled(input, a)];
            taps.extend(earlier[0].into_iter().flat_map(|next| taps_of(record.kernel.terms(), next, factor.into())));
            taps.extend(earlier[1].map(|after| scaled(after, -1.0)));
            earlier = [Some(self.push(format!("Term {n} of the Chebyshev recursion"), taps, Order::Any)), earlier[0]];
        }
        earlier[0].expect("a prototype has a tap")
    }

    fn add_section(&mut self, Section { numerator, denominator }: &Section, input: Signal) -> Signal {
        let scale = denominator.at(0, 0).inv();
        let mut taps = taps_of(numerator.terms(), input, scale);
        if taps.len() > MOST_WRITTEN_TERMS {
            taps = vec![scaled(self.push("The numerator of a recursive section", taps, Order::Any), 1.0)];
        }
        let own = self.stages.len();
        let feedback = taps_of(denominator.terms().filter(|term| (term.x, term.y) != (0, 0)), own, -scale);
        let order = order_for(denominator, &feedback);
        taps.extend(feedback);
        self.push("A recursive section", taps, order)
    }
}
