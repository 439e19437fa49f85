"""The `Design` class, which specifies a filter, and the list of presets."""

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
# Arguments of `replace` that belong in a design file's `method`, and not at its top level.
METHOD_FIELDS = ("size", "denominator_size", "exact_dc")
# Fields that only a filter with coefficients can have. A design with any of them does not default to the taper.
COEFFICIENT_FIELDS = {"size", "bits", "flatness", "nyquist", "support"}


def presets() -> dict[str, str]:
    """Returns a description of each built-in design, keyed by the name that `Design.preset` takes."""
    return dict(_native.presets())


def _has_physical_units(values: str) -> bool:
    """Returns whether any of these comma-separated values is a number with a unit other than px."""
    quantities = (re.fullmatch(r"[-+]?[.\d]+(?:[eE][-+]?\d+)?(.*)", value.strip()) for value in values.split(","))
    return any(quantity and quantity[1].strip() not in ("", "px") for quantity in quantities)


def _with_field(file: dict[str, Any], name: str, value: Any) -> dict[str, Any]:
    """Returns a design file with one field changed. None removes a top-level field, but leaves a method's alone."""
    if name in METHOD_FIELDS:
        return file if value is None else file | {"method": file["method"] | {name: plain(name, value)}}
    if value is None:
        return {key: kept for key, kept in file.items() if key != name}
    return file | {name: spelled_out(value) if name == "steps" else plain(name, value)}


def _parsed(file: dict[str, Any], fields: dict[str, Any]) -> _native.Design:
    """Parses a design file after changing `fields` in it.

    The changes are made in order. If the result is invalid, the error names the change that follows the last valid
    stage.
    """
    stages = []
    for name, value in fields.items():
        file = _with_field(file, name, value)
        stages.append((name, file))
    invalid_field = ""
    for name, stage in reversed(stages):
        try:
            _native.Design(json.dumps(stage))
            break
        except _native.Error:
            invalid_field = name
    with errors_of(invalid_field):
        return _native.Design(json.dumps(file))


class Design:
    """The specification of a filter: bands on the frequency plane, and the method that designs a filter for them.

    A design is immutable and can be pickled. `filter` designs the filter, and `replace` returns a changed copy.

    Args:
        bands: the bands, each a `Band` or a mapping as in a design file.
        method: the design method, as a name such as "minimax" (the default), "window" or "taper", or as a mapping with
            the method's `name` and options.
        size: the kernel's size, as one number for a square or as (width, height). "auto" (the default) finds the
            smallest square that meets the bands, and "fewest" finds the size with the fewest taps.
        **fields: any other argument of `replace`.

    >>> from filterplane import Ellipse
    >>> passed = Band(1, 0.05, inside=Ellipse(0.3))
    >>> stopped = {"gain": 0, "tolerance": 0.05, "outside": [{"shape": "ellipse", "radii": [0.5, 0.5]}]}
    >>> Design([passed, stopped], size=15).filter().taps.shape
    (15, 15)
    """

    _inner: _native.Design
    # Changes to edges and profile fields that are in physical units. They are deferred until the data's spacing is
    # known.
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
        """Wraps a native design. `waiting` lists the changes that are deferred until the data's spacing is known."""
        design = cls.__new__(cls)
        design._inner = native
        design._waiting = waiting or []
        return design

    @classmethod
    def preset(cls, name: str, **changes: Any) -> "Design":
        """Returns a built-in design, optionally changed.

        Args:
            name: one of the names that `presets()` lists, such as "lowpass".
            **changes: any arguments of `replace`, such as `edges=(0.2, 0.35)`.
        """
        return cls._of(_native.Design.preset(name)).replace(**changes)

    @classmethod
    def load(cls, path: str | PathLike[str]) -> "Design":
        """Reads the design file at `path`. Given a filter file, it returns the design that is recorded there."""
        return cls._of(_native.Design.load(path))

    @classmethod
    def from_json(cls, text: str) -> "Design":
        """Returns the design in `text`, which is the JSON of a design file."""
        return cls._of(_native.Design(text))

    def to_json(self) -> str:
        """Returns the design as the JSON text of a design file."""
        return self._fitted().to_json()

    def save(self, path: str | PathLike[str]) -> None:
        """Writes the design to `path` as a design file, which the window and the command can also open."""
        self._fitted().save(path)

    @property
    def bands(self) -> tuple[Band, ...]:
        """The design's bands, in fractions of Nyquist. To change them, pass new ones to `replace(bands=...)`."""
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
        """Returns a copy of the design with the given parts changed.

        Edges and profile fields in physical units are resolved when the data's spacing is known: from `sampling`, from
        an xarray's coordinates in `apply`, or from the file in `apply_file`.

        Args:
            method: a method's name, or a mapping like the `method` of a design file. Naming a different method discards
                the current method's options and size.
            edges: the band edges of a low-pass, high-pass, band-pass, band-stop or fan design, as `--edges` takes them:
                fractions of Nyquist such as (0.2, 0.3), or wavelengths such as "40px,20px" or "20km,10km". A fan takes
                half angles in degrees, or velocities such as "1500m/s,900m/s". Edges in physical units select the
                `taper` method, unless a method or a field that needs coefficients, such as `size` or `bits`, is given.
            tolerance: the allowed error, as one value for every band or as (pass bands, stop bands). "0.1dB,60dB" means
                a pass-band ripple of ±0.1 dB and a stop-band attenuation of 60 dB.
            profile: new values for fields of the design's gain profile, such as {"sigma": 3} or {"height": "500m"}.
            sampling: the spacing of the samples along x and y, such as "25m,4ms". The bands are rescaled so that they
                keep their physical meaning. A mapping instead sets the design file's `sampling`, with no rescaling.
            **fields: `size`, `denominator_size`, `exact_dc`, or any top-level field of a design file, such as `bands`,
                `bits`, `steps`, `options`, `delay`, `flatness`, `nyquist`, `support` or `clearance`. None removes a
                top-level field.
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
            with_tolerance = native.fitted_to(None, _native.Options(texts(tolerance=tolerance)))
            # Warn now, because any later change would discard the warnings. Parsing again stops them being repeated.
            warn(with_tolerance.warnings())
            native = _native.Design(with_tolerance.to_json())
        if sampling is not None and not sampling_field:
            return self._of(self._of(native, waiting)._fitted(changes=texts(sampling=sampling)))
        changed = self._of(native, waiting)
        must_wait = any(_has_physical_units(value.rpartition("=")[2]) for _, value in waiting)
        return changed if must_wait else self._of(changed._fitted())

    def _fitted(self, grid: _native.Grid | None = None, changes: Texts | None = None) -> _native.Design:
        """Returns the native design for data on `grid`, with the deferred changes and `changes` applied."""
        changes = self._waiting + (changes or [])
        if grid is None and not changes:
            return self._inner
        fitted = self._inner.fitted_to(grid, _native.Options(changes))
        note(fitted.notes())
        return fitted

    def filter(self) -> Filter:
        """Runs the design method, and returns the filter.

        If the filter does not meet the bands, it is still returned, with a `FilterWarning`. Its `report` gives the
        errors.
        """
        return Filter(self._fitted().filter())

    def check(self, filter: Filter) -> Report:
        """Measures `filter` against this design's bands, and returns the report. The filter may come from anywhere."""
        report = Report._of(json.loads(self._fitted().report_on(filter._inner)))
        warn([report.fields["sign_warning"]] if report.inverted else [])
        return report

    def compare(self, size: int | tuple[int, int] | str = "auto") -> Comparison:
        """Designs a filter with every method, as `filterplane compare` does, and returns their reports.

        Args:
            size: the size for all methods, as one number or as (width, height). With "auto", each method uses the
                smallest size at which it meets the bands.
        """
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
        """Designs a filter for the data's spacing, applies it to `data`, and returns the result.

        The spacing comes from the `sampling` option, or from an xarray's coordinates. Bands in physical units are
        rescaled to it, so that they keep their physical meaning. The filter is designed on every call; to design it
        once, call `filter` and apply the result.

        The arguments are those of `Filter.apply`, except that `bits` designs the filter for that word length instead of
        rounding it.
        """
        upright = Upright.of(data, axes) if _labelled.is_labelled(data) else None
        chosen = Options.of("apply", {"border": border, **options})
        changes = chosen.named("sampling", "latitude", "volume", "bits")
        designed = Filter(self._fitted(upright.grid if upright else None, changes).filter())
        chosen = chosen.without("bits")
        # Filtering a volume needs the spacing too, so `sampling` and `latitude` are dropped only for other data.
        has_z_spacing = any(spacings.count(",") == 2 for _, spacings in chosen.named("sampling"))
        if not chosen.named("volume") and not has_z_spacing:
            chosen = chosen.without("sampling", "latitude")
        return designed._apply(upright or data, chosen, axes=axes, dtype=dtype, out=out, no_data=no_data)

    def apply_file(self, input: str | PathLike[str], output: str | PathLike[str], **options: Any) -> dict[str, Any]:
        """Designs a filter for the spacing in the file `input`, filters that file, and writes the file `output`.

        The options and the returned fields are those of `Filter.apply_file`.
        """
        return _options.apply_file(self._inner, (input, output), options, self._waiting)

    def edit(self, image: Any = None) -> "Design":
        """Opens this design in the filterplane window, waits until the window is closed, and returns the edited design.

        Args:
            image: an image on which to preview the filter, as an array, an xarray or the path of a file.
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
    """Converts a mapping of profile fields to options of the form that `--profile NAME=VALUE` takes."""
    if not isinstance(profile, Mapping):
        raise TypeError('profile must be a mapping of its fields, such as {"sigma": 3}')
    values = plain("profile", profile)
    return [
        ("profile", f"{name}={value if isinstance(value, str) else json.dumps(value)}")
        for name, value in values.items()
    ]


def _method(file: dict[str, Any], method: Any, edges: Edges | None, given: set[str]) -> Any:
    """Returns the `method` that a design file should have after `replace`. `given` names the fields that were set.

    If no method is named, physical edges select the taper, and a field that needs coefficients replaces the taper with
    minimax.
    """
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
    """Rebuilds a pickled design. Saved pickles refer to this function, so keep its name and its arguments."""
    return Design._of(_native.Design(text), texts(edges=edges) + [("profile", field) for field in profile])
