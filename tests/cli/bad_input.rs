//! Tests of invalid input, and of input that is valid but unusual.

use crate::shell::{Shell, noise};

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
        ("desing", 2, "not a file, preset or command"),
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

/// Windows and macOS always have a display, so the window would open there.
#[cfg(all(unix, not(target_os = "macos")))]
#[test]
fn without_a_display_the_commands_are_suggested() {
    Shell::new().refuses("", 1, "`design`");
}
