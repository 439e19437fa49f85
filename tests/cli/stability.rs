//! Tests of checking, stabilising and plotting a recursive filter that is typed as a denominator.

use std::f64::consts::PI;

use num_complex::Complex64;

use crate::shell::{Shell, number};

/// An unstable filter. Its largest root is (0.95 − 0.5) / (1 − 0.95) = 9, and its gain at DC is 1 / −0.4.
const UNSTABLE: &str = "[1] --denominator [1,-0.95;-0.95,0.5]";

fn text(shell: &Shell, name: &str) -> String {
    String::from_utf8(shell.read(name)).unwrap()
}

/// 15 multiplies is a regression limit, which checks that negligible coefficients are dropped.
#[test]
fn a_typed_denominator_is_tested_and_stabilised_with_few_coefficients() {
    let shell = Shell::new();
    let checked = shell.run(&format!("check {UNSTABLE}"));
    assert!(checked.status == 3 && (number(&checked.json["root_radius"]) - 9.0).abs() < 1e-9);
    let stable = shell.ok(&format!("stabilize {UNSTABLE} -o stable.json"));
    assert!(number(&stable["root_radius"]) < 1.0 && number(&stable["multiplies"]) < 15.0, "{stable}");
    shell.refuses("check lowpass --denominator [1,-0.5]", 1, "bare matrix as the numerator");
}

#[test]
#[cfg(unix)]
fn an_unbounded_peak_does_not_hide_the_gain_at_dc() {
    let shell = Shell::new();
    let words = shell.script("filterplane check '[1]' --denominator '[1 -0.95; -0.95 0.5]' >&2").errors;
    assert!(words.contains("gain at DC -2.5\n") && words.contains("peak gain unbounded"), "{words}");
}

#[test]
#[cfg(unix)]
fn stabilising_reports_a_change_in_the_gain_at_dc() {
    let shell = Shell::new();
    let words = |denominator: &str| {
        shell.script(&format!("filterplane stabilize '[1]' --denominator '{denominator}' -o stable.json >&2")).errors
    };
    // The root at 3 moves to 1/3, so the gain at DC changes from 1 / (1 − 3) to 1 / (3 − 1).
    let negated = words("[1 -3]");
    assert!(negated.contains("went from -0.5 to 0.5; flat areas change their sign"), "{negated}");
    // Here the gain at DC does not change: 1 / (1 + 3) becomes 1 / (3 + 1).
    let kept = words("[1 3]");
    assert!(kept.contains("the magnitude moved") && !kept.contains("went from"), "{kept}");
}

#[test]
fn a_bare_matrix_gets_a_notice_on_how_to_use_it_as_a_denominator() {
    let shell = Shell::new();
    for command in ["check", "stabilize -o s.json", "plot -o r.svg --show root-maps"] {
        shell.says(&format!("{command} [1,-0.95;-0.95,0.5]"), "'[1]' --denominator");
    }
}

/// The denominator must vanish at each plotted root, to a regression limit of 1e-3. Roots within 0.05 of the origin are
/// skipped, because the negative powers there magnify any error.
#[test]
fn the_roots_of_a_half_plane_mask_are_roots_of_the_denominator_as_it_is_written() {
    let shell = Shell::new();
    // The slanted edge of the last mask advances by two lines at a time.
    let masks: [(&[&[f64]], [i32; 2]); 3] = [
        (&[&[0.0, 0.0, 1.0, -0.3], &[0.1, 0.2, -0.3, 0.1]], [0, 2]),
        (&[&[0.0, 0.1], &[0.0, 0.2], &[1.0, -0.3], &[-0.3, 0.1]], [2, 0]),
        (&[&[0.0, 1.0, -0.3], &[0.0, -0.3, 0.1], &[0.2, 0.0, 0.0]], [0, 1]),
    ];
    for (rows, [row, column]) in masks {
        shell.write("a.txt", format!("{rows:?}"));
        shell
            .ok(&format!("plot [1] --denominator a.txt --denominator-origin {row},{column} --show root-maps -o r.csv"));
        let value_at = |z1: Complex64, z2: Complex64| -> Complex64 {
            let terms = (-row..).zip(rows).flat_map(|(y, line)| (-column..).zip(*line).map(move |(x, a)| (x, y, a)));
            terms.map(|(x, y, a)| a * z1.powi(-x) * z2.powi(-y)).sum()
        };
        let mut fixed = Vec::new();
        for line in text(&shell, "r.csv").lines().skip(1) {
            let cells: Vec<f64> = line.split(',').map(|cell| cell.parse().unwrap_or(f64::NAN)).collect();
            let root = Complex64::new(cells[2], cells[3]);
            let swept = Complex64::cis(PI * cells[1]);
            if cells[1].is_nan() {
                fixed.push(root);
            } else if root.norm() > 0.05 {
                let value = if cells[0] == 1.0 { value_at(root, swept) } else { value_at(swept, root) };
                assert!(value.norm() < 1e-3, "{rows:?}: {line}");
            }
        }
        assert!(matches!(fixed[..], [only] if (only - 0.3).norm() < 1e-6), "{rows:?}: {fixed:?}");
    }
}

#[test]
fn a_figure_for_a_paper_has_no_title_and_the_scale_that_is_asked_for() {
    let shell = Shell::new();
    shell.run(&format!("plot {UNSTABLE} --show root-maps -o r.svg --no-title --reach 2"));
    let svg = text(&shell, "r.svg");
    assert!(svg.contains(">worst: 9, further out</text>") && !svg.contains("Marden-Jury"));
}

/// The output after n samples is 2ⁿ − 1, until it saturates at 1e30.
#[test]
fn an_unstable_filter_runs_only_on_purpose_and_saturates() {
    let shell = Shell::new();
    shell.write_array("ones.npy", [200, 1], |_, _| 1.0);
    let line = "apply [1] --denominator [1,-2] ones.npy -o grown.npy";
    assert_ne!(shell.run(line).status, 0);
    shell.says(&format!("{line} --allow-unstable"), "was run on purpose");
    let grown = shell.read_array("grown.npy");
    assert_eq!([grown[0], grown[1], grown[11], grown[199]], [1.0, 3.0, 4095.0, 1e30]);
}
