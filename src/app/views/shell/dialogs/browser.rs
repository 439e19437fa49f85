//! The file browser. It lists the folder of the typed path, and choosing an entry changes that path.

use std::path::{Path, PathBuf};

use egui::{Align, Button, Frame, Key, Layout, Modifiers, Response, RichText, ScrollArea, Sense, Ui, vec2};

use crate::app::jobs::derived::Derived;
use crate::app::jobs::listing::{Entry, entries};
use crate::app::state::dialog::FileDialog;
use crate::app::state::document::file_name;
use crate::app::ui::text::{heading_ui, note_ui, sentence};
use crate::app::views::Context;
use crate::engine::numeric::significant;

const PLACES_WIDTH: f32 = 160.0;
const ROW_HEIGHT: f32 = 20.0;
/// The minimum and maximum height of the list, in points. Within these, it gets the window's height minus
/// `REST_OF_THE_DIALOG`.
const HEIGHTS: [f32; 2] = [80.0, 260.0];
const REST_OF_THE_DIALOG: f32 = 380.0;

#[derive(Default)]
pub struct Browser {
    listing: Derived<PathBuf, Vec<Entry>>,
}

/// Shows one row of a list. Tab skips it, because the arrow keys move between the rows.
fn row_ui(ui: &mut Ui, is_selected: bool, text: impl Into<RichText>, detail: &str) -> Response {
    let row = Button::selectable(is_selected, text.into()).right_text(RichText::new(detail).weak()).truncate();
    ui.add(row.sense(Sense::CLICK).min_size(vec2(ui.available_width(), ROW_HEIGHT)))
}

fn size_text(bytes: u64) -> String {
    let thousands = (bytes.max(1).ilog10() / 3).min(4);
    let unit = ["bytes", "kB", "MB", "GB", "TB"][thousands as usize];
    format!("{} {unit}", significant(bytes as f64 / 1000f64.powi(thousands as i32), 3))
}

impl Browser {
    pub fn forget(&mut self) {
        self.listing.clear();
    }

    /// Shows the browser. Returns whether a file was double-clicked.
    pub fn ui(&mut self, ui: &mut Ui, dialog: &mut FileDialog, takes_arrows: bool, context: &Context) -> bool {
        let height = (ui.ctx().content_rect().height() - REST_OF_THE_DIALOG).clamp(HEIGHTS[0], HEIGHTS[1]);
        let column = Layout::top_down(Align::Min);
        let browser = ui.horizontal_top(|ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            ui.allocate_ui_with_layout(vec2(PLACES_WIDTH, height), column, |ui| {
                let places = ScrollArea::vertical().id_salt("places").auto_shrink(false);
                places.show(ui, |ui| places_ui(ui, dialog, context));
            });
            let list = ui.allocate_ui_with_layout(vec2(ui.available_width(), height), column, |ui| {
                let frame = Frame::group(ui.style()).fill(ui.visuals().extreme_bg_color).inner_margin(2.0);
                frame.show(ui, |ui| self.list_ui(ui, dialog, takes_arrows)).inner
            });
            list.inner
        });
        browser.inner
    }

    fn list_ui(&mut self, ui: &mut Ui, dialog: &mut FileDialog, takes_arrows: bool) -> bool {
        let (folder, name) = dialog.folder_and_name();
        self.listing.follow(ui.ctx(), folder.clone(), |folder, _, _| entries(folder));
        let Some(entries) = self.listing.current() else {
            ui.set_min_size(ui.available_size());
            note_ui(ui, self.listing.error().map_or(String::new(), |error| sentence(&error.to_string())));
            return false;
        };
        let mut list = ScrollArea::vertical().id_salt(&folder).auto_shrink(false);
        let selected = entries.iter().position(|entry| entry.name == name);
        if let Some(index) = takes_arrows.then(|| moved_by_arrows(ui, selected, entries.len())).flatten() {
            dialog.go_to(&folder, &entries[index].name);
            list = list.vertical_scroll_offset((ROW_HEIGHT * index as f32 - ui.available_height() / 2.0).max(0.0));
        }
        let mut is_chosen = false;
        list.show_rows(ui, ROW_HEIGHT, entries.len(), |ui, rows| {
            for index in rows {
                is_chosen |= entry_ui(ui, &entries[index], selected == Some(index), dialog);
            }
        });
        is_chosen
    }
}

fn moved_by_arrows(ui: &Ui, selected: Option<usize>, count: usize) -> Option<usize> {
    let [down, up] = [Key::ArrowDown, Key::ArrowUp]
        .map(|key| ui.input_mut(|input| input.count_and_consume_key(Modifiers::NONE, key)));
    let last = count.checked_sub(1).filter(|_| down + up > 0)?;
    Some(selected.map_or(0, |index| (index + down).saturating_sub(up)).min(last))
}

/// Moves the dialog to `folder`. When saving, the file name is kept.
fn enter(dialog: &mut FileDialog, folder: &Path) {
    let (_, name) = dialog.folder_and_name();
    dialog.go_to(folder, if dialog.purpose.writes() && name != ".." { &name } else { "" });
}

/// Shows one file or folder. Returns whether a file was double-clicked.
fn entry_ui(ui: &mut Ui, entry: &Entry, is_selected: bool, dialog: &mut FileDialog) -> bool {
    let (folder, _) = dialog.folder_and_name();
    if !entry.is_folder {
        let row = row_ui(ui, is_selected, &entry.name, &size_text(entry.bytes)).accessible_name(&entry.name);
        if row.clicked() {
            dialog.go_to(&folder, &entry.name);
        }
        return row.double_clicked() && is_selected;
    }
    let is_parent = entry.name == "..";
    let text = format!("{}{}", entry.name, std::path::MAIN_SEPARATOR);
    let detail = if is_parent { "up" } else { "folder" };
    let row =
        row_ui(ui, is_selected, RichText::new(&text).color(ui.visuals().hyperlink_color), detail).accessible_name(text);
    // Ignore the second click of a double click. It lands on a row of the folder that the first click opened.
    if row.clicked() && !row.double_clicked() {
        enter(dialog, &folder.parent().filter(|_| is_parent).map_or_else(|| folder.join(&entry.name), Into::into));
    }
    false
}

fn places_ui(ui: &mut Ui, dialog: &mut FileDialog, context: &Context) {
    heading_ui(ui, "Places");
    let (shown, _) = dialog.folder_and_name();
    for (name, folder) in [("Home", dirs::home_dir()), ("Working folder", std::env::current_dir().ok())] {
        let Some(folder) = folder else { continue };
        if row_ui(ui, folder == shown, name, "")
            .accessible_name(name)
            .on_hover_text(folder.display().to_string())
            .clicked()
        {
            enter(dialog, &folder);
        }
    }
    let recent = &context.state.settings.recent;
    if !recent.is_empty() {
        ui.add_space(8.0);
        heading_ui(ui, "Recent files");
    }
    for path in recent {
        let row = row_ui(ui, false, file_name(path), "").accessible_name(format!("Recent: {}", file_name(path)));
        if row.on_hover_text(path.display().to_string()).clicked() {
            match path.parent().filter(|_| dialog.purpose.writes()) {
                Some(folder) => enter(dialog, folder),
                None => dialog.typed = path.display().to_string(),
            }
        }
    }
}
