//! Encodes the filtered variable for storage in a netCDF file.

use ndarray::ArrayViewD;
use netcdf_reader::{NcAttrValue, NcAttribute, NcDimension, NcType};

use super::model::{TYPES, Values, Variable, attribute, with_number};
use super::reader::Native;
use crate::engine::{Result, ensure};
use crate::files::raster::encoding::{Statistics, Storage};
use crate::files::raster::formats::output::Output;
use crate::files::raster::meaning::{Scale, Turn};
use crate::files::raster::{Kind, available_memory, check_fits};

/// The number of copies of the variable that are in memory while it is reordered and written.
const COPIES: u64 = 3;

/// The encoded samples of the filtered variable, with their type and statistics.
pub struct StoredGrid {
    pub dtype: NcType,
    pub storage: Storage,
    pub statistics: Statistics,
    /// The samples, page by page, in native byte order.
    bytes: Vec<u8>,
}

impl StoredGrid {
    /// Collects and encodes every page. `turn` converts an upright page to its stored orientation.
    pub fn new(output: &mut Output, native: Option<&Native>, turn: Turn) -> Result<Self> {
        let header = output.header;
        let mut storage = Storage::packed(header, output.encoder.asked);
        let is_wide_enough = |kind: Kind| match (kind, storage.kind) {
            (Kind::F32, Kind::F16) => true,
            (Kind::Unsigned(_), Kind::Unsigned(_)) => kind.bytes() == storage.kind.bytes(),
            _ => kind == storage.kind,
        };
        let (own_type, kind, default_fill) =
            TYPES.into_iter().find(|(_, kind, _)| is_wide_enough(*kind)).expect("netCDF has every machine type");
        let all_bytes = (header.samples() * kind.bytes() as u64).saturating_mul(header.pages as u64);
        check_fits(all_bytes.saturating_mul(COPIES), available_memory())?;
        // An `_Unsigned` variable keeps its declared signed type, because the bytes are the same.
        let dtype =
            native.filter(|_| storage.kind == header.kind).map_or(own_type, |native| native.variable.dtype.clone());
        storage.no_data = storage.no_data.or(default_fill.filter(|_| storage.range.is_some()));

        let mut statistics = Statistics::default();
        let mut bytes = Vec::new();
        let mut has_holes = false;
        for page in 0..header.pages {
            output.turn_to_matching(page)?;
            output.pages.produce(&mut |_, raster| {
                ensure!(raster.size() == header.size, Unsupported, "netCDF cannot be written in strips; write a TIFF");
                let values = output.encoder.all(&turn.raster(raster), &storage);
                has_holes |= storage.no_data.is_some_and(|marker| values.contains(&marker));
                statistics.add(&values, storage.no_data);
                kind.encode(&values, cfg!(target_endian = "big"), &mut bytes);
                Ok(())
            })?;
        }
        // If the input had no no-data value, write one only if the result has holes.
        storage.no_data = storage.no_data.filter(|_| header.no_data.is_some() || has_holes);
        Ok(Self { dtype, storage, statistics, bytes })
    }

    pub fn actual_range(&self) -> NcAttribute {
        let Scale { factor, offset } = self.storage.scales.first().copied().unwrap_or(Scale::NONE);
        let range = self.statistics.range.unwrap_or([f64::NAN; 2]).map(|end| end * factor + offset);
        attribute("actual_range", NcAttrValue::Doubles(range.to_vec()))
    }

    #[allow(clippy::unnecessary_cast)]
    pub fn fill_value(&self) -> Option<NcAttribute> {
        let is_integer = self.storage.range.is_some();
        let marker = self.storage.no_data.or((!is_integer).then_some(f64::NAN))?;
        // Casting through i128 wraps the no-data value of an `_Unsigned` variable into its signed type.
        let value = with_number!(self.dtype, Number, values => {
            values(vec![if is_integer { marker as i128 as Number } else { marker as Number }])
        }, else return None);
        Some(attribute("_FillValue", value))
    }

    /// Converts the grid to a variable. `plane` gives the indices of the two `dimensions` that a page spans.
    pub fn into_variable(self, name: &str, dimensions: Vec<NcDimension>, plane: [usize; 2]) -> Variable {
        let order: Vec<usize> = (0..dimensions.len()).filter(|index| !plane.contains(index)).chain(plane).collect();
        let mut bytes = self.bytes;
        if !order.is_sorted() {
            let shape: Vec<usize> = order.iter().map(|index| dimensions[*index].size as usize).collect();
            let mut inverse_order: Vec<usize> = (0..order.len()).collect();
            inverse_order.sort_by_key(|place| order[*place]);
            bytes = match bytes.len() / shape.iter().product::<usize>() {
                1 => permuted::<1>(&bytes, shape, inverse_order),
                2 => permuted::<2>(&bytes, shape, inverse_order),
                4 => permuted::<4>(&bytes, shape, inverse_order),
                _ => permuted::<8>(&bytes, shape, inverse_order),
            };
        }
        Variable::new(name, dimensions, self.dtype, Values::Bytes(bytes))
    }
}

/// Permutes the axes of an array whose samples are `SIZE` bytes each.
fn permuted<const SIZE: usize>(bytes: &[u8], shape: Vec<usize>, axes: Vec<usize>) -> Vec<u8> {
    let samples = ArrayViewD::from_shape(shape, bytes.as_chunks::<SIZE>().0).expect("every page has the plane's size");
    let mut permuted = Vec::with_capacity(bytes.len());
    samples.permuted_axes(axes).iter().for_each(|sample| permuted.extend(sample));
    permuted
}
