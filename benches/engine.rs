//! Benchmarks of design, stability analysis and filtering through the library's public API. Run them with `cargo
//! bench`.

use divan::Bencher;
use filterplane::{Border, Design, Filter};
use serde_json::{Value, json};

fn main() {
    divan::main();
}

fn fixture(path: &str) -> Value {
    let text = std::fs::read_to_string(format!("{}/tests/{path}.json", env!("CARGO_MANIFEST_DIR"))).unwrap();
    serde_json::from_str(&text).unwrap()
}

/// Loads a design from `tests/cases`, and replaces its method if one is given.
fn design(case: &str, method: Option<Value>) -> Design {
    let mut design = fixture(&format!("cases/{case}"));
    design["method"] = method.unwrap_or(design["method"].take());
    Design::from_json(&design.to_string()).unwrap()
}

fn filter(name: &str) -> Filter {
    Filter::from_json(&fixture(&format!("filters/{name}")).to_string()).unwrap()
}

#[divan::bench(args = ["lowpass", "tilted-ellipse", "lowpass-sharp"], sample_count = 7)]
fn minimax(bencher: Bencher, case: &str) {
    let design = design(case, None);
    bencher.bench(|| design.filter().unwrap());
}

#[divan::bench(args = ["minimax", "window", "transformation", "magnitude", "noncausal-minimax"], sample_count = 5)]
fn smallest_lowpass(bencher: Bencher, method: &str) {
    let design = design("lowpass", Some(json!({"name": method})));
    bencher.bench(|| design.filter().unwrap());
}

#[divan::bench(args = ["recursive-zero-phase", "recursive-sliver-stable", "rotated-cascade"], sample_count = 7)]
fn report(bencher: Bencher, name: &str) {
    let filter = filter(name);
    bencher.bench(|| filter.report().unwrap());
}

fn filter_an_image(bencher: Bencher, filter: &Filter) {
    let image: Vec<f32> = std::iter::repeat_with(fastrand::f32).take(4096 * 4096).collect();
    bencher.bench(|| filter.apply(&image, 4096, Border::Reflect).unwrap());
}

#[divan::bench(args = [3, 7, 15, 27, 63], sample_count = 7)]
fn apply_kernel(bencher: Bencher, side: usize) {
    filter_an_image(bencher, &design("lowpass", Some(json!({"size": side}))).filter().unwrap());
}

#[divan::bench(args = ["recursive-stable", "recursive-zero-phase", "noncausal-lowpass"], sample_count = 7)]
fn apply_rational(bencher: Bencher, name: &str) {
    filter_an_image(bencher, &filter(name));
}
