//! Tests of filters with integer taps, and of their exports. `scripts/check_verilog.py` simulates the modules.

use ndarray::Array2;

use crate::shell::{Shell, noise, number};

#[test]
fn integer_taps_on_integer_samples_round_as_hardware_does() {
    let shell = Shell::new();
    let [width, height] = [300, 700];
    let pixels = Array2::from_shape_fn((height, width), |(y, x)| (65535.0 * noise(x, y)).round().into());
    shell.write_plane("floats.npy", &pixels);
    shell.ok("apply [1] floats.npy -o in.tif --type u16");
    // With the first kernel, half of the sums are rounding ties. With the second, the sums need more precision than f32
    // has.
    for (kernel, bits) in [("[0,1,0;0,0,0;1,0,0]/2", 4), ("[0.3,-0.21,0.17;0.4,0.33,-0.1;0.05,0.02,0.11]", 24)] {
        let shift = shell.ok(&format!("export {kernel} -o taps.csv --bits {bits}"))["shift"].as_u64().unwrap();
        shell.ok(&format!("export {kernel} -o filter.json --bits {bits}"));
        let taps = shell.applied("[1] taps.csv");
        let wanted = Array2::from_shape_fn(pixels.dim(), |(y, x)| {
            let at = |row: usize, column: usize| {
                pixels[[(y + 1).saturating_sub(row).min(height - 1), (x + 1).saturating_sub(column).min(width - 1)]]
            };
            let sum: i64 = taps.indexed_iter().map(|((row, column), tap)| *tap as i64 * at(row, column) as i64).sum();
            ((sum + (1 << (shift - 1))) >> shift).clamp(0, 65535) as f64
        });
        for memory in [4000, 2] {
            let ran = shell
                .ok(&format!("apply filter.json in.tif -o out.tif --border nearest --memory {memory} --threads 2"));
            assert_eq!(ran["streamed"], memory == 2);
            assert!(shell.applied("[1] out.tif") == wanted, "{kernel} in {memory} MiB");
        }
        assert!(shell.applied("filter.json floats.npy").iter().any(|value| value.fract() != 0.0));
    }
}

#[test]
fn hardware_gets_its_integers_and_the_width_of_their_sum() {
    let shell = Shell::new();
    // The largest sum, with its rounding offset, is 255 × (16 + 32 + 16) + 32. That needs 14 bits and a sign.
    assert_eq!(shell.ok("export [1,2,1]/4 -o blur.v --bits 7")["accumulator_bits"], 15);
    assert!(shell.path("blur_tb.v").is_file());
    shell.ok("export [1,2;-3,4]/8 -o taps.coe --bits 4");
    assert!(shell.read("taps.coe").ends_with(b"divided by 2^3.\nradix=10;\ncoefdata=\n 1,  2,\n-3,  4;\n"));
}

#[test]
fn an_impossible_hardware_export_is_refused_with_the_fix() {
    let shell = Shell::new();
    shell.refuses("export @filters/recursive-stable.json -o f.v --bits 12", 1, "design it by minimax");
    shell.refuses("export [1,2,1]/4 -o f.v", 1, "--bits 12");
    shell.refuses("export [1,2,1]/4 -o 3x3-blur.v --bits 8", 1, "filter_3x3_blur.v");
    shell.refuses("export [1,2,1]/4 -o design.v --bits 8", 1, "filter_design.v");
    shell.refuses("export [1e25,1] -o f.v --bits 8", 1, "gain nearer to 1");
}

#[test]
fn a_design_is_searched_for_the_word_length_of_an_export_and_a_finished_filter_is_rounded() {
    let shell = Shell::new();
    let designed = shell.ok("design @cases/diamond.json -o searched.json --bits 12");
    let exported = shell.ok("export @cases/diamond.json -o diamond.v --bits 12");
    for field in ["worst_ratio", "shift", "accumulator_bits", "cost"] {
        assert!(designed[field] == exported[field] && !designed[field].is_null(), "{field}");
    }
    let multipliers =
        format!("Multipliers: {}. Line buffers: {}.", designed["cost"]["multiplies"], designed["cost"]["lines"]);
    assert!(exported["notes"][0].as_str().unwrap().starts_with(&multipliers));
    assert_eq!(shell.ok("export searched.json -o again.v")["worst_ratio"], designed["worst_ratio"]);

    shell.ok("design @cases/diamond.json -o real.json");
    let rounded = shell.run("export real.json -o rounded.v --bits 10");
    assert!(rounded.status == 3 && rounded.json["notes"][0].as_str().unwrap().contains("only rounded"));
}

/// The limit is the documented accuracy of FIR filters in f32 (docs/filtering.md).
#[test]
fn sparse_and_separable_kernels_run_through_their_structure() {
    let shell = Shell::new();
    shell.write_plane("in.npy", &Array2::from_shape_fn((90, 120), |(y, x)| noise(x, y).into()));
    for method in ["sparse", "separable"] {
        shell.ok(&format!("design @cases/square.json -o filter.json --method {method}"));
        let by_structure = shell.applied(&format!("filter.json in.npy --algorithm {method}"));
        let directly = shell.applied("filter.json in.npy --algorithm direct");
        assert!((by_structure - directly).iter().all(|difference| difference.abs() < 1e-5), "{method}");
    }
    shell.refuses("design lowpass --method separable --option rank=0", 1, "1 or more");
}

const SOBEL: &str = "[1,0,-1;2,0,-2;1,0,-1]";

/// Returns a shell with `bar.png`: a bright bar with a rising and a falling edge of 40 levels, for which Sobel's kernel
/// gives ±160.
fn with_a_bar() -> Shell {
    let shell = Shell::new();
    image::GrayImage::from_fn(6, 3, |x, _| [if (2..4).contains(&x) { 100 } else { 60 }].into())
        .save(shell.path("bar.png"))
        .unwrap();
    shell
}

#[test]
fn a_gradients_falling_edge_is_clamped_signed_or_absolute() {
    let shell = with_a_bar();
    let row = |options: &str| {
        shell.ok(&format!("apply {SOBEL} bar.png -o out.tif {options}"));
        shell.ok("apply [1] out.tif -o out.npy --type f64");
        shell.read_plane("out.npy").row(1).to_vec()
    };
    for bits in ["", "--bits 3"] {
        assert_eq!(row(bits), [0.0, 160.0, 160.0, 0.0, 0.0, 0.0]);
        assert_eq!(row(&format!("{bits} --result signed")), [0.0, 160.0, 160.0, -160.0, -160.0, 0.0]);
        assert_eq!(row(&format!("{bits} --result absolute")), [0.0, 160.0, 160.0, 160.0, 160.0, 0.0]);
        assert_eq!(row(&format!("{bits} --result absolute --pixel-bits 7")), [0.0, 127.0, 127.0, 127.0, 127.0, 0.0]);
    }
    shell.refuses(&format!("apply {SOBEL} bar.png -o out.png --result signed"), 1, "TIFF or .npy");
    shell.refuses(&format!("apply {SOBEL} bar.png -o out.png --result absolute --step residual"), 1, "residual");
}

#[test]
fn a_streamed_absolute_result_is_the_same() {
    let shell = Shell::new();
    shell.write_array("in.npy", [400, 900], noise);
    let wanted = shell.applied(&format!("{SOBEL} in.npy")).abs();
    for memory in [4000, 2] {
        let found = shell.applied(&format!("{SOBEL} in.npy --result absolute --memory {memory}"));
        assert!((found - &wanted).iter().all(|difference| difference.abs() < 1e-5), "{memory} MiB");
    }
}

#[test]
fn apply_rounds_a_bare_matrix() {
    let shell = with_a_bar();
    // With 3 bits the taps become 3/8, 2/8 and 3/8, so an edge of 40 levels rises by 15 and then by 25.
    shell.says("apply [0.35,0.3,0.35] bar.png -o out.png --bits 3", "rounded to 3 bits");
    assert_eq!(shell.read_picture("out.png").row(1).to_vec(), [60.0, 75.0, 85.0, 85.0, 75.0, 60.0]);
}

#[test]
fn an_export_warns_only_if_it_clamps_away_real_results() {
    let shell = Shell::new();
    let warns = |arguments: &str| shell.run(&format!("export {arguments} --bits 6")).errors.contains("clamped to 0");
    assert!(warns(&format!("{SOBEL} -o f.v")) && warns(&format!("{SOBEL} -o f.c")));
    assert!(!warns(&format!("{SOBEL} -o f.v --result signed")) && !warns("[-1,6,-1]/4 -o f.v"));
    shell.refuses("export [1] -o f.csv --result signed", 1, "Verilog");
    shell.refuses("export [1] -o f.c --channels 3", 1, "Verilog");
    shell.refuses("export noncausal-fan -o f.c", 1, "noncausal");
    shell.refuses("export @filters/recursive-unstable.json -o f.c", 1, "not stable");
}

/// The factor of 0.9 makes sure that the order matters for this filter.
#[test]
fn a_cascade_is_exported_in_the_order_with_the_least_round_off_noise() {
    let shell = Shell::new();
    shell.run("design lowpass --method rotated --size 4 --option count=3 -o plain.json");
    let noise = shell.run("check plain.json --bits 14").json["noise"].clone();
    assert!(number(&noise["best_gain"]) < 0.9 * number(&noise["gain"]));
    let notes = shell.run("export plain.json -o f.h --bits 14").json["notes"].to_string();
    assert!(notes.contains(&noise["best_order"].to_string().replace(',', ", ")), "{notes}");

    // The C header must end with the section that is last in `best_order`.
    shell.run("export plain.json -o rounded.json --bits 14");
    let rounded: serde_json::Value = serde_json::from_slice(&shell.read("rounded.json")).unwrap();
    let header = String::from_utf8(shell.read("f.h")).unwrap();
    let last = noise["best_order"].as_array().unwrap().last().unwrap().as_u64().unwrap() as usize;
    let corner = number(&rounded["system"]["parts"][last - 1]["denominator"]["rows"][0][0]);
    let written = header.rsplit("_denominator[").next().unwrap();
    let shift: i32 = header.rsplit("_SHIFT (").next().unwrap().split(')').next().unwrap().parse().unwrap();
    assert!(written.contains(&format!("{{{}", corner * 2f64.powi(shift))), "{corner} in {written}");
}

#[test]
fn every_export_with_comments_gives_the_bands_and_what_was_measured() {
    let shell = Shell::new();
    let report = shell.ok("design lowpass -o f.json --edges 0.2,0.6 --bits 12");
    let attenuation =
        format!("attenuation {} dB", (10.0 * number(&report["bands"][1]["attenuation_db"])).round() / 10.0);
    for suffix in ["c", "h", "py", "m", "v", "coe"] {
        shell.ok(&format!("export f.json -o f.{suffix}"));
        let text = String::from_utf8(shell.read(&format!("f.{suffix}"))).unwrap();
        for words in ["inside a circle of radius 0.2", "outside a circle of radius 0.6", "ripple", &attenuation] {
            assert!(text.contains(words), "{suffix}: {words}");
        }
    }
}

#[test]
fn an_export_with_its_factors_is_read_back_as_its_kernel() {
    let shell = Shell::new();
    shell.write_array("in.npy", [20, 20], noise);
    let wanted = shell.applied(&format!("{SOBEL} in.npy"));
    for suffix in ["h", "py", "m", "json"] {
        shell.ok(&format!("export {SOBEL} -o f.{suffix}"));
        assert!(String::from_utf8(shell.read(&format!("f.{suffix}"))).unwrap().contains("columns"), "{suffix}");
    }
    assert!(shell.applied("f.h in.npy") == wanted && shell.applied("f.json in.npy") == wanted);
    assert!(shell.ok(&format!("export {SOBEL} -o f.csv"))["notes"][0].as_str().unwrap().contains("separable factors"));
}
