//! Tests of Y4M video. `scripts/check_stacks.py` also has ffmpeg read and write it.

use crate::shell::{Shell, noise};

/// Returns a Y4M stream with this header and random frames of `bytes` bytes. Read as 16-bit samples, they fit in 10
/// bits.
fn stream(header: &str, frames: usize, bytes: usize) -> Vec<u8> {
    let byte = |frame: usize, at: usize| (noise(at, frame) * if at % 2 == 1 { 4.0 } else { 256.0 }) as u8;
    let frame = |frame: usize| b"FRAME\n".iter().copied().chain((0..bytes).map(move |at| byte(frame, at)));
    format!("YUV4MPEG2 {header}\n").bytes().chain((0..frames).flat_map(frame)).collect()
}

#[test]
fn a_copy_is_exact_in_every_colour_space() {
    let shell = Shell::new();
    let cases = [
        ("mono", 35),
        ("mono16", 70),
        ("420jpeg", 35 + 24),
        ("420mpeg2", 35 + 24),
        ("420p10", 70 + 48),
        ("411", 35 + 20),
        ("422", 35 + 40),
        ("444p16", 210),
        ("444alpha", 140),
    ];
    for (space, bytes) in cases {
        let video = stream(&format!("W7 H5 F30000:1001 Ip A1:1 C{space} XCOLORRANGE=FULL"), 3, bytes);
        shell.write("in.y4m", &video);
        shell.ok("apply [1] in.y4m -o out.y4m");
        assert!(shell.read("out.y4m") == video, "{space}");
    }
}

#[test]
fn the_header_follows_the_steps() {
    let shell = Shell::new();
    shell.write("in.y4m", stream("W16 H8 F25:1 It A1:1 C420jpeg", 3, 192));
    let steps = "--step deinterlace --step interpolate-frames:motion=none --step resample:down=2x1";
    shell.ok(&format!("apply lowpass in.y4m -o out.y4m {steps}"));
    let header = "YUV4MPEG2 W8 H8 F50:1 Ip A2:1 C420jpeg\n";
    let written = shell.read("out.y4m");
    assert!(written.starts_with(header.as_bytes()) && written.len() == header.len() + 5 * (6 + 96));
}

#[test]
fn a_damaged_stream_is_refused() {
    let shell = Shell::new();
    let whole = stream("W4 H4 F25:1 Cmono", 2, 16);
    let cases = [
        (whole[..whole.len() - 1].to_vec(), "ends within frame 2"),
        (stream("W4 H4 F25:1 Cmono", 0, 16), "no frames"),
        (stream("W4 H4 F25:1 Cmono", 2, 17), "does not start with FRAME"),
        (stream("W4 H4 F25:1 C410", 2, 16), "yuv444p"),
    ];
    for (video, words) in cases {
        shell.write("in.y4m", video);
        shell.refuses("apply [1] in.y4m -o out.y4m", 1, words);
    }
}

#[cfg(unix)]
#[test]
fn a_pipe_gives_what_a_file_does() {
    let shell = Shell::new();
    shell.write("in.y4m", stream("W16 H8 F25:1 C420jpeg", 4, 192));
    shell.ok("apply lowpass in.y4m -o file.y4m --step temporal");
    let ran = shell.script("cat in.y4m | filterplane apply lowpass - -o - --as y4m --step temporal | cat > piped.y4m");
    assert!(shell.read("piped.y4m") == shell.read("file.y4m"), "{}", ran.errors);
}
