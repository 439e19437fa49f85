//! Tests of reading and writing rasters: round trips, rounding, georeferences and orientation.

mod damage;

use std::path::{Path, PathBuf};

use ndarray::{Array2, array};

use super::*;
use crate::engine::raster::{Channels, Raster};
use crate::engine::testing::random_plane;

fn faults() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/faults")
}

fn picture(kind: Kind, count: usize) -> (Header, Raster) {
    let [low, high] = kind.range().unwrap_or([-1000.0, 1000.0]).map(|end| end.clamp(-1e6, 1e6));
    let planes: Vec<_> = (0..count)
        .map(|seed| random_plane([13, 19], seed as u64).mapv(|v| (low + v * (high - low)).round() as f32))
        .collect();
    let channels =
        Channels { alpha: count.is_multiple_of(2), white: (low == 0.0).then_some(high), ..Channels::default() };
    (Header { channels, ..Header::new([13, 19], count, kind).unwrap() }, Raster::new(planes, channels))
}

fn values(raster: &Raster) -> Vec<f64> {
    let [width, height] = raster.size();
    (0..raster.count() * width * height)
        .map(|i| raster.value(i / (width * height), i % width, i / width % height))
        .collect()
}

/// Writes a raster and reads it back.
fn saved(path: &Path, (header, raster): &(Header, Raster), encoding: &Encoding) -> (Written, Header, Raster) {
    let written = write(path, &mut (header, raster), encoding).unwrap();
    // Read it under another suffix, to check that the content alone decides the format.
    let renamed = path.with_extension("data");
    std::fs::copy(path, &renamed).unwrap();
    let (header, raster) = read(&renamed).unwrap();
    (written, header, raster)
}

const FORMATS: [(&str, Kind, usize); 21] = [
    ("jpg", Kind::U8, 3),
    ("nc", Kind::F32, 1),
    ("png", Kind::U8, 4),
    ("png", Kind::U16, 2),
    ("bmp", Kind::U8, 3),
    ("pgm", Kind::Unsigned(10), 1),
    ("ppm", Kind::U8, 3),
    ("tif", Kind::Unsigned(1), 1),
    ("tif", Kind::Unsigned(12), 3),
    ("tif", Kind::Signed(16), 1),
    ("tif", Kind::Signed(32), 5),
    ("tif", Kind::F32, 4),
    ("npy", Kind::F64, 3),
    ("csv", Kind::F32, 1),
    ("asc", Kind::F32, 1),
    ("grd", Kind::F32, 1),
    ("sgy", Kind::F32, 1),
    ("y4m", Kind::U16, 1),
    ("mrc", Kind::Signed(16), 1),
    ("fits", Kind::U16, 1),
    ("webp", Kind::U8, 4),
];

#[test]
fn every_format_keeps_its_values() {
    let folder = tempfile::tempdir().unwrap();
    for (suffix, kind, count) in FORMATS.into_iter().filter(|(suffix, ..)| *suffix != "jpg") {
        let original = picture(kind, count);
        let (written, header, raster) =
            saved(&folder.path().join(format!("a.{suffix}")), &original, &Encoding::default());
        assert!(values(&raster) == values(&original.1) && written.clipped == 0, "{suffix} {kind}");
        assert!(header.kind == kind || suffix != "tif");
    }
}

#[test]
fn integers_round_clamp_and_count_what_was_clipped() {
    let folder = tempfile::tempdir().unwrap();
    let raster =
        Raster::new(vec![array![[-20.0f32, 0.4, 99.6, 300.0]]], Channels { white: Some(255.0), ..Channels::default() });
    let asked = [
        (Encoding::default(), [0.0, 0.0, 100.0, 255.0], 2),
        (Encoding { offset: 20.0, ..Encoding::default() }, [0.0, 20.0, 120.0, 255.0], 1),
        (Encoding { rescale: true, ..Encoding::default() }, [0.0, 16.0, 95.0, 255.0], 0),
    ];
    for (encoding, wanted, clipped) in asked {
        let (written, _, read) =
            saved(&folder.path().join("a.png"), &(Header::of(&raster).unwrap(), raster.clone()), &encoding);
        assert_eq!((values(&read), written.clipped), (wanted.to_vec(), clipped));
    }
}

#[test]
fn a_grid_keeps_its_georeference_its_spacing_and_its_holes() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.asc");
    std::fs::write(
        &path,
        "ncols 3\nnrows 2\nxllcorner 100\nyllcorner 200\ncellsize 25\nNODATA_value -9999\n1 2 3\n4 -9999 6.5\n",
    )
    .unwrap();
    let original = read(&path).unwrap();
    for suffix in ["asc", "grd", "tif", "nc"] {
        let (_, header, raster) = saved(&folder.path().join(format!("b.{suffix}")), &original, &Encoding::default());
        assert_eq!(
            (header.georeference.unwrap().at(0.0, 2.0).into(), header.sampling.unwrap().y.step),
            ([100.0, 200.0], 25.0),
            "{suffix}"
        );
        assert!(
            raster.value(0, 1, 1).is_nan() && raster.value(0, 2, 1) == 6.5 && raster.value(0, 0, 0) == 1.0,
            "{suffix}"
        );
    }
}

fn npy(dictionary: &str, samples: &[u8]) -> Vec<u8> {
    [NPY_MAGIC, &[1, 0, dictionary.len() as u8, 0], dictionary.as_bytes(), samples].concat()
}

#[test]
fn npy_is_read_in_either_order_and_a_false_claim_is_refused() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(
        &file,
        npy("{'descr': '>i2', 'fortran_order': True, 'shape': (2, 3)}", &[0, 1, 0, 4, 0, 2, 0, 5, 0, 3, 255, 250]),
    )
    .unwrap();
    assert_eq!(values(&read(file.path()).unwrap().1), [1.0, 2.0, 3.0, 4.0, 5.0, -6.0]);
    std::fs::write(&file, npy("{'descr': '<f4', 'fortran_order': False, 'shape': (90000, 90000)}", &[0; 16])).unwrap();
    assert!(read(file.path()).err().unwrap().to_string().contains("claims 90000×90000"));
}

#[test]
fn exif_orientation_is_applied_once() {
    let folder = tempfile::tempdir().unwrap();
    let raster =
        Raster::new(vec![Array2::<f32>::zeros((8, 16))], Channels { white: Some(255.0), ..Channels::default() });
    // This EXIF block has one entry: orientation 6, a rotation by 90°.
    let exif = b"MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0\0".to_vec();
    let tagged = Header { exif: Some(exif), ..Header::of(&raster).unwrap() };
    let (_, header, upright) = saved(&folder.path().join("a.jpg"), &(tagged, raster), &Encoding::default());
    assert_eq!(upright.size(), [8, 16]);
    assert_eq!(saved(&folder.path().join("b.jpg"), &(header, upright), &Encoding::default()).2.size(), [8, 16]);
}

#[test]
fn spacing_is_read_from_the_metadata_of_each_format() {
    let step =
        |name: &str, unit: &str| read(&faults().join(name)).unwrap().0.sampling.unwrap().step_in(0, unit).unwrap();
    assert_eq!(step("one_shot.sgy", "m"), 25.0);
    assert_eq!(step("stack.ome.tif", "um"), 0.25);
    // One arc second of longitude at 60° north is 15.5 m on WGS 84. The limit is the last digit of that figure, and
    // catches a wrong latitude or unit.
    assert!((step("arcsec.sgy", "m") - 15.5).abs() < 0.1);
    assert!((step("degrees.tif", "m") - 15.5).abs() < 0.1);
}
