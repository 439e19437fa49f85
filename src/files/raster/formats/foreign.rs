//! Recognises unsupported formats by their signatures, so that the error can say how to convert them.

use crate::engine::{Error, failure};

const MAGICK: &str = "magick FILE out.tif";
const FFMPEG: &str = "ffmpeg -i FILE out.y4m";
const GDAL: &str = "gdal_translate FILE out.tif";
const BIO_FORMATS: &str = "bfconvert FILE out.ome.tif";

/// For each format: the offset of its signature, the signature, its name, and a command that converts it.
const FOREIGN: &[(usize, &[u8], &str, &str)] = &[
    (0, b"GIF8", "a GIF", MAGICK),
    (4, b"jP  \r\n", "a JPEG 2000 file", GDAL),
    (0, b"\xff\x4f\xff\x51", "a JPEG 2000 stream", GDAL),
    (4, b"JXL \r\n", "a JPEG XL file", "djxl FILE out.png"),
    (0, b"\xff\x0a", "a JPEG XL file", "djxl FILE out.png"),
    (4, b"ftypavi", "an AVIF file", MAGICK),
    (4, b"ftyphei", "a HEIC file", MAGICK),
    (4, b"ftypmif1", "a HEIF file", MAGICK),
    (4, b"ftypcrx", "a Canon raw file", "dcraw_emu -T -4 FILE"),
    (4, b"ftyp", "a video", FFMPEG),
    (0, b"\x1a\x45\xdf\xa3", "a video", FFMPEG),
    (8, b"AVI ", "a video", FFMPEG),
    (0, b"II*\0\x10\0\0\0CR", "a Canon raw file", "dcraw_emu -T -4 FILE"),
    (0, b"\x76\x2f\x31\x01", "an OpenEXR file", "oiiotool FILE -o out.tif"),
    (0, b"#?RADIANCE", "a Radiance file", "oiiotool FILE -o out.tif"),
    (0, b"PF\n", "a PFM file", "oiiotool FILE -o out.tif"),
    (0, b"Pf\n", "a PFM file", "oiiotool FILE -o out.tif"),
    (0, b"8BPS", "a Photoshop file", MAGICK),
    (0, b"qoif", "a QOI file", MAGICK),
    (0, b"%PDF", "a PDF", "pdfimages -tiff FILE out"),
    (0, b"<svg", "an SVG drawing", "rsvg-convert FILE -o out.png"),
    (128, b"DICM", "a DICOM file", BIO_FORMATS),
    (344, b"n+1\0", "a NIfTI file", BIO_FORMATS),
    (0, b"NRRD", "an NRRD file", BIO_FORMATS),
    (0, b"ZISRAWFILE", "a Zeiss CZI file", BIO_FORMATS),
    (0, b"\xda\xce\xbe\x0a", "a Nikon ND2 file", BIO_FORMATS),
    (0, b"\x70\0\0\0", "a Leica LIF file", BIO_FORMATS),
    (0, b"\x0e\x03\x13\x01", "an HDF4 file", GDAL),
    (0, b"GRIB", "a GRIB file", GDAL),
    (0, b"EHFA_HEADER_TAG", "an Erdas Imagine file", GDAL),
    (0, b"ENVI", "an ENVI header", "gdal_translate DATAFILE out.tif"),
    (0, b"SQLite format 3", "a GeoPackage", GDAL),
    (0, b"<VRTDataset", "a GDAL virtual raster", GDAL),
    (0, b"MATLAB 5", "a MATLAB file", "writematrix(A, 'out.csv') in MATLAB"),
    (0, b"MATLAB 7", "a MATLAB file", "writematrix(A, 'out.csv') in MATLAB"),
    (0, b"\x55\x3a", "a SEG-2 file", "obspy.read('FILE').write('out.sgy', format='SEGY') in Python"),
    (0, b"PK\x03\x04", "a ZIP or .npz archive", "unzip FILE"),
    (0, b"\x1f\x8b", "gzip inside gzip, or of an unknown kind", "gunzip FILE"),
    (0, b"BZh", "compressed with bzip2", "bunzip2 FILE"),
    (0, b"\xfd7zXZ", "compressed with xz", "unxz FILE"),
];

/// Returns an error that names the format, if these first bytes belong to a known but unsupported one.
pub fn refusal(head: &[u8]) -> Option<Error> {
    let (_, _, name, command) =
        FOREIGN.iter().find(|(at, signature, ..)| head.get(*at..).is_some_and(|rest| rest.starts_with(signature)))?;
    Some(failure!(Unsupported, "this is {name}, which cannot be read; convert it with `{command}`"))
}
