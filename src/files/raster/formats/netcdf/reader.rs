//! Reads one variable, a page at a time.

use std::ops::Range;
use std::sync::Arc;

use ndarray::{Array2, s};
use netcdf_reader::{NcFile, NcSliceInfo, NcSliceInfoElem, NcType, NcVariable};

use super::axes::{locate, numbers, orient, text};
use crate::engine::raster::{Raster, Sample, with_planes};
use crate::engine::{Error, Result, ensure, failure};
use crate::files::raster::meaning::{Scale, Turn};
use crate::files::raster::{Header, Kind, ReadOptions, Reader, check_fits};
use crate::files::source::Source;

/// Each type, with the value that a cell has if it was never written. Bytes have none.
pub const TYPES: [(NcType, Kind, Option<f64>); 10] = [
    (NcType::Byte, Kind::Signed(8), None),
    (NcType::UByte, Kind::U8, None),
    (NcType::Short, Kind::Signed(16), Some(-32767.0)),
    (NcType::UShort, Kind::U16, Some(65535.0)),
    (NcType::Int, Kind::Signed(32), Some(-2147483647.0)),
    (NcType::UInt, Kind::Unsigned(32), Some(4294967295.0)),
    (NcType::Int64, Kind::Signed(64), Some(-9223372036854775806.0)),
    (NcType::UInt64, Kind::Unsigned(64), Some(18446744073709551614.0)),
    (NcType::Float, Kind::F32, Some(9.969_209_968_386_869e36)),
    (NcType::Double, Kind::F64, Some(9.969_209_968_386_869e36)),
];

pub struct Native {
    pub file: NcFile,
    pub variable: NcVariable,
    /// The indices of the two dimensions that are filtered, in their stored order.
    pub plane: [usize; 2],
    /// Lays that plane upright.
    pub turn: Turn,
    /// Stored values beyond these are holes.
    pub valid: [f64; 2],
    /// What is added to a negative value of a variable that is marked `_Unsigned`.
    pub wrap: f64,
    markers: Vec<f64>,
}

struct NetcdfReader {
    native: Arc<Native>,
    header: Header,
    page: usize,
}

pub fn is_in(head: &[u8]) -> bool {
    matches!(head, [b'C', b'D', b'F', 1 | 2 | 5, ..]) || head.starts_with(b"\x89HDF\r\n\x1a\n")
}

impl From<netcdf_reader::Error> for Error {
    fn from(error: netcdf_reader::Error) -> Self {
        failure!(
            Malformed,
            "as netCDF it is cut short, damaged or not supported ({error}); try `gdal_translate FILE out.tif`"
        )
    }
}

/// The variables that are grids of data, and not another's coordinates or bounds.
fn grids(variables: &[NcVariable]) -> Vec<&NcVariable> {
    let named: Vec<String> = variables
        .iter()
        .flat_map(|variable| ["coordinates", "bounds", "climatology"].map(|name| text(variable, name)))
        .flatten()
        .collect();
    let is_named =
        |variable: &NcVariable| named.iter().any(|names| names.split_whitespace().any(|name| name == variable.name));
    let is_numeric = |variable: &NcVariable| TYPES.iter().any(|(known, ..)| *known == variable.dtype);
    variables
        .iter()
        .filter(|variable| variable.dimensions.len() >= 2 && is_numeric(variable) && !is_named(variable))
        .collect()
}

pub fn open(source: Source, reading: &ReadOptions) -> Result<Box<dyn Reader>> {
    check_fits(source.length, reading.memory())?;
    let file = NcFile::from_vec(source.bytes(0, source.length)?)?;
    let grids = grids(file.variables()?);
    ensure!(
        !grids.is_empty() || file.variable("z_range").is_err(),
        Unsupported,
        "this is a grid in GMT's old format; convert it with `gmt grdconvert FILE out.nc`"
    );
    ensure!(
        !grids.is_empty(),
        Unsupported,
        "this netCDF or HDF5 file has no grid outside its groups; take one out with `gdal_translate -sds FILE out.tif`"
    );
    let names = grids.iter().map(|grid| grid.name.as_str()).collect::<Vec<_>>().join(", ");
    let wanted = reading.variable.as_deref().unwrap_or(&grids[0].name);
    let variable = grids
        .iter()
        .find(|grid| grid.name == wanted)
        .ok_or_else(|| failure!(Invalid, "it has no grid `{wanted}`; choose one of {names}"))?;
    let variable = NcVariable::clone(variable);

    let (_, mut kind, unwritten) =
        TYPES.into_iter().find(|(known, ..)| *known == variable.dtype).expect("a grid is numeric");
    let mut wrap = 0.0;
    if let Kind::Signed(bits) = kind
        && text(&variable, "_Unsigned").is_some_and(|value| value.eq_ignore_ascii_case("true"))
    {
        kind = Kind::Unsigned(bits);
        wrap = 2f64.powi(bits.into());
    }
    let stored = |name: &str| -> Vec<f64> {
        numbers(&variable, name).into_iter().map(|value| if value < 0.0 { value + wrap } else { value }).collect()
    };
    let (crs, orientation) = orient(&file, &variable, reading.axes.clone())?;
    let [x, y] = orientation.dimensions;
    let plane = [x.min(y), x.max(y)];
    let turn = Turn { transposes: x < y, flips: orientation.flips };
    let length = |index: usize| variable.dimensions[index].size as usize;
    let mut header = Header::new([length(x), length(y)], 1, kind)?;
    check_fits(24 * header.samples(), reading.memory())?;
    header.pages = (0..variable.dimensions.len())
        .filter(|index| !plane.contains(index))
        .map(length)
        .fold(1, usize::saturating_mul);
    ensure!(header.pages > 0, Malformed, "`{wanted}` has no records");
    let mut markers = [stored("_FillValue"), stored("missing_value")].concat();
    header.no_data = markers.first().copied();
    markers.extend(unwritten.filter(|_| variable.attribute("_FillValue").is_none()));
    let valid = match stored("valid_range")[..] {
        [low, high] => [low, high],
        _ => {
            [stored("valid_min").pop().unwrap_or(f64::NEG_INFINITY), stored("valid_max").pop().unwrap_or(f64::INFINITY)]
        }
    };
    let scale = Scale {
        factor: numbers(&variable, "scale_factor").pop().unwrap_or(1.0),
        offset: numbers(&variable, "add_offset").pop().unwrap_or(0.0),
    };
    header.scale_by(vec![scale])?;
    locate(&mut header, crs, &orientation);
    if grids.len() > 1 && reading.variable.is_none() {
        header.note(format!("of its grids {names}, only the first is filtered. --variable names another"));
    }
    header.extras.push("netCDF attributes and other variables".into());
    let native = Arc::new(Native { file, variable, plane, turn, valid, wrap, markers });
    header.keep(native.clone());
    Ok(Box::new(NetcdfReader { native, header, page: 0 }))
}

impl Reader for NetcdfReader {
    fn header(&self) -> &Header {
        &self.header
    }

    fn header_mut(&mut self) -> &mut Header {
        &mut self.header
    }

    fn turn_to(&mut self, page: usize) -> Result<()> {
        self.page = page;
        Ok(())
    }

    fn rows(&mut self, rows: Range<usize>) -> Result<Raster> {
        let Native { file, variable, plane, turn, valid, wrap, markers } = &*self.native;
        let mut selections = Vec::new();
        let mut page = self.page as u64;
        for (index, dimension) in variable.dimensions.iter().enumerate().rev() {
            if plane.contains(&index) {
                selections.insert(0, NcSliceInfoElem::Slice { start: 0, end: dimension.size, step: 1 });
            } else {
                selections.insert(0, NcSliceInfoElem::Index(page % dimension.size));
                page /= dimension.size;
            }
        }
        let [width, height] = turn.pair(self.header.size);
        let stored = file.read_variable_slice_as_f64(&variable.name, &NcSliceInfo { selections })?;
        let stored = Array2::from_shape_vec((height, width), stored.into_iter().collect())
            .map_err(|_| failure!(Malformed, "`{}` has fewer values than its dimensions", variable.name))?;
        let upright = turn.plane(stored.view());
        let value = |stored: f64| {
            let stored = if stored < 0.0 { stored + wrap } else { stored };
            if markers.contains(&stored) || stored < valid[0] || stored > valid[1] { f64::NAN } else { stored }
        };
        let mut planes = self.header.blank(rows.len());
        with_planes!(&mut planes, planes => planes[0].zip_mut_with(&upright.slice(s![rows, ..]), |to, stored| *to = Sample::of(value(*stored))));
        Ok(self.header.raster(planes))
    }

    fn working_bytes(&self) -> usize {
        24 * self.header.samples() as usize
    }
}
