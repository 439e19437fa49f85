"""A plot of a filter."""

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
    """A plot, which a notebook shows. A pickled plot keeps only its `svg`."""

    svg: str = field(repr=False)
    _inner: _native.Plot | None = field(default=None, repr=False, compare=False)

    def _native_plot(self) -> _native.Plot:
        if self._inner is None:
            raise _native.Error("this plot holds only its svg; make it again with Filter.plot")
        return self._inner

    def save(self, path: str | PathLike[str]) -> None:
        """Writes a .svg, .pdf, .png or .csv file."""
        self._native_plot().save(path)

    @property
    def columns(self) -> dict[str, NDArray[np.float64]]:
        """The numbers behind the picture, by the headings of its .csv file."""
        names, *rows = csv.reader(io.StringIO(self._native_plot().csv()))
        return {name: np.array([row[index] or "nan" for row in rows], float) for index, name in enumerate(names)}

    def draw(self, ax: Any = None) -> Any:
        """Draws it with matplotlib, on `ax` or else in a new figure, and returns the axes.

        A plot with several charts takes a list of axes, or divides a single one.
        """
        from . import _matplotlib

        return _matplotlib.draw(json.loads(self._native_plot().description()), ax)

    def __reduce__(self) -> tuple[Any, ...]:
        return Plot, (self.svg,)

    def _repr_svg_(self) -> str:
        return self.svg
