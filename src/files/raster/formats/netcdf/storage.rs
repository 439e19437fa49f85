//! How a netCDF-4 variable is chunked and compressed.

use hdf5_reader::Hdf5File;
use hdf5_reader::messages::HdfMessage;

/// This and the next two constants are HDF5's filter identifiers.
pub const DEFLATE: u16 = 1;
pub const SHUFFLE: u16 = 2;
pub const CHECKSUM: u16 = 3;
/// The Deflate level that replaces any other compression. It is an empirical choice: higher levels take far longer, and
/// gain little on floats.
const DEFAULT_LEVEL: u32 = 3;
const HIGHEST_LEVEL: u32 = 9;

#[derive(Clone, Default)]
pub struct Storage {
    pub chunks: Option<Vec<u64>>,
    /// The identifier and the parameters of each HDF5 filter, in pipeline order.
    pub filters: Vec<(u16, Vec<u32>)>,
    /// Whether the variable had a compression other than Deflate, which Deflate replaces.
    pub is_recompressed: bool,
}

impl Storage {
    /// Reads the storage settings of the variable at `path`. The default is contiguous and uncompressed.
    pub fn of(file: &Hdf5File, path: &str) -> Self {
        let Ok(dataset) = file.dataset(path) else { return Self::default() };
        let chunks = dataset.chunks().map(|sides| sides.into_iter().take(dataset.ndim()).map(u64::from).collect());
        let mut storage = Self { chunks, ..Self::default() };
        let Ok(header) = file.get_or_parse_header(dataset.address()) else { return storage };
        for message in &header.messages {
            let HdfMessage::FilterPipeline(pipeline) = message else { continue };
            for filter in &pipeline.filters {
                storage.is_recompressed |= ![DEFLATE, SHUFFLE, CHECKSUM].contains(&filter.id);
                storage.filters.push(match (filter.id, filter.client_data.first()) {
                    (SHUFFLE | CHECKSUM, _) => (filter.id, Vec::new()),
                    (DEFLATE, Some(level)) => (DEFLATE, vec![*level.min(&HIGHEST_LEVEL)]),
                    _ => (DEFLATE, vec![DEFAULT_LEVEL]),
                });
            }
        }
        storage
    }
}
