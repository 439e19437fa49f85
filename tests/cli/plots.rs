//! Tests of the `plot` command.

use std::f64::consts::PI;

use num_complex::Complex64;
use serde_json::Value;

use crate::shell::{Shell, number};

fn text(shell: &Shell, name: &str) -> String {
    String::from_utf8(shell.read(name)).unwrap()
}

fn rows(shell: &Shell, name: &str) -> Vec<Vec<f64>> {
    text(shell, name).lines().skip(1).map(|line| line.split(',').map(|cell| cell.parse().unwrap()).collect()).collect()
}

/// Evaluates the frequency response of a system with real kernels, directly from its definition.
fn response(system: &Value, fx: f64, fy: f64) -> Complex64 {
    let of_kernel = |kernel: &Value| {
        let mut sum = Complex64::ZERO;
        for (r, row) in kernel["rows"].as_array().unwrap().iter().enumerate() {
            for (c, tap) in row.as_array().unwrap().iter().enumerate() {
                let phase = fx * (c as f64 - number(&kernel["origin"]["column"]))
                    + fy * (r as f64 - number(&kernel["origin"]["row"]));
                sum += number(tap) * Complex64::cis(-PI * phase);
            }
        }
        sum
    };
    match system["kind"].as_str().unwrap() {
        "fir" => of_kernel(&system["taps"]),
        "cascade" => system["parts"].as_array().unwrap().iter().map(|part| response(part, fx, fy)).product(),
        _ => of_kernel(&system["numerator"]) / of_kernel(&system["denominator"]),
    }
}

/// The count of 500 dark pixels only shows that the PNG is not blank.
#[test]
fn every_kind_is_written_as_svg_with_labelled_axes_and_as_png_and_csv() {
    let shell = Shell::new();
    let plane = ["fx (× Nyquist)", "fy (× Nyquist)"];
    let kinds = [
        ("response", plane, "fx,fy,gain_db"),
        ("contours", plane, "level_db,line,fx,fy"),
        ("cut", ["distance from DC toward 0° (× Nyquist)", "gain (dB)"], "distance,gain"),
        ("surface", plane, "fx,fy,gain_db"),
        ("impulse", ["x (samples)", "y (samples)"], "x,y,h"),
        ("phase", plane, "fx,fy,phase,delay_x,delay_y"),
        ("root-maps", ["Re z2", "Im z"], "map,sweep,real,imaginary"),
        ("step", ["offset from the edge (samples)", "output"], "offset,x,y,diagonal,antidiagonal"),
    ];
    for (kind, titles, header) in kinds {
        for filter in ["lowpass", "@filters/recursive-stable.json", "gaussian"] {
            shell.ok(&format!("plot {filter} -o p.svg --show {kind}"));
            assert!(
                titles.iter().all(|title| text(&shell, "p.svg").contains(&format!(">{title}</text>"))),
                "{filter}: {kind}"
            );
        }
        shell.ok(&format!("plot lowpass -o p.csv --show {kind}"));
        assert_eq!(text(&shell, "p.csv").lines().next(), Some(header));
        shell.ok(&format!("plot lowpass -o p.png --show {kind} --size 700x333"));
        let picture = image::open(shell.path("p.png")).unwrap().to_luma8();
        assert!(
            picture.dimensions() == (700, 333) && picture.pixels().filter(|pixel| pixel[0] < 128).count() > 500,
            "{kind}"
        );
    }
}

/// Points must be within the documented 0.01 dB of their level (docs/command-line.md). A gap of over 0.01 between
/// neighbours would show that they are out of order.
#[test]
fn contour_points_lie_on_their_levels_and_in_order() {
    let shell = Shell::new();
    shell.ok("design diamond -o diamond.json");
    let filters = [
        ("diamond.json", &[-3.0, -40.0, -70.0][..]),
        ("@filters/recursive-zero-phase.json", &[-3.0, -35.0]),
        ("@filters/noncausal-fan.json", &[-6.0, -12.0]),
        ("@filters/recursive-stable.json", &[0.0]),
    ];
    for (filter, levels) in filters {
        let typed: Vec<String> = levels.iter().map(f64::to_string).collect();
        shell.ok(&format!("plot {filter} -o c.csv --show contours --levels {}", typed.join(",")));
        let file: Value = serde_json::from_slice(&shell.read(filter)).unwrap();
        let points = rows(&shell, "c.csv");
        assert!(levels.iter().all(|level| points.iter().any(|row| row[0] == *level)), "{filter}");
        for row in points.iter().step_by(7) {
            let level = 20.0 * response(&file["system"], row[2], row[3]).norm().log10();
            assert!(levels.contains(&row[0]) && (level - row[0]).abs() < 0.01, "{filter}: {level} dB at {row:?}");
        }
        let neighbours = points.windows(2).filter(|pair| pair[0][1] == pair[1][1]);
        assert!(
            neighbours
                .map(|pair| (pair[0][2] - pair[1][2]).hypot(pair[0][3] - pair[1][3]))
                .all(|distance| distance < 0.01),
            "{filter}"
        );
    }
}

#[test]
fn a_contour_is_whole_and_one_that_does_not_exist_is_named() {
    let shell = Shell::new();
    // The gain is cos(π fx / 2), which is 0.5 (−6.0206 dB) at two thirds of Nyquist. An error of 0.01 dB moves that by
    // 4e-4.
    let said = shell.ok("plot [0.5,0.5] -o c.csv --levels -6.0206,3");
    assert_eq!(said["note"], "The gain does not cross 3 dB.");
    let points = rows(&shell, "c.csv");
    assert!(points.iter().all(|row| (row[2].abs() - 2.0 / 3.0).abs() < 1e-3));
    let ends: Vec<f64> =
        points.chunk_by(|a, b| a[1] == b[1]).map(|line| line[0][3] * line[line.len() - 1][3]).collect();
    assert_eq!(ends, [-1.0, -1.0], "two lines, each from one edge of the plane to the other");
}

#[test]
fn the_worst_root_is_named_and_an_unstable_filter_is_still_drawn() {
    let shell = Shell::new();
    // 1 − 0.6 z1⁻¹ − 0.6 z2⁻¹ has the root 0.6 / (1 − 0.6) where the other variable is 1.
    let kernel = |rows: &str| format!(r#"{{"origin": {{"row": 0, "column": 0}}, "rows": {rows}}}"#);
    let system = format!(
        r#"{{"kind": "recursive", "numerator": {}, "denominator": {}}}"#,
        kernel("[[1]]"),
        kernel("[[1, -0.6], [-0.6, 0]]")
    );
    shell.write("f.json", format!(r#"{{"format": "filterplane-filter", "version": 1, "system": {system}}}"#));
    assert_eq!(shell.run("plot f.json -o roots.svg --show root-maps").status, 3);
    let svg = text(&shell, "roots.svg");
    assert!(svg.contains(">worst: 1.5</text>") && svg.contains(">swept frequency (× Nyquist)</text>"));
}

/// The plot samples the error on a grid, so its peak may fall short of the true one. 1 % is a regression limit.
#[test]
fn the_error_plot_peaks_at_the_worst_ratio_and_is_blank_in_the_transition() {
    let shell = Shell::new();
    let worst = number(&shell.ok("check lowpass")["worst_ratio"]);
    shell.ok("plot lowpass -o e.csv --show error");
    let mut peak: f64 = 0.0;
    for line in text(&shell, "e.csv").lines().skip(1) {
        let cells: Vec<Option<f64>> = line.split(',').map(|cell| cell.parse().ok()).collect();
        assert_eq!(cells[2].is_none(), (0.4..0.5).contains(&cells[0].unwrap().hypot(cells[1].unwrap())), "{line}");
        peak = peak.max(cells[2].unwrap_or(0.0));
    }
    assert!(peak <= worst + 1e-9 && peak > 0.99 * worst);
}

#[test]
fn bad_requests_are_refused_with_their_fix_and_a_name_cannot_break_the_svg() {
    let shell = Shell::new();
    shell.refuses("plot lowpass -o p.eps", 1, ".svg, .pdf, .png or .csv");
    shell.refuses("plot lowpass -o p.svg --show cut --mesh", 1, "--show surface");
    shell.refuses("plot lowpass -o p.svg --levels -3,nan", 2, "such as -3,-20,-40");
    shell.refuses("plot lowpass -o p.png --size 99999x10", 2, "from 64 to 8192");
    shell.refuses("plot lowpass -o p.svg --angle 30", 1, "--show cut");
    shell.refuses("plot [1,2,1] -o p.svg --show error", 1, "--against");
    shell.write("d.json", r#"{"name": "<b> & \u0001", "bands": [{"gain": 1, "tolerance": 0.1}]}"#);
    shell.ok("plot d.json -o p.svg");
    assert!(text(&shell, "p.svg").contains("<title>&lt;b&gt; &amp;  : magnitude response</title>"));
}

/// The default levels must not be crowded around the pole's huge gain. 60 dB is a regression limit.
#[test]
fn a_pole_on_the_plane_leaves_contours_to_see() {
    let shell = Shell::new();
    for filter in ["recursive-marginal", "recursive-unstable", "noncausal-singular"] {
        assert_eq!(shell.run(&format!("plot @filters/{filter}.json -o c.csv --show contours")).status, 3);
        let mut levels: Vec<f64> = rows(&shell, "c.csv").iter().map(|row| row[0]).collect();
        levels.dedup();
        assert!(levels.len() >= 3 && levels.iter().all(|level| *level < 60.0), "{filter}: {levels:?}");
    }
}

#[test]
fn the_default_contours_trace_the_ripple_of_both_bands_and_each_level_is_labelled() {
    let shell = Shell::new();
    shell.ok("plot lowpass -o p.csv --show contours");
    shell.ok("plot lowpass -o p.svg --show contours --omega");
    let table = text(&shell, "p.csv");
    let rows = table.lines().skip(1).map(|line| line.split(',').map(|cell| cell.parse().unwrap()).collect());
    let rows: Vec<Vec<f64>> = rows.collect();
    let radius = |row: &Vec<f64>| row[2].hypot(row[3]);
    assert!(rows.iter().any(|row| row[0] > 0.0 && radius(row) < 0.3) && rows.iter().any(|row| radius(row) > 0.7));
    let svg = text(&shell, "p.svg");
    let mut levels: Vec<String> = rows.iter().map(|row| format!(">{}</text>", row[0]).replace('-', "−")).collect();
    levels.dedup();
    assert!(levels.iter().all(|level| svg.contains(level)) && svg.contains(">ωx/π</text>"), "{levels:?}");
}
