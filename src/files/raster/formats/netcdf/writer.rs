//! Builds the contents of a netCDF output, and chooses between the classic formats and netCDF-4.

use std::sync::Arc;

use netcdf_reader::{NcFormat, NcType};
use netcdf_writer::NcWriteFormat;

use super::reader::Native;
use super::{anew, classic, copy, hdf};
use crate::engine::Result;
use crate::files::raster::formats::output::Output;

const CLASSIC_TYPES: [NcType; 6] =
    [NcType::Char, NcType::Byte, NcType::Short, NcType::Int, NcType::Float, NcType::Double];

pub fn write(output: &mut Output) -> Result<()> {
    output.check_one_channel("a netCDF grid")?;
    let native = output.header.native::<Arc<Native>>();
    let root = match native {
        Some(native) => copy::root_with_result(native, output)?,
        None => anew::root_with_result(output)?,
    };
    let has_classic_types = root.variables.iter().all(|variable| CLASSIC_TYPES.contains(&variable.dtype));
    let format = match (native.map(|native| native.file.format()), has_classic_types) {
        (Some(NcFormat::Nc4Classic), true) => return hdf::write(&root, true, &mut output.file),
        (Some(NcFormat::Nc4 | NcFormat::Nc4Classic), _) | (None, false) => {
            return hdf::write(&root, false, &mut output.file);
        }
        (Some(NcFormat::Cdf5), _) => NcWriteFormat::Cdf5,
        (Some(NcFormat::Offset64), true) => NcWriteFormat::Offset64,
        _ => NcWriteFormat::AutoClassic,
    };
    classic::write(root, format, &mut output.file)
}
