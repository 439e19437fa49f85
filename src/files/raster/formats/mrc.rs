//! Reads and writes MRC and CCP4 maps, images and stacks. Each section is a page, and its rows stay in their stored
//! order.

use std::io::SeekFrom;

use mrc::{FileEndian, Header as Fields};

use super::array::{ArrayReader, ArrayWriter, Order};
use super::output::Output;
use crate::engine::run::{PageAxis, PageRole, Retiming};
use crate::engine::spec::{Sampling, Spacing};
use crate::engine::{Result, ensure, failure};
use crate::files::raster::encoding::{Statistics, Storage};
use crate::files::raster::{Header, Kind, ReadOptions, Reader};
use crate::files::source::{Source, unsigned};

const HEADER: usize = 1024;
/// The supported values of MODE, each with its sample type.
const MODES: [(i32, Kind); 5] =
    [(0, Kind::Signed(8)), (1, Kind::Signed(16)), (2, Kind::F32), (6, Kind::U16), (12, Kind::F16)];
/// The offset and the value of IMOD's stamp in the header's spare bytes. A word of flags follows it, and byte samples
/// are unsigned unless bit 0 of that word is set.
const IMOD: (usize, u64) = (152, 1146047817);
/// The space groups that have crystallographic symmetry.
const CRYSTAL_GROUPS: std::ops::RangeInclusive<i32> = 2..=230;
/// The space group (ISPG) of an image stack. A volume has 1, and a stack of volumes has 401 or more.
const IMAGE_STACK: i32 = 0;
const VOLUME: i32 = 1;
const VOLUME_STACK: i32 = 401;

/// The input's header and extended header, kept for an MRC output.
struct Native {
    fields: Fields,
    extension: Vec<u8>,
}

/// Whether these bytes are an MRC header. Files from before 2000 have no `MAP ` stamp, and are recognised by their axis
/// order, which is a permutation of 1, 2 and 3.
pub fn is_in(head: &[u8]) -> bool {
    let has_axes = |big_endian: bool| {
        let mut axes: Vec<u64> = head[64..76].chunks(4).map(|word| unsigned(word, big_endian)).collect();
        axes.sort_unstable();
        axes == [1, 2, 3]
    };
    head.len() >= HEADER
        && (head[208..].starts_with(b"MAP ") && head[..16].contains(&0) || has_axes(false) || has_axes(true))
}

fn page_axes(fields: &Fields, spacing: Option<Spacing>) -> Vec<PageAxis> {
    let (sections, depth) = (fields.nz as usize, fields.mz.max(1) as usize);
    match fields.ispg {
        IMAGE_STACK => vec![PageAxis::new(sections, PageRole::Unknown, spacing)],
        group if group >= VOLUME_STACK && sections.is_multiple_of(depth) => {
            vec![PageAxis::unknown(sections / depth), PageAxis::new(depth, PageRole::Depth, spacing)]
        }
        _ => vec![PageAxis::new(sections, PageRole::Depth, spacing)],
    }
}

pub fn open(source: Source, _: &ReadOptions) -> Result<Box<dyn Reader>> {
    let mut bytes = [0; HEADER];
    source.fill(0, &mut bytes)?;
    // The machine stamp is often wrong or missing, so choose the byte order in which the sizes and the mode are
    // smaller.
    let largest_word = |big_endian| bytes[..16].chunks(4).map(|word| unsigned(word, big_endian)).max();
    let big_endian = largest_word(true) < largest_word(false);
    bytes[212..216].copy_from_slice(if big_endian { &[0x11, 0x11, 0, 0] } else { &[0x44, 0x44, 0, 0] });
    let fields = Fields::decode_from_bytes(&bytes);

    let kind = MODES.iter().find(|(mode, _)| *mode == fields.mode).map(|(_, kind)| *kind);
    let kind = kind.ok_or_else(|| {
        failure!(
            Unsupported,
            "MRC mode {} cannot be read; convert it with `newstack -mode 2 FILE out.mrc`",
            fields.mode
        )
    })?;
    let word = |at: usize| unsigned(&bytes[at..at + 4], big_endian);
    let has_imod_stamp = word(IMOD.0) == IMOD.1;
    // If its stamp is missing, IMOD decides the signedness from the range of values in the header.
    let has_unsigned_range = fields.dmin >= 0.0 && fields.dmax >= 128.0;
    let has_unsigned_bytes =
        fields.mode == 0 && if has_imod_stamp { word(IMOD.0 + 4) & 1 == 0 } else { has_unsigned_range };
    ensure!(
        fields.nx.min(fields.ny).min(fields.nz).min(fields.nsymbt) >= 0,
        Malformed,
        "the MRC header has a negative size; it is damaged"
    );
    let mut header =
        Header::new([fields.nx as usize, fields.ny as usize], 1, if has_unsigned_bytes { Kind::U8 } else { kind })?;
    header.pages = fields.nz as usize;
    if has_unsigned_bytes && !has_imod_stamp {
        header.note("its bytes are taken to be unsigned, since the header's range goes past 127");
    }

    // The cell is given along X, Y and Z, and the columns and rows can each lie along any of these axes.
    let step = |axis: i32| {
        Some(Spacing::new((*fields.voxel_size().get(usize::try_from(axis).ok()?.checked_sub(1)?)?).into(), "angstrom"))
    };
    header.sampling = step(fields.mapc)
        .zip(step(fields.mapr))
        .map(|(x, y)| Sampling::new(x, y))
        .filter(|sampling| sampling.check().is_ok());
    header.page_axes = page_axes(&fields, step(fields.maps));
    if [fields.alpha, fields.beta, fields.gamma].iter().any(|angle| ![0.0, 90.0].contains(angle)) {
        header.note("the cell's angles are not right angles, but the filter treats them as if they were");
    }
    header.extras.push("MRC header".into());
    let extension = source.bytes(HEADER as u64, fields.nsymbt as u64)?;
    let start = (HEADER + extension.len()) as u64;
    header.keep(Native { fields, extension });
    ArrayReader::open(source, header, start, big_endian, Order::Rows)
}

/// Builds a new MRC header for a raster that came from another format.
fn fields_for(header: &Header) -> Fields {
    let mut fields = Fields::new();
    [fields.nx, fields.ny, fields.nz] = [header.size[0], header.size[1], header.pages].map(|side| side as i32);
    [fields.mx, fields.my, fields.mz] = [fields.nx, fields.ny, 1];
    let step =
        |axis: usize| header.sampling.as_ref().and_then(|sampling| sampling.step_in(axis, "angstrom")).unwrap_or(0.0);
    [fields.xlen, fields.ylen] = [0, 1].map(|axis| (step(axis) * header.size[axis] as f64) as f32);
    fields.zlen = step(0) as f32;
    fields.ispg = IMAGE_STACK;
    if let Some(PageAxis { length, role: PageRole::Depth, spacing: Some(spacing), .. }) = header.page_axes.last()
        && let Some(step) = spacing.step_in("angstrom").filter(|_| *length > 1 && header.pages.is_multiple_of(*length))
    {
        fields.mz = *length as i32;
        fields.zlen = (step * *length as f64) as f32;
        fields.ispg = if *length == header.pages { VOLUME } else { VOLUME_STACK };
    }
    fields.set_nversion(20141);
    fields.set_file_endian(FileEndian::LittleEndian);
    fields
}

/// Updates the input's header fields for a resampled grid.
fn update_for_resampling(fields: &mut Fields, header: &Header) {
    let voxel = fields.voxel_size();
    let axes = [fields.mapc, fields.mapr, fields.maps].map(|axis| (axis.clamp(1, 3) - 1) as usize);
    let stretch = [header.stretch[0], header.stretch[1], 1.0];
    let mut intervals = [fields.mx, fields.my, fields.mz];
    let mut lengths = [fields.xlen, fields.ylen, fields.zlen];
    for (axis, stretch) in axes.into_iter().zip(header.stretch) {
        intervals[axis] = (f64::from(intervals[axis]) / stretch).ceil() as i32;
        lengths[axis] = (f64::from(voxel[axis]) * stretch * f64::from(intervals[axis])) as f32;
    }
    [fields.nx, fields.ny] = header.size.map(|side| side as i32);
    [fields.mx, fields.my, fields.mz] = intervals;
    [fields.xlen, fields.ylen, fields.zlen] = lengths;

    // The start indices are whole numbers of samples. If a new one is fractional, move the position into the origin
    // instead. If the file already has an origin, it takes precedence and is shifted.
    let shift = [header.shift[0], header.shift[1], 0.0];
    let old_starts = [fields.nxstart, fields.nystart, fields.nzstart].map(f64::from);
    let mut starts = [0, 1, 2].map(|index| (old_starts[index] + shift[index]) / stretch[index]);
    let has_an_origin = fields.origin != [0.0; 3];
    if has_an_origin || starts.iter().any(|start| start.fract() != 0.0) {
        for (index, axis) in axes.into_iter().enumerate() {
            let moved = shift[index] + if has_an_origin { 0.0 } else { old_starts[index] };
            fields.origin[axis] += moved as f32 * voxel[axis];
        }
        starts = if has_an_origin { starts } else { [0.0; 3] };
    }
    [fields.nxstart, fields.nystart, fields.nzstart] = starts.map(|start| start.round() as i32);
}

/// Updates the input's header fields for a new number of sections.
fn update_for_retiming(fields: &mut Fields, header: &Header, retiming: Retiming) {
    fields.nz = header.pages as i32;
    let is_along_z = retiming.axis + 1 == header.page_axes.len();
    let (intervals, length) = match fields.maps {
        1 => (&mut fields.mx, &mut fields.xlen),
        2 => (&mut fields.my, &mut fields.ylen),
        _ => (&mut fields.mz, &mut fields.zlen),
    };
    if is_along_z && *intervals > 1 {
        *length *= (retiming.stretch * retiming.count as f64 / f64::from(*intervals)) as f32;
        *intervals = retiming.count as i32;
    }
    fields.nsymbt = 0;
}

pub fn write(output: &mut Output) -> Result<()> {
    output.check_one_channel("an MRC file")?;
    let header = output.header;
    let native = header.native::<Native>();
    let mut fields = native.map_or_else(|| fields_for(header), |native| native.fields);
    let mut extension = native.map_or(&[][..], |native| &native.extension);
    if let Some(retiming) = header.retiming.filter(|_| native.is_some()) {
        update_for_retiming(&mut fields, header, retiming);
        if !std::mem::take(&mut extension).is_empty() {
            output.encoder.note("the extended header describes the old sections, and was dropped");
        }
    }
    if let Some(Native { fields: old, .. }) = native.filter(|_| header.is_resampled) {
        update_for_resampling(&mut fields, header);
        let has_new_cell = [fields.xlen, fields.ylen, fields.zlen] != [old.xlen, old.ylen, old.zlen];
        if has_new_cell && CRYSTAL_GROUPS.contains(&fields.ispg) {
            output.encoder.warn("the new grid does not divide the crystal's cell, so its symmetry no longer holds");
        }
        if !extension.is_empty() {
            output.encoder.note("the extended header is copied as it is, so any pixel size in it is the old one");
        }
    }
    let mode_of = |kind: Kind| {
        let own = (native.is_some() && kind == header.kind).then_some(fields.mode);
        own.or(MODES.iter().find(|(_, known)| *known == kind).map(|(mode, _)| *mode))
    };
    let kind = output.encoder.asked.kind.unwrap_or(match header.unpacked_kind() {
        kind if mode_of(kind).is_some() => kind,
        Kind::Unsigned(..16) => Kind::U16,
        _ => Kind::F32,
    });
    fields.mode = mode_of(kind)
        .ok_or_else(|| failure!(Unsupported, "an MRC file cannot hold {kind} samples; use i8, i16, u16 or f32"))?;
    if header.is_double() && kind == Kind::F32 {
        output.encoder.note("an MRC file holds f32 at most, so the values have seven digits");
    }
    if native.is_none() && header.sampling.is_some() && fields.xlen == 0.0 {
        output.encoder.note("an MRC file can store the sample spacing only as a length, so the spacing was dropped");
    }

    let mut storage = Storage::new(kind, header);
    storage.no_data = storage.no_data.filter(|_| native.is_some());
    let mut statistics = Statistics::default();
    let big_endian = fields.detect_endian() == FileEndian::BigEndian;
    let start = (HEADER + extension.len()) as u64;
    ArrayWriter { start, big_endian, is_planar: false, storage: &storage, statistics: Some(&mut statistics) }
        .write(output)?;

    [fields.dmin, fields.dmax] = statistics.range.unwrap_or_default().map(|end| end as f32);
    fields.dmean = statistics.mean as f32;
    fields.rms = statistics.deviation() as f32;
    fields.map = *b"MAP ";
    let mut bytes = [0; HEADER];
    fields.encode_to_bytes(&mut bytes);
    output.file.seek(SeekFrom::Start(0))?;
    output.file.write_all(&bytes)?;
    Ok(output.file.write_all(extension)?)
}
