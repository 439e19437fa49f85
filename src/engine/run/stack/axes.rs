//! The axes along which the pages of a stack are arranged, and what each axis means.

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
    /// The distance between pages. If it has no unit, it is in the unit of x.
    pub spacing: Option<Spacing>,
    /// Whether the pages are unevenly spaced, so that `spacing` is only their mean.
    pub is_uneven: bool,
}

/// The arrangement of a stack's pages. The last axis varies fastest from page to page.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Stack {
    pub axes: Vec<PageAxis>,
    /// The sample spacing within a page.
    pub sampling: Option<Sampling>,
}

/// The pages along one axis of a stack.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Along {
    pub length: usize,
    /// The difference in page index between neighbours along the axis. It is also the number of interleaved series.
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
    /// Returns a page's index along the axis.
    pub fn index_of(self, page: usize) -> usize {
        page / self.stride % self.length
    }

    /// Returns the page at `index` in the same series as `page`, numbered as in a stack where this axis has the given
    /// `length`.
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

    /// Lists the axes that have this `role` and more than one page, outermost first.
    fn with_role(&self, role: PageRole) -> impl DoubleEndedIterator<Item = usize> {
        (0..self.axes.len()).filter(move |axis| self.axes[*axis].role == role && self.axes[*axis].length > 1)
    }

    /// Returns the axis that the steps on sequences run along, or `None` for a single page.
    pub fn axis_of_frames(&self) -> Option<usize> {
        let roles = [PageRole::Time, PageRole::Unknown, PageRole::Depth, PageRole::Channel];
        roles.into_iter().find_map(|role| self.with_role(role).next())
    }

    /// Returns the axis to use as z, or `None` for a single page. Time or channels may serve only if the spacing along
    /// z `is_given`.
    pub fn axis_of_depth(&self, is_given: bool) -> Result<Option<usize>> {
        let innermost = |roles: [PageRole; 2]| roles.into_iter().find_map(|role| self.with_role(role).next_back());
        if let Some(axis) = innermost([PageRole::Depth, PageRole::Unknown]) {
            return Ok(Some(axis));
        }
        let other = innermost([PageRole::Time, PageRole::Channel]);
        ensure!(
            other.is_none() || is_given,
            Invalid,
            "its pages are {}, which do not form a volume; drop --volume, or give the spacing along z with \
             --sampling X,Y,Z",
            if self.with_role(PageRole::Time).next().is_some() { "points in time" } else { "channels" }
        );
        Ok(other)
    }

    /// Returns whether the stack declares a depth axis with a known, even spacing.
    pub fn declares_a_volume(&self) -> bool {
        self.with_role(PageRole::Depth).any(|axis| self.axes[axis].spacing.is_some() && !self.axes[axis].is_uneven)
    }
}
