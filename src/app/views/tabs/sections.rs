//! Shows a section through the pages of a stack (x–z or y–z), before and after filtering.

use egui::{Slider, Ui};

use super::common::{Plotted, Tab, no_stack_ui};
use crate::app::jobs::derived::Derived;
use crate::app::jobs::frames::Frames;
use crate::app::jobs::stacks::{Series, StackRequest, StackWork};
use crate::app::state::Same;
use crate::app::state::dialog::PlotMaker;
use crate::app::state::picture::Picture;
use crate::app::ui::controls::segments;
use crate::app::ui::text::{placeholder_ui, without_flag_advice};
use crate::app::views::Context;
use crate::engine::run::{PageAxis, PageRole};
use crate::plots::chart::Axis;
use crate::plots::kinds::sections;

#[derive(Default)]
pub struct SectionsView {
    /// 0 for a section along x, and 1 for one along y.
    along: usize,
    /// For each direction, the row or column that the user has chosen, if any.
    places: [Option<usize>; 2],
    /// The filtered series of pages. Its key includes the series' first page.
    series: Derived<(StackRequest, usize), Series>,
    plotted: Plotted<(Same<Series>, usize, usize)>,
}

/// Returns the plot axis that runs through the pages: time or depth.
fn through_the_pages(PageAxis { role, spacing, .. }: &PageAxis) -> Axis {
    let name = if *role == PageRole::Time { "time" } else { "z" };
    spacing
        .as_ref()
        .map_or(Axis::new(name, "pages"), |spacing| Axis { scale: spacing.step, ..Axis::new(name, &spacing.unit) })
}

impl SectionsView {
    /// Shows the toolbar. Returns the chosen row or column, and the number of rows or columns.
    fn toolbar_ui(&mut self, ui: &mut Ui, picture: &Picture) -> [usize; 2] {
        let row = ui.horizontal(|ui| {
            segments(
                ui,
                &mut self.along,
                &[(0, "x–z", "Along one row of each page"), (1, "y–z", "Along one column of each page")],
            );
            let count = picture.raster.size()[1 - self.along];
            let mut place = self.places[self.along].unwrap_or(count / 2).min(count - 1);
            let name = ["Row", "Column"][self.along];
            ui.weak(name);
            if ui
                .add(Slider::new(&mut place, 0..=count - 1))
                .accessible_name(format!("{name} of the section"))
                .changed()
            {
                self.places[self.along] = Some(place);
            }
            [place, count]
        });
        row.inner
    }
}

impl Tab for SectionsView {
    fn ui(&mut self, ui: &mut Ui, context: &Context) {
        let bench = &context.design().workbench.image.test_bench;
        let Some(picture) = context.state.picture.as_ref().filter(|picture| Frames::of(picture, bench).is_some())
        else {
            self.series.clear();
            self.plotted.clear();
            return no_stack_ui(ui, context);
        };
        let Some((request, page)) = context.jobs.image.request_on_the_stack() else {
            return placeholder_ui(ui, "The image is not filtered.", |_| ());
        };
        let stack = &request.frames.stack;
        let axis = stack.axis_of_depth(true).ok().flatten().unwrap_or_default();
        let along = stack.along(axis);
        let axes = [picture.axes()[self.along].clone(), through_the_pages(&stack.axes[axis])];
        let like = picture.header.page();
        self.series.follow(
            ui.ctx(),
            (request, along.page_at(page, 0, along.length)),
            move |(request, page), control, _| {
                StackWork::new(request.clone(), like, control)?.series(axis, *page, like, control)
            },
        );
        if let Some(error) = self.series.error() {
            return placeholder_ui(ui, &(without_flag_advice(&error.to_string()) + "."), |_| ());
        }
        let along = self.along;
        let [place, count] = self.toolbar_ui(ui, picture);
        let Some(series) = self.series.latest().cloned().filter(|_| along == self.along) else {
            return placeholder_ui(ui, "Filtering every page…", |_| ());
        };
        self.plotted.ui(ui, (series, along, place), move |(series, along, place), _, _| {
            let share = (*place as f64 + 0.5) / count as f64;
            Ok(sections::plot([&series.stacks[0], &series.stacks[1]], *along, share, &axes, series.keeps_the_levels))
        });
    }

    fn plot_maker(&self) -> Option<PlotMaker> {
        self.plotted.maker()
    }
}
