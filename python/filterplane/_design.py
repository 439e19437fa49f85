"""What a filter should do."""

import json
import re
from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any

import numpy as np

from . import _labelled, _native
from ._filter import Filter, plain, spelled_out
from ._messages import warn
from ._report import Report

Size = int | tuple[int, int] | str
Edges = str | Sequence[float | str]
Tolerance = float | str | Sequence[float | str]
METHOD_FIELDS = ("size", "denominator_size", "exact_dc")
# Only a filter with coefficients can have these, so they keep a design from the taper.
COEFFICIENT_FIELDS = {"size", "bits", "flatness", "nyquist", "support"}


def presets() -> dict[str, str]:
    """The name of each built-in design, and what it does."""
    return dict(_native.presets())


def _needs_steps(edges: str) -> bool:
    return any(not re.fullmatch(r"[-+.\d\s]+(e[-+]?\d+)?\s*(px)?", edge.strip()) for edge in edges.split(","))


class Design:
    """Bands on the frequency plane, and the method to meet them with. It never changes, and it pickles.

    `bands` and any further arguments are as in a design file, and as `replace` takes them:

    >>> circle = lambda radius: [{"shape": "ellipse", "radii": [radius, radius]}]
    >>> passed = {"gain": 1, "tolerance": 0.05, "inside": circle(0.3)}
    >>> stopped = {"gain": 0, "tolerance": 0.05, "outside": circle(0.5)}
    >>> Design([passed, stopped], size=15).filter().taps.shape
    (15, 15)
    """

    _inner: _native.Design
    # Edges in physical units, which wait for the steps of some data.
    _edges: str | None

    def __init__(
        self,
        bands: Sequence[Mapping[str, Any]],
        method: str | Mapping[str, Any] | None = None,
        size: Size | None = None,
        **fields: Any,
    ) -> None:
        bare = Design.from_json(json.dumps({"bands": list(bands)}, default=plain))
        self.__dict__ = bare.replace(method=method, size=size, **fields).__dict__

    @classmethod
    def _of(cls, native: _native.Design, edges: str | None = None) -> "Design":
        design = cls.__new__(cls)
        design._inner = native
        design._edges = edges
        return design

    @classmethod
    def preset(cls, name: str, **changes: Any) -> "Design":
        """One of the `presets()`, with any changes that `replace` takes."""
        return cls._of(_native.Design.preset(name)).replace(**changes)

    @classmethod
    def load(cls, path: str | PathLike[str]) -> "Design":
        """Reads a design file, or the design that a filter file records."""
        return cls._of(_native.Design.load(path))

    @classmethod
    def from_json(cls, text: str) -> "Design":
        """Reads the text of a design file."""
        return cls._of(_native.Design(text))

    def to_json(self) -> str:
        """The text of a design file."""
        return self._on(None).to_json()

    def save(self, path: str | PathLike[str]) -> None:
        """Writes a design file, which the window opens."""
        self._on(None).save(path)

    def replace(
        self,
        *,
        method: str | Mapping[str, Any] | None = None,
        edges: Edges | None = None,
        tolerance: Tolerance | None = None,
        sampling: str | Mapping[str, Any] | None = None,
        **fields: Any,
    ) -> "Design":
        """A design with some parts changed.

        Args:
            method: a name, which drops another method's options and size; or a design file's whole `method`.
            edges: as `--edges` takes them, such as (0.2, 0.3), "40px,20px" or "20km,10km". Edges in physical units
                wait for the steps of the data, and go to the taper unless a method, a size or bits are named.
            tolerance: for every band, or for the pass bands and the stop bands. "0.1dB,60dB" is a ripple and an
                attenuation.
            sampling: the steps that the bands are carried over to, such as "25m,4ms".
            fields: `size`, `denominator_size`, `exact_dc`, or any field of a design file, such as `bits`, `steps`,
                `delay`, `flatness`, `nyquist`, `support` or `clearance`.
        """
        file = json.loads(self._inner.to_json())
        given = {name: value for name, value in fields.items() if value is not None}
        waiting = self._edges
        if edges is not None:
            waiting = edges if isinstance(edges, str) else ",".join(map(str, edges))
            if _needs_steps(waiting) and method is None and not COEFFICIENT_FIELDS & (given.keys() | file.keys()):
                method = "taper"
        if isinstance(method, Mapping):
            file["method"] = dict(method)
        elif method is not None and method != file["method"]["name"]:
            file["method"] = {"name": method}
        elif method is None and file["method"]["name"] == "taper" and COEFFICIENT_FIELDS & given.keys():
            file["method"] = {"name": "minimax"}
        for name, value in fields.items():
            holder = file["method"] if name in METHOD_FIELDS else file
            if value is not None:
                holder[name] = spelled_out(value) if name == "steps" else value
            elif holder is file:
                file.pop(name, None)
        if isinstance(sampling, Mapping):
            file["sampling"] = dict(sampling)
        native = _native.Design(json.dumps(file, default=plain))
        if tolerance is not None:
            native = native.with_tolerance(",".join(map(str, np.atleast_1d(np.asarray(tolerance)).tolist())))
        changed = self._of(native, waiting)
        if isinstance(sampling, str):
            return self._of(changed._on(_native.Grid.parse(sampling)))
        return changed if waiting and _needs_steps(waiting) else self._of(changed._on(None))

    def _on(self, grid: _native.Grid | None) -> _native.Design:
        if self._edges is not None:
            return self._inner.with_edges(self._edges, grid)
        return self._inner.on_grid(grid) if grid else self._inner

    def filter(self) -> Filter:
        """Runs the method. A filter that misses the bands comes with a warning, and its `report` says by how much."""
        return Filter(self._on(None).filter())

    def check(self, filter: Filter) -> Report:
        """Measures any filter against these bands."""
        report = Report._of(self._on(None).report_on(filter._inner))
        warn([report.fields["sign_warning"]] if report.inverted else [])
        return report

    def apply(self, data: Any, border: str | tuple[str, str] | None = None, **options: Any) -> Any:
        """Designs a filter and applies it, as `Filter.apply` does.

        The bands keep their physical meaning: they are carried over to the steps of an xarray's coordinates.
        """
        if not _labelled.is_labelled(data):
            return self.filter().apply(data, border, **options)
        options["axes"] = _labelled.axes_of(data, options.get("axes"))
        made = Filter(self._on(_labelled.grid_of(data, options["axes"])).filter())
        return made._on_labelled(data, border, **options)

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (self._inner.to_json(), self._edges)

    def __repr__(self) -> str:
        file = json.loads(self._inner.to_json())
        return f"<filterplane.Design {file['name']!r}: {len(file['bands'])} bands, {file['method']['name']}>"


def _unpickled(text: str, edges: str | None) -> Design:
    return Design._of(_native.Design(text), edges)
