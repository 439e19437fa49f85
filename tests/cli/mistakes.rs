//! Tests that a beginner's usual mistakes get a message that names the cause and the fix.

use crate::shell::{Shell, noise};

#[test]
fn a_wrong_word_is_named_with_the_right_one() {
    let shell = Shell::new();
    shell.write_array("in.npy", [8, 8], noise);
    let refusals = [
        ("aply lowpass in.npy -o out.npy", 2, "did you mean `apply`"),
        ("lowpass in.npy -o out.npy", 2, "-o needs a command before it"),
        ("apply low-pass in.npy -o out.npy", 1, "did you mean `lowpass`"),
        ("apply median in.npy -o out.npy", 1, "--step median"),
        ("apply gaussian in.npy -o out.npy --sigma 3", 2, "--profile sigma="),
        ("apply lowpass in.npy -o out.npy --edge 0.1,0.2", 2, "'--edges'"),
        ("apply lowpass in.npy -o out.npy --edges 0.1 0.2", 1, "`0.2` was read as an input"),
        ("apply lowpass in.npy -o out.npy --edges 2000,1000 --sampling 25m", 1, "such as 2000m"),
    ];
    for (line, status, words) in refusals {
        shell.refuses(line, status, words);
    }
    // Advice is given only where it would work.
    assert!(!shell.run("check lowpass --sigma 3").errors.contains("--profile"));
    assert!(!shell.run("lowpass --hlep").errors.contains("needs a command"));
}

#[test]
fn a_valid_command_that_is_probably_a_mistake_says_so() {
    let shell = Shell::new();
    let pairs = [
        ("design lowpass --tolerance 0.5,60", "design lowpass --tolerance 0.5dB,40dB", "0.1dB,60dB"),
        ("design lowpass --tolerance 60dB,0.1dB", "design lowpass --tolerance 0.1,0.1", "0.1dB,60dB"),
        ("design lowpass --tolerance 60", "design deblur --tolerance 0.5", "0.1dB,60dB"),
        ("design lowpass -o taps.csv", "design lowpass -o taps.json", "holds JSON"),
        (
            "design continuation --profile height=5 --sampling 2m",
            "design continuation --profile height=5m --sampling 2m",
            "write 5m",
        ),
    ];
    for (mistaken, right, words) in pairs {
        shell.says(mistaken, words);
        let ran = shell.run(right);
        assert!(ran.status == 0 && !ran.errors.contains(words), "{right}: {}", ran.errors);
    }
}

/// The ramp rises by 1 in each cell of 50 m, so its slope of 0.02 rounds to 0.
#[test]
fn rounding_a_small_result_to_integers_gets_a_warning() {
    const WARNING: &str = "loses small values";
    let shell = Shell::new();
    shell.write_array("ramp.npy", [64, 64], |x, _| 100.0 + x as f32);
    let slope = "derivative --profile per=unit --sampling 50m";
    for kind in ["i16", "u16", "u8"] {
        shell.ok(&format!("apply [1] ramp.npy -o ramp.tif --type {kind}"));
        for filter in [slope, "vertical-derivative --sampling 50m", "[1,0,-1]/100", "[1,0,-1]/100 --step median"] {
            shell.says(&format!("apply {filter} ramp.tif -o out.tif"), WARNING);
        }
        for harmless in [
            format!("{slope} --type f32"),
            format!("{slope} --rescale"),
            format!("{slope} --step filter --step equalize"),
            slope.replace("50m", "0.01m"),
            "lowpass".into(),
        ] {
            let ran = shell.run(&format!("apply {harmless} ramp.tif -o out.tif"));
            assert!(ran.status == 0 && !ran.errors.contains(WARNING), "{harmless}: {}", ran.errors);
        }
        let exact = shell.applied(&format!("{slope} ramp.tif --type f32"));
        assert!((exact[[32, 32]] - 0.02).abs() < 1e-5, "{}", exact[[32, 32]]);
    }
}
