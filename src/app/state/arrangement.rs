//! The views, and their layout in the window's panes.

use serde::{Deserialize, Serialize};
use strum::{Display, VariantArray};

#[derive(Clone, Copy, Debug, Display, PartialEq, Eq, Hash, Serialize, Deserialize, VariantArray)]
#[serde(rename_all = "kebab-case")]
pub enum View {
    Plane,
    Image,
    Contours,
    Surface,
    #[strum(to_string = "Root maps")]
    RootMaps,
    Error,
    Cut,
    Impulse,
    Step,
    Phase,
    Coefficients,
    #[strum(to_string = "Word length")]
    WordLength,
    Structure,
    Compare,
    Pinned,
    Scores,
    Histogram,
    Profile,
    Motion,
    Sections,
    Rate,
    Cepstrum,
    #[strum(to_string = "Flow graph")]
    FlowGraph,
}

impl View {
    pub fn tip(self) -> &'static str {
        match self {
            Self::Plane => "The frequency plane, where the bands are dragged and drawn",
            Self::Image => "The image before and after filtering",
            Self::Contours => "Lines of equal gain, at levels that you choose",
            Self::Surface => "The response or the impulse response in perspective",
            Self::RootMaps => "Why a recursive filter is stable, or is not",
            Self::Error => "The error over the tolerance, which shows where the design is tight",
            Self::Cut => "The response along a line through the plane, within its tolerances",
            Self::Impulse => "The filter's response to a single bright pixel",
            Self::Step => "The response to a sharp edge, and how much it rings",
            Self::Phase => "The phase and the group delay",
            Self::Coefficients => "Read, change or paste the coefficients",
            Self::WordLength => "How many bits are needed: the worst ratio with rounded and with searched integers",
            Self::Structure => "A transformation's contours, or a noncausal filter's denominator and solvers",
            Self::Compare => "Every method on these bands, side by side",
            Self::Pinned => "The designs that you have pinned, to rename, hide or go back to",
            Self::Scores => "The result of each step, and of each list of steps, on the test bench's image",
            Self::Histogram => "How the image's values are spread, before and after",
            Self::Profile => "The image's values along a line, before and after",
            Self::Motion => "How each pixel moves from one frame to the next",
            Self::Sections => "A stack seen from the side, along x–z or y–z, before and after",
            Self::Rate => "Each coder's image quality at each bit rate, compared with JPEG",
            Self::Cepstrum => "A denominator's unwrapped phase and its complex cepstrum",
            Self::FlowGraph => "A small filter's delays, multipliers and adders",
        }
    }

    /// Returns the link to this view's section of the manual.
    pub fn manual_link(self) -> String {
        format!("views.md#{}", self.to_string().to_lowercase().replace(' ', "-"))
    }

    pub fn is_plot(self) -> bool {
        !matches!(self, Self::Image | Self::Coefficients | Self::Compare | Self::Pinned | Self::Scores)
    }

    /// Returns the view whose pane this view joins when it is opened, chosen because that pane's size suits it.
    fn companion(self) -> Self {
        match self {
            Self::Plane | Self::Contours | Self::Surface | Self::RootMaps | Self::Error => Self::Image,
            Self::Rate | Self::FlowGraph => Self::Image,
            Self::Image => Self::Contours,
            Self::Compare => Self::Plane,
            Self::Cut => Self::Step,
            _ => Self::Cut,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Direction {
    Across,
    Down,
}

/// The layout of the window, as a tree of splits whose leaves are panes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Arrangement {
    /// One pane, with its views as tabs and the one that is in front.
    Tabs { views: Vec<View>, front: View },
    /// Several parts, each with its relative share of the space. A view that is dropped among them gets a share of 1.
    Split { direction: Direction, parts: Vec<(f32, Self)> },
}

/// A change to the layout.
pub enum Arranging {
    /// Bring a view to the front, and open it if it is closed.
    Show(View),
    Close(View),
    /// Move a view to a pane of its own, beside or below its current pane.
    Split(View, Direction),
    /// Maximise the pane of this view, or with `None` restore the layout.
    Maximise(Option<View>),
    Set(Arrangement),
}

impl Default for Arrangement {
    fn default() -> Self {
        use View::*;
        let above = Self::tabs(&[Image, Contours, Surface, RootMaps, Error]);
        let under = Self::tabs(&[Cut, Impulse, Step, Phase, Coefficients]);
        let beside = Self::Split { direction: Direction::Down, parts: vec![(1.08, above), (0.92, under)] };
        let plane = Self::tabs(&[Plane, Compare]);
        Self::Split { direction: Direction::Across, parts: vec![(1.08, plane), (0.92, beside)] }
    }
}

impl Arrangement {
    fn tabs(views: &[View]) -> Self {
        Self::Tabs { views: views.to_vec(), front: views[0] }
    }

    /// Returns each pane's views, and the one that is in front.
    pub fn panes(&self) -> Vec<(&[View], View)> {
        match self {
            Self::Tabs { views, front } => vec![(views, *front)],
            Self::Split { parts, .. } => parts.iter().flat_map(|(_, part)| part.panes()).collect(),
        }
    }

    pub fn pane_of(&self, view: View) -> Option<(&[View], View)> {
        self.panes().into_iter().find(|(views, _)| views.contains(&view))
    }

    fn pane_mut(&mut self, view: View) -> Option<&mut Self> {
        match self {
            Self::Tabs { views, .. } => views.contains(&view).then_some(self),
            Self::Split { parts, .. } => parts.iter_mut().find_map(|(_, part)| part.pane_mut(view)),
        }
    }

    pub fn show(&mut self, view: View) {
        let last = self.panes().last().map(|(_, front)| *front);
        let host = [view, view.companion()].into_iter().find(|host| self.pane_of(*host).is_some()).or(last);
        if let Some(Self::Tabs { views, front }) = host.and_then(|host| self.pane_mut(host)) {
            *front = view;
            if !views.contains(&view) {
                views.push(view);
            }
        }
        // The user drags on the plane while watching the other views, so the plane gets a pane of its own.
        if view == View::Plane && host != Some(view) {
            self.split(view, Direction::Across);
        }
    }

    /// Closes a view, unless it is the only one left.
    pub fn close(&mut self, view: View) {
        if let Some(rest) = self.without(&mut vec![view]) {
            *self = rest;
        }
    }

    /// Moves a view to a new pane after its current one. The plane goes before it instead, as in the default layout.
    pub fn split(&mut self, view: View, direction: Direction) {
        if let Some(pane) = self.pane_mut(view)
            && let Some(rest) = pane.without(&mut vec![view])
        {
            let mut parts = vec![(1.0, rest), (1.0, Self::tabs(&[view]))];
            if view == View::Plane {
                parts.reverse();
            }
            *pane = Self::Split { direction, parts };
        }
    }

    /// Returns a valid copy of the layout, with no duplicate views, empty panes or unusable shares.
    pub fn repaired(&self) -> Self {
        self.without(&mut Vec::new()).unwrap_or_default()
    }

    /// Returns the layout without the views in `taken`, or `None` if nothing is left. Each view that it keeps is added
    /// to `taken`, which also removes duplicates.
    fn without(&self, taken: &mut Vec<View>) -> Option<Self> {
        match self {
            Self::Tabs { views, front } => {
                let mut kept = Vec::new();
                for view in views {
                    if !taken.contains(view) {
                        taken.push(*view);
                        kept.push(*view);
                    }
                }
                Some(Self::Tabs { front: if kept.contains(front) { *front } else { *kept.first()? }, views: kept })
            }
            Self::Split { direction, parts } => {
                let usable = |share: f32| if (1e-3..1e3).contains(&share) { share } else { 1.0 };
                let mut parts: Vec<_> =
                    parts.iter().filter_map(|(share, part)| Some((usable(*share), part.without(taken)?))).collect();
                if parts.len() > 1 {
                    Some(Self::Split { direction: *direction, parts })
                } else {
                    parts.pop().map(|(_, part)| part)
                }
            }
        }
    }
}
