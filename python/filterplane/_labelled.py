"""Orients an xarray by the library's rule for labelled axes, and restores its labels on the result."""

import sys
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from . import _native
from ._arrays import Axes, Moves, is_colour_picture, with_holes
from ._messages import note, warn
from ._options import Options

# Attributes that give a no-data value, that describe packed integers, and that give the range of the values.
NO_DATA_ATTRIBUTES = ("_FillValue", "missing_value", "nodata")
PACKING_ATTRIBUTES = ("scale_factor", "add_offset")
RANGE_ATTRIBUTES = ("actual_range", "valid_range", "valid_min", "valid_max")

NamedAxes = tuple[Hashable, Hashable]
# A function that returns the attributes that are still true after filtering. Its flag is true for the data's own
# attributes, and false for those of a coordinate.
AttributeFilter = Callable[[dict[Any, Any], bool], dict[Any, Any]]


def is_labelled(data: object) -> bool:
    """Returns whether `data` is an xarray DataArray, without importing xarray. A Dataset is an error."""
    xarray = sys.modules.get("xarray")
    if xarray is not None and isinstance(data, xarray.Dataset):
        raise TypeError("a Dataset holds several variables; give one of them, or use Dataset.map")
    return xarray is not None and isinstance(data, xarray.DataArray)


def _label(data: Any, name: Hashable) -> tuple[str, int, Any, dict[str, str]]:
    """Returns a dimension's name, length, numeric coordinates and text attributes. Times are converted to seconds."""
    if name not in data.coords or data.coords[name].dims != (name,):
        return str(name), data.sizes[name], None, {}
    values = data.coords[name].values
    attributes = {str(key): value for key, value in data.coords[name].attrs.items() if isinstance(value, str)}
    if values.dtype.kind in "mM":
        values = (values - values[:1]) / np.timedelta64(1, "s")
        attributes["units"] = "s"
    return str(name), data.sizes[name], values.astype(float) if values.dtype.kind in "iuf" else None, attributes


def _coordinate_system(data: Any) -> str | None:
    """Returns the coordinate system as WKT, from the `grid_mapping` coordinate or else from any other that has it."""
    named = data.attrs.get("grid_mapping") or data.encoding.get("grid_mapping")
    for name in sorted(data.coords, key=lambda name: name != named):
        attributes = data.coords[name].attrs
        if isinstance(wkt := attributes.get("crs_wkt", attributes.get("spatial_ref")), str):
            return wkt
    return None


def _chosen(data: Any, axes: NamedAxes | None) -> list[str] | None:
    """Converts the caller's (y, x) axes to the library's form: x first, and each as a string."""
    if axes is None:
        return None
    if not isinstance(axes, list | tuple) or len(axes) != 2:
        raise _native.Error(f"axes is {axes!r}; name two of {data.dims}, in the order (y, x)")
    return [str(data.dims.index(axis) if axis in data.dims else axis) for axis in axes[::-1]]


@dataclass(frozen=True)
class Upright:
    """An xarray in the standard orientation, such as north at the top, with x or y reversed where that is needed."""

    data: Any
    axes: Axes
    grid: _native.Grid
    # A reversing slice for each dimension that was reversed. Applying them again restores the stored order.
    reversals: dict[Hashable, slice]
    # The roles of the other dimensions, such as time or depth, as JSON from the Rust library.
    stack: str

    @classmethod
    def of(cls, data: Any, axes: NamedAxes | None) -> "Upright":
        labels = [_label(data, name) for name in data.dims]
        layout = _native.Layout(labels, _chosen(data, axes), _coordinate_system(data))
        note(layout.notes)
        warn(layout.warnings)
        flipped = [axis for axis, flips in zip(layout.dimensions, layout.flips, strict=True) if flips]
        reversals = {data.dims[axis]: slice(None, None, -1) for axis in flipped}
        x, y = layout.dimensions
        return cls(data.isel(reversals), (y, x), layout.grid, reversals, layout.stack)

    def _reversed_as(self, values: Any, dims: list[Hashable]) -> Any:
        """Reverses the same dimensions of `values` as were reversed in the data. `dims` names its dimensions."""
        if not isinstance(values, np.ndarray) or values.ndim != len(dims):
            return values
        return values[tuple(self.reversals.get(name, slice(None)) for name in dims)]

    def options(self, options: Options) -> Options:
        """Returns the options with their maps oriented like the data, and with the roles of any further dimensions."""
        dims = [self.data.dims[axis] for axis in sorted(self.axes)]
        maps = {}
        for name, values in options.maps.items():
            if is_labelled(values) and set(values.dims) == set(dims):
                values = values.transpose(*dims)
            maps[name] = self._reversed_as(np.asarray(values), dims)
        options = replace(options, maps=maps)
        return options.on_a_stack(self.stack) if self.data.ndim > 2 else options

    def values(self, keeps_packing: bool = False, no_data: float | None = None) -> Any:
        """Returns the values with NaN in place of no-data values. They are unpacked unless `keeps_packing` is true."""
        values = with_holes(self.data.data, no_data)
        attributes = self.data.attrs
        for name in NO_DATA_ATTRIBUTES:
            for marker in np.ravel(attributes.get(name, ())):
                values = with_holes(values, marker)
        if keeps_packing or not attributes.keys() & set(PACKING_ATTRIBUTES):
            return values
        return values * attributes.get("scale_factor", 1.0) + attributes.get("add_offset", 0.0)

    def first_plane(self) -> Any:
        """Returns the first page as rows × columns, followed by the colours if it is a colour picture."""
        values = np.moveaxis(self.values(), self.axes, (0, 1))
        has_colours = is_colour_picture(self.data.shape, self.axes)
        first = (0,) * (values.ndim - 2 - has_colours)
        return np.asarray(values[(slice(None), slice(None), *first)])

    def apply(
        self,
        on_values: Callable[[Any, Any], tuple[Any, Moves]],
        lasting: AttributeFilter,
        dtype: Any,
        out: Any,
        no_data: float | None,
    ) -> Any:
        """Filters the values with `on_values`, and returns a DataArray in the stored order.

        `on_values` takes the values and `out`. `lasting` selects the attributes that are still true of the result.
        """
        data = self.data
        dtype = getattr(out, "dtype", dtype)
        # An integer result stays packed, because integers could not represent the unpacked values.
        keeps_packing = dtype is not None and np.dtype(dtype).kind in "iu"
        if keeps_packing and data.attrs.get("add_offset"):
            warn(
                ["the packed values were filtered, so add_offset is right only if the DC gain is 1; use a float dtype"]
            )
        if isinstance(out, np.ndarray) and out.ndim != data.ndim and self.reversals:
            raise TypeError("out cannot be used to average data with a reversed axis; use the returned array instead")
        values, moves = on_values(self.values(keeps_packing, no_data), self._reversed_as(out, list(data.dims)))
        if values.ndim > data.ndim:
            data = data.expand_dims({"colour": ["red", "green", "blue"]}, -1)
        if values.ndim < data.ndim:
            (time,) = moves.keys() - set(self.axes)
            data = data.isel({data.dims[time]: 0}, drop=True).drop_vars(_along(data, time), errors="ignore")
            moves = {axis - (axis > time): move for axis, move in moves.items() if axis != time}
        result = _resampled(data, values, moves, lasting) if moves else data.copy(deep=False, data=values)
        dropped = NO_DATA_ATTRIBUTES + RANGE_ATTRIBUTES + (() if keeps_packing else PACKING_ATTRIBUTES)
        result.attrs = lasting({name: value for name, value in data.attrs.items() if name not in dropped}, True)
        # Drop the packing from the encoding: it was chosen for the input's range, and the result could overflow it.
        result.encoding = {name: value for name, value in data.encoding.items() if name == "grid_mapping"}
        return result.isel(self.reversals)


def _at_places(coordinates: Any, places: Any) -> Any:
    """Interpolates coordinates linearly at the fractional indices `places`, and extrapolates beyond the ends."""
    first = np.clip(places.astype(int), 0, max(len(coordinates) - 2, 0))
    spacings = coordinates[np.minimum(first + 1, len(coordinates) - 1)] - coordinates[first]
    if spacings.dtype.kind == "m":
        return coordinates[first] + np.rint(spacings.astype(float) * (places - first)).astype(spacings.dtype)
    return coordinates[first] + spacings * (places - first)


def _along(data: Any, axis: int) -> list[Hashable]:
    """Returns the names of the coordinates that vary along an axis."""
    return [name for name, coord in data.coords.items() if data.dims[axis] in coord.dims]


def _resampled(data: Any, values: Any, moves: Moves, lasting: AttributeFilter) -> Any:
    """Returns resampled `values` as a DataArray with the labels of `data`.

    The coordinate of each resampled dimension is interpolated. Other coordinates along that dimension are dropped.
    """
    moved = {data.dims[axis]: move for axis, move in moves.items()}
    coords = {name: coord.variable for name, coord in data.coords.items() if not moved.keys() & set(coord.dims)}
    on_the_grid = [name for name, (stretch, _) in moved.items() if not np.isnan(stretch)]
    for name in (name for name in on_the_grid if name in data.coords and data[name].dtype.kind in "iufmM"):
        old = data[name].values
        # Use a finer type, because whole seconds or unsigned integers cannot represent the interpolated values.
        old = old.astype({"u": "f8", "M": "M8[ns]", "m": "m8[ns]"}.get(old.dtype.kind, old.dtype))
        stretch, shift = moved[name]
        places = shift + stretch * np.arange(values.shape[data.dims.index(name)])
        coords[name] = (
            name,
            _at_places(old, places),
            lasting({key: value for key, value in data[name].attrs.items() if key != "actual_range"}, False),
        )
    if dropped := sorted(map(str, data.coords.keys() - coords.keys())):
        warn([f"these coordinates are for the old grid, and were dropped: {', '.join(dropped)}"])
    # A scalar coordinate describes the grid mapping, whose attributes may refer to the old grid.
    for name in (name for name in coords if not data[name].dims):
        coords[name] = data[name].variable.copy()
        coords[name].attrs = lasting(data[name].attrs, False)
    return type(data)(values, coords, data.dims, data.name)
