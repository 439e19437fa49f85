//! Builds a new netCDF grid, laid out as GMT and GDAL would write it.

use netcdf_reader::{NcAttrValue, NcDimension, NcType};

use super::grid::StoredGrid;
use super::model::{Group, Values, Variable, attribute, text_attribute};
use crate::engine::Result;
use crate::engine::numeric::{Point, point};
use crate::engine::spec::PRESUMED_METRES;
use crate::files::raster::formats::output::Output;
use crate::files::raster::meaning::{Scale, Turn};
use crate::files::raster::{Header, Kind};

/// Returns the transform that puts the southernmost row first, the lower left corner, and the cell size.
fn placement(output: &mut Output) -> (Turn, Point, Point) {
    let header = output.header;
    let cell = header.sampling.as_ref().map_or(point(1.0, 1.0), |sampling| point(sampling.x.step, sampling.y.step));
    let upright = header.georeference.and_then(|place| place.as_upright(header.size));
    if header.georeference.is_some() && upright.is_none() {
        output.encoder.warn(
            "this format cannot hold a rotated georeference, so the grid starts at (0, 0); \
             write a TIFF, or run `gdalwarp` first",
        );
    }
    let (mut turn, lower_left, cell) = upright.unwrap_or((Turn::default(), cell * -0.5, cell));
    // If the axes have different units, y is probably time, which increases down the rows, so they are not flipped.
    turn.flips[1] ^= header.sampling.as_ref().is_none_or(|sampling| sampling.x.unit == sampling.y.unit);
    (turn, lower_left, cell)
}

fn dimension(name: &str, size: usize) -> NcDimension {
    NcDimension { name: name.into(), size: size as u64, is_unlimited: false }
}

/// Builds the coordinate variable for `axis`. Its values are the cell centres, starting half a `step` from `edge`.
fn coordinate(header: &Header, axis: usize, edge: f64, step: f64) -> Variable {
    let is_geographic = header.crs.is_geographic();
    let name = [["x", "y"], ["lon", "lat"]][usize::from(is_geographic)][axis];
    let values: Vec<f64> = (0..header.size[axis]).map(|index| edge + step * (index as f64 + 0.5)).collect();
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
    let texts =
        [("axis", Some(["X", "Y"][axis])), ("units", units), ("standard_name", header.georeference.map(|_| standard))];
    let mut attributes: Vec<_> =
        texts.into_iter().filter_map(|(name, text)| Some(text_attribute(name, text?))).collect();
    attributes.push(attribute("actual_range", NcAttrValue::Doubles(vec![values[0], values[values.len() - 1]])));
    let dimensions = vec![dimension(name, header.size[axis])];
    Variable { attributes, ..Variable::new(name, dimensions, NcType::Double, Values::of_numbers(&values, Kind::F64)) }
}

/// Builds the root group of a new file that contains the filtered grid.
pub fn root_with_result(output: &mut Output) -> Result<Group> {
    let header = output.header;
    let (turn, lower_left, cell) = placement(output);
    let grid = StoredGrid::new(output, None, turn)?;
    let mut variables = vec![coordinate(header, 0, lower_left.x, cell.x), coordinate(header, 1, lower_left.y, cell.y)];
    let pages = (header.pages > 1).then(|| dimension("page", header.pages));
    let dimensions: Vec<NcDimension> = variables.iter().map(|own| own.dimensions[0].clone()).chain(pages).collect();

    let mut attributes: Vec<_> = grid.fill_value().into_iter().chain([grid.actual_range()]).collect();
    if let Some(Scale { factor, offset }) = grid.storage.scales.first() {
        attributes.push(attribute("scale_factor", NcAttrValue::Doubles(vec![*factor])));
        attributes.push(attribute("add_offset", NcAttrValue::Doubles(vec![*offset])));
    }
    attributes.extend(header.crs.wkt.as_ref().map(|_| text_attribute("grid_mapping", "crs")));
    let plane = [dimensions.len() - 2, dimensions.len() - 1];
    variables
        .push(Variable { attributes, ..grid.into_variable("z", dimensions.iter().rev().cloned().collect(), plane) });
    if let Some(wkt) = &header.crs.wkt {
        let attributes = ["crs_wkt", "spatial_ref"].map(|name| text_attribute(name, wkt)).into();
        let mapping = Variable::new("crs", Vec::new(), NcType::Int, Values::of_numbers(&[0.0], Kind::Signed(32)));
        variables.push(Variable { attributes, ..mapping });
    }
    Ok(Group { dimensions, variables, attributes: vec![text_attribute("Conventions", "CF-1.7")], ..Group::default() })
}
