//! Writes the input's own file with one variable changed, or else a new grid as GMT and GDAL would.

use std::collections::HashMap;
use std::sync::Arc;

use ndarray::ArrayViewD;
use netcdf_reader::{NcAttrValue, NcFile, NcFormat, NcType, NcVariable};
use netcdf_writer::{DimensionId, NcFileBuilder, NcWriteFormat, NcWriteOptions, VariableId};

use super::reader::{Native, TYPES};
use super::resampled::NewGrid;
use crate::engine::numeric::{Point, point};
use crate::engine::spec::PRESUMED_METRES;
use crate::engine::{Error, Result, ensure, failure};
use crate::files::raster::encoding::{Statistics, Storage};
use crate::files::raster::formats::output::Output;
use crate::files::raster::meaning::{Scale, Turn};
use crate::files::raster::{Header, Kind, available_memory, check_fits};

/// A chunk of floats is then 1 MiB, which HDF5's cache holds.
const CHUNK_SIDE: u64 = 512;
/// Higher levels take far longer, and gain little on floats.
const DEFLATE_LEVEL: u8 = 3;

impl From<netcdf_writer::Error> for Error {
    fn from(error: netcdf_writer::Error) -> Self {
        failure!(Unsupported, "it cannot be written as netCDF ({error}); write a TIFF")
    }
}

/// Runs `$body` with `$number` as the Rust type of a numeric netCDF type, and `$values` as its attribute's variant.
macro_rules! with_number {
    ($type:expr, $number:ident, $values:ident => $body:expr, else $other:expr) => {
        with_number!(@ $type, $number, $values, $body, $other, Byte i8 Bytes, UByte u8 UBytes, Short i16 Shorts, UShort u16 UShorts,
            Int i32 Ints, UInt u32 UInts, Int64 i64 Int64s, UInt64 u64 UInt64s, Float f32 Floats, Double f64 Doubles)
    };
    (@ $type:expr, $number:ident, $values:ident, $body:expr, $other:expr, $($name:ident $rust:ident $variant:ident),*) => {
        match $type {
            $(NcType::$name => { type $number = $rust; let $values = NcAttrValue::$variant; $body })*
            _ => $other,
        }
    };
}

/// The filtered variable, as it is stored.
struct StoredGrid {
    stored_type: NcType,
    values: Vec<f64>,
    storage: Storage,
    statistics: Statistics,
    wrap: f64,
}

impl StoredGrid {
    fn new(output: &mut Output, native: Option<&Native>, turn: Turn) -> Result<Self> {
        let header = output.header;
        check_fits(24 * header.samples() * header.pages as u64, available_memory())?;
        let mut storage = Storage::packed(header, output.encoder.asked);
        let same = native.filter(|_| storage.kind == header.kind);
        let wrap = same.map_or(0.0, |native| native.wrap);
        let is_wide_enough = |kind: Kind| match (kind, storage.kind) {
            (Kind::F32, Kind::F16) => true,
            (Kind::Unsigned(_), Kind::Unsigned(_)) => kind.bytes() == storage.kind.bytes(),
            _ => kind == storage.kind,
        };
        let (own_type, _, unwritten) =
            TYPES.into_iter().find(|(_, kind, _)| is_wide_enough(*kind)).unwrap_or(TYPES[9].clone());
        storage.no_data = storage.no_data.or(unwritten.filter(|_| storage.range.is_some()));
        let mut values = Vec::new();
        for page in 0..header.pages {
            output.turn_to_like(page)?;
            output.pages.produce(&mut |_, raster| {
                ensure!(raster.size() == header.size, Unsupported, "netCDF cannot be written in strips; write a TIFF");
                values.extend(output.encoder.all(&turn.raster(raster), &storage));
                Ok(())
            })?;
        }
        // A marker that the input did not name is written only where it is needed.
        storage.no_data = storage.no_data.filter(|marker| header.no_data.is_some() || values.contains(marker));
        let mut statistics = Statistics::default();
        statistics.add(&values, storage.no_data);
        Ok(Self {
            stored_type: same.map_or(own_type, |native| native.variable.dtype.clone()),
            values,
            storage,
            statistics,
            wrap,
        })
    }

    fn signed(&self, value: f64) -> f64 {
        if self.wrap > 0.0 && value >= self.wrap / 2.0 { value - self.wrap } else { value }
    }

    fn actual_range(&self) -> NcAttrValue {
        let Scale { factor, offset } = self.storage.scales.first().copied().unwrap_or(Scale::NONE);
        NcAttrValue::Doubles(self.statistics.range.unwrap_or([f64::NAN; 2]).map(|end| end * factor + offset).to_vec())
    }

    #[allow(clippy::unnecessary_cast)]
    fn add(&self, builder: &mut NcFileBuilder, name: &str, dimensions: &[DimensionId]) -> Result<VariableId> {
        with_number!(self.stored_type, Number, attribute => {
            let id = builder.add_variable::<Number>(name, dimensions)?;
            builder.write_variable(id, &self.values.iter().map(|value| self.signed(*value) as Number).collect::<Vec<_>>())?;
            if let Some(marker) = self.storage.no_data.or(self.storage.range.is_none().then_some(f64::NAN)) {
                builder.add_variable_attribute(id, "_FillValue", attribute(vec![self.signed(marker) as Number]))?;
            }
            Ok(id)
        }, else unreachable!("a grid is numeric"))
    }
}

pub fn write(output: &mut Output) -> Result<()> {
    output.check_one_channel("a netCDF grid")?;
    let mut builder = NcFileBuilder::new();
    let format = match output.header.native::<Arc<Native>>() {
        Some(native) => build_like(native, &mut builder, output)?,
        None => build_anew(&mut builder, output)?,
    };
    builder.write(&mut output.file, NcWriteOptions { format })?;
    Ok(())
}

fn copy_variable(
    builder: &mut NcFileBuilder,
    file: &NcFile,
    variable: &NcVariable,
    dimensions: &[DimensionId],
) -> Result<Option<VariableId>> {
    let name = &variable.name;
    let count = variable.dimensions.iter().fold(1, |count: u64, dimension| count.saturating_mul(dimension.size));
    check_fits(count.saturating_mul(24), available_memory())?;
    if variable.dtype == NcType::Char {
        let id = builder.add_char_variable(name, dimensions)?;
        match dimensions {
            [] => builder.write_char_variable(id, &[0])?,
            _ => builder.write_char_variable_strings(id, &file.read_variable_as_strings(name)?)?,
        }
        return Ok(Some(id));
    }
    if variable.dtype == NcType::String {
        let id = builder.add_string_variable(name, dimensions)?;
        builder.write_string_variable(id, &file.read_variable_as_strings(name)?)?;
        return Ok(Some(id));
    }
    with_number!(variable.dtype, Number, _attribute => {
        let id = builder.add_variable::<Number>(name, dimensions)?;
        builder.write_variable(id, &file.read_variable::<Number>(name)?.into_iter().collect::<Vec<_>>())?;
        Ok(Some(id))
    }, else Ok(None))
}

fn build_like(native: &Native, builder: &mut NcFileBuilder, output: &mut Output) -> Result<NcWriteFormat> {
    let file = &native.file;
    let mut grid = StoredGrid::new(output, Some(native), native.turn.undone())?;
    let is_hdf = matches!(file.format(), NcFormat::Nc4 | NcFormat::Nc4Classic);
    let new_grid = NewGrid::new(native, output.header);
    let lengths: Vec<u64> = native.variable.dimensions.iter().map(|dimension| new_grid.length(dimension)).collect();
    grid.values = in_stored_order(grid.values, &lengths, native.plane);
    let mut dimensions = HashMap::new();
    for dimension in file.dimensions()? {
        let id = if dimension.is_unlimited {
            builder.add_unlimited_dimension(&dimension.name)?
        } else {
            builder.add_dimension(&dimension.name, new_grid.length(dimension))?
        };
        dimensions.insert(&dimension.name, id);
    }
    for attribute in file.global_attributes()? {
        if attribute.name != "_NCProperties" && new_grid.keeps(&attribute.name, None) {
            builder.add_attribute(&attribute.name, attribute.value.clone())?;
        }
    }
    let mut dropped: Vec<String> =
        file.root_group()?.groups.iter().map(|group| format!("group {}", group.name)).collect();
    let mut on_the_old_grid = Vec::new();
    for variable in file.variables()? {
        let own: Option<Vec<DimensionId>> =
            variable.dimensions.iter().map(|dimension| dimensions.get(&dimension.name).copied()).collect();
        let own = own.ok_or_else(|| {
            failure!(
                Unsupported,
                "`{}` has dimensions with no names, as in plain HDF5; write a TIFF or .npy file",
                variable.name
            )
        })?;
        if variable.name == native.variable.name {
            let id = grid.add(builder, &variable.name, &own)?;
            describe_like(native, &grid, id, builder, output)?;
            if is_hdf {
                builder.set_variable_chunking(id, chunk_of(&lengths, native.plane))?;
                builder.set_variable_deflate(id, Some(DEFLATE_LEVEL), true)?;
            }
        } else if new_grid.changes(variable) {
            match new_grid.coordinate(variable)? {
                Some(values) => add_moved(builder, variable, &values, &own, &new_grid)?,
                None => on_the_old_grid.push(variable.name.as_str()),
            }
        } else if let Some(id) = copy_variable(builder, file, variable, &own)? {
            for attribute in variable.attributes.iter().filter(|own| new_grid.keeps(&own.name, Some(variable))) {
                builder.add_variable_attribute(id, &attribute.name, attribute.value.clone())?;
            }
        } else {
            dropped.push(format!("variable {}", variable.name));
        }
    }
    if !dropped.is_empty() {
        output.encoder.note(&format!("these could not be copied, and were dropped: {}", dropped.join(", ")));
    }
    if !on_the_old_grid.is_empty() {
        output.encoder.warn(&format!("these lie on the old grid, and were dropped: {}", on_the_old_grid.join(", ")));
    }
    Ok(if is_hdf { NcWriteFormat::Nc4 } else { NcWriteFormat::AutoClassic })
}

/// Reorders values that come page by page into the order of the variable's dimensions, which have these `lengths`.
fn in_stored_order(values: Vec<f64>, lengths: &[u64], plane: [usize; 2]) -> Vec<f64> {
    let order: Vec<usize> = (0..lengths.len()).filter(|index| !plane.contains(index)).chain(plane).collect();
    if order.is_sorted() {
        return values;
    }
    let shape: Vec<usize> = order.iter().map(|index| lengths[*index] as usize).collect();
    let mut back: Vec<usize> = (0..order.len()).collect();
    back.sort_by_key(|place| order[*place]);
    let by_pages = ArrayViewD::from_shape(shape, &values).expect("every page has the plane's size");
    by_pages.permuted_axes(back).iter().copied().collect()
}

/// A tile of one page.
fn chunk_of(lengths: &[u64], plane: [usize; 2]) -> Vec<u64> {
    let side = |(index, length): (usize, &u64)| if plane.contains(&index) { CHUNK_SIDE.min(*length) } else { 1 };
    lengths.iter().enumerate().map(side).collect()
}

/// A coordinate with new `values`. One of integers becomes one of doubles where it must.
#[allow(clippy::unnecessary_cast)]
fn add_moved(
    builder: &mut NcFileBuilder,
    variable: &NcVariable,
    values: &[f64],
    dimensions: &[DimensionId],
    new_grid: &NewGrid,
) -> Result<()> {
    let fits = with_number!(variable.dtype, Number, _attribute => {
        values.iter().all(|value| value.is_nan() || *value as Number as f64 == *value)
    }, else false);
    let id = with_number!(if fits { &variable.dtype } else { &NcType::Double }, Number, _attribute => {
        let id = builder.add_variable::<Number>(&variable.name, dimensions)?;
        builder.write_variable(id, &values.iter().map(|value| *value as Number).collect::<Vec<_>>())?;
        id
    }, else unreachable!("a coordinate is numeric"));
    for attribute in variable.attributes.iter().filter(|own| new_grid.keeps(&own.name, Some(variable))) {
        // A marker must be of its variable's type.
        if fits || attribute.name != "_FillValue" {
            builder.add_variable_attribute(id, &attribute.name, attribute.value.clone())?;
        }
    }
    Ok(())
}

/// Gives the filtered variable those of its attributes that still hold.
fn describe_like(
    native: &Native,
    grid: &StoredGrid,
    id: VariableId,
    builder: &mut NcFileBuilder,
    output: &mut Output,
) -> Result<()> {
    let is_stored_alike = grid.stored_type == native.variable.dtype && grid.storage.scales == output.header.scales;
    let stays_valid = grid.statistics.range.is_none_or(|[low, high]| low >= native.valid[0] && high <= native.valid[1]);
    for attribute in &native.variable.attributes {
        let value = match attribute.name.as_str() {
            "_FillValue" => continue,
            "actual_range" => grid.actual_range(),
            "scale_factor" | "add_offset" | "_Unsigned" | "missing_value" if !is_stored_alike => continue,
            name @ ("valid_range" | "valid_min" | "valid_max") if !is_stored_alike || !stays_valid => {
                output.encoder.note(&format!("its {name} would turn some results into holes, and was dropped"));
                continue;
            }
            _ => attribute.value.clone(),
        };
        builder.add_variable_attribute(id, &attribute.name, value)?;
    }
    Ok(())
}

/// What puts the rows in order from the south, and then the lower left corner and a cell's size.
fn placement(output: &mut Output) -> (Turn, Point, Point) {
    let header = output.header;
    let cell = header.sampling.as_ref().map_or(point(1.0, 1.0), |sampling| point(sampling.x.step, sampling.y.step));
    let upright = header.georeference.and_then(|place| place.as_upright(header.size));
    if header.georeference.is_some() && upright.is_none() {
        output.encoder.warn("this format cannot hold a rotated georeference, so the grid starts at (0, 0); write a TIFF, or run `gdalwarp` first");
    }
    let (mut turn, lower_left, cell) = upright.unwrap_or((Turn::default(), cell * -0.5, cell));
    // Time runs with the rows.
    turn.flips[1] ^= header.sampling.as_ref().is_none_or(|sampling| sampling.x.unit == sampling.y.unit);
    (turn, lower_left, cell)
}

fn add_coordinates(
    builder: &mut NcFileBuilder,
    header: &Header,
    axis: usize,
    edge: f64,
    step: f64,
) -> Result<DimensionId> {
    let is_geographic = header.crs.is_geographic();
    let name = [["x", "y"], ["lon", "lat"]][usize::from(is_geographic)][axis];
    let dimension = builder.add_dimension(name, header.size[axis] as u64)?;
    let id = builder.add_variable::<f64>(name, &[dimension])?;
    let values: Vec<f64> = (0..header.size[axis]).map(|index| edge + step * (index as f64 + 0.5)).collect();
    builder.write_variable(id, &values)?;
    let own_unit = header
        .sampling
        .as_ref()
        .map(|sampling| sampling.along(axis))
        .filter(|spacing| spacing.is_physical() && spacing.unit != PRESUMED_METRES && spacing.step == step);
    let units = if is_geographic {
        Some(["degrees_east", "degrees_north"][axis])
    } else {
        own_unit.map(|spacing| spacing.unit.as_str())
    };
    let standard = [["projection_x_coordinate", "projection_y_coordinate"], ["longitude", "latitude"]]
        [usize::from(is_geographic)][axis];
    for (name, text) in
        [("axis", Some(["X", "Y"][axis])), ("units", units), ("standard_name", header.georeference.map(|_| standard))]
    {
        if let Some(text) = text {
            builder.add_variable_attribute(id, name, NcAttrValue::Chars(text.into()))?;
        }
    }
    builder.add_variable_attribute(
        id,
        "actual_range",
        NcAttrValue::Doubles(vec![values[0], values[values.len() - 1]]),
    )?;
    Ok(dimension)
}

fn build_anew(builder: &mut NcFileBuilder, output: &mut Output) -> Result<NcWriteFormat> {
    let header = output.header;
    let (turn, lower_left, cell) = placement(output);
    let grid = StoredGrid::new(output, None, turn)?;
    builder.add_attribute("Conventions", NcAttrValue::Chars("CF-1.7".into()))?;
    let mut dimensions = vec![add_coordinates(builder, header, 0, lower_left.x, cell.x)?];
    dimensions.insert(0, add_coordinates(builder, header, 1, lower_left.y, cell.y)?);
    if header.pages > 1 {
        dimensions.insert(0, builder.add_dimension("page", header.pages as u64)?);
    }
    let id = grid.add(builder, "z", &dimensions)?;
    builder.add_variable_attribute(id, "actual_range", grid.actual_range())?;
    if let Some(Scale { factor, offset }) = grid.storage.scales.first() {
        builder.add_variable_attribute(id, "scale_factor", NcAttrValue::Doubles(vec![*factor]))?;
        builder.add_variable_attribute(id, "add_offset", NcAttrValue::Doubles(vec![*offset]))?;
    }
    if let Some(wkt) = &header.crs.wkt {
        let mapping = builder.add_variable::<i32>("crs", &[])?;
        builder.write_variable(mapping, &[0i32])?;
        for name in ["crs_wkt", "spatial_ref"] {
            builder.add_variable_attribute(mapping, name, NcAttrValue::Chars(wkt.clone()))?;
        }
        builder.add_variable_attribute(id, "grid_mapping", NcAttrValue::Chars("crs".into()))?;
    }
    let is_classic =
        matches!(grid.stored_type, NcType::Byte | NcType::Short | NcType::Int | NcType::Float | NcType::Double);
    Ok(if is_classic { NcWriteFormat::AutoClassic } else { NcWriteFormat::Nc4 })
}
