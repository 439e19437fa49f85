"""A finished filter."""

import base64
import html
import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property, partial
from os import PathLike
from typing import Any, Literal, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from . import _arrays, _chunks, _labelled, _native
from ._labelled import NamedAxes
from ._messages import warn
from ._report import Report

Data = TypeVar("Data")
Border = str | tuple[str, str]
Part = Literal["real", "imaginary", "magnitude"]
Step = str | Mapping[str, Any]


def spelled_out(steps: Sequence[Step]) -> list[dict[str, Any]]:
    return [{"op": step} if isinstance(step, str) else dict(step) for step in steps]


def plain(value: Any) -> Any:
    """What JSON holds in the place of NumPy's values."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    raise TypeError(f"a design cannot hold a {type(value).__name__}")


def _rule(border: Border | None) -> str | None:
    return border if border is None or isinstance(border, str) else ",".join(border)


@dataclass(frozen=True)
class Plot:
    """A plot, which a notebook shows."""

    svg: str = field(repr=False)

    def _repr_svg_(self) -> str:
        return self.svg


class Filter:
    """An FIR, recursive or noncausal filter, a taper, or a cascade or sum of them. It never changes, and it pickles.

    Get one from `Design.filter`, `Filter.load`, `Filter.from_taps` or `Filter.preset`.
    """

    def __init__(self, native: _native.Filter) -> None:
        self._inner = native
        # Those that no thread is using, by their border and part. Each keeps its plan.
        self._idle: dict[tuple[str | None, Part | None], list[_native.Applier]] = {}
        warn(native.warnings())

    @classmethod
    def load(cls, path: str | PathLike[str]) -> "Filter":
        """Reads a filter file, or a bare matrix in text or .npy."""
        return cls(_native.Filter.load(path))

    @classmethod
    def from_json(cls, text: str) -> "Filter":
        """Reads the text of a filter file."""
        return cls(_native.Filter(text))

    @classmethod
    def preset(cls, name: str) -> "Filter":
        """The filter of one of the `presets()`."""
        return cls(_native.Filter.preset(name))

    @classmethod
    def from_taps(cls, taps: ArrayLike, origin: tuple[int, int] | None = None) -> "Filter":
        """An FIR filter. `origin` is a row and a column, by default height // 2 and width // 2."""
        values = np.atleast_2d(np.asarray(taps, complex))
        if values.ndim != 2 or not np.isfinite(values).all():
            raise _native.Error("a kernel has two dimensions, and a finite number in each cell")
        row, column = (side // 2 for side in values.shape) if origin is None else map(int, origin)
        kernel = {"origin": {"row": row, "column": column}, "rows": values.real.tolist()}
        if values.imag.any():
            kernel["imaginary_rows"] = values.imag.tolist()
        return cls.from_json(json.dumps({"system": {"kind": "fir", "taps": kernel}}))

    def with_steps(self, *steps: Step) -> "Filter":
        """The same filter among other steps, each a name or a mapping such as `{"op": "median", "size": 5}`.

        Unless a step uses the filter, that runs last.
        """
        return Filter(self._inner.with_steps(json.dumps(spelled_out(steps), default=plain)))

    def to_json(self) -> str:
        """The text of a filter file."""
        return self._inner.to_json()

    def save(self, path: str | PathLike[str]) -> None:
        """Writes a filter file, with its design and its report."""
        self._inner.export(path, "json", None)

    def export(self, path: str | PathLike[str], format: str | None = None, *, bits: int | None = None) -> None:
        """Writes it for another tool, as `filterplane export` does. With no `format`, the suffix names one."""
        warn(self._inner.export(path, format, bits))

    @property
    def system(self) -> dict[str, Any]:
        """Its coefficients, as the `system` of a filter file."""
        return dict(json.loads(self.to_json())["system"])

    def _kernel(self) -> dict[str, Any]:
        system = self.system
        if system["kind"] != "fir":
            raise _native.Error(f"a {system['kind']} filter has no taps; see its `system`, or use an FIR method")
        return dict(system["taps"])

    @property
    def taps(self) -> NDArray[Any]:
        """A copy of an FIR filter's kernel, as rows by columns."""
        kernel = self._kernel()
        real = np.array(kernel["rows"], float)
        return real + 1j * np.array(kernel["imaginary_rows"]) if "imaginary_rows" in kernel else real

    @property
    def origin(self) -> tuple[int, int]:
        """The row and the column of the `taps` that lie on the output."""
        origin = self._kernel()["origin"]
        return origin["row"], origin["column"]

    @cached_property
    def report(self) -> Report:
        """Its stability, and how it meets the design that made it. `Design.check` takes another design."""
        return Report._of(self._inner.report())

    def response(self, fx: ArrayLike, fy: ArrayLike) -> NDArray[np.complex128]:
        """The complex response at these fractions of Nyquist, which broadcast against each other."""
        pairs = np.stack(np.broadcast_arrays(np.asarray(fx, float), np.asarray(fy, float)), axis=-1)
        return self._inner.response(pairs.ravel()).view(np.complex128).reshape(pairs.shape[:-1])[()]

    def plot(self, show: str = "response") -> Plot:
        """One of response, contours, cut, surface, impulse, phase, root-maps, step, error and word-length."""
        return Plot(self._inner.plot(show))

    @contextmanager
    def _applier(self, border: str | None, part: Part | None) -> Iterator[_native.Applier]:
        idle = self._idle.setdefault((border, part), [])
        try:
            applier = idle.pop()
        except IndexError:
            applier = _native.Applier(self._inner, border, part)
        yield applier
        idle.append(applier)

    @overload
    def apply(
        self,
        data: NDArray[Any] | list[Any],
        border: Border | None = None,
        *,
        axes: NamedAxes | None = None,
        dtype: DTypeLike | None = None,
        out: NDArray[Any] | None = None,
        part: Part | None = None,
    ) -> NDArray[Any]: ...

    @overload
    def apply(
        self,
        data: Data,
        border: Border | None = None,
        *,
        axes: NamedAxes | None = None,
        dtype: DTypeLike | None = None,
        part: Part | None = None,
    ) -> Data: ...

    def apply(
        self,
        data: Any,
        border: Border | None = None,
        *,
        axes: NamedAxes | None = None,
        dtype: DTypeLike | None = None,
        out: NDArray[Any] | None = None,
        part: Part | None = None,
    ) -> Any:
        """Filters a NumPy array, an xarray DataArray or a Dask array, and gives the same kind back.

        NaN and masked cells hold no data: they stay, and do not spread. An unstable filter is refused.

        Args:
            border: zero, nearest, reflect (the default), mirror, wrap or odd; or one for x and one for y.
            axes: those of y and of x. By default they are the last two, or the two before a last axis of up to 4
                channels, or an xarray's dimensions for north and east.
            dtype: the result's. By default it is the least float that holds the input. Integers round and clamp.
            out: a NumPy array to fill, which may be `data` itself.
            part: what to keep of a complex filter's output.
        """
        rule = _rule(border)
        if _labelled.is_labelled(data):
            numbers = _labelled.axes_of(data, axes)
            grid = _labelled.grid_of(data, numbers)
            warn(grid.warnings_for(self._inner) if grid else [])
            return self._on_labelled(data, border, axes=numbers, dtype=dtype, out=out, part=part)
        return self._on_values(rule, part, axes, dtype, out, data)

    def _on_labelled(
        self,
        data: Any,
        border: Border | None,
        *,
        axes: _arrays.Axes,
        dtype: DTypeLike | None = None,
        out: Any = None,
        part: Part | None = None,
    ) -> Any:
        with self._applier(_rule(border), part) as applier:
            stretch = dict(zip(axes, applier.stretch()[::-1], strict=True))
        return _labelled.apply(partial(self._on_values, _rule(border), part, axes, dtype, out), data, stretch)

    def _on_values(
        self, border: str | None, part: Part | None, axes: Any, dtype: DTypeLike | None, out: Any, data: Any
    ) -> Any:
        with self._applier(border, part) as applier:
            if not hasattr(data, "map_overlap"):
                return _arrays.apply(applier, data, axes, dtype, out)
            if out is not None:
                raise TypeError("a Dask array is filtered lazily, so it takes no out; use dask.array.store")
            axes = _arrays.plane_axes(data.shape, axes)
            dtype = _arrays.result_type(data.dtype, dtype)
            reach = applier.reach(np.result_type(data.dtype, dtype, np.float32) != np.float32)
            shape = _arrays.result_shape(applier, data.shape, axes)
            mixes_colours = applier.mixes_colours() and _arrays.is_colour_picture(data.shape, axes)
        rules = (border or "").lower().split(",")
        wraps = [rule.strip() == "wrap" for rule in (rules[-1], rules[0])]
        on_block = partial(self._on_values, border, part, axes, dtype, None)
        if shape != data.shape or mixes_colours:
            whole = (*axes, data.ndim - 1) if mixes_colours else axes
            return _chunks.apply_to_planes(on_block, data, whole, shape, dtype)
        return _chunks.apply(on_block, data, axes, dtype, reach and reach[::-1], wraps)

    def __reduce__(self) -> tuple[Any, ...]:
        return Filter.from_json, (self.to_json(),)

    def __repr__(self) -> str:
        system = self.system
        size = "" if system["kind"] != "fir" else " {1}×{0}".format(*np.shape(system["taps"]["rows"]))
        return f"<filterplane.Filter: {system['kind']}{size}>"

    def _repr_html_(self) -> str:
        shows = ["response", "cut", "impulse" if self.report.stable else "phase"]
        sources = (base64.b64encode(self.plot(show).svg.encode()).decode() for show in shows)
        pictures = "".join(f'<img height="280" src="data:image/svg+xml;base64,{source}">' for source in sources)
        return f"<p><code>{html.escape(f'{self!r} {self.report!r}')}</code></p>{pictures}"
