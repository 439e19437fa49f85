"""A finished filter."""

import base64
import html
import json
import tempfile
from collections.abc import Sequence
from functools import cached_property, partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from . import _arrays, _labelled, _native, _options, _window
from ._appliers import Appliers
from ._arguments import Step, errors_of, size_text, spelled_out, texts
from ._labelled import NamedAxes, Upright
from ._messages import warn
from ._options import Options
from ._plot import Plot
from ._report import Report

if TYPE_CHECKING:
    from ._design import Design

Data = TypeVar("Data")
Border = str | tuple[str, str]
Part = Literal["real", "imaginary", "magnitude"]
Origin = tuple[int, int]


def _kernel_fields(name: str, coefficients: ArrayLike, origin: Origin | None) -> dict[str, Any]:
    """A kernel as a filter file holds it. With no `origin`, that is its centre."""
    try:
        values = np.atleast_2d(np.asarray(coefficients, complex))
    except ValueError:
        raise _native.Error(f"{name} must be numbers, in rows of one length") from None
    if values.ndim != 2 or not values.size or not np.isfinite(values).all():
        raise _native.Error(f"{name}: a kernel has two dimensions, and a finite number in each cell")
    if origin is not None and np.shape(origin) != (2,):
        raise _native.Error(f"the origin of {name} is {origin!r}; give a row and a column")
    row, column = (side // 2 for side in values.shape) if origin is None else map(int, origin)
    kernel = {"origin": {"row": row, "column": column}, "rows": values.real.tolist()}
    if values.imag.any():
        kernel["imaginary_rows"] = values.imag.tolist()
    return kernel


class Filter:
    """An FIR, recursive or noncausal filter, a taper, or a cascade or sum of them. It never changes, and it pickles.

    Get one from `Design.filter`, `Filter.load`, `Filter.from_taps`, `Filter.from_coefficients` or `Filter.preset`.
    `f * g` is a cascade, and `f + g` runs both in parallel. A number stands for that gain, so `1 - f` is a complement.
    """

    def __init__(self, native: _native.Filter) -> None:
        self._inner = native
        self._appliers = Appliers(native)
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
    def _of_system(cls, system: dict[str, Any]) -> "Filter":
        with errors_of():
            return cls.from_json(json.dumps({"system": system}))

    @classmethod
    def from_taps(cls, taps: ArrayLike, origin: Origin | None = None) -> "Filter":
        """An FIR filter. `origin` is a row and a column, by default height // 2 and width // 2."""
        return cls._of_system({"kind": "fir", "taps": _kernel_fields("taps", taps, origin)})

    @classmethod
    def from_coefficients(
        cls,
        numerator: ArrayLike,
        denominator: ArrayLike,
        numerator_origin: Origin = (0, 0),
        denominator_origin: Origin = (0, 0),
        *,
        kind: Literal["recursive", "noncausal"] = "recursive",
    ) -> "Filter":
        """The filter numerator / denominator. Each origin is a row and a column.

        A recursive denominator's other entries lie in one quadrant or half plane about its origin. A noncausal one's
        may lie all around it.
        """
        if kind not in ("recursive", "noncausal"):
            raise _native.Error(f'kind is {kind!r}; use "recursive" or "noncausal"')
        system = {
            "kind": kind,
            "numerator": _kernel_fields("numerator", numerator, numerator_origin),
            "denominator": _kernel_fields("denominator", denominator, denominator_origin),
        }
        return cls._of_system(system)

    def stabilize(self, method: Literal["cepstrum", "plsi"] = "cepstrum") -> "Filter":
        """A stable filter with nearly the same magnitude response."""
        return Filter(self._inner.stabilize(method))

    def _joined(self, kind: str, other: Any) -> "Filter":
        if isinstance(other, int | float | np.integer | np.floating):
            other = Filter.from_taps(other)
        if not isinstance(other, Filter):
            return NotImplemented
        files = [json.loads(part.to_json()) for part in (self, other)]
        # A filter with no bands keeps its settings under `workbench`.
        settings = (file.get("design") or file.get("workbench", {}).get("design", {}) for file in files)
        if any(design.keys() & {"steps", "options"} for design in settings):
            warn(["only the filters are combined, and their steps and options are dropped"])
        parts: list[dict[str, Any]] = []
        for system in (file["system"] for file in files):
            parts += system["parts"] if system["kind"] == kind else [system]
        return self._of_system({"kind": kind, "parts": parts})

    def __mul__(self, other: "Filter | float") -> "Filter":
        return self._joined("cascade", other)

    def __add__(self, other: "Filter | float") -> "Filter":
        return self._joined("parallel", other)

    def __sub__(self, other: "Filter | float") -> "Filter":
        return self + -1 * other

    def __rsub__(self, other: float) -> "Filter":
        return -1 * self + other

    __rmul__ = __mul__
    __radd__ = __add__

    def with_steps(self, *steps: Step) -> "Filter":
        """The same filter among other steps, each a name or a mapping such as `{"op": "median", "size": 5}`.

        Unless a step uses the filter, that runs last.
        """
        with errors_of("steps"):
            return Filter(self._inner.with_steps(json.dumps(spelled_out(steps))))

    def to_json(self) -> str:
        """The text of a filter file."""
        return self._inner.to_json()

    def save(self, path: str | PathLike[str]) -> None:
        """Writes a filter file, with its design and its report."""
        self._inner.export(path, texts(format="json"))

    def export(
        self,
        path: str | PathLike[str],
        format: str | None = None,
        *,
        bits: int | None = None,
        pixel_bits: int | None = None,
        result: Literal["clamped", "signed", "absolute"] | None = None,
        channels: int | None = None,
        method: str | None = None,
        size: int | tuple[int, int] | str | None = None,
    ) -> None:
        """Writes it for another tool, as `filterplane export` does.

        Args:
            format: by default, the one that the suffix names.
            bits: the word length of the coefficients, sign included.
            pixel_bits: the word length of a pixel, in Verilog and in C's integer function.
            result: what becomes of negative results there.
            channels: the number of channels in a Verilog module's pixels.
            method, size: for a taper, which has no coefficients: how to design the kernel that is written.
        """
        options = texts(format=format, bits=bits, method=method, size=size_text(size))
        options += texts(pixel_bits=pixel_bits, result=result, channels=channels)
        warn(self._inner.export(path, options))

    @property
    def system(self) -> dict[str, Any]:
        """Its coefficients, as the `system` of a filter file."""
        return dict(json.loads(self.to_json())["system"])

    def _kernel(self) -> dict[str, Any]:
        system = self.system
        if system["kind"] == "fir":
            return dict(system["taps"])
        if kernel := self._inner.kernel():
            return _kernel_fields("taps", kernel[0], (kernel[1][0], kernel[1][1]))
        raise _native.Error(f"a {system['kind']} filter has no taps; see its `system`, or use an FIR method")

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
        fields = json.loads(self._inner.report())
        if (bound := self._inner.lower_bound()) is not None:
            fields["lower_bound"] = bound
        return Report._of(fields)

    def response(self, fx: ArrayLike, fy: ArrayLike) -> NDArray[np.complex128]:
        """The complex response at these fractions of Nyquist, which broadcast against each other."""
        pairs = np.stack(np.broadcast_arrays(np.asarray(fx, float), np.asarray(fy, float)), axis=-1)
        return self._inner.response(pairs.ravel()).view(np.complex128).reshape(pairs.shape[:-1])[()]

    def plot(
        self,
        show: str | None = None,
        *,
        ax: Any = None,
        against: "Design | None" = None,
        levels: Sequence[float] | str | None = None,
        linear: bool = False,
        angle: float | None = None,
        reach: float | None = None,
        tolerances: bool = False,
        mesh: bool = False,
        omega: bool = False,
        fy_up: bool = False,
        size: int | tuple[int, int] | str | None = None,
        dark: bool = False,
        title: bool = True,
        image: Any = None,
    ) -> Plot:
        """Plots it, as `filterplane plot` does.

        Args:
            show: response (the default), contours, cut, surface, impulse, phase, root-maps, step, error, word-length,
                cepstrum, flow-graph or rate.
            ax: matplotlib axes to draw it on as well.
            against: a design whose bands are shown in place of its own.
            levels: the contours' levels, in decibels.
            linear: show the gain itself, not decibels.
            angle: the direction of the cut, in degrees from +x toward +y.
            reach: how far from DC the plot reaches, as a fraction of Nyquist.
            tolerances: show the bands' limits.
            mesh: draw the surface or the impulse response as a wire mesh.
            omega: label the frequency axes in ω/π.
            fy_up: let fy grow upward as in a textbook, not downward as in an image.
            size: the picture's width and height, in pixels.
            dark: draw on a dark background.
            title: write the title and the note.
            image: the picture that the rate plot codes, as an array or the path of a file.
        """
        options = texts(show=show, levels=levels, linear=linear, angle=angle, reach=reach, tolerances=tolerances)
        options += texts(mesh=mesh, omega=omega, fy_up=fy_up, size=size_text(size), dark=dark, title=title)
        with tempfile.TemporaryDirectory(prefix="filterplane-") as folder:
            options += texts(image=None if image is None else _window.image_file(image, Path(folder)))
            native = self._inner.plot(options, against._fitted() if against else None)
        warn(native.warnings())
        plot = Plot(native.svg(), native)
        if ax is not None:
            plot.draw(ax)
        return plot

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
        no_data: float | None = None,
        **options: Any,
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
        no_data: float | None = None,
        **options: Any,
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
        no_data: float | None = None,
        **options: Any,
    ) -> Any:
        """Filters a NumPy array, an xarray DataArray or a Dask array, and gives the same kind back.

        NaN and masked cells hold no data: they stay, and do not spread. An unstable filter is refused.

        Args:
            border: zero, nearest, reflect (the default), mirror, wrap or odd; or one for x and one for y.
            axes: the axes of y and of x. By default they are the last two, or the two before a last axis of up to 4
                channels. An xarray's are found from its labels.
            dtype: the result's type. By default it is the smallest float that holds the input. Integers round and clamp.
            out: a NumPy array to fill, which may be `data` itself.
            part: what to keep of a complex filter's output.
            no_data: a value that marks cells with no data. They become NaN.
            options: `tone`, `continue_patterns`, `boundary`, `solver`, `bandwidth`, `mask`, `strength`,
                `boundary_values`, `volume`, `levels`, `algorithm`, `double`, `allow_unstable`, `threads`, `sampling`,
                `latitude`, `bits`, `result` and `pixel_bits`, as the flags of `filterplane apply` take them. `mask`,
                `strength` and `boundary_values` may be arrays. Each argument overrides the design's own `options`.
        """
        upright = Upright.of(data, axes) if _labelled.is_labelled(data) else None
        chosen = Options.of("apply", {"border": border, "part": part, **options})
        if upright and not chosen.named("sampling"):
            warn(upright.grid.warnings_for(self._inner))
        return self._apply(upright or data, chosen, axes=axes, dtype=dtype, out=out, no_data=no_data)

    def _apply(self, data: Any, options: Options, *, axes: Any, dtype: Any, out: Any, no_data: float | None) -> Any:
        if not isinstance(data, Upright):
            return self._appliers.apply(_arrays.with_holes(data, no_data), axes, options, dtype, out)[0]

        def on_values(values: Any, out: Any) -> tuple[Any, _arrays.Moves]:
            return self._appliers.apply(values, data.axes, data.options(options), dtype, out)

        return data.apply(on_values, partial(self._appliers.lasting, data.options(options)), dtype, out, no_data)

    def apply_file(self, input: str | PathLike[str], output: str | PathLike[str], **options: Any) -> dict[str, Any]:
        """Filters a file as `filterplane apply` does, and returns what that prints with `--json`.

        It takes the options of `apply`, and also `variable`, `gather`, `memory` in MiB, `offset`, `rescale` and
        `format`. The output has the input's type, unless `dtype` says otherwise.
        """
        return _options.apply_file(self._inner, (input, output), options)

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
