//! Writes the classic netCDF formats: CDF-1, CDF-2 and CDF-5.

use std::collections::HashMap;
use std::io::Write;

use netcdf_reader::{NcAttrValue, NcType};
use netcdf_writer::{NcFileBuilder, NcWriteFormat, NcWriteOptions};

use super::model::{Group, Values, with_number};
use crate::engine::{Error, Result, failure};

impl From<netcdf_writer::Error> for Error {
    fn from(error: netcdf_writer::Error) -> Self {
        failure!(Unsupported, "it cannot be written as netCDF ({error}); write a TIFF")
    }
}

pub fn write(root: Group, format: NcWriteFormat, file: impl Write) -> Result<()> {
    let mut builder = NcFileBuilder::new();
    let mut ids = HashMap::new();
    for dimension in root.dimensions {
        let id = match dimension.is_unlimited {
            true => builder.add_unlimited_dimension(&dimension.name)?,
            false => builder.add_dimension(&dimension.name, dimension.size)?,
        };
        ids.insert(dimension.name, id);
    }
    for attribute in root.attributes {
        builder.add_attribute(attribute.name, attribute.value)?;
    }
    for variable in root.variables {
        let dimensions: Option<Vec<_>> = variable.dimensions.iter().map(|own| ids.get(&own.name).copied()).collect();
        let (Some(dimensions), Values::Bytes(bytes)) = (dimensions, variable.values) else {
            return Err(failure!(Unsupported, "`{}` does not fit a classic netCDF file; write a TIFF", variable.name));
        };
        let id = with_number!(variable.dtype, Number, _values => {
            let id = builder.add_variable::<Number>(&variable.name, &dimensions)?;
            builder.write_variable(id, &bytemuck::pod_collect_to_vec::<u8, Number>(&bytes))?;
            id
        }, else {
            let id = builder.add_char_variable(&variable.name, &dimensions)?;
            builder.write_char_variable(id, &bytes)?;
            id
        });
        for attribute in variable.attributes {
            builder.add_variable_attribute(id, attribute.name, attribute.value)?;
        }
    }
    Ok(builder.write(file, NcWriteOptions { format }).map(drop)?)
}
