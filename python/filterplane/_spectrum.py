"""An image's power spectrum, the faults that show in it, and designs that undo them."""

import json
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _labelled, _native
from ._design import Design
from ._labelled import NamedAxes, Upright
from ._messages import warn


class _Fault(dict[str, Any]):
    """The fields that `filterplane spectrum --json` prints for it, as items and as attributes."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(name)
        return self[name]


@dataclass(frozen=True)
class Spectrum:
    """What `spectrum` has found in an image.

    Attributes:
        peaks: the periodic patterns, each with its `frequency` as [fx, fy], `amplitude` and `prominence_db`.
        ridges: the streaks, each with the fields that `filterplane spectrum --json` prints.
    """

    peaks: list[Any]
    ridges: list[Any]
    power: NDArray[np.float64] = field(repr=False)
    """The mean power spectrum of the colours, with zero frequency in the middle."""
    _inner: _native.Spectrum = field(repr=False)
    _grid: _native.Grid | None = field(repr=False)

    @cached_property
    def frequencies(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """fx of each column of `power`, and fy of each row, as fractions of Nyquist."""
        fy, fx = (2 * np.fft.fftshift(np.fft.fftfreq(side)).astype(float) for side in self.power.shape)
        return fx, fy

    def _design(self, native: _native.Design) -> Design:
        warn(native.warnings())
        design = _native.Design(native.to_json())
        return Design._of(design.fitted_to(self._grid, _native.Options([])) if self._grid else design)

    def notch(self) -> Design:
        """A design that notches every peak and ridge."""
        return self._design(self._inner.notch())

    def wiener(self) -> Design:
        """A Wiener filter for the noise in the image."""
        return self._design(self._inner.wiener())

    def deblur(self, psf: ArrayLike | None = None) -> Design:
        """A design that undoes this point spread function, or else the straight motion that is found in the image."""
        if psf is not None and np.ndim(psf) not in (1, 2):
            raise _native.Error(f"psf has the shape {np.shape(psf)}; give it two dimensions")
        return self._design(self._inner.deblur(None if psf is None else np.atleast_2d(np.array(psf, float))))


def spectrum(
    image: Any, estimator: str = "averaged", *, order: int | None = None, axes: NamedAxes | None = None
) -> Spectrum:
    """Estimates an image's power spectrum, and finds its peaks and ridges, as `filterplane spectrum` does.

    Args:
        image: an array or an xarray. NaN and masked cells hold no data.
        estimator: a name that `--estimator` takes.
        order: the longest lag that the estimator uses. Higher is sharper and noisier.
        axes: the axes of y and of x, as in `Filter.apply`.
    """
    if order is not None and (not isinstance(order, int | np.integer) or order < 0):
        raise _native.Error(f"order is {order!r}; give a whole number above 0")
    upright = Upright.of(image, axes) if _labelled.is_labelled(image) else None
    native = _native.Spectrum(
        _arrays.first_page(upright.values(), upright.axes) if upright else _arrays.first_page(image, axes)
    )
    warn(native.warnings())
    faults = json.loads(native.faults())
    peaks, ridges = ([_Fault(fault) for fault in faults[kind]] for kind in ("peaks", "ridges"))
    return Spectrum(peaks, ridges, native.power(estimator, order), native, upright.grid if upright else None)
