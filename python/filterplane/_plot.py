"""The `Plot` class, which `Filter.plot` returns."""

import csv
import io
import json
from dataclasses import dataclass, field
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native


@dataclass(frozen=True)
class Plot:
    """A plot of a filter, from `Filter.plot`. A notebook displays it.

    Attributes:
        svg: the plot as SVG text. It is the only part that survives pickling.
    """

    svg: str = field(repr=False)
    _inner: _native.Plot | None = field(default=None, repr=False, compare=False)

    def _native_plot(self) -> _native.Plot:
        if self._inner is None:
            raise _native.Error("this plot has only its svg, as after pickling; make it again with Filter.plot")
        return self._inner

    def save(self, path: str | PathLike[str]) -> None:
        """Writes the plot to `path`: as a picture if the suffix is .svg, .pdf or .png, or as numbers if it is .csv."""
        self._native_plot().save(path)

    @property
    def columns(self) -> dict[str, NDArray[np.float64]]:
        """The plotted numbers, as arrays keyed by the column headings of the plot's .csv file."""
        names, *rows = csv.reader(io.StringIO(self._native_plot().csv()))
        return {name: np.array([row[index] or "nan" for row in rows], float) for index, name in enumerate(names)}

    def draw(self, ax: Any = None) -> Any:
        """Draws the plot with matplotlib, and returns the axes, or a list of axes if it has several charts.

        Args:
            ax: the axes to draw on. By default a new figure is made. For a plot with several charts, give a list of
                axes, or a single Axes to be divided. A surface needs axes with `projection="3d"`.
        """
        from . import _matplotlib

        return _matplotlib.draw(json.loads(self._native_plot().description()), ax)

    def __reduce__(self) -> tuple[Any, ...]:
        return Plot, (self.svg,)

    def _repr_svg_(self) -> str:
        return self.svg
