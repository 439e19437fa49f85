//! Tests of the conventions of scientific formats. `scripts/check_conventions.py` also checks them with each format's
//! own library.

use ndarray::Array2;
use serde_json::json;

use super::{contains_bytes, holes, read, shell};
use crate::shell::number;

#[test]
fn every_encoding_of_a_ramp_reads_as_that_ramp() {
    let shell = shell();
    let ramp = Array2::from_shape_fn((20, 24), |(y, x)| (100 + 10 * x + y) as f64);
    let offset_ramp = &ramp + f64::from(1 << 23);
    for name in ["ramp_rice.fits", "ramp_gzip.fits", "ramp.npy.gz", "ramp.su", "ramp_format4.sgy", "ramp_float24.tif"] {
        assert_eq!(read(&shell, name), ramp, "{name}");
    }
    assert_eq!(read(&shell, "ramp_format7.sgy"), -&ramp);
    assert_eq!(read(&shell, "ramp_format15.sgy"), offset_ramp);
    assert_eq!(read(&shell, "ramp_24bit.tif"), offset_ramp);
    // This file has a quantiser step of 0.01, so its error is at most half of that.
    assert!((read(&shell, "ramp_quantised.fits") - &ramp).iter().all(|error| error.abs() < 0.0051));
    shell.ok("apply same.txt @faults/ramp.su -o out.fits.gz");
    assert!(shell.read("out.fits.gz").starts_with(&[0x1f, 0x8b]));
    assert_eq!(shell.applied("same.txt out.fits.gz"), ramp);
}

#[test]
fn text_in_utf_16_is_not_taken_for_seg_y() {
    let values = read(&shell(), "unicode_text.txt");
    assert_eq!(values, Array2::from_shape_fn((40, 30), |(y, x)| (30 * y + x) as f64));
}

/// A float `valid_range` on packed netCDF data is in real units, and `BZERO` = 32768 in FITS means unsigned. The MRC
/// file's bytes are unsigned by IMOD's rule, so 128 must not be read as −128.
#[test]
fn samples_have_the_sign_and_the_range_that_their_format_means() {
    let shell = shell();
    assert_eq!(holes(&shell.applied("lowpass @faults/valid_range.nc")), 0);
    shell.ok("apply same.txt @faults/u16.fits -o out.png");
    assert_eq!(image::open(shell.path("out.png")).unwrap().as_luma16().unwrap()[(0, 0)].0, [1000]);
    let marked = shell.applied("same.txt @faults/u16.fits --no-data 0");
    assert!(holes(&marked) == 1 && marked[[5, 5]].is_nan());
    let smoothed = shell.applied("[1,1,1]/3 @faults/unsigned_bytes.mrc");
    assert!((smoothed[[0, 10]] - (123.0 + 126.0 + 128.0) / 3.0).abs() < 1e-4);
}

/// The constant is the compressed image's sample at this position, as astropy reads it.
#[test]
fn the_first_image_of_a_fits_file_is_filtered_though_it_is_compressed() {
    let shell = shell();
    shell.ok("apply [2] @faults/tiled_then_plain.fits -o out.fits");
    assert!((shell.applied("same.txt out.fits")[[0, 1]] - 2.0 * 0.624_172_45).abs() < 1e-6);
}

/// The SEG-Y file marks its coordinates as degrees although they exceed 360, so the spacing of 5 m must come from its
/// offsets.
#[test]
fn the_spacing_takes_all_header_fields_into_account() {
    let shell = shell();
    for (input, spacings, unit) in [("wcs_pc.fits", [0.001, 0.002], "deg"), ("wcs_mas.fits", [5.0, 5.0], "mas")] {
        let sampling = &shell.ok(&format!("apply same.txt @faults/{input} -o out.fits"))["sampling"];
        for (axis, spacing) in ["x", "y"].into_iter().zip(spacings) {
            assert!((number(&sampling[axis]["step"]) / spacing - 1.0).abs() < 1e-6 && sampling[axis]["unit"] == unit);
        }
    }
    let ran = shell.says("apply fan @faults/coordunits3.sgy --edges 1500m/s,900m/s -o out.sgy", "warning");
    assert_eq!(ran["sampling"]["x"], json!({"step": 5.0, "unit": "m"}));
    shell.says("apply same.txt @faults/half_microsecond.nc -o out.sgy", "they say 13 for 12.5");
}

#[test]
fn netcdf_keeps_its_order_its_compression_and_its_long_attributes() {
    let shell = shell();
    for name in ["two_grids.nc", "long_history.nc", "time_chunks_200.nc"] {
        let input = format!("@faults/{name}");
        shell.ok(&format!("apply same.txt {input} -o out.nc"));
        let [before, after] = [&input, "out.nc"].map(|name| {
            let file = netcdf_reader::NcFile::open(shell.path(name)).unwrap();
            let names: Vec<String> = file.variables().unwrap().iter().map(|own| own.name.clone()).collect();
            (names, format!("{:?}", file.global_attributes().unwrap()))
        });
        assert_eq!(before, after);
        assert!(shell.read("out.nc").len() <= shell.read(&input).len(), "{name}");
    }
}

#[test]
fn a_picture_keeps_its_orientation_and_its_opacity_or_gets_a_notice() {
    let shell = shell();
    assert_eq!(shell.ok("apply same.txt @faults/late_exif.png -o out.png")["size"], json!([16, 24]));
    image::GrayAlphaImage::from_pixel(4, 4, image::LumaA([9, 77])).save(shell.path("in.png")).unwrap();
    shell.ok("apply same.txt in.png -o out.bmp");
    assert!(contains_bytes(&shell, "out.bmp", [9, 9, 9, 77]));
    shell.says("apply same.txt @faults/premultiplied.tif -o out.npy", "premultiplied");
    assert!(holes(&read(&shell, "masked.tif")) > 0);
    shell.says("apply same.txt @faults/masked.tif -o out.npy --type u8", "cells with no data were written as 0");
}

#[test]
fn a_csv_heading_is_escaped_so_that_it_is_not_a_formula() {
    let shell = shell();
    shell.ok("plot @faults/formula.json --show cut -o cut.csv");
    assert!(contains_bytes(&shell, "cut.csv", ",'=1+1"));
}

#[test]
fn an_oversized_table_is_refused_by_its_limit() {
    let shell = shell();
    shell.write("large.csv", ("1,".repeat(1999) + "1\n").repeat(2000));
    shell.refuses("check large.csv", 1, "1025 at most");
    shell.write(
        "large.json",
        format!(r#"{{"system": {{"kind": "fir", "taps": {{"rows": [[{}1]]}}}}}}"#, "1,".repeat(3000)),
    );
    shell.refuses("check large.json", 1, "1025 at most");
}
