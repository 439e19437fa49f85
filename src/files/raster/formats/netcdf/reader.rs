//! Reads one variable of a netCDF file, one page at a time.

use std::ops::Range;
use std::sync::Arc;

use hdf5_reader::Hdf5File;
use ndarray::s;
use netcdf_reader::{NcAttribute, NcFile, NcVariable};

use super::attribute_order;
use super::axes::{locate, numbers, orient, text};
use super::blocks::Blocks;
use super::model::{TYPES, kind_of};
use super::storage::Storage;
use super::validity::Validity;
use crate::engine::raster::{Raster, Sample, with_planes};
use crate::engine::{Error, Result, ensure, failure};
use crate::files::raster::meaning::{Scale, Turn};
use crate::files::raster::{Header, Kind, ReadOptions, Reader, check_fits};
use crate::files::source::Source;

/// The open input file and the chosen variable, which the writer needs in order to make a copy.
pub struct Native {
    pub file: NcFile,
    pub variable: NcVariable,
    /// The indices of the two dimensions that are filtered, in their stored order.
    pub plane: [usize; 2],
    /// The transpose and flips that make the stored plane upright.
    pub turn: Turn,
    pub validity: Validity,
    /// The file opened through the HDF5 reader, if it is netCDF-4.
    hdf: Option<Hdf5File>,
}

impl Native {
    pub fn storage_of(&self, path: &str) -> Storage {
        self.hdf.as_ref().map_or_else(Storage::default, |file| Storage::of(file, path))
    }

    /// Sorts the `attributes` of the variable or group at `path` into the order in which netCDF-C lists them.
    pub fn sort_attributes(&self, path: &str, attributes: &mut [NcAttribute]) {
        let Some(file) = &self.hdf else { return };
        let group_address = |_| file.group(path).map(|group| group.address());
        if let Ok(address) = file.dataset(path).map(|dataset| dataset.address()).or_else(group_address) {
            attribute_order::sort(attributes, file, address);
        }
    }
}

struct NetcdfReader {
    native: Arc<Native>,
    header: Header,
    blocks: Blocks,
    page: usize,
}

pub fn is_in(head: &[u8]) -> bool {
    matches!(head, [b'C', b'D', b'F', 1 | 2 | 5, ..]) || head.starts_with(b"\x89HDF\r\n\x1a\n")
}

impl From<netcdf_reader::Error> for Error {
    fn from(error: netcdf_reader::Error) -> Self {
        failure!(
            Malformed,
            "the netCDF file is cut short, damaged or not supported ({error}); try `gdal_translate FILE out.tif`"
        )
    }
}

/// Returns the variables that are grids of data, excluding the coordinates and bounds of other variables.
fn grids(variables: &[NcVariable]) -> Vec<&NcVariable> {
    let named: Vec<String> = variables
        .iter()
        .flat_map(|variable| ["coordinates", "bounds", "climatology"].map(|name| text(variable, name)))
        .flatten()
        .collect();
    let is_named =
        |variable: &NcVariable| named.iter().any(|names| names.split_whitespace().any(|name| name == variable.name));
    let is_numeric = |variable: &NcVariable| kind_of(&variable.dtype).is_some();
    variables
        .iter()
        .filter(|variable| variable.dimensions.len() >= 2 && is_numeric(variable) && !is_named(variable))
        .collect()
}

pub fn open(source: Source, reading: &ReadOptions) -> Result<Box<dyn Reader>> {
    check_fits(source.length, reading.memory())?;
    let mut bytes: Arc<[u8]> = std::iter::repeat_n(0, source.length as usize).collect();
    source.fill(0, Arc::get_mut(&mut bytes).expect("it is not shared yet"))?;
    let file = match NcFile::from_shared_bytes(bytes.clone()) {
        // The crate can read a classic header of over 64 kB only if it makes its own copy of the bytes.
        Err(_) if bytes.starts_with(b"CDF") => NcFile::from_bytes(&bytes)?,
        opened => opened?,
    };
    let hdf = file.as_classic().is_none().then(|| Hdf5File::from_shared_bytes(bytes).ok()).flatten();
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

    let (_, mut kind, default_fill) =
        TYPES.into_iter().find(|(known, ..)| *known == variable.dtype).expect("a grid is numeric");
    let mut wrap = 0.0;
    if let Kind::Signed(bits) = kind
        && text(&variable, "_Unsigned").is_some_and(|value| value.eq_ignore_ascii_case("true"))
    {
        kind = Kind::Unsigned(bits);
        wrap = 2f64.powi(bits.into());
    }
    let (crs, orientation) = orient(&file, &variable, reading.axes.clone())?;
    let [x, y] = orientation.dimensions;
    let plane = [x.min(y), x.max(y)];
    let turn = Turn { transposes: x < y, flips: orientation.flips };
    let length = |index: usize| variable.dimensions[index].size as usize;
    let mut header = Header::new([length(x), length(y)], 1, kind)?;
    // At least one page must fit, with the three copies in f64 that `Blocks` allows for.
    check_fits(24 * header.samples(), reading.memory())?;
    header.pages = (0..variable.dimensions.len())
        .filter(|index| !plane.contains(index))
        .map(length)
        .fold(1, usize::saturating_mul);
    ensure!(header.pages > 0, Malformed, "`{wanted}` has no records");
    let scale = Scale {
        factor: numbers(&variable, "scale_factor").pop().unwrap_or(1.0),
        offset: numbers(&variable, "add_offset").pop().unwrap_or(0.0),
    };
    header.scale_by(vec![scale])?;
    let validity = Validity::of(&variable, wrap, default_fill, &mut header);
    locate(&mut header, crs, &orientation);
    if grids.len() > 1 && reading.variable.is_none() {
        header.note(format!("of its grids {names}, only the first is filtered. --variable names another"));
    }
    header.extras.push("netCDF attributes and other variables".into());
    let native = Arc::new(Native { file, variable, plane, turn, validity, hdf });
    let chunks = native.storage_of(&native.variable.name).chunks;
    let blocks = Blocks::new(&native.variable, plane, chunks.as_deref(), reading.memory());
    header.keep(native.clone());
    Ok(Box::new(NetcdfReader { native, header, blocks, page: 0 }))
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
        let Native { file, variable, turn, validity, .. } = &*self.native;
        let stored = self.blocks.page(file, &variable.name, self.page)?;
        let upright = turn.view(stored).slice_move(s![rows.clone(), ..]);
        let mut planes = self.header.blank(rows.len());
        with_planes!(&mut planes, planes => planes[0].zip_mut_with(&upright, |to, stored| *to = Sample::of(validity.value(*stored))));
        Ok(self.header.raster(planes))
    }

    fn working_bytes(&self) -> usize {
        self.blocks.bytes()
    }
}
