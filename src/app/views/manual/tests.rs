//! Checks that the manual in the window is complete, and that its links lead somewhere.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use strum::VariantArray;

use super::markdown::{self, Block, Span};
use super::pages::{PAGES, Section, picture};
use crate::app::state::arrangement::View;
use crate::app::ui::theme;

fn docs() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("docs")
}

fn links(blocks: &[Block]) -> Vec<&str> {
    let mut spans: Vec<&Span> = Vec::new();
    for block in blocks {
        match block {
            Block::Paragraph(text) | Block::Item(_, text) => spans.extend(text),
            Block::Table(rows) => spans.extend(rows.iter().flatten().flatten()),
            _ => {}
        }
    }
    spans.iter().filter_map(|span| span.style.link.as_deref()).collect()
}

#[test]
fn every_page_but_the_architecture_is_included_and_listed_in_the_readme() {
    let files = std::fs::read_dir(docs()).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let on_disk: BTreeSet<String> = files.filter(|file| file.ends_with(".md") && file != "architecture.md").collect();
    assert_eq!(on_disk, PAGES.iter().map(|page| page.file.to_owned()).collect());

    let readme = markdown::parse(include_str!("../../../../README.md"));
    let linked: Vec<&str> = links(&readme).iter().filter_map(|link| link.strip_prefix("docs/")).collect();
    for file in &on_disk {
        assert!(linked.contains(&file.as_str()), "the README does not list {file}");
    }
    for link in linked {
        assert!(Section::linked(link, 0).is_some() || docs().join(link).is_file(), "README: {link}");
    }
}

#[test]
fn every_link_and_picture_exists() {
    for (index, page) in PAGES.iter().enumerate() {
        for link in links(&page.blocks).into_iter().filter(|link| !link.starts_with("https://")) {
            assert!(Section::linked(link, index).is_some() || docs().join(link).is_file(), "{}: {link}", page.file);
        }
        for block in &page.blocks {
            if let Block::Picture { path, .. } = block {
                assert!(picture(path).is_some_and(|bytes| image::load_from_memory(bytes).is_ok()), "{path}");
            }
        }
    }
}

#[test]
fn every_view_has_a_section() {
    for view in View::VARIANTS {
        assert_eq!(Section::linked(&view.manual_link(), 0).map(Section::title), Some(view.to_string()));
    }
}

#[test]
fn the_fonts_have_every_character() {
    let ctx = egui::Context::default();
    theme::install(&ctx);
    let blocks = PAGES.iter().flat_map(|page| &page.blocks);
    let mut missing: BTreeSet<char> = blocks.flat_map(|block| block.plain().chars().collect::<Vec<_>>()).collect();
    let _ = ctx.run_ui(Default::default(), |ui| {
        let font = egui::TextStyle::Body.resolve(ui.style());
        missing.retain(|letter| !letter.is_ascii() && !ui.fonts_mut(|fonts| fonts.has_glyph(&font, *letter)));
    });
    assert_eq!(missing, BTreeSet::new());
}

#[test]
fn a_search_puts_matching_titles_first() {
    let titles: Vec<String> = Section::search("root MAPS").into_iter().map(Section::title).collect();
    assert_eq!(titles[0], "Root maps");
    assert!(titles.contains(&"Stabilising a denominator".to_owned()));
    assert!(Section::search("zzzz").is_empty());
}
