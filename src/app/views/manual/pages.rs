//! The pages and pictures of `docs/`, compiled into the program so that the manual works offline.

use std::sync::LazyLock;

use super::markdown::{self, Block, anchor};

macro_rules! embedded {
    ($include:ident, $folder:literal, $suffix:literal: $($name:literal)*) => {
        &[$((concat!($folder, $name, $suffix), $include!(concat!("../../../../docs/", $folder, $name, $suffix)))),*]
    };
}

/// In the order of the table of contents.
const SOURCES: &[(&str, &str)] = embedded!(include_str, "", ".md":
    "tutorial" "examples" "teaching" "window" "views" "command-line" "python" "methods" "conditions" "units"
    "restoring" "filtering" "steps" "stacks" "coding" "tomography" "hardware" "formats" "rasters" "text" "install"
    "limits" "performance" "algorithms" "glossary");

const PICTURES: &[(&str, &[u8])] = embedded!(include_bytes, "pictures/", ".png":
    "window" "tutorial-drag" "tutorial-miss" "tutorial-stripes" "contours" "root-maps" "chapter-1" "chapter-2"
    "chapter-3" "chapter-4" "chapter-5" "chapter-6" "chapter-7" "chapter-8" "chapter-9" "chapter-10");

pub static PAGES: LazyLock<Vec<Page>> = LazyLock::new(|| {
    let parse = |(file, text): &(&'static str, &str)| Page { file, blocks: markdown::parse(text) };
    SOURCES.iter().map(parse).collect()
});

pub struct Page {
    pub file: &'static str,
    /// The first block is the title.
    pub blocks: Vec<Block>,
}

/// A heading in the manual, as indices into [`PAGES`] and into that page's blocks.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Section {
    pub page: usize,
    pub block: usize,
}

impl Section {
    /// Resolves a link such as `views.md#cut`. A link with no file name stays on the page `from`.
    pub fn linked(link: &str, from: usize) -> Option<Self> {
        let (file, name) = link.split_once('#').unwrap_or((link, ""));
        let page = if file.is_empty() { from } else { PAGES.iter().position(|page| page.file == file)? };
        let is_named = |block: &Block| matches!(block, Block::Heading { title, .. } if anchor(title) == name);
        let block = if name.is_empty() { 0 } else { PAGES[page].blocks.iter().position(is_named)? };
        Some(Self { page, block })
    }

    pub fn title(self) -> String {
        PAGES[self.page].blocks[self.block].plain()
    }

    /// The sections that contain every word of `query`, ignoring case. Those with the words in their title come first.
    pub fn search(query: &str) -> Vec<Self> {
        let query = query.to_lowercase();
        let has_the_words = |text: &str| {
            let text = text.to_lowercase();
            query.split_whitespace().all(|word| text.contains(word))
        };
        let mut found = Vec::new();
        for (page, Page { blocks, .. }) in PAGES.iter().enumerate() {
            let mut block = 0;
            for section in blocks.chunk_by(|_, next| !matches!(next, Block::Heading { .. })) {
                if has_the_words(&section.iter().map(|block| block.plain() + " ").collect::<String>()) {
                    found.push(Self { page, block });
                }
                block += section.len();
            }
        }
        found.sort_by_key(|section| !has_the_words(&section.title()));
        found
    }
}

/// The PNG file that a page refers to by this path.
pub fn picture(path: &str) -> Option<&'static [u8]> {
    PICTURES.iter().find(|(known, _)| *known == path).map(|(_, bytes)| *bytes)
}
