//! The command line, as a script would use it.

use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};

struct Shell(tempfile::TempDir);

struct Ran {
    status: i32,
    json: Value,
    errors: String,
}

impl Shell {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// `@` stands for the folder of the tests.
    fn run(&self, line: &str) -> Ran {
        let tests = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/").display().to_string();
        let mut command = Command::new(env!("CARGO_BIN_EXE_filterplane"));
        command.args(line.split_whitespace().map(|word| word.replace('@', &tests))).arg("--json").current_dir(&self.0);
        let output = command.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY").output().unwrap();
        let json = serde_json::from_slice(&output.stdout).unwrap_or_default();
        Ran { status: output.status.code().unwrap(), json, errors: String::from_utf8(output.stderr).unwrap() }
    }

    fn ok(&self, line: &str) -> Value {
        let ran = self.run(line);
        assert_eq!(ran.status, 0, "{line}: {}", ran.errors);
        ran.json
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::write(self.0.path().join(name), bytes).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.0.path().join(name)).unwrap()
    }

    fn write_array(&self, name: &str, [width, height]: [usize; 2], value: impl Fn(usize, usize) -> f32) {
        let header =
            format!("{:<117}\n", format!("{{'descr': '<f4', 'fortran_order': False, 'shape': ({height}, {width}), }}"));
        let samples: Vec<u8> = (0..width * height).flat_map(|i| value(i % width, i / width).to_le_bytes()).collect();
        self.write(name, [b"\x93NUMPY\x01\x00\x76\x00", header.as_bytes(), &samples].concat());
    }

    fn read_array(&self, name: &str) -> Vec<f32> {
        self.read(name)[128..].chunks(4).map(|bytes| f32::from_le_bytes(bytes.try_into().unwrap())).collect()
    }
}

fn noise(x: usize, y: usize) -> f32 {
    fastrand::Rng::with_seed((x * 7919 + y) as u64).f32()
}

#[test]
fn design_then_check_agree_and_a_miss_is_status_three() {
    let shell = Shell::new();
    let designed = shell.ok("design @cases/lowpass.json -o f.json");
    let checked = shell.ok("check f.json");
    assert_eq!(
        (&designed["size"], &designed["multiplies"], &designed["stability"]),
        (&json!([27, 27]), &json!(729), &json!("stable"))
    );
    let ratio = checked["worst_ratio"].as_f64().unwrap();
    let bound = designed["lower_bound"].as_f64().unwrap();
    assert_eq!(designed["worst_ratio"], ratio);
    assert!(bound <= ratio && ratio <= 1.01 * bound, "{bound} to {ratio}");
    let missed = shell.run("design lowpass --size 9x7 -o small.json");
    assert_eq!((missed.status, &missed.json["met"]), (3, &json!(false)));
    assert_eq!(shell.run("check small.json --against @cases/lowpass.json").json["bands"], missed.json["bands"]);
    assert_eq!(shell.ok("check @filters/recursive-zero-phase.json --against lowpass")["multiplies"], 111);
}

#[test]
fn bad_input_is_one_message_with_the_file_the_place_and_the_cause() {
    let shell = Shell::new();
    let bands = |first: &str, second: &str| {
        format!(r#"{{"bands": [{{"gain": 1, "tolerance": 0.1, {first}}}, {{"gain": 0, {second}}}]}}"#)
    };
    let disc = r#"[{"shape": "ellipse", "radii": [0.4, 0.4]}]"#;
    let strip = |y| format!(r#"[{{"shape": "rectangle", "half_size": [0.1, 0.1], "center": [1, {y}]}}]"#);
    let designs = [
        ("{\"bands\": [".to_owned(), "line 1"),
        (bands(&format!("\"inside\": {disc}"), "\"tolerence\": 0.1"), "bands[1].tolerence: unknown field"),
        (bands(&format!("\"inside\": {disc}"), "\"tolerance\": -0.1"), "bands[1]: tolerance is -0.1"),
        (
            bands(&format!("\"inside\": {disc}"), &format!("\"tolerance\": 0.1, \"outside\": {disc}")),
            "band 1 (bands[0], gain 1) and band 2",
        ),
        (
            bands(&format!("\"inside\": {}", strip(0.5)), &format!("\"tolerance\": 0.1, \"inside\": {}", strip(-0.5))),
            "periodic edge",
        ),
        (bands(&format!("\"inside\": {disc}, \"outside\": {disc}"), "\"tolerance\": 2"), "has no area"),
        (r#"{"format": "filterplane-design", "version": 2, "novel": 1}"#.to_owned(), "newer filterplane"),
    ];
    for (text, cause) in designs {
        shell.write("bad.json", text);
        let ran = shell.run("design bad.json -o f.json");
        assert!(
            ran.status == 1
                && ran.errors.starts_with("error: bad.json: ")
                && ran.errors.contains(cause)
                && ran.errors.lines().count() == 1,
            "{}",
            ran.errors
        );
    }
    shell.write_array("in.npy", [8, 8], noise);
    shell.write("junk.png", [0, 1, 2, 3]);
    let refusals = [
        ("apply [1] junk.png -o out.png", 1, "junk.png: this is not an image"),
        ("apply @filters/recursive-unstable.json in.npy -o out.npy", 1, "stabilize"),
        ("apply @filters/noncausal-singular.json in.npy -o out.npy", 1, "zero at frequency"),
        ("export @filters/rotated-cascade.json -o k.csv", 1, "holds one real FIR kernel"),
        ("design lowpass --size 0", 2, "from 1 to"),
        ("desing", 2, "no file, preset or command"),
        ("", 1, "`design`"),
    ];
    for (line, status, cause) in refusals {
        let ran = shell.run(line);
        assert!(ran.status == status && ran.errors.contains(cause), "{line}: {}", ran.errors);
    }
}

#[test]
fn text_reads_the_same_in_any_encoding() {
    let shell = Shell::new();
    let text = "Kernel für µ\r\n\r\n0,25;0,5;0,25\r\n";
    let utf16 =
        |bytes: fn(u16) -> [u8; 2]| format!("\u{feff}{text}").encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    for bytes in [
        format!("\u{feff}{text}").into_bytes(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
        text.chars().map(|c| c as u8).collect(),
    ] {
        shell.write("k.txt", bytes);
        shell.ok("export k.txt -o k.csv");
        assert_eq!(shell.read("k.csv"), b"0.25,0.5,0.25\n");
    }
}

#[test]
fn streaming_equals_the_result_in_memory() {
    let shell = Shell::new();
    shell.write_array("in.npy", [700, 1500], |x, y| noise(x, y) + 0.001 * y as f32);
    shell.ok("design @cases/lowpass-wide.json --method prony --size 4 --denominator-size 4 -o parallel.json");
    shell.ok("apply [1] in.npy -o in.tif");
    let filters = [
        "@filters/fir-even-asymmetric.json",
        "@filters/recursive-zero-phase.json",
        "@filters/recursive-stable.json",
        "@filters/rotated-cascade.json",
        "noncausal-lowpass",
        "parallel.json",
    ];
    for (filter, border) in filters.into_iter().zip(["wrap", "reflect", "zero", "odd", "mirror", "nearest"]) {
        assert_eq!(shell.ok(&format!("apply {filter} in.npy -o whole.npy --border {border}"))["streamed"], false);
        assert_eq!(
            shell.ok(&format!("apply {filter} in.tif -o strips.tif --border {border} --memory 6"))["streamed"],
            true
        );
        shell.ok("apply [1] strips.tif -o strips.npy --memory 2");
        let whole = shell.read_array("whole.npy");
        let strips = shell.read_array("strips.npy");
        assert!(
            whole.len() == strips.len() && whole.iter().zip(&strips).all(|(a, b)| (a - b).abs() < 1e-4),
            "{filter}"
        );
    }
}

#[test]
fn holes_never_spread() {
    let shell = Shell::new();
    let is_hole = |x: usize, y: usize| (10..25).contains(&x) && y < 9;
    shell.write_array("in.npy", [40, 30], |x, y| if is_hole(x, y) { f32::NAN } else { 5.0 });
    for (filter, gain) in [
        ("[0.25,0.5,0.25]", 1.0),
        ("@filters/recursive-stable.json", 4.0),
        ("noncausal-lowpass", 1.0),
        ("noncausal-lowpass --boundary neumann", 1.0),
    ] {
        shell.ok(&format!("apply {filter} in.npy -o out.npy"));
        assert!(
            shell.read_array("out.npy").iter().enumerate().all(|(i, v)| if is_hole(i % 40, i / 40) {
                v.is_nan()
            } else {
                (v - 5.0 * gain).abs() < 2e-3
            }),
            "{filter}"
        );
    }
}

#[test]
fn transparent_pixels_lend_no_colour() {
    let shell = Shell::new();
    let picture =
        image::RgbaImage::from_fn(16, 4, |x, _| image::Rgba(if x < 8 { [0, 90, 0, 255] } else { [255, 0, 0, 0] }));
    picture.save(shell.0.path().join("in.png")).unwrap();
    for option in ["", "--linear-light", "--homomorphic"] {
        shell.ok(&format!("apply [0.25,0.5,0.25] in.png -o out.png {option}"));
        assert_eq!(image::load_from_memory(&shell.read("out.png")).unwrap().into_rgba8(), picture);
    }
}

#[test]
fn a_batch_carries_on_past_a_bad_file() {
    let shell = Shell::new();
    for name in ["a.npy", "c.npy"] {
        shell.write_array(name, [4, 4], |_, _| 1.0);
    }
    shell.write("b.npy", b"\x93NUMPY");
    let ran = shell.run("apply [2] a.npy b.npy c.npy -o out");
    assert!(ran.status == 1 && ran.json["failed"] == 1 && ran.errors.contains("b.npy"));
    assert_eq!(shell.read_array("out/c.npy"), [2.0; 16]);
}

#[test]
fn a_flat_image_comes_out_at_its_bands_gain() {
    let shell = Shell::new();
    shell.write_array("flat.npy", [64, 64], |_, _| 200.0);
    for (preset, level) in [("lowpass", 200.0), ("highpass", 0.0), ("bandstop", 200.0)] {
        shell.ok(&format!("apply {preset} flat.npy -o out.npy"));
        assert!(shell.read_array("out.npy").iter().all(|sample| (sample - level).abs() < 0.001), "{preset}");
    }
    // A small anomaly on a large background, as in a magnetic survey.
    shell.write_array("field.npy", [64, 64], |x, y| if (x, y) == (32, 32) { 50_040.0 } else { 50_000.0 });
    shell.ok("apply highpass field.npy -o out.npy");
    assert!(shell.read_array("out.npy")[..64].iter().all(|sample| sample.abs() < 0.05));
}

#[test]
fn a_wave_in_the_transition_keeps_its_polarity() {
    let shell = Shell::new();
    // 20 Hz at 2000, 1333 and 1000 m/s, with traces 5 m and samples 4 ms apart.
    for fx in [0.1, 0.15, 0.2] {
        let wave =
            |x: usize, y: usize| (std::f32::consts::PI * (fx * (x as f32 - 48.0) + 0.16 * (y as f32 - 48.0))).cos();
        shell.write_array("wave.npy", [96, 96], wave);
        shell.ok("apply ground-roll wave.npy -o out.npy");
        let crest = shell.read_array("out.npy")[48 * 96 + 48];
        assert!((0.0..=1.05).contains(&crest), "{fx}: {crest}");
    }
}

#[test]
fn a_default_that_gives_way_is_said_to_wherever_the_design_is_used() {
    let shell = Shell::new();
    let mut design: Value = serde_json::from_str(include_str!("cases/fan.json")).unwrap();
    design["method"]["size"] = json!(17);
    shell.write("d.json", design.to_string());
    shell.write_array("in.npy", [8, 8], noise);
    assert!(shell.ok("design d.json")["notes"][0].as_str().unwrap().contains("gave way"));
    assert!(shell.run("apply d.json in.npy -o out.npy").errors.contains("gave way"));
}

#[test]
fn ringing_is_in_the_verdict_and_the_report() {
    let shell = Shell::new();
    let designed = shell.ok("design @cases/gentle.json -o f.json");
    assert!((designed["overshoot"].as_f64().unwrap() - 0.01).abs() < 1e-4);
    assert!((shell.ok("check f.json")["dc_gain"].as_f64().unwrap() - 1.0).abs() < 1e-12);
    let mut design: Value = serde_json::from_str(include_str!("cases/gentle.json")).unwrap();
    design["non_negative"] = json!(true);
    shell.write("d.json", design.to_string());
    let checked = shell.run("check f.json --against d.json");
    assert!(checked.status == 3 && checked.json["least_tap"].as_f64().unwrap() < 0.0);
}

#[test]
fn rounded_taps_keep_the_gain_at_dc_and_a_name_stays_text() {
    let shell = Shell::new();
    let mut design: Value = serde_json::from_str(include_str!("cases/diamond.json")).unwrap();
    design["name"] = json!("a */ b\n#error \"\"\" \\");
    shell.write("d.json", design.to_string());
    let shift = shell.run("export d.json -o k.csv --bits 10").json["shift"].as_u64().unwrap();
    let taps: Vec<i64> = String::from_utf8(shell.read("k.csv"))
        .unwrap()
        .trim()
        .split([',', '\n'])
        .map(|tap| tap.parse().unwrap())
        .collect();
    assert!(taps.iter().sum::<i64>() == 1 << shift && (256..512).contains(taps.iter().max().unwrap()));
    shell.ok("export d.json -o k.h");
    assert!(String::from_utf8(shell.read("k.h")).unwrap().starts_with("/* Filter: a    b #error.\n"));
}

#[test]
fn a_word_length_in_the_design_reaches_the_filter_its_verdict_and_its_exports() {
    let shell = Shell::new();
    let mut design: Value = serde_json::from_str(include_str!("cases/diamond.json")).unwrap();
    design["bits"] = json!(8);
    shell.write("d.json", design.to_string());
    let missed = shell.run("design d.json -o f.json");
    assert_eq!((missed.status, &missed.json["met"]), (3, &json!(false)));
    assert_eq!(shell.run("check f.json").json["worst_ratio"].as_f64().unwrap(), missed.json["worst_ratio"]);
    let scale = 2f64.powf(missed.json["shift"].as_f64().unwrap());
    let file: Value = serde_json::from_slice(&shell.read("f.json")).unwrap();
    let rows: Vec<Vec<f64>> = serde_json::from_value(file["system"]["taps"]["rows"].clone()).unwrap();
    assert!(rows.iter().flatten().all(|tap| (tap * scale).fract() == 0.0 && (tap * scale).abs() < 128.0));
    for source in ["d.json", "f.json"] {
        shell.run(&format!("export {source} -o k.h"));
        assert!(String::from_utf8(shell.read("k.h")).unwrap().contains("const int8_t"), "{source}");
    }
    // Another word length starts from the exact filter.
    assert_eq!(
        shell.ok("export d.json -o k.h --bits 16")["worst_ratio"],
        shell.ok("design d.json --bits 16")["worst_ratio"]
    );
}

#[test]
fn image_options_that_the_window_saved_are_named_where_they_are_not_used() {
    let shell = Shell::new();
    let mut design: Value = serde_json::from_str(include_str!("cases/lowpass-wide.json")).unwrap();
    design["workbench"] = json!({"image": {"border": "wrap", "tone": "linear-light"}});
    shell.write("d.json", design.to_string());
    shell.write_array("in.npy", [8, 8], noise);
    assert!(shell.run("apply d.json in.npy -o out.npy").errors.contains("add --border wrap --linear-light"));
    assert_eq!(shell.run("apply d.json in.npy -o out.npy --border zero --linear-light").errors, "");
}

#[test]
fn the_library_fails_with_its_released_error() {
    assert!(matches!(filterplane::Design::from_json("{"), Err(filterplane::Error::Failed(_))));
    assert!(matches!(filterplane::Design::preset("none"), Err(filterplane::Error::Failed(_))));
}

/// Every value of `old` is in `new`.
fn is_kept(old: &Value, new: &Value) -> bool {
    match old {
        Value::Object(fields) => fields.iter().all(|(key, value)| is_kept(value, &new[key])),
        Value::Array(items) => items.iter().enumerate().all(|(index, item)| is_kept(item, &new[index])),
        _ => old == new || (old.is_number() && old.as_f64() == new.as_f64()),
    }
}

#[test]
fn files_of_format_version_one_open_whole() {
    let parse = |text: &str| serde_json::from_str::<Value>(text).unwrap();
    let mut designs = parse(include_str!("formats/v1/designs.json")).as_array().unwrap().clone();
    designs.push(parse(include_str!("formats/v1/workbench.json")));
    designs.push(parse(include_str!("formats/v1/conditions.json")));
    for design in &designs {
        assert!(
            is_kept(design, &parse(&filterplane::Design::from_json(&design.to_string()).unwrap().to_json())),
            "{design}"
        );
    }
    for text in [
        include_str!("formats/v1/filter.json"),
        include_str!("filters/rotated-cascade.json"),
        include_str!("filters/noncausal-fan.json"),
    ] {
        let old = parse(text);
        let new = parse(&filterplane::Filter::from_json(text).unwrap().to_json());
        assert!(is_kept(&old["system"], &new["system"]) && is_kept(&old["design"], &new["design"]));
    }
}

#[test]
fn the_schemas_in_the_docs_are_current() {
    assert_eq!(
        Shell::new().ok("schema design"),
        serde_json::from_str::<Value>(include_str!("../docs/design.schema.json")).unwrap()
    );
    assert_eq!(
        Shell::new().ok("schema filter"),
        serde_json::from_str::<Value>(include_str!("../docs/filter.schema.json")).unwrap()
    );
}
