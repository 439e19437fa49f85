"""What a filter should do."""

import json
import re
from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any

from . import _labelled, _native, _options, _window
from ._arguments import Texts, errors_of, plain, size_text, spelled_out, text, texts
from ._bands import Band
from ._comparison import Comparison
from ._filter import Border, Filter
from ._labelled import NamedAxes, Upright
from ._messages import note, warn
from ._options import Options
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


def _has_physical_units(values: str) -> bool:
    """Whether any of these comma-separated values is a number with a unit other than px."""
    quantities = (re.fullmatch(r"[-+]?[.\d]+(?:[eE][-+]?\d+)?(.*)", value.strip()) for value in values.split(","))
    return any(quantity and quantity[1].strip() not in ("", "px") for quantity in quantities)


def _with_field(file: dict[str, Any], name: str, value: Any) -> dict[str, Any]:
    """A design file with one field changed. None removes a field of the design, and leaves one of the method."""
    if name in METHOD_FIELDS:
        return file if value is None else file | {"method": file["method"] | {name: plain(name, value)}}
    if value is None:
        return {key: kept for key, kept in file.items() if key != name}
    return file | {name: spelled_out(value) if name == "steps" else plain(name, value)}


def _parsed(file: dict[str, Any], fields: dict[str, Any]) -> _native.Design:
    """Reads `file` with `fields` changed. An error names the first field from which on it cannot be read."""
    stages = []
    for name, value in fields.items():
        file = _with_field(file, name, value)
        stages.append((name, file))
    culprit = ""
    for name, stage in reversed(stages):
        try:
            _native.Design(json.dumps(stage))
            break
        except _native.Error:
            culprit = name
    with errors_of(culprit):
        return _native.Design(json.dumps(file))


class Design:
    """Bands on the frequency plane, and the method to meet them with. It never changes, and it pickles.

    Each band is a `Band`, or a mapping as in a design file. Further arguments are as `replace` takes them.

    >>> from filterplane import Ellipse
    >>> passed = Band(1, 0.05, inside=Ellipse(0.3))
    >>> stopped = {"gain": 0, "tolerance": 0.05, "outside": [{"shape": "ellipse", "radii": [0.5, 0.5]}]}
    >>> Design([passed, stopped], size=15).filter().taps.shape
    (15, 15)
    """

    _inner: _native.Design
    # Edges and profile fields in physical units, which wait for the sampling of some data.
    _waiting: Texts

    def __init__(
        self,
        bands: Sequence[Band | Mapping[str, Any]],
        method: str | Mapping[str, Any] | None = None,
        size: Size | None = None,
        **fields: Any,
    ) -> None:
        listed = [bands] if isinstance(bands, Band | Mapping) else list(bands)
        bare = self._of(_parsed({}, {"bands": listed}))
        self.__dict__ = bare.replace(method=method, size=size, **fields).__dict__

    @classmethod
    def _of(cls, native: _native.Design, waiting: Texts | None = None) -> "Design":
        design = cls.__new__(cls)
        design._inner = native
        design._waiting = waiting or []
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
        return self._fitted().to_json()

    def save(self, path: str | PathLike[str]) -> None:
        """Writes a design file, which the window opens."""
        self._fitted().save(path)

    @property
    def bands(self) -> tuple[Band, ...]:
        """Its bands, in fractions of Nyquist. `replace(bands=...)` takes them back."""
        return tuple(Band(**band) for band in json.loads(self.to_json())["bands"])

    def replace(
        self,
        *,
        method: str | Mapping[str, Any] | None = None,
        edges: Edges | None = None,
        tolerance: Tolerance | None = None,
        profile: Mapping[str, Any] | None = None,
        sampling: str | Mapping[str, Any] | None = None,
        **fields: Any,
    ) -> "Design":
        """A design with some parts changed.

        Args:
            method: a name, which drops another method's options and size; or a design file's whole `method`.
            edges: as `--edges` takes them, such as (0.2, 0.3), "40px,20px" or "20km,10km". Edges in physical units
                wait for the data's sampling, and make the method the taper unless a method, a size or bits are named.
            tolerance: for every band, or for the pass bands and the stop bands. "0.1dB,60dB" is a ripple and an
                attenuation.
            profile: fields of the design's profile, such as {"sigma": 3}. A length such as "500m" waits for the
                data's sampling.
            sampling: the distance between samples that the bands are carried over to, such as "25m,4ms".
            fields: `size`, `denominator_size`, `exact_dc`, or any field of a design file, such as `bands`, `bits`,
                `steps`, `options`, `delay`, `flatness`, `nyquist`, `support` or `clearance`.
        """
        file = json.loads(self._inner.to_json())
        waiting = [] if "bands" in fields else self._waiting
        if edges is not None:
            waiting = [change for change in waiting if change[0] != "edges"] + texts(edges=edges)
        if profile is not None:
            waiting = waiting + _profile_changes(profile)
        method = _method(file, method, edges, {name for name, value in fields.items() if value is not None})
        sampling_field = {"sampling": sampling} if isinstance(sampling, Mapping) else {}
        native = _parsed(file, {"method": method, **fields, **sampling_field})
        if tolerance is not None:
            native = native.fitted_to(None, _native.Options(texts(tolerance=tolerance)))
        if sampling is not None and not sampling_field:
            return self._of(native.fitted_to(None, _native.Options(texts(sampling=sampling) + waiting)))
        changed = self._of(native, waiting)
        must_wait = any(_has_physical_units(value.rpartition("=")[2]) for _, value in waiting)
        return changed if must_wait else self._of(changed._fitted())

    def _fitted(self, grid: _native.Grid | None = None, changes: Texts | None = None) -> _native.Design:
        """The library's design for data on this grid, with the changes that were waiting for it."""
        changes = self._waiting + (changes or [])
        if grid is None and not changes:
            return self._inner
        fitted = self._inner.fitted_to(grid, _native.Options(changes))
        note(fitted.notes())
        return fitted

    def filter(self) -> Filter:
        """Runs the method. A filter that misses the bands comes with a warning, and its `report` says by how much."""
        return Filter(self._fitted().filter())

    def check(self, filter: Filter) -> Report:
        """Measures any filter against these bands."""
        report = Report._of(json.loads(self._fitted().report_on(filter._inner)))
        warn([report.fields["sign_warning"]] if report.inverted else [])
        return report

    def compare(self, size: int | tuple[int, int] | str = "auto") -> Comparison:
        """Designs the bands with every method, as `filterplane compare` does: each at its smallest size, or at `size`."""
        return Comparison(self._fitted().compare(str(size_text(size))))

    def apply(
        self,
        data: Any,
        border: Border | None = None,
        *,
        axes: NamedAxes | None = None,
        dtype: Any = None,
        out: Any = None,
        no_data: float | None = None,
        **options: Any,
    ) -> Any:
        """Designs a filter and applies it. The arguments are those of `Filter.apply`.

        The bands keep their physical meaning: they are carried over to an xarray's coordinates, or to `sampling`.
        """
        upright = Upright.of(data, axes) if _labelled.is_labelled(data) else None
        chosen = Options.of("apply", {"border": border, **options})
        changes = chosen.named("sampling", "latitude", "volume", "bits")
        made = Filter(self._fitted(upright.grid if upright else None, changes).filter())
        chosen = chosen.without("bits")
        # A volume needs its steps again when it is filtered.
        if not chosen.named("volume") and not any(steps.count(",") == 2 for _, steps in chosen.named("sampling")):
            chosen = chosen.without("sampling", "latitude")
        return made._apply(upright or data, chosen, axes=axes, dtype=dtype, out=out, no_data=no_data)

    def apply_file(self, input: str | PathLike[str], output: str | PathLike[str], **options: Any) -> dict[str, Any]:
        """Designs a filter for the file's sampling, and filters the file. The rest is as in `Filter.apply_file`."""
        return _options.apply_file(self._inner, (input, output), options, self._waiting)

    def edit(self, image: Any = None) -> "Design":
        """Opens the window on this design, waits until it is closed, and returns the design as it was left.

        `image` is an array, an xarray or the path of a file, to try the design on.
        """
        if not _labelled.is_labelled(image):
            return self._of(_window.edit(self._fitted(), image))
        upright = Upright.of(image, None)
        return self._of(_window.edit(self._fitted(upright.grid), upright.first_plane()))

    def __reduce__(self) -> tuple[Any, ...]:
        edges = dict(self._waiting).get("edges")
        return _unpickled, (self._inner.to_json(), edges, [value for name, value in self._waiting if name != "edges"])

    def __repr__(self) -> str:
        file = json.loads(self._inner.to_json())
        return f"<filterplane.Design {file['name']!r}: {len(file['bands'])} bands, {file['method']['name']}>"


def _profile_changes(profile: Mapping[str, Any]) -> Texts:
    if not isinstance(profile, Mapping):
        raise TypeError('profile must be a mapping of its fields, such as {"sigma": 3}')
    values = plain("profile", profile)
    return [
        ("profile", f"{name}={value if isinstance(value, str) else json.dumps(value)}")
        for name, value in values.items()
    ]


def _method(file: dict[str, Any], method: Any, edges: Edges | None, given: set[str]) -> Any:
    """The `method` of a design file, after `replace` has been given this method, these edges and these fields."""
    current = file["method"]
    has_physical_edges = edges is not None and _has_physical_units(text(edges))
    if method is None and has_physical_edges and not COEFFICIENT_FIELDS & (given | file.keys()):
        method = "taper"
    elif method is None and current["name"] == "taper" and COEFFICIENT_FIELDS & given:
        method = "minimax"
    if isinstance(method, Mapping):
        return method
    return current if method in (None, current["name"]) else {"name": method}


def _unpickled(text: str, edges: str | None, profile: Sequence[str] = ()) -> Design:
    return Design._of(_native.Design(text), texts(edges=edges) + [("profile", field) for field in profile])
