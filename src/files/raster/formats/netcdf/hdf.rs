//! Writes netCDF-4 as netCDF-C does, following "The NetCDF-4 Format" in the netCDF User Guide.
//!
//! netCDF-C can append to an HDF5 file only if the file tracks the creation order of its links and attributes.

use std::io::Write;
use std::rc::Rc;

use netcdf_reader::{NcAttrValue, NcAttribute, NcDimension, NcType};
use rust_hdf5::{
    DatatypeMessage, Filter, FilterPipeline, H5Dataset, H5File, H5Group, H5Type, Hdf5Error, LibverBound, VarLenUnicode,
};

use super::model::{Group, TYPES, Values, Variable, attribute, text_attribute, with_number};
use super::storage::SHUFFLE;
use crate::engine::{Error, Result, failure};

/// The name that netCDF-C gives to the dimension scale of a dimension with no coordinate variable.
const ONLY_A_DIMENSION: &str = "This is a netCDF dimension but not a netCDF variable.";
/// The prefix for a variable that shares its name with a dimension, but is not that dimension's coordinate variable.
const NOT_A_COORDINATE: &str = "_nc4_non_coord_";

impl From<Hdf5Error> for Error {
    fn from(error: Hdf5Error) -> Self {
        failure!(Unsupported, "it cannot be written as netCDF-4 ({error}); write a TIFF")
    }
}

/// An HDF5 dimension scale: a dimension that is visible in a group, and the dataset that represents it.
#[derive(Clone)]
struct DimensionScale {
    name: String,
    id: i32,
    dataset: Rc<H5Dataset>,
}

/// An HDF5 object that can have attributes.
#[derive(Clone, Copy)]
enum Owner<'a> {
    Group(&'a H5Group),
    Dataset(&'a H5Dataset),
}

impl Owner<'_> {
    fn set_scalar(self, name: &str, datatype: DatatypeMessage, bytes: Vec<u8>) -> Result<()> {
        Ok(match self {
            Self::Group(group) => group.set_attr_typed(name, datatype, bytes),
            Self::Dataset(dataset) => dataset.set_attr_typed(name, datatype, bytes),
        }?)
    }

    fn set_numbers<T: H5Type + 'static>(self, name: &str, values: &[T]) -> Result<()> {
        Ok(match self {
            Self::Group(group) => group.set_attr_array_numeric(name, values),
            Self::Dataset(dataset) => {
                dataset.new_attr::<T>().shape([values.len() as u64]).create(name)?.write_array(values)
            }
        }?)
    }

    fn set_strings(self, name: &str, texts: &[String]) -> Result<()> {
        let texts: Vec<&str> = texts.iter().map(String::as_str).collect();
        Ok(match self {
            Self::Group(group) => group.set_attr_string_array(name, &texts),
            Self::Dataset(dataset) => {
                dataset.new_attr::<VarLenUnicode>().shape([texts.len() as u64]).create(name)?.write_string_array(&texts)
            }
        }?)
    }

    fn set(self, NcAttribute { name, value }: &NcAttribute) -> Result<()> {
        match value {
            NcAttrValue::Chars(text) => {
                let bytes = if text.is_empty() { vec![0] } else { text.clone().into_bytes() };
                self.set_scalar(name, DatatypeMessage::fixed_string(bytes.len() as u32), bytes)
            }
            NcAttrValue::Strings(texts) => self.set_strings(name, texts),
            NcAttrValue::Bytes(values) => self.set_numbers(name, values),
            NcAttrValue::UBytes(values) => self.set_numbers(name, values),
            NcAttrValue::Shorts(values) => self.set_numbers(name, values),
            NcAttrValue::UShorts(values) => self.set_numbers(name, values),
            NcAttrValue::Ints(values) => self.set_numbers(name, values),
            NcAttrValue::UInts(values) => self.set_numbers(name, values),
            NcAttrValue::Int64s(values) => self.set_numbers(name, values),
            NcAttrValue::UInt64s(values) => self.set_numbers(name, values),
            NcAttrValue::Floats(values) => self.set_numbers(name, values),
            NcAttrValue::Doubles(values) => self.set_numbers(name, values),
            NcAttrValue::UserDefined { .. } => {
                Err(failure!(Unsupported, "the attribute `{name}` has a user-defined type"))
            }
        }
    }

    fn set_integer(self, name: &str, value: i32) -> Result<()> {
        self.set_scalar(name, DatatypeMessage::i32_type(), value.to_ne_bytes().into())
    }
}

/// Writes `root` as a netCDF-4 file. `is_classic` marks the file as using the classic data model.
pub fn write(root: &Group, is_classic: bool, mut output: impl Write) -> Result<()> {
    // The HDF5 crate can write only to a named file.
    let scratch = tempfile::NamedTempFile::new()?;
    let file = H5File::options().track_order(true).no_locking().libver(LibverBound::V18).create(scratch.path())?;
    let top = file.root_group();
    write_group(&top, root, &[], &mut 0)?;
    if is_classic {
        Owner::Group(&top).set_integer("_nc3_strict", 1)?;
    }
    Owner::Group(&top)
        .set(&text_attribute("_NCProperties", concat!("version=2,filterplane=", env!("CARGO_PKG_VERSION"))))?;
    drop(top);
    file.close_no_sync()?;
    std::io::copy(&mut scratch.reopen()?, &mut output)?;
    Ok(())
}

fn is_coordinate_of(variable: &Variable, dimension: &NcDimension) -> bool {
    variable.name == dimension.name && variable.dimensions.first().is_some_and(|first| first.name == dimension.name)
}

/// Writes a group and its subgroups. `outer` lists the dimensions of the enclosing groups, and `next_id` numbers the
/// dimensions across the whole file.
fn write_group(target: &H5Group, group: &Group, outer: &[DimensionScale], next_id: &mut i32) -> Result<()> {
    let mut datasets = Vec::new();
    for variable in &group.variables {
        let clashes = group.dimensions.iter().any(|own| own.name == variable.name && !is_coordinate_of(variable, own));
        let name = format!("{}{}", if clashes { NOT_A_COORDINATE } else { "" }, variable.name);
        datasets.push(Rc::new(write_values(target, &name, variable)?));
    }
    let mut scales = outer.to_vec();
    for dimension in &group.dimensions {
        let dataset = match group.variables.iter().position(|variable| is_coordinate_of(variable, dimension)) {
            Some(index) => datasets[index].set_scale(Some(&dimension.name)).map(|()| datasets[index].clone())?,
            None => Rc::new(bare_dimension(target, dimension)?),
        };
        Owner::Dataset(&dataset).set_integer("_Netcdf4Dimid", *next_id)?;
        scales.push(DimensionScale { name: dimension.name.clone(), id: *next_id, dataset });
        *next_id += 1;
    }
    for (variable, dataset) in group.variables.iter().zip(&datasets) {
        attach_dimensions(variable, dataset, &scales)?;
        variable.attributes.iter().try_for_each(|attribute| Owner::Dataset(dataset).set(attribute))?;
    }
    group.attributes.iter().try_for_each(|attribute| Owner::Group(target).set(attribute))?;
    group.groups.iter().try_for_each(|inner| write_group(&target.create_group(&inner.name)?, inner, &scales, next_id))
}

fn attach_dimensions(variable: &Variable, dataset: &Rc<H5Dataset>, scales: &[DimensionScale]) -> Result<()> {
    let scale_of = |dimension: &NcDimension| scales.iter().rfind(|scale| scale.name == dimension.name);
    let own: Option<Vec<&DimensionScale>> = variable.dimensions.iter().map(scale_of).collect();
    let own = own.ok_or_else(|| {
        failure!(
            Unsupported,
            "`{}` has dimensions with no names, as in plain HDF5; write a TIFF or .npy file",
            variable.name
        )
    })?;
    let Some(first) = own.first() else { return Ok(()) };
    Owner::Dataset(dataset)
        .set(&attribute("_Netcdf4Coordinates", NcAttrValue::Ints(own.iter().map(|scale| scale.id).collect())))?;
    // HDF5 does not allow scales to be attached to a dimension scale.
    if !Rc::ptr_eq(&first.dataset, dataset) {
        own.iter().enumerate().try_for_each(|(axis, scale)| dataset.attach_scale(axis, &scale.dataset))?;
    }
    Ok(())
}

/// Creates the dimension scale for a dimension that has no coordinate variable.
fn bare_dimension(target: &H5Group, dimension: &NcDimension) -> Result<H5Dataset> {
    let builder = target.new_dataset::<f32>().shape([dimension.size]);
    let builder = if dimension.is_unlimited { builder.chunk(&[1]).max_shape(&[None]) } else { builder };
    let dataset = builder.create(&dimension.name)?;
    dataset.set_scale(Some(&format!("{ONLY_A_DIMENSION}{:10}", dimension.size)))?;
    Ok(dataset)
}

/// Returns the chunk shape of a variable that is chunked or has an unlimited dimension. The chunks are clamped, because
/// a resampled variable may be smaller than its old chunks.
fn chunks_of(variable: &Variable) -> Option<Vec<u64>> {
    let own = variable.storage.chunks.as_ref().filter(|sides| sides.len() == variable.dimensions.len());
    let side = |(index, dimension): (usize, &NcDimension)| {
        let side = own.map_or(if dimension.is_unlimited { 1 } else { dimension.size }, |sides| sides[index]);
        if dimension.is_unlimited { side } else { side.min(dimension.size) }.max(1)
    };
    let is_chunked = own.is_some() || variable.dimensions.iter().any(|dimension| dimension.is_unlimited);
    (is_chunked && !variable.dimensions.is_empty()).then(|| variable.dimensions.iter().enumerate().map(side).collect())
}

/// Returns the variable's fill value as bytes: its `_FillValue`, or else the default for its type.
#[allow(clippy::unnecessary_cast)]
fn fill_bytes(variable: &Variable) -> Option<Vec<u8>> {
    let own =
        variable.attributes.iter().find(|own| own.name == "_FillValue").and_then(|own| own.value.as_f64_vec()?.pop());
    let value = own.or(TYPES.into_iter().find(|(dtype, ..)| *dtype == variable.dtype)?.2)?;
    with_number!(variable.dtype, Number, _values => Some((value as Number).to_ne_bytes().into()), else None)
}

fn write_values(target: &H5Group, name: &str, variable: &Variable) -> Result<H5Dataset> {
    let shape = variable.shape();
    let (datatype, size) = match &variable.dtype {
        NcType::String => (DatatypeMessage::vlen_string_utf8(), 0),
        other => with_number!(other, Number, _values => (Number::hdf5_type(), size_of::<Number>()),
            else (DatatypeMessage::fixed_string(1), 1)),
    };
    let mut builder = target.new_dataset::<u8>().datatype(datatype);
    builder = if shape.is_empty() { builder.scalar() } else { builder.shape(&shape) };
    if let Some(bytes) = fill_bytes(variable) {
        builder = builder.fill_value_bytes(&bytes);
    }
    if let Some(chunks) = chunks_of(variable) {
        let max_shape: Vec<Option<u64>> =
            variable.dimensions.iter().map(|own| (!own.is_unlimited).then_some(own.size)).collect();
        builder = builder.chunk(&chunks).max_shape(&max_shape);
        let filter = |(id, parameters): &(u16, Vec<u32>)| {
            let cd_values = if *id == SHUFFLE { vec![size as u32] } else { parameters.clone() };
            Filter { id: *id, flags: 0, cd_values, name: None }
        };
        if size > 0 && !variable.storage.filters.is_empty() {
            builder = builder
                .filter_pipeline(FilterPipeline { filters: variable.storage.filters.iter().map(filter).collect() });
        }
    }
    match &variable.values {
        Values::Strings(texts) => {
            let texts: Vec<&str> = texts.iter().map(String::as_str).collect();
            if chunks_of(variable).is_none() {
                return Ok(target.write_vlen_strings_nd(name, &texts, &shape)?);
            }
            let dataset = builder.create(name)?;
            if !texts.is_empty() {
                dataset.write_vlen_strings_slice_nd(&vec![0; shape.len()], &shape, &texts)?;
            }
            Ok(dataset)
        }
        Values::Bytes(bytes) => {
            let dataset = builder.create(name)?;
            if !bytes.is_empty() {
                dataset.write_raw_bytes(bytes)?;
            }
            Ok(dataset)
        }
    }
}
