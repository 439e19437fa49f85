"""The `Filter` class, which applies, analyses, plots and exports a filter."""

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
    """Converts coefficients to a kernel as it is written in a filter file. The default origin is the centre."""
    try:
        values = np.atleast_2d(np.asarray(coefficients, complex))
    except ValueError:
        raise _native.Error(f"{name} must be numbers, in rows of one length") from None
    if values.ndim != 2 or not values.size or not np.isfinite(values).all():
        raise _native.Error(f"{name}: a kernel must have two dimensions, and a finite number in each cell")
    if origin is not None and np.shape(origin) != (2,):
        raise _native.Error(f"the origin of {name} is {origin!r}; give a row and a column")
    row, column = (side // 2 for side in values.shape) if origin is None else map(int, origin)
    kernel = {"origin": {"row": row, "column": column}, "rows": values.real.tolist()}
    if values.imag.any():
        kernel["imaginary_rows"] = values.imag.tolist()
    return kernel


class Filter:
    """A two-dimensional filter: FIR, recursive, noncausal, a taper, or a cascade or sum of these.

    A taper has no coefficients: it is a frequency response that is applied by FFT. A filter is immutable and can be
    pickled. Get one from `Design.filter`, `Filter.load`, `Filter.from_taps`, `Filter.from_coefficients` or
    `Filter.preset`, and not by calling the class.

    `f * g` is the cascade of two filters, and `f + g` and `f - g` run them in parallel. A number acts as a constant
    gain, so `1 - f` is the complement of `f`.
    """

    def __init__(self, native: _native.Filter) -> None:
        self._inner = native
        self._appliers = Appliers(native)
        warn(native.warnings())

    @classmethod
    def load(cls, path: str | PathLike[str]) -> "Filter":
        """Reads the filter at `path`, which is a filter file or a matrix of taps in a text or .npy file."""
        return cls(_native.Filter.load(path))

    @classmethod
    def from_json(cls, text: str) -> "Filter":
        """Returns the filter in `text`, which is the JSON of a filter file."""
        return cls(_native.Filter(text))

    @classmethod
    def preset(cls, name: str) -> "Filter":
        """Returns the filter of the preset called `name`. `presets()` lists the names."""
        return cls(_native.Filter.preset(name))

    @classmethod
    def _of_system(cls, system: dict[str, Any]) -> "Filter":
        with errors_of():
            return cls.from_json(json.dumps({"system": system}))

    @classmethod
    def from_taps(cls, taps: ArrayLike, origin: Origin | None = None) -> "Filter":
        """Returns the FIR filter with this kernel.

        Args:
            taps: the kernel, as rows × columns of real or complex numbers. A 1-D array is one row.
            origin: the (row, column) of the tap with no delay. The default is (height // 2, width // 2).
        """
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
        """Returns the filter whose transfer function is numerator / denominator.

        Args:
            numerator: the numerator's coefficients, as rows × columns.
            denominator: the denominator's coefficients. The one at its origin multiplies the output being computed.
            numerator_origin: the (row, column) of the numerator's coefficient with no delay.
            denominator_origin: the (row, column) of the denominator's coefficient with no delay.
            kind: "recursive" computes the outputs one after another, so the denominator's other non-zero coefficients
                must lie in one quadrant or half plane about its origin. "noncausal" solves for all outputs at once, and
                allows them on every side.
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
        """Returns a stable recursive filter with nearly the same magnitude response as this one.

        Args:
            method: "cepstrum" preserves the magnitude best, but may enlarge the denominator. "plsi", the double planar
                least-squares inverse, keeps the denominator's support.
        """
        return Filter(self._inner.stabilize(method))

    def _joined(self, kind: str, other: Any) -> "Filter":
        """Combines this filter with a filter or a gain. `kind` is "cascade" or "parallel"."""
        if isinstance(other, int | float | np.integer | np.floating):
            other = Filter.from_taps(other)
        if not isinstance(other, Filter):
            return NotImplemented
        files = [json.loads(part.to_json()) for part in (self, other)]
        # A filter with no bands stores its steps and options under `workbench`.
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
        """Returns a copy of the filter with a list of image operations (steps), which `apply` runs in order.

        These replace any steps that the filter had. The filter itself runs last, unless one of the steps uses it, as
        "filter", "residual" and "resample" do.

        Args:
            *steps: each is a step's name, such as "median", or a mapping such as `{"op": "median", "size": 5}`.
        """
        with errors_of("steps"):
            return Filter(self._inner.with_steps(json.dumps(spelled_out(steps))))

    def to_json(self) -> str:
        """Returns the filter as the JSON text of a filter file."""
        return self._inner.to_json()

    def save(self, path: str | PathLike[str]) -> None:
        """Writes the filter to `path` as a JSON filter file, which includes its design and its report."""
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
        """Writes the filter in a format for another tool, as `filterplane export` does.

        Args:
            path: the file to write.
            format: json, csv, npy, c (a header), c-source, python, matlab, imagej, imagemagick, roesser, verilog or
                coe. By default the suffix of `path` selects it.
            bits: the word length to round the coefficients to, including the sign. The default is the design's `bits`.
            pixel_bits: the word length of a pixel in Verilog and in the integer C function. The default is 8.
            result: how Verilog and C treat negative results: clamp them to 0, keep the sign, or take the absolute
                value.
            channels: the number of channels per pixel in a Verilog module.
            method: for a taper, which has no coefficients, the method that designs the kernel to export.
            size: for a taper, the size of that kernel, as one number or as (width, height).
        """
        options = texts(format=format, bits=bits, method=method, size=size_text(size))
        options += texts(pixel_bits=pixel_bits, result=result, channels=channels)
        warn(self._inner.export(path, options))

    @property
    def system(self) -> dict[str, Any]:
        """The filter's structure and coefficients, as a dict like the `system` field of a filter file."""
        return dict(json.loads(self.to_json())["system"])

    def _kernel(self) -> dict[str, Any]:
        """Returns the FIR kernel as it is written in a filter file. A cascade or sum of kernels is merged into one."""
        system = self.system
        if system["kind"] == "fir":
            return dict(system["taps"])
        if kernel := self._inner.kernel():
            return _kernel_fields("taps", kernel[0], (kernel[1][0], kernel[1][1]))
        raise _native.Error(f"a {system['kind']} filter has no taps; see its `system`, or use an FIR method")

    @property
    def taps(self) -> NDArray[Any]:
        """A copy of an FIR filter's kernel, as rows × columns. For other kinds of filter it raises `Error`."""
        kernel = self._kernel()
        real = np.array(kernel["rows"], float)
        return real + 1j * np.array(kernel["imaginary_rows"]) if "imaginary_rows" in kernel else real

    @property
    def origin(self) -> tuple[int, int]:
        """The (row, column) in `taps` of the tap with no delay, which lies over the output sample."""
        origin = self._kernel()["origin"]
        return origin["row"], origin["column"]

    @cached_property
    def report(self) -> Report:
        """The filter's stability, gains and cost, and how well it meets the design that produced it.

        To measure the filter against a different design, use `Design.check`.
        """
        fields = json.loads(self._inner.report())
        if (bound := self._inner.lower_bound()) is not None:
            fields["lower_bound"] = bound
        return Report._of(fields)

    def response(self, fx: ArrayLike, fy: ArrayLike) -> NDArray[np.complex128]:
        """Returns the complex frequency response at the given frequencies.

        Args:
            fx: the frequencies along x, in fractions of Nyquist, as a number or an array.
            fy: the frequencies along y. They are broadcast against `fx`, which gives the result's shape.
        """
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
        """Returns a plot of the filter, as `filterplane plot` draws it. A notebook displays the result.

        Args:
            show: the kind of plot: response (the default), contours, cut, surface, impulse, phase, root-maps, step,
                error, word-length, cepstrum, flow-graph or rate.
            ax: matplotlib axes on which to draw the plot as well.
            against: a design whose bands are shown instead of the filter's own.
            levels: the contour levels, in decibels.
            linear: show the gain on a linear scale instead of in decibels.
            angle: the direction of the cut, in degrees from +x toward +y.
            reach: how far the plot extends from DC, as a fraction of Nyquist. For root maps, the radius that is shown.
            tolerances: show the bands' tolerance limits.
            mesh: draw the surface or the impulse response as a wire mesh.
            omega: label the frequency axes in ω/π.
            fy_up: make fy increase upward as in a textbook, instead of downward as in an image.
            size: the plot's width and height, in pixels.
            dark: draw on a dark background.
            title: include the title and the note.
            image: the picture that the rate plot encodes, as an array or the path of a file.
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
        """Filters an array, and returns the result as the same kind of array.

        NaN and masked cells are holes: they remain holes in the result, and do not spread to their neighbours. An
        unstable filter raises `Error`, unless `allow_unstable` is true. Each argument overrides the option of the same
        name that is saved in the filter's design.

        Args:
            data: a NumPy array, a masked array, an xarray DataArray or a Dask array, with at least two dimensions. A
                Dask array is filtered lazily.
            border: how the data is extended beyond its edges: zero, nearest, reflect (the default), mirror, wrap or
                odd. A pair gives one rule for x and one for y.
            axes: the two axes to filter, as (y, x). The default is the last two, or the two before a last axis of up to
                4 channels. For an xarray they are found from its labels, and may be given by name.
            dtype: the result's type. The default is the smallest float type that can represent the input. Integer
                results are rounded and clipped.
            out: a NumPy array to write the result into. It may be `data` itself.
            part: the part of a complex filter's output to keep. A complex filter requires it.
            no_data: a value that marks cells with no data. Those cells become NaN.
            **options: any of the following, with the values that the flags of `filterplane apply` take.

        Options:
            tone: the scale on which samples are filtered: "stored", "linear-light" (decoded from sRGB) or "logarithm".
            continue_patterns: extend periodic patterns beyond the edges, so that a notch removes them there too.
            volume: filter a stack in three dimensions instead of page by page.
            levels: "picture" if the values run from black to white, or "measurements". Some steps depend on it.
            sampling: the spacing of the samples along x, y and optionally z, such as "1um,1um,3um".
            latitude: the latitude at which a spacing in degrees is converted to lengths.
            algorithm: the algorithm to use, such as "direct" or "fft". By default the cheapest is chosen.
            double: compute in float64, whatever the input's type.
            allow_unstable: run an unstable recursive filter anyway, from zero initial conditions.
            threads: the number of threads. The default is all cores.
            bits, result, pixel_bits: round the coefficients and the results as exported hardware does. See `export`.

        Options for noncausal filters:
            boundary: "dirichlet" or "neumann". It solves a boundary-value problem instead of extending the input.
            solver: the solver for that problem: "auto", "exact", "banded" or "cyclic".
            bandwidth: run the banded or cyclic approximation with this bandwidth, and do not refine its result.
            mask: an array or the path of a file. Only the pixels where it is above zero are filtered.
            strength: an array or the path of a file, with values from 0 (leave the pixel alone) to 1 (filter it fully).
            boundary_values: the output beyond the edges in place of Dirichlet's zeros, as a number, an array or a path.
        """
        upright = Upright.of(data, axes) if _labelled.is_labelled(data) else None
        chosen = Options.of("apply", {"border": border, "part": part, **options})
        if upright and not chosen.named("sampling"):
            warn(upright.grid.warnings_for(self._inner))
        return self._apply(upright or data, chosen, axes=axes, dtype=dtype, out=out, no_data=no_data)

    def _apply(self, data: Any, options: Options, *, axes: Any, dtype: Any, out: Any, no_data: float | None) -> Any:
        """Filters an array, or an xarray that is wrapped in `Upright`, with options that are already parsed."""
        if not isinstance(data, Upright):
            return self._appliers.apply(_arrays.with_holes(data, no_data), axes, options, dtype, out)[0]

        def on_values(values: Any, out: Any) -> tuple[Any, _arrays.Moves]:
            return self._appliers.apply(values, data.axes, data.options(options), dtype, out)

        return data.apply(on_values, partial(self._appliers.lasting, data.options(options)), dtype, out, no_data)

    def apply_file(self, input: str | PathLike[str], output: str | PathLike[str], **options: Any) -> dict[str, Any]:
        """Filters a file as `filterplane apply` does, and returns the fields that the command prints with `--json`.

        Args:
            input: the path of the image or grid to read.
            output: the path to write. Its suffix selects the format.
            **options: the arguments and options of `apply` except `out`, and any of the following.

        Options:
            dtype: the output's sample type. The default is the input's.
            format: the output's format, in place of the one that its suffix selects.
            offset: a number to add to every output sample.
            rescale: stretch the result over the range of the output's type.
            variable: the name of the netCDF grid to filter. The default is the first.
            gather: which SEG-Y traces are filtered together: auto, none, inline, crossline, shot, cdp or a header byte.
            memory: a memory limit in MiB. Larger TIFF, .npy, MRC and FITS files are streamed in strips.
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
