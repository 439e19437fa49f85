//! An in-memory model of a netCDF file, from which both the classic formats and netCDF-4 are written.

use netcdf_reader::{NcAttrValue, NcAttribute, NcDimension, NcType};

use super::storage::Storage;
use crate::files::raster::Kind;

/// Each numeric netCDF type, with its sample type and its default fill value (netCDF-C's `NC_FILL_*`), which marks
/// cells that were never written. The default is not applied to bytes.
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

/// Runs `$body` with `$number` bound to the Rust type of a numeric netCDF type, and `$values` to the matching variant
/// of `NcAttrValue`. Runs `$other` for any other type.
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

pub(super) use with_number;

#[derive(Default)]
pub struct Group {
    pub name: String,
    pub dimensions: Vec<NcDimension>,
    pub attributes: Vec<NcAttribute>,
    pub variables: Vec<Variable>,
    pub groups: Vec<Group>,
}

pub struct Variable {
    pub name: String,
    pub dimensions: Vec<NcDimension>,
    pub dtype: NcType,
    pub attributes: Vec<NcAttribute>,
    pub values: Values,
    pub storage: Storage,
}

pub enum Values {
    /// Numbers in native byte order, or characters.
    Bytes(Vec<u8>),
    Strings(Vec<String>),
}

/// Returns the sample type of a netCDF type, or `None` if it is not numeric.
pub fn kind_of(dtype: &NcType) -> Option<Kind> {
    TYPES.into_iter().find(|(known, ..)| known == dtype).map(|(_, kind, _)| kind)
}

pub fn attribute(name: &str, value: NcAttrValue) -> NcAttribute {
    NcAttribute { name: name.into(), value }
}

pub fn text_attribute(name: &str, text: &str) -> NcAttribute {
    attribute(name, NcAttrValue::Chars(text.into()))
}

impl Values {
    pub fn of_numbers(values: &[f64], kind: Kind) -> Self {
        let mut bytes = Vec::new();
        kind.encode(values, cfg!(target_endian = "big"), &mut bytes);
        Self::Bytes(bytes)
    }
}

impl Variable {
    pub fn new(name: &str, dimensions: Vec<NcDimension>, dtype: NcType, values: Values) -> Self {
        Self { name: name.into(), dimensions, dtype, attributes: Vec::new(), values, storage: Storage::default() }
    }

    pub fn shape(&self) -> Vec<u64> {
        self.dimensions.iter().map(|dimension| dimension.size).collect()
    }
}
