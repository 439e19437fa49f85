//! Tests of the fast path that keeps pictures as integers from file to file, against the path through floats.

use image::codecs::jpeg::JpegEncoder;
use image::{DynamicImage, ImageBuffer};

use crate::shell::{Shell, noise};

/// The pictures' size. It is taller than any strip, and neither side is a multiple of a block size.
const SIZE: [u32; 2] = [203, 531];

fn pictures() -> Vec<(&'static str, DynamicImage)> {
    let [width, height] = SIZE;
    let deep = DynamicImage::ImageRgb16(ImageBuffer::from_fn(width, height, |x, y| {
        image::Rgb([0, 1, 2].map(|channel| {
            (90 * (x + y * channel / 3)) as u16 + (9000.0 * noise(x as usize, (3 * y + channel) as usize)) as u16
        }))
    }));
    vec![
        ("rgb.png", deep.to_rgb8().into()),
        ("grey.png", deep.to_luma8().into()),
        ("opaque.png", deep.to_rgba8().into()),
        ("deep.png", deep.clone()),
        ("deep.ppm", deep),
    ]
}

fn samples(shell: &Shell, name: &str) -> Vec<u16> {
    image::open(shell.path(name)).unwrap().to_rgba16().into_raw()
}

/// The small kernel's sums are exact, so both paths must agree exactly. The large kernel may round differently by one
/// level, which is 257 once 8 bits are scaled to 16.
#[test]
fn pixels_give_what_floats_give_on_any_number_of_threads() {
    let shell = Shell::new();
    shell.write("small.txt", "[0 -1 0; -1 9 -2; 0 -1 0] / 4");
    shell.ok("design lowpass -o large.json");
    for (name, picture) in pictures() {
        picture.save(shell.path("in.png")).unwrap();
        shell.ok(&format!("apply [1] in.png -o {name}"));
        let level = if name.starts_with("deep") { 1 } else { 257 };
        for (filter, border, tolerance) in
            [("small.txt", "wrap", 0), ("small.txt", "odd", 0), ("large.json", "mirror", level)]
        {
            let by_pixels = shell.ok(&format!("apply {filter} {name} -o pixels.png --border {border} --threads 3"));
            shell.ok(&format!("apply {filter} {name} -o alone.png --border {border} --threads 1"));
            assert!(shell.read("pixels.png") == shell.read("alone.png"));
            // A no-data value that no pixel has changes nothing, but forces the path through floats.
            let by_floats = shell.ok(&format!("apply {filter} {name} -o floats.png --border {border} --no-data 0.5"));
            let differences = samples(&shell, "pixels.png").into_iter().zip(samples(&shell, "floats.png"));
            assert!(differences.map(|(a, b)| a.abs_diff(b)).max() <= Some(tolerance), "{name} {filter} {border}");
            assert!(tolerance > 0 || by_pixels["clipped"] == by_floats["clipped"]);
        }
    }
}

/// Our JPEGs must match the `image` crate's in error and in size. The margin of 2 % is a regression limit.
#[test]
fn strips_join_into_files_that_another_decoder_reads() {
    let shell = Shell::new();
    for (name, picture) in pictures().into_iter().filter(|(name, _)| name.ends_with("png")) {
        picture.save(shell.path(name)).unwrap();
        shell.ok(&format!("apply [1] {name} -o between.tif"));
        shell.ok("apply [1] between.tif -o out.png");
        assert!(image::open(shell.path("out.png")).unwrap() == picture, "{name}");
    }
    for name in ["rgb.png", "grey.png"] {
        shell.ok(&format!("apply [1] {name} -o ours.jpg"));
        let mut theirs = Vec::new();
        let encoder = JpegEncoder::new_with_quality(&mut theirs, 95);
        image::open(shell.path(name)).unwrap().write_with_encoder(encoder).unwrap();
        shell.write("theirs.jpg", theirs);
        let error = |copy: &str| (shell.read_picture(copy) - shell.read_picture(name)).pow2().sum().sqrt();
        let bytes = |copy: &str| shell.read(copy).len() as f64;
        let ratios = [error("ours.jpg") / error("theirs.jpg"), bytes("ours.jpg") / bytes("theirs.jpg")];
        assert!(ratios.iter().all(|ratio| *ratio < 1.02), "{name}: {ratios:?}");
    }
}
