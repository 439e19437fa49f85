"""Estimates an image's power spectrum, and designs filters that remove its patterns, noise or blur."""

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
    """A peak or a ridge. Its fields, as `filterplane spectrum --json` prints them, are both items and attributes."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(name)
        return self[name]


@dataclass(frozen=True)
class Spectrum:
    """An image's power spectrum, with the periodic patterns and streaks found in it. `spectrum` returns one.

    Attributes:
        peaks: the periodic patterns, strongest first. Each has a `frequency` as [fx, fy] in fractions of Nyquist, an
            `amplitude` and a `prominence_db`.
        ridges: the streaks, strongest first. Each has an `angle` in degrees, an `rms` and a `prominence_db`.
        power: the power spectrum, averaged over the colours, with zero frequency at the centre. See `frequencies`.
    """

    peaks: list[Any]
    ridges: list[Any]
    power: NDArray[np.float64] = field(repr=False)
    """The mean power spectrum of the colours, with zero frequency at the centre."""
    _inner: _native.Spectrum = field(repr=False)
    _grid: _native.Grid | None = field(repr=False)

    @cached_property
    def frequencies(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The axes of `power` in fractions of Nyquist: fx for each column, and fy for each row."""
        fy, fx = (2 * np.fft.fftshift(np.fft.fftfreq(side)).astype(float) for side in self.power.shape)
        return fx, fy

    def _design(self, native: _native.Design) -> Design:
        """Wraps a native design, issues its warnings, and gives it the image's spacing if that is known."""
        warn(native.warnings())
        design = _native.Design(native.to_json())
        return Design._of(design.fitted_to(self._grid, _native.Options([])) if self._grid else design)

    def notch(self) -> Design:
        """Returns a design with a notch at every peak and ridge, which removes the patterns and streaks."""
        return self._design(self._inner.notch())

    def wiener(self) -> Design:
        """Returns the design of a Wiener filter that reduces the noise estimated from the image."""
        return self._design(self._inner.wiener())

    def deblur(self, psf: ArrayLike | None = None) -> Design:
        """Returns a design that undoes a blur.

        Args:
            psf: the blur's point spread function, as a 2-D array or one row, with the point at its centre. By default a
                linear motion blur is estimated from the image.
        """
        if psf is not None and np.ndim(psf) not in (1, 2):
            raise _native.Error(f"psf has the shape {np.shape(psf)}; give it two dimensions")
        return self._design(self._inner.deblur(None if psf is None else np.atleast_2d(np.array(psf, float))))


def spectrum(
    image: Any, estimator: str = "averaged", *, order: int | None = None, axes: NamedAxes | None = None
) -> Spectrum:
    """Estimates an image's power spectrum and finds its peaks and ridges, as `filterplane spectrum` does.

    Args:
        image: an array or an xarray. NaN and masked cells have no data. Only the first page of a stack is used.
        estimator: periodogram, averaged (Welch's method), smoothed, maximum-likelihood, improved-maximum-likelihood,
            autoregressive or maximum-entropy. It affects only `power`: peaks and ridges come from the periodogram.
        order: the longest lag that the estimator uses. A higher order gives a sharper but noisier estimate. The default
            depends on the estimator.
        axes: the image's two axes, as (y, x). The default is as in `Filter.apply`.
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
