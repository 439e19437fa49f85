//! Draws a page of the manual. `egui_commonmark` is not used, because it does not wrap the cells of a table.

use std::collections::HashMap;

use egui::{
    Align, Color32, ColorImage, Frame, Image, Label, Layout, RichText, ScrollArea, TextureHandle, TextureOptions, Ui,
    vec2,
};

use super::markdown::{Block, Span, Text, plain};
use super::pages::{self, PAGES, Section};
use crate::app::ui::text::with_system_keys;

/// The font sizes of the three levels of heading and of code, and the spacings, in points.
const HEADING_SIZES: [f32; 3] = [22.0, 17.0, 14.5];
const CODE_SIZE: f32 = 11.5;
const BLOCK_GAP: f32 = 8.0;
const LIST_INDENT: f32 = 18.0;
const CELL_MARGIN: f32 = 4.0;
/// A column's width is in proportion to its longest cell, counted up to this many characters.
const LONGEST_COUNTED_CELL: usize = 45;

/// Draws pages, and keeps the textures of their pictures.
#[derive(Default)]
pub struct Typesetter {
    textures: HashMap<String, Option<TextureHandle>>,
    page: usize,
    clicked: Option<Section>,
}

impl Typesetter {
    /// Draws a page, and scrolls to the block `scroll_to`. Returns the target of any link that was clicked.
    pub fn page_ui(&mut self, ui: &mut Ui, page: usize, scroll_to: Option<usize>) -> Option<Section> {
        if std::mem::replace(&mut self.page, page) != page {
            self.textures.clear();
        }
        ui.spacing_mut().item_spacing = vec2(0.0, 2.0);
        ui.spacing_mut().interact_size.y = ui.text_style_height(&egui::TextStyle::Body);
        for (index, block) in PAGES[page].blocks.iter().enumerate() {
            let rect = ui.scope(|ui| self.block_ui(ui, block)).response.rect;
            if scroll_to == Some(index) {
                ui.scroll_to_rect_animation(rect, Some(Align::TOP), egui::style::ScrollAnimation::none());
            }
            ui.add_space(if matches!(block, Block::Item(..)) { BLOCK_GAP / 2.0 } else { BLOCK_GAP });
        }
        self.clicked.take()
    }

    fn block_ui(&mut self, ui: &mut Ui, block: &Block) {
        match block {
            Block::Heading { level, title } => {
                let size = HEADING_SIZES[(level - 1).min(HEADING_SIZES.len() - 1)];
                ui.add_space(if *level == 1 { 0.0 } else { BLOCK_GAP });
                ui.label(RichText::new(title).size(size).strong());
            }
            Block::Paragraph(text) => self.text_ui(ui, text, ui.available_width()),
            Block::Item(marker, text) => {
                ui.horizontal_top(|ui| {
                    let width = ui.available_width() - LIST_INDENT;
                    let marker = ui.label(marker).rect;
                    ui.add_space(LIST_INDENT - marker.width());
                    self.text_ui(ui, text, width);
                });
            }
            Block::Code(code) => {
                Frame::new().fill(ui.visuals().extreme_bg_color).inner_margin(6.0).corner_radius(4.0).show(ui, |ui| {
                    ui.set_width(ui.available_width());
                    let text = RichText::new(code).monospace().size(CODE_SIZE);
                    ScrollArea::horizontal()
                        .id_salt(code)
                        .show(ui, |ui| ui.add(Label::new(text).extend().selectable(true)));
                });
            }
            Block::Table(rows) => self.table_ui(ui, rows),
            Block::Picture { path, description } => {
                let texture = self.textures.entry(path.clone()).or_insert_with(|| load(ui.ctx(), path));
                if let Some(texture) = texture {
                    ui.add(Image::new(&*texture).max_width(ui.available_width()).alt_text(description));
                }
                ui.weak(description);
            }
        }
    }

    fn text_ui(&mut self, ui: &mut Ui, text: &[Span], width: f32) {
        let layout = Layout::left_to_right(Align::Center).with_main_wrap(true);
        ui.allocate_ui_with_layout(vec2(width, ui.spacing().interact_size.y), layout, |ui| {
            ui.set_min_width(width);
            for span in text {
                let words = styled(span);
                // A link to a file outside the manual, such as a schema, is shown as plain text.
                match span.style.link.as_ref().and_then(|link| Section::linked(link, self.page)) {
                    Some(section) => self.clicked = ui.link(words).clicked().then_some(section).or(self.clicked),
                    None => drop(ui.add(Label::new(words).selectable(true))),
                }
            }
        });
    }

    fn table_ui(&mut self, ui: &mut Ui, rows: &[Vec<Text>]) {
        let shares = column_shares(rows);
        let gaps = 2.0 * CELL_MARGIN * shares.len() as f32;
        let room = ui.available_width() - gaps;
        ui.spacing_mut().item_spacing.y = 0.0;
        for (index, row) in rows.iter().enumerate() {
            let fill = match index {
                0 => ui.visuals().widgets.inactive.bg_fill,
                _ if index % 2 == 0 => ui.visuals().faint_bg_color,
                _ => Color32::TRANSPARENT,
            };
            Frame::new().fill(fill).inner_margin(CELL_MARGIN).show(ui, |ui| {
                ui.horizontal_top(|ui| {
                    for (column, (cell, share)) in row.iter().zip(&shares).enumerate() {
                        ui.add_space(if column == 0 { 0.0 } else { 2.0 * CELL_MARGIN });
                        self.text_ui(ui, cell, (share * room).floor());
                    }
                });
            });
        }
    }
}

fn styled(span: &Span) -> RichText {
    let mut text = RichText::new(with_system_keys(&span.text));
    if span.style.is_code {
        text = text.code();
    }
    if span.style.is_strong {
        text = text.strong();
    }
    if span.style.is_italic {
        text = text.italics();
    }
    text
}

/// The fraction of a table's width that each column gets.
fn column_shares(rows: &[Vec<Text>]) -> Vec<f32> {
    let longest = |column: usize| rows.iter().map(|row| plain(&row[column]).chars().count()).max().unwrap_or(0);
    // The extra characters keep a short column from breaking its words.
    let weights: Vec<f32> =
        (0..rows[0].len()).map(|column| (longest(column).min(LONGEST_COUNTED_CELL) + 4) as f32).collect();
    let total: f32 = weights.iter().sum();
    weights.iter().map(|weight| weight / total).collect()
}

fn load(ctx: &egui::Context, path: &str) -> Option<TextureHandle> {
    let picture = image::load_from_memory(pages::picture(path)?).ok()?.into_rgb8();
    let size = [picture.width(), picture.height()].map(|side| side as usize);
    let options = TextureOptions::LINEAR.with_mipmap_mode(Some(egui::TextureFilter::Linear));
    Some(ctx.load_texture(path, ColorImage::from_rgb(size, &picture), options))
}
