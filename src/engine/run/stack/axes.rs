//! What the pages of a stack stand for.

use serde::{Deserialize, Serialize};

use crate::engine::spec::{Sampling, Spacing};
use crate::engine::{Result, ensure};

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum PageRole {
    Depth,
    Time,
    Channel,
    #[default]
    Unknown,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct PageAxis {
    pub length: usize,
    pub role: PageRole,
    /// With no unit, it is in that of x.
    pub spacing: Option<Spacing>,
    /// The spacing is only the mean of unequal ones.
    pub is_uneven: bool,
}

/// The last axis changes fastest from page to page.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Stack {
    pub axes: Vec<PageAxis>,
    /// Within a page.
    pub sampling: Option<Sampling>,
}

/// The pages along one axis of a stack.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Along {
    pub length: usize,
    /// The distance between them, which is also the number of series that take turns.
    pub stride: usize,
}

impl PageAxis {
    pub fn new(length: usize, role: PageRole, spacing: Option<Spacing>) -> Self {
        let spacing = spacing.filter(|spacing| spacing.step.is_normal() && spacing.step > 0.0);
        Self { length, role, spacing, is_uneven: false }
    }

    pub fn unknown(length: usize) -> Self {
        Self::new(length, PageRole::Unknown, None)
    }
}

impl Along {
    /// A page's index along the axis.
    pub fn index_of(self, page: usize) -> usize {
        page / self.stride % self.length
    }

    /// The page at `index` in the same series as `page`, in a stack where this axis has another `length`.
    pub fn page_at(self, page: usize, index: usize, length: usize) -> usize {
        (page / (self.stride * self.length) * length + index) * self.stride + page % self.stride
    }
}

impl Stack {
    pub fn pages(&self) -> usize {
        self.axes.iter().map(|axis| axis.length).fold(1, usize::saturating_mul)
    }

    pub fn along(&self, axis: usize) -> Along {
        let stride = self.axes[axis + 1..].iter().map(|axis| axis.length).product();
        Along { length: self.axes[axis].length, stride }
    }

    /// The axes with more than one page that have a role, from the outermost.
    fn with_role(&self, role: PageRole) -> impl DoubleEndedIterator<Item = usize> {
        (0..self.axes.len()).filter(move |axis| self.axes[*axis].role == role && self.axes[*axis].length > 1)
    }

    /// The axis that the steps on sequences run along. `None` for a single page.
    pub fn axis_of_frames(&self) -> Option<usize> {
        let roles = [PageRole::Time, PageRole::Unknown, PageRole::Depth, PageRole::Channel];
        roles.into_iter().find_map(|role| self.with_role(role).next())
    }

    /// The axis that is z. A step along z that `is_given` allows time or channels for it. `None` for a single page.
    pub fn axis_of_depth(&self, is_given: bool) -> Result<Option<usize>> {
        let innermost = |roles: [PageRole; 2]| roles.into_iter().find_map(|role| self.with_role(role).next_back());
        if let Some(axis) = innermost([PageRole::Depth, PageRole::Unknown]) {
            return Ok(Some(axis));
        }
        let other = innermost([PageRole::Time, PageRole::Channel]);
        ensure!(
            other.is_none() || is_given,
            Invalid,
            "its pages are {}, and form no volume; drop --volume, or give a step along z with --sampling X,Y,Z",
            if self.with_role(PageRole::Time).next().is_some() { "points in time" } else { "channels" }
        );
        Ok(other)
    }

    /// Whether it says that its pages lie one above another, and how far apart.
    pub fn is_plainly_a_volume(&self) -> bool {
        self.with_role(PageRole::Depth).any(|axis| self.axes[axis].spacing.is_some() && !self.axes[axis].is_uneven)
    }
}
