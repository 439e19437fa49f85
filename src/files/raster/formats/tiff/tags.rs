//! The numbers of TIFF's tags, and the codes of their values.

pub const SUBFILE: u16 = 254;
pub const WIDTH: u16 = 256;
pub const HEIGHT: u16 = 257;
pub const BITS: u16 = 258;
pub const COMPRESSION: u16 = 259;
pub const PHOTOMETRIC: u16 = 262;
pub const FILL_ORDER: u16 = 266;
pub const DESCRIPTION: u16 = 270;
pub const STRIP_STARTS: u16 = 273;
pub const ORIENTATION: u16 = 274;
pub const SAMPLES: u16 = 277;
pub const ROWS_PER_STRIP: u16 = 278;
pub const STRIP_LENGTHS: u16 = 279;
pub const X_RESOLUTION: u16 = 282;
pub const Y_RESOLUTION: u16 = 283;
pub const PLANAR: u16 = 284;
pub const T4_OPTIONS: u16 = 292;
pub const RESOLUTION_UNIT: u16 = 296;
pub const PREDICTOR: u16 = 317;
pub const COLOUR_MAP: u16 = 320;
pub const TILE_WIDTH: u16 = 322;
pub const TILE_HEIGHT: u16 = 323;
pub const TILE_STARTS: u16 = 324;
pub const TILE_LENGTHS: u16 = 325;
pub const SUB_IFDS: u16 = 330;
pub const INK_SET: u16 = 332;
pub const EXTRA_SAMPLES: u16 = 338;
pub const SAMPLE_FORMAT: u16 = 339;
pub const JPEG_TABLES: u16 = 347;
pub const YCBCR_COEFFICIENTS: u16 = 529;
pub const YCBCR_SUBSAMPLING: u16 = 530;
pub const REFERENCE_LEVELS: u16 = 532;
pub const MATTEING: u16 = 32995;
pub const DEPTH: u16 = 32997;
pub const PIXEL_SCALE: u16 = 33550;
pub const STK_PLANES: u16 = 33629;
pub const TIE_POINTS: u16 = 33922;
pub const TRANSFORMATION: u16 = 34264;
pub const EXIF: u16 = 34665;
pub const ICC_PROFILE: u16 = 34675;
pub const GEO_KEYS: u16 = 34735;
pub const GEO_TEXT: u16 = 34737;
pub const GPS: u16 = 34853;
pub const GDAL_METADATA: u16 = 42112;
pub const GDAL_NO_DATA: u16 = 42113;
pub const DNG_VERSION: u16 = 50706;
pub const IMAGEJ_COUNTS: u16 = 50838;
pub const IMAGEJ_METADATA: u16 = 50839;

/// Tags that describe how the samples are stored. They are never copied from the input, since the writer sets those
/// that it needs.
pub const STORAGE_TAGS: [u16; 32] = [
    255,
    WIDTH,
    HEIGHT,
    BITS,
    COMPRESSION,
    PHOTOMETRIC,
    FILL_ORDER,
    STRIP_STARTS,
    SAMPLES,
    ROWS_PER_STRIP,
    STRIP_LENGTHS,
    PLANAR,
    T4_OPTIONS,
    293,
    PREDICTOR,
    COLOUR_MAP,
    TILE_WIDTH,
    TILE_HEIGHT,
    TILE_STARTS,
    TILE_LENGTHS,
    EXTRA_SAMPLES,
    SAMPLE_FORMAT,
    JPEG_TABLES,
    YCBCR_COEFFICIENTS,
    YCBCR_SUBSAMPLING,
    531,
    REFERENCE_LEVELS,
    MATTEING,
    32996,
    DEPTH,
    ICC_PROFILE,
    GDAL_NO_DATA,
];
/// The tags for the minimum and maximum sample value, which filtering makes wrong.
pub const STATISTICS: [u16; 4] = [280, 281, 340, 341];
/// Tags of byte or long type that are known to contain no file offsets, and so can be copied. 700 is XMP, and 33723 is
/// IPTC.
pub const PORTABLE: [u16; 5] = [SUBFILE, 700, 33723, IMAGEJ_COUNTS, IMAGEJ_METADATA];

/// This and the next constant are bits of [`SUBFILE`].
pub const IS_OVERVIEW: u64 = 1;
pub const IS_MASK: u64 = 4;

/// The constants from here to `ICC_LAB` are values of [`PHOTOMETRIC`].
pub const WHITE_IS_ZERO: u64 = 0;
pub const BLACK_IS_ZERO: u64 = 1;
pub const RGB: u64 = 2;
pub const PALETTE: u64 = 3;
pub const MASK: u64 = 4;
pub const INKS: u64 = 5;
pub const YCBCR: u64 = 6;
pub const CIE_LAB: u64 = 8;
pub const ICC_LAB: u64 = 9;

/// This and the next two constants are values of [`COMPRESSION`].
pub const UNCOMPRESSED: u64 = 1;
pub const JPEG: u64 = 7;
pub const DEFLATE: u64 = 8;

/// This and the next constant are the values of [`EXTRA_SAMPLES`] for associated and unassociated alpha.
pub const PREMULTIPLIED: u64 = 1;
pub const STRAIGHT: u64 = 2;
