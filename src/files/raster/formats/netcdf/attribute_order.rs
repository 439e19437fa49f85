//! The order in which an HDF5 object's attributes were made, by the HDF5 File Format Specification, section IV.A.
//!
//! netCDF-C lists attributes in this order. The reading crate gives those within an object's header in the order in which
//! they lie there, and leaves out their creation numbers.

use hdf5_reader::Hdf5File;
use netcdf_reader::NcAttribute;

use crate::files::source::unsigned;

/// Flags of a version 2 object header.
const SIZE_FIELD: u8 = 0x03;
const TRACKS_ORDER: u8 = 0x04;
const HAS_THRESHOLDS: u8 = 0x10;
const HAS_TIMES: u8 = 0x20;
/// Types of message.
const ATTRIBUTE: u8 = 0x0c;
const CONTINUATION: u8 = 0x10;
/// A message starts with its type, its size, its flags and its creation number.
const PREFIX: usize = 6;
/// A damaged header could continue in a circle.
const MOST_CHUNKS: usize = 256;

/// Sorts the `attributes` of the object at `address`, if its header records their order.
pub fn sort(attributes: &mut [NcAttribute], file: &Hdf5File, address: u64) {
    let numbers = creation_numbers(file, address).unwrap_or_default();
    let number_of =
        |own: &NcAttribute| numbers.iter().find(|(name, _)| *name == own.name.as_bytes()).map(|(_, number)| *number);
    attributes.sort_by_key(|own| number_of(own).unwrap_or(u64::MAX));
}

fn little(bytes: &[u8]) -> u64 {
    unsigned(bytes, false)
}

fn creation_numbers(file: &Hdf5File, address: u64) -> Option<Vec<(Vec<u8>, u64)>> {
    let read = |at: u64, length: u64| file.storage().read_range(at, usize::try_from(length).ok()?).ok();
    let start = read(address, 6)?;
    let flags = *start.strip_prefix(b"OHDR\x02")?.first().filter(|flags| *flags & TRACKS_ORDER != 0)?;
    let bytes_if = |flag: u8, bytes: u64| if flags & flag == 0 { 0 } else { bytes };
    let size_at = address + 6 + bytes_if(HAS_TIMES, 16) + bytes_if(HAS_THRESHOLDS, 4);
    let size_bytes = 1 << (flags & SIZE_FIELD);
    let mut chunks = vec![(size_at + size_bytes, little(&read(size_at, size_bytes)?))];
    let mut numbers = Vec::new();
    for _ in 0..MOST_CHUNKS {
        let Some((at, length)) = chunks.pop() else { break };
        let chunk = read(at, length)?;
        let mut rest = &chunk[..];
        while let Some((prefix, after)) = rest.split_at_checked(PREFIX) {
            let body;
            (body, rest) = after.split_at_checked(little(&prefix[1..3]) as usize)?;
            if prefix[0] == ATTRIBUTE {
                numbers.push((name_in(body)?.to_vec(), little(&prefix[4..])));
            } else if prefix[0] == CONTINUATION && body.len() == 16 {
                // A further chunk has a signature before its messages, and a checksum after them.
                chunks.push((little(&body[..8]).checked_add(4)?, little(&body[8..]).checked_sub(8)?));
            }
        }
    }
    Some(numbers)
}

fn name_in(message: &[u8]) -> Option<&[u8]> {
    let start = if *message.first()? >= 3 { 9 } else { 8 };
    let length = little(message.get(2..4)?) as usize;
    message.get(start..start + length)?.strip_suffix(b"\0")
}
