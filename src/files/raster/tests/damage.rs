//! Damages valid files of every format at random. Reading them must never panic or make a large allocation.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::io::Cursor;
use std::path::Path;
use std::sync::LazyLock;

use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::{FORMATS, faults, picture};
use crate::engine::Result;
use crate::engine::testing::seeded;
use crate::files::document::Document;
use crate::files::raster::writing::encode;
use crate::files::raster::{Encoding, Format, ReadOptions, check_fits, open};

/// The memory limit that the readers are given, and the largest allocation allowed. No undamaged sample needs a tenth
/// of it, so a larger allocation means that a reader has trusted a damaged size.
const MEMORY: u64 = 64 << 20;

thread_local! {
    static LARGEST_ALLOCATION: Cell<usize> = const { Cell::new(0) };
}

/// An allocator that records each thread's largest allocation.
struct TrackingAllocator;

#[global_allocator]
static ALLOCATOR: TrackingAllocator = TrackingAllocator;

// SAFETY: each call goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for TrackingAllocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        LARGEST_ALLOCATION.set(LARGEST_ALLOCATION.get().max(layout.size()));
        unsafe { System.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        LARGEST_ALLOCATION.set(LARGEST_ALLOCATION.get().max(layout.size()));
        unsafe { System.alloc_zeroed(layout) }
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        unsafe { System.dealloc(memory, layout) }
    }
}

/// The name and the bytes of each sample file.
static SAMPLES: LazyLock<Vec<(String, Vec<u8>)>> = LazyLock::new(|| {
    let mut samples = Vec::new();
    for (suffix, kind, count) in FORMATS {
        let name = format!("a.{suffix}");
        let mut file = Cursor::new(Vec::new());
        let (header, raster) = picture(kind, count);
        let format = Format::of(Path::new(&name), None).unwrap();
        encode(&mut file, format, suffix, &mut (&header, &raster), &Encoding::default()).unwrap();
        samples.push((name, file.into_inner()));
    }
    for entry in std::fs::read_dir(faults()).unwrap().map(Result::unwrap) {
        samples.push((entry.file_name().into_string().unwrap(), std::fs::read(entry.path()).unwrap()));
    }
    samples.sort();
    samples
});

#[derive(Clone, Debug)]
enum Damage {
    Overwrite { part: usize, place: Index, bytes: Vec<u8> },
    Remove { place: Index, length: usize },
    Cut(Index),
}

fn damage() -> impl Strategy<Value = Damage> {
    let extremes: &[&[u8]] =
        &[&[0; 4], &[0xff; 4], &[0xff, 0x7f], &[0x7f, 0xff], &[0, 0, 0, 0x80], &[1], b"-1", b"9e99"];
    let bytes = prop_oneof![
        any::<u8>().prop_map(|byte| vec![byte]),
        (0..20u8).prop_map(|byte| vec![byte]),
        select(extremes).prop_map(Vec::from)
    ];
    prop_oneof![
        12 => (0..6usize, any::<Index>(), bytes).prop_map(|(part, place, bytes)| Damage::Overwrite { part, place, bytes }),
        1 => (any::<Index>(), 1..9usize).prop_map(|(place, length)| Damage::Remove { place, length }),
        1 => any::<Index>().prop_map(Damage::Cut),
    ]
}

fn damaged(mut file: Vec<u8>, damages: &[Damage]) -> Vec<u8> {
    for damage in damages {
        let length = file.len().max(1);
        match damage {
            Damage::Overwrite { part, place, bytes } => {
                // Aim at the headers, which are at the start of a file, at the end of a TIFF, and after SEG-Y's 3200
                // bytes of text.
                let near_end = length - 1 - place.index(300.min(length));
                let places = [place.index(64), place.index(300), place.index(1200), near_end, 3200 + place.index(640)];
                let at = places.get(*part).copied().unwrap_or(place.index(length)) % length;
                for (old, new) in file.iter_mut().skip(at).zip(bytes) {
                    *old = *new;
                }
            }
            Damage::Remove { place, length: removed } => {
                let at = place.index(length);
                file.drain(at.min(file.len())..(at + removed).min(file.len()));
            }
            Damage::Cut(place) => file.truncate(place.index(length)),
        }
    }
    file
}

/// Reads the first few pages of a file. A file with a single page is also written again in its own format.
fn copy(path: &Path) -> Result<()> {
    let mut reader = open(path, &ReadOptions { memory: Some(MEMORY), ..ReadOptions::default() })?;
    for page in 0..reader.header().pages.min(3) {
        reader.turn_to(page)?;
        let header = reader.header().clone();
        check_fits(4 * header.bytes_in_memory() + reader.working_bytes() as u64, MEMORY)?;
        let raster = reader.rows(0..header.size[1])?;
        assert_eq!((header.size, header.count), (raster.size(), raster.count()));
        if header.pages == 1 {
            let format = Format::of(path, Some(header.origin))?;
            encode(
                &mut Cursor::new(Vec::new()),
                format,
                format.suffixes[0],
                &mut (&header, &raster),
                &Encoding::default(),
            )?;
        }
    }
    Ok(())
}

/// Generates text from fragments of every language and table format that a matrix can be written in.
fn text() -> impl Strategy<Value = String> {
    let pieces = "[ [ ] ] ( ) ( ) { } , , ; : = k k= k[ k( 1 2 3 0 -1 0.5 1e308 1025 9999999999 2j - + * / ' \" .T .^ ** @ \
                  % # // /* */ ... | é NA #N/A np. array( ones( eye( sum( diag( kron( conv2( .reshape( flip( rot90( \
                  None ::-1 int #define Mat_<float>( << ``` 3x3: [1,2] [1;2] {{1},{2}}";
    let pieces: Vec<&str> = pieces.split(' ').chain([" ", " ", "\n", "\n", "\t"]).collect();
    prop::collection::vec(select(pieces), 0..14).prop_map(|pieces| pieces.concat())
}

proptest! {
    #![proptest_config(seeded(4000))]

    #[test]
    fn a_damaged_raster_is_an_error_or_a_raster_of_its_stated_size(
        name in select(SAMPLES.iter().map(|(name, _)| name.clone()).enumerate().collect::<Vec<_>>()),
        damages in prop::collection::vec(damage(), 1..5),
    ) {
        let folder = tempfile::tempdir().unwrap();
        let (index, name) = name;
        let path = folder.path().join(&name);
        std::fs::write(&path, damaged(SAMPLES[index].1.clone(), &damages)).unwrap();
        // A world file or a .prj is only read with its raster, so open that raster instead.
        let owner = [("world.tfw", "world.tif"), ("with_prj.prj", "with_prj.asc")].into_iter().find(|(side, _)| *side == name);
        let raster = owner.map_or(path.clone(), |(_, owner)| folder.path().join(owner));
        if let Some((_, owner)) = owner {
            std::fs::copy(faults().join(owner), &raster).unwrap();
        }
        LARGEST_ALLOCATION.set(0);
        let _ = copy(&raster);
        let _ = Document::read(&path);
        prop_assert!(LARGEST_ALLOCATION.get() as u64 <= MEMORY, "{} bytes", LARGEST_ALLOCATION.get());
    }

    #[test]
    fn any_text_is_an_error_or_a_valid_kernel(text in text()) {
        LARGEST_ALLOCATION.set(0);
        if let Ok(Document::Matrix { taps, .. }) = Document::parse(&text) {
            prop_assert!(taps.check().is_ok());
        }
        prop_assert!(LARGEST_ALLOCATION.get() as u64 <= MEMORY, "{} bytes", LARGEST_ALLOCATION.get());
    }
}
