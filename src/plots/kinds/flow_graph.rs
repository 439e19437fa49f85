//! The signal flow graph of a small filter in direct form (Lim, §5.6).
//!
//! Each row of a kernel is a chain of pixel delays 1/z1, and the rows are fed from a chain of line delays 1/z2. A
//! denominator is a second such array, fed from the output.

use super::Subject;
use crate::engine::filter::{Kernel, System};
use crate::engine::numeric::{Complex, Point, point};
use crate::engine::{Result, ensure};
use crate::plots::chart::{Axis, Chart, Geometry, Ink, Layer, Pen, Plot, Table, number};

/// The largest kernel side and number of sections that are drawn. Beyond them, the labels would be unreadable.
const LARGEST_SIDE: usize = 7;
const MOST_SECTIONS: usize = 3;
/// Distances in the diagram, where taps are 1 apart. `BRANCH` is from a row's delays up to its sum, and `GAP` is from
/// an array to its outer chains.
const BRANCH: f64 = 0.6;
const GAP: f64 = 0.8;
const ARROWHEAD: f64 = 0.06;
/// The width and the height that a label may take without touching its neighbours.
const LABEL_ROOM: Point = point(0.9, 0.4);

#[derive(Default)]
struct Graph {
    lines: Vec<Vec<Point>>,
    nodes: Vec<(Point, Ink)>,
    labels: Vec<Layer>,
}

fn coefficient(value: Complex) -> String {
    let [re, im] = [value.re, value.im.abs()].map(|part| number(part, 3));
    if value.im == 0.0 { re } else { format!("{re}{}{im}j", if value.im < 0.0 { '−' } else { '+' }) }
}

impl Graph {
    fn label(&mut self, at: Point, anchor: f64, text: String, ink: Ink) {
        self.labels.push(Layer::Label { at, room: LABEL_ROOM, anchor, text, ink });
    }

    fn arrow(&mut self, from: Point, to: Point) {
        let along = (to - from) * (ARROWHEAD / (to - from).length());
        let tip = from.lerp(to, 0.5) + along * 0.5;
        let barb = |side: f64| tip - along + point(-along.y, along.x) * side;
        self.lines.extend([vec![from, to], vec![barb(0.6), tip, barb(-0.6)]]);
    }

    /// Draws a kernel whose first tap is at `corner`, with its input just before that tap. `direction` is 1 if it runs
    /// to the right, and −1 if to the left. Returns the point where the sum leaves.
    fn array(&mut self, taps: &Kernel, corner: Point, direction: f64) -> Point {
        let (height, width) = taps.values.dim();
        let at = |column: f64, row: f64| corner + point(direction * column, -row);
        let outlet = (width - 1) as f64 + GAP;
        let is_used = |row: usize, column: usize| taps.values[[row, column]] != Complex::ZERO;
        let Some(last_row) = (0..height).rfind(|row| (0..width).any(|column| is_used(*row, column))) else {
            return at(outlet, 0.0);
        };
        // The chain of line delays runs beside the array, so that it crosses no branch.
        let chain = -GAP / 2.0;
        self.lines.push(vec![at(chain, 0.0), at(chain, BRANCH)]);
        for row in 0..=last_row {
            let [sum, delays] = [row as f64, row as f64 + BRANCH];
            self.nodes.push((at(chain, delays), Ink::Text));
            if row > 0 {
                self.arrow(at(chain, delays - 1.0), at(chain, delays));
                self.label(at(chain - 0.08, delays - 0.5), (1.0 + direction) / 2.0, "1/z2".into(), Ink::Faint);
                self.arrow(at(outlet, sum), at(outlet, sum - 1.0));
            }
            let used: Vec<usize> = (0..width).filter(|column| is_used(row, *column)).collect();
            let (Some(&first), Some(&last)) = (used.first(), used.last()) else { continue };
            self.lines.push(vec![at(chain, delays), at(0.0, delays)]);
            for column in (1..=last).map(|column| column as f64) {
                self.arrow(at(column - 1.0, delays), at(column, delays));
                self.label(at(column - 0.5, delays + 0.17), 0.5, "1/z1".into(), Ink::Faint);
            }
            self.lines.push(vec![at(first as f64, sum), at(last as f64, sum)]);
            self.arrow(at(last as f64, sum), at(outlet, sum));
            for column in used {
                let place = column as f64;
                self.arrow(at(place, delays), at(place, sum));
                self.nodes.extend([(at(place, delays), Ink::Text), (at(place, sum), Ink::Series(0))]);
                let beside = at(place, sum + BRANCH / 2.0) + point(0.07, 0.0);
                self.label(beside, 0.0, coefficient(taps.values[[row, column]]), Ink::Series(1));
            }
            self.nodes.push((at(outlet, sum), Ink::Series(0)));
        }
        at(outlet, 0.0)
    }
}

/// Returns the feedback taps: the denominator without its origin, normalised, negated, and mirrored so that it runs
/// down and to the right.
fn feedback(denominator: &Kernel) -> Kernel {
    let [[left, right], [top, bottom]] = denominator.extent();
    let mirrored = denominator.flipped(-left > right, -top > bottom);
    let mut taps = mirrored.map(|value| -value / denominator.at(0, 0));
    taps.values[[taps.origin[0] as usize, taps.origin[1] as usize]] = Complex::ZERO;
    taps
}

fn chart(name: &str, leaf: &System) -> Chart {
    let mut graph = Graph::default();
    let lead = leaf.section().map_or(Complex::ONE, |section| section.denominator.at(0, 0));
    let forward = leaf.kernels()[0].map(|value| value / lead);
    // The input joins the array's chain of line delays from the left.
    let start = point(-1.5 * GAP, 0.0);
    graph.arrow(start, point(-GAP / 2.0, 0.0));
    graph.label(start + point(0.0, 0.2), 0.0, "input".into(), Ink::Text);
    let sum = graph.array(&forward, Point::ZERO, 1.0);
    let mut end = sum + point(GAP, 0.0);
    let mut rows = forward.size()[1];
    if let Some(taps) = leaf.section().map(|section| feedback(&section.denominator)) {
        // The feedback array lies lower, under the line that carries the output to it.
        let corner = sum + point(taps.size()[0] as f64 - 1.0 + 2.0 * GAP, -BRANCH);
        let back = graph.array(&taps, corner, -1.0);
        let [join, tap] = [point(back.x, 0.0), point(corner.x + GAP / 2.0, 0.0)];
        graph.arrow(sum, join);
        graph.arrow(back, join);
        graph.arrow(join, tap);
        graph.lines.push(vec![tap, point(tap.x, corner.y)]);
        graph.nodes.extend([(join, Ink::Series(0)), (tap, Ink::Text)]);
        end = tap + point(GAP, 0.0);
        rows = rows.max(taps.size()[1] + 1);
        graph.arrow(tap, end);
    } else {
        graph.arrow(sum, end);
    }
    graph.label(end + point(0.0, 0.2), 1.0, "output".into(), Ink::Text);
    let bounds = [point(start.x - 0.2, -(rows as f64) - 0.1), point(end.x + 0.2, 0.5)];
    let mut chart = Chart::new(name, [Axis::blank(), Axis::blank()], bounds, Geometry::Graph);
    chart.layers.push(Layer::lines(graph.lines, Pen::solid(Ink::Text, 1.0)));
    chart.layers.push(Layer::Dots { name: String::new(), dots: graph.nodes, radius: 3.0 });
    chart.layers.append(&mut graph.labels);
    chart
}

/// Returns an error if the filter's flow graph cannot be drawn.
pub fn check(system: &System) -> Result<()> {
    let leaves = system.leaves();
    ensure!(
        leaves.iter().all(|leaf| matches!(leaf, System::Fir { .. } | System::Recursive(_))),
        Unsupported,
        "a taper or a noncausal filter is solved for all pixels at once, and has no flow graph; use another method"
    );
    let is_flat = matches!(system, System::Cascade(parts) | System::Parallel(parts) if parts.len() == leaves.len());
    let side = system.kernels().iter().flat_map(|kernel| kernel.size()).max().unwrap_or(1);
    ensure!(
        side <= LARGEST_SIDE && (leaves.len() == 1 || (is_flat && leaves.len() <= MOST_SECTIONS)),
        TooLarge,
        "a flow graph shows up to {MOST_SECTIONS} sections of {LARGEST_SIDE}×{LARGEST_SIDE}; design a smaller filter"
    );
    let is_a_quadrant =
        |denominator: &Kernel| denominator.extent().iter().all(|[first, last]| *first == 0 || *last == 0);
    ensure!(
        system.denominators().all(is_a_quadrant),
        Unsupported,
        "a flow graph shows a denominator that lies in one quadrant, and this one does not; use a quadrant denominator"
    );
    Ok(())
}

pub fn plot(subject: &Subject) -> Result<Plot> {
    let system = &*subject.system;
    check(system)?;
    let leaves = system.leaves();
    let mut note = "1/z1 is a delay of one pixel, and 1/z2 of one line. Coloured nodes add.".to_owned();
    match system {
        System::Cascade(_) if leaves.len() > 1 => note += " Each section feeds the next.",
        System::Parallel(_) if leaves.len() > 1 => note += " The sections share the input, and their outputs add up.",
        _ => {}
    }
    if leaves.iter().any(|leaf| leaf.kernels()[0].origin != [0; 2]) {
        note += " The output is delayed by the kernel's origin.";
    }
    if system.denominators().any(|denominator| denominator.origin != [0; 2]) {
        note += " A denominator in another quadrant is drawn mirrored, and its feedback scans the other way.";
    }
    let charts =
        leaves.iter().enumerate().map(|(index, leaf)| chart(&format!("section {}", index + 1), leaf)).collect();
    let rows = system.kernels().into_iter().enumerate().flat_map(|(index, kernel)| {
        kernel.terms().map(move |term| [index as f64, term.x as f64, term.y as f64, term.value.re, term.value.im])
    });
    Ok(Plot::new("flow graph", charts, Table::of_rows(&["kernel", "x", "y", "real", "imaginary"], rows)).noting(note))
}
