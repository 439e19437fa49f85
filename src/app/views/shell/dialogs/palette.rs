//! The command palette, which finds an action by a few of its words.

use egui::{Button, Key, Modifiers, RichText, ScrollArea, TextEdit, Ui};

use crate::app::state::message::Message;
use crate::app::ui::text::text_field_ui;
use crate::app::views::Context;
use crate::app::views::shell::actions::{Action, all_actions};
use crate::app::views::shell::panes::Views;

/// Words whose Jaro–Winkler similarity is above this count as the same word, mistyped or spelt differently. It is an
/// empirical choice: a lower value forgives more typing errors, but matches more unrelated words.
const MIN_SIMILARITY: f64 = 0.9;

#[derive(Default)]
pub struct Palette {
    typed: String,
    chosen: usize,
}

/// Scores how well `action` matches the typed words. Lower is better. Returns `None` if any word does not match.
fn match_cost(action: &Action, words: &[&str]) -> Option<usize> {
    let name = action.name.to_lowercase();
    let tip = action.tip.to_lowercase();
    let own_words = || name.split(|c: char| !c.is_alphanumeric());
    let of_word = |word: &&str| {
        let fits = [
            own_words().any(|own| own == *word),
            own_words().any(|own| own.starts_with(word)),
            name.contains(word),
            own_words().any(|own| strsim::jaro_winkler(own, word) > MIN_SIMILARITY),
            tip.contains(word),
        ];
        fits.iter().position(|fits| *fits)
    };
    words.iter().map(of_word).sum()
}

impl Palette {
    pub fn ui(&mut self, ui: &mut Ui, views: &Views, context: &Context) {
        let [down, up, entered] = [Key::ArrowDown, Key::ArrowUp, Key::Enter]
            .map(|key| ui.input_mut(|input| input.consume_key(Modifiers::NONE, key)));
        let field =
            TextEdit::singleline(&mut self.typed).hint_text("Type what you want to do").desired_width(f32::INFINITY);
        let field = text_field_ui(ui, field).accessible_name("Command");
        field.request_focus();

        let typed = self.typed.to_lowercase();
        let words: Vec<&str> = typed.split_whitespace().collect();
        let mut found: Vec<_> = all_actions(views, context)
            .into_iter()
            .filter_map(|action| Some((match_cost(&action, &words)?, action)))
            .collect();
        found.sort_by_key(|(match_cost, _)| *match_cost);
        if found.is_empty() {
            ui.weak("No command has those words.");
            return;
        }
        let moved = (self.chosen + usize::from(down)).saturating_sub(usize::from(up));
        self.chosen = if field.changed() { 0 } else { moved.min(found.len() - 1) };

        ScrollArea::vertical().max_height(380.0).min_scrolled_height(380.0).show(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 1.0;
            for (index, (_, action)) in found.into_iter().enumerate() {
                let is_chosen = index == self.chosen;
                let row = Button::selectable(is_chosen, &action.name).right_text(RichText::new(&action.keys).weak());
                let row = ui.add(row.min_size(egui::vec2(ui.available_width(), 22.0))).on_hover_text(&action.tip);
                if is_chosen && (down || up || field.changed()) {
                    row.scroll_to_me(None);
                }
                if row.clicked() || (is_chosen && entered) {
                    for message in [Message::Cancel].into_iter().chain(action.messages) {
                        context.send(message);
                    }
                }
            }
        });
    }
}
