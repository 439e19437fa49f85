//! Starts a job from the gallery.

use super::Store;
use crate::app::jobs::recipes;
use crate::app::jobs::tasks::{Answer, Kind};
use crate::app::state::arrangement::Arranging;
use crate::app::state::dialog::Dialog;
use crate::app::state::document::Document;
use crate::app::state::recipe::Recipe;
use crate::app::state::{Mood, Pending, Prepared};

impl Store {
    pub(super) fn start_recipe(&mut self, recipe: Recipe) {
        self.state.dialog.take_if(|dialog| matches!(dialog, Dialog::Gallery | Dialog::Commands));
        let has_own_denominator =
            self.state.work().given.as_ref().is_some_and(|given| given.system.denominators().next().is_some());
        if recipe == Recipe::Stability && has_own_denominator {
            return self.set_up_views(recipe);
        }
        let own = self
            .state
            .own_picture()
            .map(|picture| (picture.clone(), self.state.viewing.estimated_part(&picture.raster)));
        self.start(Kind::Reading, move || {
            let prepared = recipes::prepare(recipe, own).map(|prepared| (Pending::Recipe(Box::new(prepared)), None));
            Ok(Answer::Opened(vec![prepared]))
        });
    }

    pub(super) fn show_recipe(&mut self, Prepared { recipe, work, picture, mut remark }: Prepared) {
        if let Some(sample) = picture.filter(|_| self.state.own_picture().is_none()) {
            self.show_picture(sample);
        }
        self.state.notice = None;
        self.replace_document(Document::of_preset(work));
        self.set_up_views(recipe);
        // Fitting the design to the image's sample spacing may have left a notice too, so combine the two.
        match self.state.notice.take() {
            Some(failure) if !failure.is_transient() => remark = failure,
            Some(other) => {
                remark.text = format!("{} {}", remark.text, other.text);
                remark.mood = if other.mood == Mood::Warning { other.mood } else { remark.mood };
            }
            None => {}
        }
        self.tell(remark);
    }

    fn set_up_views(&mut self, recipe: Recipe) {
        let is_in_colour = self.state.picture.as_ref().is_some_and(|picture| picture.raster.colours() >= 3);
        recipe.set_up(&mut self.state.viewing, is_in_colour);
        for view in recipe.views() {
            self.state.arrange(Arranging::Show(view));
        }
    }
}
