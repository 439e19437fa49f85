//! Tests of the commands `design`, `check` and `export`.

use serde_json::{Value, json};

use crate::shell::{Shell, noise};

/// 27×27 is the smallest square that meets `lowpass`: the optimal worst ratio is 0.94 there, and 1.24 at 25×25. The
/// factor of 1.01 is the default `gap` of minimax.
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

/// At 17×17, the optimal worst ratio of `fan` is 1.02 with the floor that a smooth transition imposes, and 0.99 without
/// it.
#[test]
fn a_relaxed_default_is_reported_wherever_the_design_is_used() {
    let shell = Shell::new();
    let mut design: Value = serde_json::from_str(include_str!("../cases/fan.json")).unwrap();
    design["method"]["size"] = json!(17);
    shell.write("d.json", design.to_string());
    shell.write_array("in.npy", [8, 8], noise);
    assert!(shell.ok("design d.json")["notes"][0].as_str().unwrap().contains("was relaxed"));
    assert!(shell.run("apply d.json in.npy -o out.npy").errors.contains("was relaxed"));
}

/// The design limits overshoot to 0.01. Without the limit it overshoots by 0.044, so the optimum lies on the limit.
#[test]
fn ringing_is_in_the_verdict_and_the_report() {
    let shell = Shell::new();
    let designed = shell.ok("design @cases/gentle.json -o f.json");
    assert!((designed["overshoot"].as_f64().unwrap() - 0.01).abs() < 1e-4);
    assert!((shell.ok("check f.json")["dc_gain"].as_f64().unwrap() - 1.0).abs() < 1e-12);
    let mut design: Value = serde_json::from_str(include_str!("../cases/gentle.json")).unwrap();
    design["non_negative"] = json!(true);
    shell.write("d.json", design.to_string());
    let checked = shell.run("check f.json --against d.json");
    assert!(checked.status == 3 && checked.json["least_tap"].as_f64().unwrap() < 0.0);
}

/// The taps must sum to exactly 2^shift, and the largest must use all of the 9 bits beside the sign.
#[test]
fn rounded_taps_keep_the_gain_at_dc_and_a_name_cannot_inject_code() {
    let shell = Shell::new();
    let mut design: Value = serde_json::from_str(include_str!("../cases/diamond.json")).unwrap();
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
    let mut design: Value = serde_json::from_str(include_str!("../cases/diamond.json")).unwrap();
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
    // A different word length starts again from the unrounded filter.
    assert_eq!(
        shell.ok("export d.json -o k.h --bits 16")["worst_ratio"],
        shell.ok("design d.json --bits 16")["worst_ratio"]
    );
}
