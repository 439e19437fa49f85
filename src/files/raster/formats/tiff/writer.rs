//! Writes TIFF, or BigTIFF past 4 GiB, a strip at a time. A compressed input gives a Deflate-compressed output.

use std::io::{Seek, Write};

use tiff::encoder::compression::{CompressionAlgorithm, Deflate, DeflateLevel};
use tiff::encoder::{DirectoryEncoder, TiffEncoder, TiffKind, TiffKindBig, TiffKindStandard};
use tiff::tags::Tag;

use crate::engine::Result;
use crate::files::matrix::exact;
use crate::files::raster::encoding::Encoder;
use crate::files::raster::header::Native;
use crate::files::raster::{Header, Kind, Pages, STRIP_ROWS};

pub fn write(
    file: &mut (impl Write + Seek),
    header: &Header,
    pages: &mut dyn Pages,
    encoder: &mut Encoder,
) -> Result<()> {
    let bytes = header.samples() * (header.pages * encoder.asked.kind.unwrap_or(header.kind).bytes()) as u64;
    if bytes < 4_000_000_000 {
        write_pages::<TiffKindStandard>(file, header.pages, pages, encoder)
    } else {
        write_pages::<TiffKindBig>(file, header.pages, pages, encoder)
    }
}

fn write_pages<K: TiffKind>(
    file: &mut (impl Write + Seek),
    count: usize,
    pages: &mut dyn Pages,
    encoder: &mut Encoder,
) -> Result<()> {
    let mut tiff = TiffEncoder::<_, K>::new_generic(file)?;
    for page in 0..count {
        let header = pages.turn_to(page)?;
        let mut directory = tiff.image_directory()?;
        let kind = encoder.asked.kind.unwrap_or(header.kind);
        let compressed = matches!(header.native, Native::Tiff(_, true));
        let no_data =
            header.no_data.filter(|marker| kind.range().is_none_or(|[low, high]| (low..=high).contains(marker)));
        let mut strips = vec![[0; 2]; header.size[1].div_ceil(STRIP_ROWS)];
        let mut values = Vec::new();
        let mut bytes = Vec::new();
        pages.produce(&mut |first, raster| {
            let mapping = encoder.mapping(raster, kind.range(), no_data, 1.0);
            for top in (0..raster.size()[1]).step_by(STRIP_ROWS) {
                bytes.clear();
                for y in top..raster.size()[1].min(top + STRIP_ROWS) {
                    encoder.row(raster, y, &mapping, &mut values);
                    pack(&values, kind, &mut bytes);
                }
                if compressed {
                    let plain = std::mem::take(&mut bytes);
                    Deflate::with_level(DeflateLevel::Fast).write_to(&mut bytes, &plain)?;
                }
                strips[(first + top) / STRIP_ROWS] = [directory.write_data(&bytes[..])?, bytes.len() as u64];
            }
            Ok(())
        })?;
        // What follows must start on a word.
        if strips.iter().map(|[_, length]| length).sum::<u64>() % 2 == 1 {
            directory.write_data(0u8)?;
        }
        for (part, tag) in [Tag::StripOffsets, Tag::StripByteCounts].into_iter().enumerate() {
            let numbers = strips.iter().map(|strip| K::convert_offset(strip[part])).collect::<Result<Vec<_>, _>>()?;
            directory.write_tag(tag, K::convert_slice(&numbers))?;
        }
        directory.write_tag(Tag::Compression, if compressed { 8u16 } else { 1 })?;
        describe(&mut directory, &Header { kind, no_data, ..header })?;
        directory.finish()?;
    }
    Ok(())
}

/// Appends one row. Samples of an odd width are packed from the top bit down.
fn pack(values: &[f64], kind: Kind, bytes: &mut Vec<u8>) {
    let bits = kind.bits();
    let start = bytes.len();
    if bits == 8 * kind.bytes() {
        return kind.encode(values, cfg!(target_endian = "big"), bytes);
    }
    bytes.resize(start + (values.len() * bits).div_ceil(8), 0);
    for at in 0..values.len() * bits {
        bytes[start + at / 8] |= ((values[at / bits] as u32 >> (bits - 1 - at % bits) & 1) as u8) << (7 - at % 8);
    }
}

fn describe<W: Write + Seek, K: TiffKind>(directory: &mut DirectoryEncoder<W, K>, header: &Header) -> Result<()> {
    let format: u16 = match header.kind {
        Kind::Unsigned(_) => 1,
        Kind::Signed(_) => 2,
        _ => 3,
    };
    directory.write_tag(Tag::ImageWidth, header.size[0] as u32)?;
    directory.write_tag(Tag::ImageLength, header.size[1] as u32)?;
    directory.write_tag(Tag::RowsPerStrip, STRIP_ROWS as u32)?;
    directory.write_tag(Tag::SamplesPerPixel, header.count as u16)?;
    directory.write_tag(Tag::BitsPerSample, &vec![header.kind.bits() as u16; header.count][..])?;
    directory.write_tag(Tag::SampleFormat, &vec![format; header.count][..])?;
    directory.write_tag(Tag::PlanarConfiguration, 1u16)?;
    if let Some(marker) = header.no_data {
        directory.write_tag(Tag::GdalNodata, exact(marker).to_lowercase().as_str())?;
    }
    if let Some(profile) = &header.icc_profile {
        let entry = directory.write_entry_bytes(tiff::tags::Type::UNDEFINED, profile)?;
        directory.extend_from(&[(Tag::IccProfile, entry)].into_iter().collect());
    }
    if let Native::Tiff(tags, _) = &header.native {
        for (code, value) in tags.iter() {
            directory.write_tag_buf(Tag::from_u16_exhaustive(*code), value)?;
        }
        return Ok(());
    }
    let colours = if header.count - usize::from(header.channels.alpha) == 3 { 3 } else { 1 };
    directory.write_tag(Tag::PhotometricInterpretation, if colours == 3 { 2u16 } else { 1 })?;
    if header.count > colours {
        directory.write_tag(
            Tag::ExtraSamples,
            &vec![if header.channels.alpha { 2u16 } else { 0 }; header.count - colours][..],
        )?;
    }
    if let (Some(sampling), Some([x, y])) = (&header.sampling, header.corner) {
        directory.write_tag(Tag::ModelPixelScaleTag, &[sampling.x.step, sampling.y.step, 0.0][..])?;
        directory.write_tag(
            Tag::ModelTiepointTag,
            &[0.0, 0.0, 0.0, x, y + header.size[1] as f64 * sampling.y.step, 0.0][..],
        )?;
    }
    Ok(())
}
