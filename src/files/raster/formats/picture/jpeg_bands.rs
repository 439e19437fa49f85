//! Decodes a baseline JPEG one band at a time, so that a large photograph need not be held decoded in memory.
//!
//! A band is a row of minimum coded units (MCUs), 8 or 16 pixels high. No crate decodes by bands, so this decoder is
//! built from the parts of `libjpeg-turbo-rs`. It gives the same pixels as libjpeg.

use img_parts::Bytes;
use libjpeg_turbo_rs::decode::bitstream::{BitReader, BitReaderState};
use libjpeg_turbo_rs::decode::entropy::{McuDecoder, resolve_mcu_plan};
use libjpeg_turbo_rs::decode::marker::{JpegMetadata, MarkerReader};
use libjpeg_turbo_rs::simd::{self, SimdRoutines};

use crate::engine::numeric::vectorised;

/// The side of a DCT block.
const BLOCK: usize = 8;
/// The smallest width that this decoder accepts. libjpeg upsamples the chroma of narrower pictures differently.
const MIN_WIDTH: usize = 5;

/// The state of the entropy decoder at the start of a band.
#[derive(Clone)]
pub struct Checkpoint {
    pub band: usize,
    bits: BitReaderState,
    predictions: McuDecoder,
}

/// The decoded samples of one band, for each component at that component's own resolution.
pub struct Band(Vec<Vec<u8>>);

pub struct BandDecoder {
    file: Bytes,
    metadata: JpegMetadata,
    routines: SimdRoutines,
    pub size: [usize; 2],
    /// The number of luma samples per chroma sample, along x and y.
    subsampling: [usize; 2],
}

impl BandDecoder {
    /// Returns `None` unless the file has one Huffman-coded scan of 8-bit grey, or of YCbCr as 4:4:4, 4:2:2 or 4:2:0.
    pub fn new(file: Bytes) -> Option<Self> {
        let metadata = MarkerReader::new(&file).read_markers().ok()?;
        let frame = &metadata.frame;
        let is_sequential = !frame.is_progressive && !frame.is_lossless && !metadata.is_arithmetic;
        let ids: Vec<u8> = frame.components.iter().map(|component| component.id).collect();
        let scanned = metadata.scan.components.iter().map(|component| component.component_id);
        let has_one_scan = metadata.scans.len() <= 1 && scanned.eq(ids.iter().copied());
        let is_ycbcr = ids == [1, 2, 3] && (!metadata.saw_adobe_marker || metadata.adobe_transform == 1);
        let factors = frame.components.iter().map(|own| [own.horizontal_sampling, own.vertical_sampling]);
        let subsampling = match factors.collect::<Vec<_>>()[..] {
            [[1, 1]] => [1, 1],
            [luma @ ([1, 1] | [2, 1] | [2, 2]), [1, 1], [1, 1]] if is_ycbcr => luma.map(usize::from),
            _ => return None,
        };
        let size = [frame.width, frame.height].map(usize::from);
        let is_ordinary = is_sequential && has_one_scan && frame.precision == 8 && size[0] >= MIN_WIDTH && size[1] > 0;
        is_ordinary.then(|| Self { file, metadata, routines: simd::detect(), size, subsampling })
    }

    pub fn file(&self) -> &Bytes {
        &self.file
    }

    pub fn channels(&self) -> usize {
        self.metadata.frame.components.len()
    }

    pub fn band_rows(&self) -> usize {
        BLOCK * self.subsampling[1]
    }

    fn mcus_per_row(&self) -> usize {
        self.size[0].div_ceil(BLOCK * self.subsampling[0])
    }

    /// Returns the number of blocks that a component has in one MCU, along x and y.
    fn blocks_of(&self, component: usize) -> [usize; 2] {
        if component == 0 { self.subsampling } else { [1, 1] }
    }

    fn stride_of(&self, component: usize) -> usize {
        self.mcus_per_row() * self.blocks_of(component)[0] * BLOCK
    }

    pub fn band_bytes(&self) -> usize {
        (0..self.channels()).map(|component| self.stride_of(component) * self.blocks_of(component)[1] * BLOCK).sum()
    }

    pub fn start(&self) -> Checkpoint {
        Checkpoint { band: 0, bits: BitReader::new(&[]).state(), predictions: McuDecoder::new(self.channels()) }
    }

    /// Decodes the band that starts at `from`, and returns it with the next checkpoint. Returns `None` if the data is
    /// damaged.
    pub fn decode(&self, from: &Checkpoint) -> Option<(Band, Checkpoint)> {
        let JpegMetadata { frame, scan, dc_huffman_tables, ac_huffman_tables, quant_tables, .. } = &self.metadata;
        let plans = resolve_mcu_plan(frame, scan, dc_huffman_tables, ac_huffman_tables).ok()?;
        let tables = frame.components.iter().map(|own| quant_tables.get(usize::from(own.quant_table_index))?.as_ref());
        let tables: Vec<_> = tables.collect::<Option<_>>()?;
        let mut bits = BitReader::resume_windowed(self.file.get(self.metadata.entropy_data_offset..)?, from.bits, true);
        let mut predictions = from.predictions.clone();
        let strides: Vec<usize> = (0..self.channels()).map(|component| self.stride_of(component)).collect();
        let blank = |component: usize| vec![0; strides[component] * self.blocks_of(component)[1] * BLOCK];
        let mut planes: Vec<Vec<u8>> = (0..self.channels()).map(blank).collect();
        let mut coefficients = [0; BLOCK * BLOCK];
        let mut samples = [0; BLOCK * BLOCK];
        let restart_interval = usize::from(self.metadata.restart_interval);
        for mcu in 0..self.mcus_per_row() {
            let mcus_before = from.band * self.mcus_per_row() + mcu;
            if mcus_before > 0 && mcus_before.is_multiple_of(restart_interval) {
                if bits.insufficient_data() {
                    return None;
                }
                bits.reset();
                predictions.reset();
            }
            for (component, (plan, plane)) in plans.iter().zip(&mut planes).enumerate() {
                let [across, down] = self.blocks_of(component);
                let stride = strides[component];
                for (row, column) in (0..down).flat_map(|row| (0..across).map(move |column| (row, column))) {
                    predictions
                        .decode_block(&mut bits, component, plan.dc_table, plan.ac_table, &mut coefficients)
                        .ok()?;
                    (self.routines.idct_islow)(&coefficients, &tables[component].values, &mut samples);
                    let corner = BLOCK * (row * stride + mcu * across + column);
                    for (y, line) in samples.as_chunks::<BLOCK>().0.iter().enumerate() {
                        plane[corner + y * stride..][..BLOCK].copy_from_slice(line);
                    }
                }
            }
        }
        let next = Checkpoint { band: from.band + 1, bits: bits.state(), predictions };
        (!bits.insufficient_data()).then_some((Band(planes), next))
    }

    /// Returns the other pixel row whose chroma is interpolated into row `y`, or `y` itself if the chroma is not
    /// subsampled vertically.
    pub fn neighbour_of(&self, y: usize) -> usize {
        let last_pair = (self.size[1] - 1) / 2;
        match (self.subsampling[1], y % 2) {
            (1, _) => y,
            (_, 0) => y.saturating_sub(1),
            _ => 2 * (y / 2 + 1).min(last_pair),
        }
    }

    /// Fills `pixels` with row `y`. The two bands must be those that contain `y` and its [`Self::neighbour_of`].
    pub fn pixel_row(&self, y: usize, [own, other]: [&Band; 2], scratch: &mut Scratch, pixels: &mut [u8]) {
        let [width, _] = self.size;
        let luma = &own.0[0][y % self.band_rows() * self.stride_of(0)..][..width];
        if self.channels() == 1 {
            return pixels.copy_from_slice(luma);
        }
        let chroma_width = width.div_ceil(self.subsampling[0]);
        let start_of = |y: usize| y % self.band_rows() / self.subsampling[1] * self.stride_of(1);
        for (component, full) in (1..).zip(&mut scratch.chroma) {
            let near = &own.0[component][start_of(y)..][..chroma_width];
            full.resize(self.subsampling[0] * chroma_width, 0);
            match self.subsampling {
                [1, 1] => full.copy_from_slice(near),
                [2, 1] => self.routines.fancy_upsample_h2v1(near, chroma_width, full),
                _ => {
                    let far = &other.0[component][start_of(self.neighbour_of(y))..][..chroma_width];
                    upsample_420(near, far, &mut scratch.column_sums, full);
                }
            }
        }
        self.routines.ycbcr_to_rgb_row(luma, &scratch.chroma[0], &scratch.chroma[1], pixels, width);
    }
}

/// Buffers that [`BandDecoder::pixel_row`] reuses from row to row.
#[derive(Default)]
pub struct Scratch {
    chroma: [Vec<u8>; 2],
    column_sums: Vec<u16>,
}

/// Upsamples 4:2:0 chroma by bilinear interpolation between the two nearest rows, with weights of 3/4 and 1/4. The
/// rounding alternates, as in libjpeg. The crate's public version of this is not vectorised.
fn upsample_420(near: &[u8], far: &[u8], sums: &mut Vec<u16>, full: &mut [u8]) {
    let width = near.len();
    sums.resize(width + 2, 0);
    vectorised(
        #[inline(always)]
        || {
            for ((sum, near), far) in sums[1..].iter_mut().zip(near).zip(far) {
                *sum = 3 * u16::from(*near) + u16::from(*far);
            }
            sums[0] = sums[1];
            sums[width + 1] = sums[width];
            let triples = sums.iter().zip(&sums[1..]).zip(&sums[2..]);
            for (pair, ((left, own), right)) in full.as_chunks_mut::<2>().0.iter_mut().zip(triples) {
                let [first, second] = [(3 * own + left + 8) >> 4, (3 * own + right + 7) >> 4];
                *pair = (first | (second << 8)).to_le_bytes();
            }
        },
    );
}
