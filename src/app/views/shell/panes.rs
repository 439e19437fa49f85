//! The panes that hold the views, each with its tabs and its menu.

use egui::{Button, Color32, Rect, Response, Stroke, StrokeKind, Ui, UiBuilder, Visuals, WidgetText, vec2};
use egui_tiles::{Behavior, SimplificationOptions, TabState, Tabs as TabBar, TileId, Tiles, Tree, UiResponse};
use strum::VariantArray;

use super::notation::notation_ui;
use super::pointed_topic::PointedTopic;
use super::tiles::{arrangement_of, tree_of};
use crate::app::state::arrangement::{Arrangement, Arranging, Direction, View};
use crate::app::state::dialog::Purpose;
use crate::app::state::message::Message;
use crate::app::state::viewing::Look;
use crate::app::ui::controls::{button, is_activated};
use crate::app::ui::painting::out_of_date_ui;
use crate::app::views::Context;
use crate::app::views::image::ImageView;
use crate::app::views::plane::PlaneView;
use crate::app::views::tabs::Tabs;
use crate::plots::output::Paper;

/// The minimum size of a pane, in points. A smaller one would show nothing but its margins.
const SMALLEST_PANE: f32 = 150.0;

#[derive(Default)]
pub struct Views {
    pub plane: PlaneView,
    image: ImageView,
    tabs: Tabs,
    pub pointed_topic: PointedTopic,
}

impl Views {
    /// Prepares for a new frame, and stops the slow jobs of hidden views that are not needed.
    pub fn begin_frame(&mut self, context: &Context) {
        self.plane.begin_frame();
        if context.state.viewing.compared.is_none() && !context.state.is_in_sight(View::Compare) {
            self.tabs.forget(View::Compare);
        }
        for view in [View::Scores, View::Sections].into_iter().filter(|view| !context.state.is_in_sight(*view)) {
            self.tabs.forget(view);
        }
    }

    /// Returns the message that opens the "Save plot" dialog for `view`, or `None` if it has no plot on screen.
    pub fn saving(&self, view: View, context: &Context) -> Option<Message> {
        let maker = if view == View::Plane { self.plane.plot_maker(context) } else { self.tabs.plot_maker(view) };
        let maker = maker.filter(|_| context.state.is_in_sight(view))?;
        Some(Message::Ask(Purpose::SavePlot(view, maker, Paper::default())))
    }
}

#[derive(Default)]
pub struct Panes {
    /// The `egui_tiles` tree, with the arrangement that it represents.
    tree: Option<(Arrangement, Tree<View>)>,
}

impl Panes {
    pub fn ui(&mut self, ui: &mut Ui, views: &mut Views, context: &Context) {
        let layout = &context.state.settings.layout;
        let maximised = context.state.viewing.maximised.and_then(|view| layout.pane_of(view));
        let wanted =
            maximised.map_or(layout.clone(), |(views, front)| Arrangement::Tabs { views: views.to_vec(), front });
        self.tree.take_if(|(known, _)| *known != wanted);
        let (known, tree) = self.tree.get_or_insert_with(|| (wanted.clone(), tree_of(&wanted)));
        tree.ui(&mut Host { views, context, is_maximised: maximised.is_some() }, ui);
        if let Some(changed) = arrangement_of(tree).filter(|changed| changed != known) {
            *known = changed.clone();
            context.arrange(match changed {
                Arrangement::Tabs { front, .. } if maximised.is_some() => Arranging::Show(front),
                changed => Arranging::Set(changed),
            });
        }
    }
}

/// Draws the panes' contents, tabs and menus for `egui_tiles`.
struct Host<'a> {
    views: &'a mut Views,
    context: &'a Context<'a>,
    is_maximised: bool,
}

impl Host<'_> {
    fn make_current(&self, view: View) {
        if self.context.state.viewing.current_view != view {
            self.context.look(Look::CurrentView(view));
        }
    }

    fn toggle_maximised(&self, view: View) {
        self.context.arrange(Arranging::Maximise((!self.is_maximised).then_some(view)));
    }

    fn menu_ui(&self, ui: &mut Ui, view: View) {
        let context = self.context;
        if view.is_plot() {
            let saving = self.views.saving(view, context);
            let save = ui
                .add_enabled(saving.is_some(), Button::new("Save plot…"))
                .on_hover_text("As SVG, PDF or PNG, or its numbers as CSV");
            if let Some(message) = saving.filter(|_| is_activated(ui, &save)) {
                context.send(message);
            }
            notation_ui(ui, context);
            ui.separator();
        }
        let has_other_tabs = context.state.settings.layout.pane_of(view).is_some_and(|(views, _)| views.len() > 1);
        let splits = [("Split to the right", Direction::Across), ("Split downward", Direction::Down)];
        for (text, direction) in splits.into_iter().filter(|_| has_other_tabs) {
            if button(ui, text, "Give this view a pane of its own. Or drag its tab to any edge") {
                context.arrange(Arranging::Split(view, direction));
            }
        }
        if button(ui, &format!("Help for {view}"), "Open the manual at this view") {
            context.look(Look::Manual(view.manual_link()));
        }
        if button(ui, &format!("Close {view}"), "The View menu brings it back") {
            context.arrange(Arranging::Close(view));
        }
        let closed = View::VARIANTS.iter().filter(|view| context.state.settings.layout.pane_of(**view).is_none());
        for (index, closed) in closed.enumerate() {
            if index == 0 {
                ui.separator();
            }
            if button(ui, &format!("Open {closed}"), closed.tip()) {
                context.arrange(Arranging::Show(*closed));
            }
        }
    }
}

impl Behavior<View> for Host<'_> {
    fn pane_ui(&mut self, ui: &mut Ui, _: TileId, view: &mut View) -> UiResponse {
        self.views.pointed_topic.offer(ui, || view.manual_link());
        if ui.input(|input| input.pointer.any_pressed()) && ui.rect_contains_pointer(ui.max_rect()) {
            self.make_current(*view);
        }
        // The id depends only on the view, so that the view keeps its state when it is moved.
        let builder =
            UiBuilder::new().scope_id(egui::Id::unique(*view)).max_rect(ui.max_rect().shrink2(vec2(6.0, 4.0)));
        let mut inner = ui.new_child(builder);
        inner.shrink_clip_rect(ui.max_rect());
        match view {
            View::Plane => self.views.plane.ui(&mut inner, self.context),
            View::Image => self.views.image.ui(&mut inner, self.context),
            _ => self.views.tabs.ui(&mut inner, *view, self.context),
        }
        // The plane fades only its response, so that the bands stay clear for the user to fix. Typed coefficients are
        // never out of date.
        let is_typed = *view == View::Coefficients && self.context.state.work().given.is_some();
        if self.context.is_out_of_date() && !is_typed && !matches!(view, View::Plane | View::Compare | View::Pinned) {
            out_of_date_ui(&mut inner, ui.max_rect());
        }
        UiResponse::None
    }

    fn tab_title_for_pane(&mut self, view: &View) -> WidgetText {
        view.to_string().into()
    }

    fn on_tab_button(&mut self, tiles: &mut Tiles<View>, id: TileId, response: Response) -> Response {
        let Some(view) = tiles.get_pane(&id).copied() else { return response };
        if response.clicked() {
            self.make_current(view);
        }
        if response.double_clicked() {
            self.toggle_maximised(view);
        }
        let is_hidden = response.interact_rect.width() + 1.0 < response.rect.width();
        let pointer_is_in_the_bar =
            response.ctx.pointer_hover_pos().is_some_and(|at| response.rect.y_range().contains(at.y));
        if is_hidden && !pointer_is_in_the_bar && self.context.state.is_in_sight(view) {
            response.scroll_to_me(None);
        }
        response.context_menu(|ui| self.menu_ui(ui, view));
        response.on_hover_text(view.tip())
    }

    fn top_bar_right_ui(&mut self, tiles: &Tiles<View>, ui: &mut Ui, _: TileId, bar: &TabBar, _: &mut f32) {
        let Some(view) = bar.active.and_then(|id| tiles.get_pane(&id)).copied() else { return };
        let icon = || Button::new("").min_size(vec2(22.0, 18.0)).frame_when_inactive(false);
        ui.spacing_mut().item_spacing.x = 0.0;
        ui.add_space(3.0);
        let ink = Stroke::new(1.0, ui.visuals().weak_text_color());

        let (name, tip) = match self.is_maximised {
            true => (format!("Restore {view}"), "Show the other panes again"),
            false => (format!("Maximise {view}"), "Let this pane fill the window. Or double-click its tab"),
        };
        let toggle = ui.add(icon()).accessible_name(name).on_hover_text(tip);
        let square = Rect::from_center_size(toggle.rect.center(), vec2(11.0, 10.0));
        ui.painter().rect_stroke(square, 1.0, ink, StrokeKind::Inside);
        if self.is_maximised {
            ui.painter().vline(square.center().x, square.y_range(), ink);
            ui.painter().hline(square.x_range(), square.center().y, ink);
        }
        if toggle.clicked() {
            self.toggle_maximised(view);
        }

        let (menu, _) = egui::containers::menu::MenuButton::from_button(icon()).ui(ui, |ui| self.menu_ui(ui, view));
        for offset in [-4.0, 0.0, 4.0] {
            ui.painter().circle_filled(menu.rect.center() + vec2(offset, 0.0), 1.2, ink.color);
        }
        menu.accessible_name(format!("Menu of {view}")).on_hover_text("Save the plot, or split or close this view");
    }

    fn simplification_options(&self) -> SimplificationOptions {
        SimplificationOptions { all_panes_must_have_tabs: true, ..SimplificationOptions::default() }
    }

    fn is_tile_draggable(&self, _: &Tiles<View>, _: TileId) -> bool {
        !self.is_maximised
    }

    fn min_size(&self) -> f32 {
        SMALLEST_PANE
    }

    fn tab_hover_cursor_icon(&self) -> egui::CursorIcon {
        egui::CursorIcon::Default
    }

    fn tab_bar_height(&self, _: &egui::Style) -> f32 {
        24.0
    }

    fn tab_bar_color(&self, visuals: &Visuals) -> Color32 {
        if visuals.dark_mode { visuals.extreme_bg_color } else { visuals.widgets.inactive.bg_fill }
    }

    fn tab_outline_stroke(&self, _: &Visuals, _: &Tiles<View>, _: TileId, _: &TabState) -> Stroke {
        Stroke::NONE
    }

    fn tab_text_color(&self, visuals: &Visuals, _: &Tiles<View>, _: TileId, state: &TabState) -> Color32 {
        if state.active { visuals.strong_text_color() } else { visuals.weak_text_color() }
    }

    fn resize_stroke(&self, style: &egui::Style, state: egui_tiles::ResizeState) -> Stroke {
        let widgets = &style.visuals.widgets;
        if state == egui_tiles::ResizeState::Idle {
            widgets.noninteractive.bg_stroke
        } else {
            widgets.hovered.fg_stroke
        }
    }
}
