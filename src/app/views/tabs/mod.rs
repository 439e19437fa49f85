//! The views other than the plane and the image.

mod coefficients;
mod common;
mod compare;
mod contours;
mod cut;
mod motion;
mod pinned;
mod plain;
mod rate;
mod root_maps;
mod scores;
mod sections;
mod structure;
mod surface;
mod values;
mod word_length;

use egui::Ui;

use super::Context;
use crate::app::state::arrangement::View;
use crate::app::state::dialog::PlotMaker;
use common::Tab;

/// The state of each tab. It is created when the tab is first shown.
#[derive(Default)]
pub struct Tabs(Vec<(View, Box<dyn Tab>)>);

fn tab_for(view: View) -> Option<Box<dyn Tab>> {
    Some(match view {
        View::Plane | View::Image => return None,
        View::Contours => Box::<contours::ContoursView>::default(),
        View::Surface => Box::<surface::SurfaceView>::default(),
        View::RootMaps => Box::<root_maps::RootMapsView>::default(),
        View::Error => Box::<plain::ErrorView>::default(),
        View::Cut => Box::<cut::CutView>::default(),
        View::Impulse => Box::<plain::ImpulseView>::default(),
        View::Step => Box::<plain::StepView>::default(),
        View::Phase => Box::<plain::PhaseView>::default(),
        View::Coefficients => Box::<coefficients::CoefficientsView>::default(),
        View::WordLength => Box::<word_length::WordLengthView>::default(),
        View::Structure => Box::<structure::StructureView>::default(),
        View::Compare => Box::<compare::CompareView>::default(),
        View::Pinned => Box::<pinned::PinnedView>::default(),
        View::Scores => Box::<scores::ScoresView>::default(),
        View::Histogram => Box::<values::HistogramView>::default(),
        View::Profile => Box::<values::ProfileView>::default(),
        View::Motion => Box::<motion::MotionView>::default(),
        View::Sections => Box::<sections::SectionsView>::default(),
        View::Rate => Box::<rate::RateView>::default(),
        View::Cepstrum => Box::<plain::CepstrumView>::default(),
        View::FlowGraph => Box::<plain::FlowGraphView>::default(),
    })
}

impl Tabs {
    pub fn ui(&mut self, ui: &mut Ui, view: View, context: &Context) {
        if self.0.iter().all(|(known, _)| *known != view) {
            self.0.extend(tab_for(view).map(|tab| (view, tab)));
        }
        if let Some((_, tab)) = self.0.iter_mut().find(|(known, _)| *known == view) {
            tab.ui(ui, context);
        }
    }

    /// Drops a view's state, which stops its job. A hidden view is not drawn, so it cannot do that itself.
    pub fn forget(&mut self, view: View) {
        self.0.retain(|(known, _)| *known != view);
    }

    pub fn plot_maker(&self, view: View) -> Option<PlotMaker> {
        self.0.iter().find(|(known, _)| *known == view)?.1.plot_maker()
    }
}
