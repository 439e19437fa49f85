//! How a netCDF-4 variable is chunked and compressed.

use hdf5_reader::Hdf5File;
use hdf5_reader::messages::HdfMessage;

/// HDF5's numbers for its filters.
pub const DEFLATE: u16 = 1;
pub const SHUFFLE: u16 = 2;
pub const CHECKSUM: u16 = 3;
/// It takes the place of any other compression. Higher levels take far longer, and gain little on floats.
const USUAL_LEVEL: u32 = 3;
const HIGHEST_LEVEL: u32 = 9;

#[derive(Clone, Default)]
pub struct Storage {
    pub chunks: Option<Vec<u64>>,
    /// Each filter's number and parameters, in the order in which they run.
    pub filters: Vec<(u16, Vec<u32>)>,
    /// The variable had another compression than Deflate.
    pub is_recompressed: bool,
}

impl Storage {
    /// The storage of the variable at `path`. It is the plainest if the file does not say.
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
                    _ => (DEFLATE, vec![USUAL_LEVEL]),
                });
            }
        }
        storage
    }
}
