"""What an xarray's names, coordinates and attributes say of its samples."""

import sys
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import numpy as np

from . import _native
from ._arrays import Axes, plane_axes
from ._messages import warn

EASTWARD = {"x", "lon", "longitude", "easting"}
NORTHWARD = {"y", "lat", "latitude", "northing"}
DEGREES = {"lon", "longitude", "lat", "latitude"}
TIMES = {"s", "ms", "us", "ns", "second", "seconds", "millisecond", "milliseconds"}
# The library's name for metres that are only a guess.
PRESUMED_METRES = "m?"
# A coordinate may lie this share of a step from its place, for its rounding.
UNEVEN = 0.02
MARKERS = ("_FillValue", "missing_value", "nodata")
STALE = ("actual_range", "valid_range", "valid_min", "valid_max")

NamedAxes = tuple[Hashable, Hashable]


class Step(NamedTuple):
    size: float
    unit: str


def is_labelled(data: object) -> bool:
    xarray = sys.modules.get("xarray")
    return xarray is not None and isinstance(data, xarray.DataArray)


def axes_of(data: Any, axes: NamedAxes | None) -> Axes:
    """Dimensions that are named for east and north are x and y, wherever they stand."""
    if axes is not None:
        unknown = [axis for axis in axes if axis not in data.dims and not isinstance(axis, int)]
        if unknown:
            raise _native.Error(f"there is no dimension {unknown[0]!r}; use two of {data.dims}")
        numbers: Any = tuple(axis if isinstance(axis, int) else data.dims.index(axis) for axis in axes)
        return plane_axes(data.shape, numbers)
    rows, columns = (
        [index for index, name in enumerate(data.dims) if str(name).lower() in names] for names in (NORTHWARD, EASTWARD)
    )
    return plane_axes(data.shape, (rows[0], columns[0]) if rows and columns else None)


def _step(data: Any, name: Hashable) -> Step | None:
    if name not in data.coords or data.sizes[name] < 2 or data[name].dtype.kind not in "iufmM":
        return None
    values = data[name].values
    unit = str(data[name].attrs.get("units", "")).strip()
    if values.dtype.kind in "mM":
        values = (values - values[0]) / np.timedelta64(1, "s")
        unit = "s"
    elif unit.lower().startswith("degree") or (not unit and str(name).lower() in DEGREES):
        unit = "deg"
    values = values.astype(float)
    size = (values[-1] - values[0]) / (len(values) - 1)
    if not np.allclose(values, np.linspace(values[0], values[-1], len(values)), rtol=0, atol=UNEVEN * abs(size)):
        warn([f"the coordinates along {name} are unevenly spaced, and the filter takes them for even"])
    return Step(size, unit or PRESUMED_METRES) if np.isfinite(size) and size != 0 else None


def grid_of(data: Any, axes: Axes) -> _native.Grid | None:
    down, across = (data.dims[axis] for axis in axes)
    x = _step(data, across)
    y = _step(data, down)
    if x is None and y is None:
        return None
    bearings = (90, 180)
    if x and y and y.unit.lower() not in TIMES:
        bearings = (90 if x.size > 0 else 270, 0 if y.size > 0 else 180)
    latitude = float(data[down].mean()) if x and y and x.unit == y.unit == "deg" else None
    steps = [(abs(step.size), step.unit) if step else (1.0, "px") for step in (x, y)]
    return _native.Grid(steps, latitude, bearings)


def _resampled(data: Any, values: Any, stretch: dict[int, float]) -> Any:
    """`values` with the labels of `data`. Of the coordinates along a resampled axis, only its own can follow."""
    moved = {data.dims[axis]: factor for axis, factor in stretch.items() if factor != 1}
    coords = {name: coord.variable for name, coord in data.coords.items() if not moved.keys() & set(coord.dims)}
    for name in (name for name in moved if name in data.coords and data[name].dtype.kind in "iufmM"):
        old = data[name].values
        step = (old[-1] - old[0]) / max(len(old) - 1, 1)
        coords[name] = (
            name,
            old[0] + step * moved[name] * np.arange(values.shape[data.dims.index(name)]),
            data[name].attrs,
        )
    if dropped := sorted(map(str, data.coords.keys() - coords.keys())):
        warn([f"these coordinates are for the old grid, and were dropped: {', '.join(dropped)}"])
    for name in (name for name in coords if "GeoTransform" in data[name].attrs):
        coords[name] = data[name].variable.copy()
        del coords[name].attrs["GeoTransform"]
    return type(data)(values, coords, data.dims, data.name)


def apply(on_values: Callable[[Any], Any], data: Any, stretch: dict[int, float]) -> Any:
    """Cells that hold a marker for no data become NaN. What no longer holds of the values is left behind.

    `stretch` has the new distance between samples over the old, by the number of each axis.
    """
    values = data.data
    for marker in (data.attrs[name] for name in MARKERS if data.attrs.get(name) is not None):
        if not np.isnan(marker):
            values = np.where(values == marker, np.float32("nan"), values)
    values = on_values(values)
    is_moved = any(factor != 1 for factor in stretch.values())
    result = _resampled(data, values, stretch) if is_moved else data.copy(deep=False, data=values)
    result.attrs = {name: value for name, value in data.attrs.items() if name not in MARKERS + STALE}
    # Packing for the input's range could wrap the result's.
    result.encoding = {name: value for name, value in data.encoding.items() if name == "grid_mapping"}
    return result
