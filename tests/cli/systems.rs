//! Tests of file handling that differs between Linux, Windows and macOS. They must pass on all three.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use crate::shell::Shell;

fn names_in(shell: &Shell, folder: &str) -> Vec<String> {
    let entries = std::fs::read_dir(shell.path(folder)).unwrap();
    let mut names: Vec<String> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

fn write_constant(shell: &Shell, name: &str, value: f32) {
    shell.write_array(name, [70, 70], |_, _| value);
}

#[test]
fn a_result_can_replace_its_own_input() {
    let shell = Shell::new();
    write_constant(&shell, "grid.npy", 3.0);
    shell.ok("apply [2] grid.npy -o grid.npy");
    shell.ok("apply [2] grid.npy -o grid.npy --memory 16");
    assert_eq!(shell.read_array("grid.npy"), [12.0; 70 * 70]);
    assert_eq!(names_in(&shell, ""), ["grid.npy"]);
}

#[test]
fn a_dash_reads_the_standard_input_and_writes_the_standard_output() {
    let shell = Shell::new();
    // These samples contain the bytes of a line ending, and of the end-of-file mark of Windows text.
    let value = f32::from_le_bytes([b'\r', b'\n', 0x1a, b'\n']);
    write_constant(&shell, "in.npy", value);
    let mut command = shell.command("apply [1] - -o -");
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(&shell.read("in.npy")).unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    shell.write("out.npy", output.stdout);
    assert_eq!(shell.read_array("out.npy"), [value; 70 * 70]);
}

#[test]
fn wildcards_are_expanded_without_a_shell() {
    let shell = Shell::new();
    std::fs::create_dir(shell.path("frames[1]")).unwrap();
    for (name, value) in [("a.npy", 1.0), ("b.npy", 2.0), (".hidden.npy", 3.0), ("c.other", 4.0)] {
        write_constant(&shell, &format!("frames[1]/{name}"), value);
    }
    shell.ok("apply [2*5] frames[1]/*.npy -o out");
    assert_eq!(names_in(&shell, "out"), ["a.npy", "b.npy"]);
    assert_eq!(shell.read_array("out/b.npy")[0], 20.0);
    shell.refuses("apply [1] frames[1]/?.tif -o out", 1, "no file matches");
}

#[test]
fn names_that_differ_only_in_case_never_overwrite_each_other() {
    let shell = Shell::new();
    for (folder, name, value) in [("one", "Scan.npy", 1.0), ("two", "scan.npy", 2.0)] {
        std::fs::create_dir(shell.path(folder)).unwrap();
        write_constant(&shell, &format!("{folder}/{name}"), value);
    }
    let batch = "apply [1] one/Scan.npy two/scan.npy -o out";
    let ignores_case = shell.path("ONE").exists();
    if ignores_case {
        shell.refuses(batch, 1, "would both become");
        assert_eq!(names_in(&shell, "out"), [""; 0]);
    } else {
        shell.ok(batch);
        assert_eq!(names_in(&shell, "out"), ["Scan.npy", "scan.npy"]);
    }
    shell.refuses("apply [1] two/scan.npy two/../two/scan.npy -o out", 1, "would both become");
}

#[test]
fn a_killed_command_leaves_the_old_file_and_nothing_else() {
    let shell = Shell::new();
    shell.write("out.npy", "old");
    let slow_job = "apply [1] @faults/spots.tif --step deconvolve:blur=gaussian,sigma=3,iterations=100000 -o out.npy";
    let mut child = shell.command(slow_job).stderr(Stdio::piped()).spawn().unwrap();
    // The output has been opened by the time that progress is reported.
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines();
    assert!(lines.any(|line| line.unwrap().starts_with("progress:")));
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(shell.read("out.npy"), b"old");
    assert_eq!(names_in(&shell, ""), ["out.npy"]);
}

#[test]
fn each_command_has_a_man_page() {
    let shell = Shell::new();
    shell.ok("man-pages .");
    assert!(String::from_utf8(shell.read("filterplane-apply.1")).unwrap().contains("border"));
    assert!(shell.path("filterplane.1").exists() && !shell.path("filterplane-man-pages.1").exists());
}
