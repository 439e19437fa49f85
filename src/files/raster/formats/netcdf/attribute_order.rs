//! Reads the creation order of an HDF5 object's attributes (HDF5 File Format Specification, section IV.A).
//!
//! netCDF-C lists attributes in this order. The crate that reads the file returns them in the order in which they are
//! stored in the object header, and omits their creation numbers.

use hdf5_reader::Hdf5File;
use netcdf_reader::NcAttribute;

use crate::files::source::unsigned;

/// This and the next three constants are masks for the flags of a version 2 object header.
const SIZE_FIELD: u8 = 0x03;
const TRACKS_ORDER: u8 = 0x04;
const HAS_THRESHOLDS: u8 = 0x10;
const HAS_TIMES: u8 = 0x20;
/// This and the next constant are types of header message.
const ATTRIBUTE: u8 = 0x0c;
const CONTINUATION: u8 = 0x10;
/// The length of a message's prefix: its type, size, flags and creation number.
const PREFIX: usize = 6;
/// A generous limit on header chunks, because the continuations in a damaged header could form a loop.
const MAX_CHUNKS: usize = 256;

/// Sorts `attributes` into creation order, if the header of the object at `address` records it.
pub fn sort(attributes: &mut [NcAttribute], file: &Hdf5File, address: u64) {
    let numbers = creation_numbers(file, address).unwrap_or_default();
    let number_of =
        |own: &NcAttribute| numbers.iter().find(|(name, _)| *name == own.name.as_bytes()).map(|(_, number)| *number);
    attributes.sort_by_key(|own| number_of(own).unwrap_or(u64::MAX));
}

fn little_endian(bytes: &[u8]) -> u64 {
    unsigned(bytes, false)
}

/// Returns the name and the creation number of each attribute in an object header.
fn creation_numbers(file: &Hdf5File, address: u64) -> Option<Vec<(Vec<u8>, u64)>> {
    let read = |at: u64, length: u64| file.storage().read_range(at, usize::try_from(length).ok()?).ok();
    let start = read(address, 6)?;
    let flags = *start.strip_prefix(b"OHDR\x02")?.first().filter(|flags| *flags & TRACKS_ORDER != 0)?;
    let bytes_if = |flag: u8, bytes: u64| if flags & flag == 0 { 0 } else { bytes };
    let size_at = address + 6 + bytes_if(HAS_TIMES, 16) + bytes_if(HAS_THRESHOLDS, 4);
    let size_bytes = 1 << (flags & SIZE_FIELD);
    let mut chunks = vec![(size_at + size_bytes, little_endian(&read(size_at, size_bytes)?))];
    let mut numbers = Vec::new();
    for _ in 0..MAX_CHUNKS {
        let Some((at, length)) = chunks.pop() else { break };
        let chunk = read(at, length)?;
        let mut rest = &chunk[..];
        while let Some((prefix, after)) = rest.split_at_checked(PREFIX) {
            let body;
            (body, rest) = after.split_at_checked(little_endian(&prefix[1..3]) as usize)?;
            if prefix[0] == ATTRIBUTE {
                numbers.push((name_in(body)?.to_vec(), little_endian(&prefix[4..])));
            } else if prefix[0] == CONTINUATION && body.len() == 16 {
                // Skip the 4-byte signature at the start of a continuation chunk, and the 4-byte checksum at its end.
                chunks.push((little_endian(&body[..8]).checked_add(4)?, little_endian(&body[8..]).checked_sub(8)?));
            }
        }
    }
    Some(numbers)
}

/// Returns the name in an attribute message. Version 3 has an extra byte before it, for the character set.
fn name_in(message: &[u8]) -> Option<&[u8]> {
    let start = if *message.first()? >= 3 { 9 } else { 8 };
    let length = little_endian(message.get(2..4)?) as usize;
    message.get(start..start + length)?.strip_suffix(b"\0")
}
