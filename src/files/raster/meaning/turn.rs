//! The eight orientations of an image: every combination of a transpose and two flips.

use ndarray::{Array2, ArrayView2, Axis};

use crate::engine::raster::{Planes, Raster, with_planes};

/// A change of orientation, usually from the stored order to the upright picture. The transpose is applied before the
/// flips.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Turn {
    pub transposes: bool,
    /// Whether to reverse the x axis and the y axis.
    pub flips: [bool; 2],
}

impl Turn {
    /// Converts the value of a TIFF or EXIF Orientation tag. Returns `None` unless it is from 1 to 8.
    pub fn of_orientation(code: u64) -> Option<Self> {
        let flips =
            *[[false, false], [true, false], [true, true], [false, true]].get((code.checked_sub(1)? % 4) as usize)?;
        (code <= 8).then_some(Self { transposes: code > 4, flips })
    }

    pub fn is_none(self) -> bool {
        self == Self::default()
    }

    pub fn inverse(self) -> Self {
        let [x, y] = self.flips;
        Self { flips: if self.transposes { [y, x] } else { [x, y] }, ..self }
    }

    /// Swaps a pair of per-axis values if the image is transposed.
    pub fn pair<T>(self, [x, y]: [T; 2]) -> [T; 2] {
        if self.transposes { [y, x] } else { [x, y] }
    }

    pub fn view<T>(self, plane: ArrayView2<T>) -> ArrayView2<T> {
        let mut view = if self.transposes { plane.reversed_axes() } else { plane };
        for axis in (0..2).filter(|axis| self.flips[*axis]) {
            view.invert_axis(Axis(1 - axis));
        }
        view
    }

    pub fn plane<T: Clone>(self, plane: ArrayView2<T>) -> Array2<T> {
        self.view(plane).as_standard_layout().into_owned()
    }

    pub fn raster(self, raster: &Raster) -> Raster {
        let planes: Planes = with_planes!(&raster.planes, planes => {
            planes.iter().map(|plane| self.plane(plane.view())).collect::<Vec<_>>().into()
        });
        Raster { planes, ..*raster }
    }
}
