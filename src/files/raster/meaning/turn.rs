//! The eight ways to lay a rectangle down.

use ndarray::{Array2, ArrayView2, Axis};

use crate::engine::raster::{Planes, Raster, with_planes};

/// From the stored order to the upright picture: first the transpose, and then the flips.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Turn {
    pub transposes: bool,
    /// Along x and along y.
    pub flips: [bool; 2],
}

impl Turn {
    /// From the Orientation of TIFF and EXIF.
    pub fn of_orientation(code: u64) -> Option<Self> {
        let flips =
            *[[false, false], [true, false], [true, true], [false, true]].get((code.checked_sub(1)? % 4) as usize)?;
        (code <= 8).then_some(Self { transposes: code > 4, flips })
    }

    pub fn is_none(self) -> bool {
        self == Self::default()
    }

    pub fn undone(self) -> Self {
        let [x, y] = self.flips;
        Self { flips: if self.transposes { [y, x] } else { [x, y] }, ..self }
    }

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
        let planes: Planes = with_planes!(&raster.planes, planes => planes.iter().map(|plane| self.plane(plane.view())).collect::<Vec<_>>().into());
        Raster { planes, ..*raster }
    }
}
