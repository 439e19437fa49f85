"""Filters NumPy arrays, plane by plane."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import _memory, _native
from ._messages import note, warn

# A last axis this short holds the channels of a picture.
MOST_CHANNELS = 4

# The values of white in the types that pictures have. In floats it is 1, or else the greatest value.
WHITES = {np.dtype(np.uint8): 255.0, np.dtype(np.uint16): 65535.0}

Axes = tuple[int, int]
# For each axis whose samples move: their new distance apart and the place of the first, both in old samples. Both are NaN
# where the new samples have no places among the old.
Moves = dict[int, tuple[float, float]]


def plane_axes(shape: tuple[int, ...], axes: Axes | None) -> Axes:
    """The axes of y and of x, counted from 0."""
    count = len(shape)
    if count < 2:
        raise _native.Error(f"the array's shape is {shape}; give it two dimensions, as [None, :] does for one row")
    if axes is None:
        axes = (-3, -2) if count > 2 and shape[-1] <= MOST_CHANNELS else (-2, -1)
    is_a_pair = np.shape(axes) == (2,) and all(isinstance(axis, int | np.integer) for axis in axes)
    if not is_a_pair or not all(-count <= axis < count for axis in axes) or (axes[0] - axes[1]) % count == 0:
        raise _native.Error(f"axes is {axes}; name two of the array's {count}, those of y and of x")
    return axes[0] % count, axes[1] % count


def result_type(given: np.dtype[Any], asked: DTypeLike | None) -> np.dtype[Any]:
    """By default the least float that holds the input."""
    if given.kind not in "biufc":
        raise TypeError(f"an array of {given} cannot be filtered; give numbers")
    result = np.dtype(np.result_type(given, np.float32) if asked is None else asked)
    if result.kind not in "iufc" or (given.kind == "c") != (result.kind == "c"):
        raise TypeError(f"the result for an array of {given} cannot be {result}")
    return result


def with_holes(values: Any, marker: float | None) -> Any:
    """`values` with NaN wherever they equal `marker`."""
    if marker is None or np.isnan(marker):
        return values
    values = np.asarray(values) if isinstance(values, list | tuple) else values
    where = np.ma.where if np.ma.isMaskedArray(values) else np.where
    return where(values == marker, np.float32("nan"), values)


def native_type(dtype: np.dtype[Any]) -> np.dtype[Any]:
    """The nearest type that the library takes."""
    if dtype.kind == "f":
        return np.dtype(np.float32 if dtype.itemsize <= 4 else np.float64)
    return np.dtype(np.uint8) if dtype.kind == "b" else dtype.newbyteorder("=")


def is_native(plane: NDArray[Any]) -> bool:
    has_whole_strides = all(stride % plane.itemsize == 0 for stride in plane.strides)
    return plane.dtype == native_type(plane.dtype) and plane.flags.aligned and has_whole_strides


def _filter_plane(applier: _native.Applier, plane: NDArray[Any], out: NDArray[Any]) -> int:
    if plane.dtype.kind == "c":
        return _filter_plane(applier, plane.real, out.real) + _filter_plane(applier, plane.imag, out.imag)
    if not is_native(plane) or np.may_share_memory(plane, out):
        plane = plane.astype(native_type(plane.dtype))
    if is_native(out):
        return applier.apply(plane, out)
    between = np.empty(out.shape, native_type(out.dtype))
    clipped = applier.apply(plane, between)
    out[...] = between
    return clipped


def result_shape(applier: _native.Applier, shape: tuple[int, ...], axes: Axes) -> tuple[int, ...]:
    sides = dict(zip(axes, applier.shape_for((shape[axes[0]], shape[axes[1]])), strict=True))
    return tuple(sides.get(axis, side) for axis, side in enumerate(shape))


def is_colour_picture(shape: tuple[int, ...], axes: Axes) -> bool:
    """Red, green, blue and perhaps opacity lie along its last axis."""
    return len(shape) > 2 and len(shape) - 1 not in axes and shape[-1] in (3, 4)


def first_page(image: Any, axes: Any) -> NDArray[np.float64]:
    """The first page, as colours by rows by columns."""
    values = np.asanyarray(image)
    if values.dtype.kind not in "biuf":
        raise TypeError(f"image holds {values.dtype}; give real numbers")
    axes = plane_axes(values.shape, axes)
    has_colours = is_colour_picture(values.shape, axes)
    planes = np.moveaxis(values, axes, (-2, -1))
    pages = planes.shape[: -3 if has_colours else -2]
    if not values.size:
        raise _native.Error("image has no pixels")
    if np.prod(pages) > 1:
        note([f"only the first of the {np.prod(pages)} pages is looked at"])
    first = planes[(0,) * len(pages)]
    return np.ma.filled((first[:3] if has_colours else first[None]).astype(float, copy=False), np.nan)


def _filter_picture(applier: _native.Applier, channels: NDArray[Any], out: NDArray[Any]) -> int:
    colours = channels[:3].astype(float)
    result = applier.apply_to_colours(colours, white_of(colours, channels.dtype))
    for opacity, kept in zip(channels[3:], out[3:], strict=True):
        moves = moves_in_a_page(applier, (0, 1))
        kept[...] = opacity.max() if applier.leaves_the_grid() else nearest(opacity, kept.shape, moves)
    held = result
    if out.dtype.kind != "f":
        result = np.rint(np.nan_to_num(result))
        held = result.clip(np.iinfo(out.dtype).min, np.iinfo(out.dtype).max)
    out[:3] = held
    return int(np.count_nonzero(held != result)) if held is not result else 0


def moves_in_a_page(applier: _native.Applier, axes: Axes) -> Moves:
    if applier.leaves_the_grid():
        return dict.fromkeys(axes, (np.nan, np.nan))
    moves = zip(axes[::-1], applier.stretch(), applier.shift(), strict=True)
    return {axis: (stretch, shift) for axis, stretch, shift in moves if stretch != 1}


def nearest(values: NDArray[Any], shape: tuple[int, ...], moves: Moves) -> NDArray[Any]:
    """`values` at the places of a resampled result."""
    for axis, (stretch, shift) in moves.items():
        places = np.ceil(np.arange(shape[axis]) * stretch + shift - 0.5).astype(int)
        values = values.take(places, axis, mode="clip")
    return values


def white_of(colours: NDArray[Any], dtype: np.dtype[Any]) -> float:
    return WHITES.get(dtype) or max(1.0, float(np.nanmax(colours)))


def tell(applier: _native.Applier, clipped: int, dtype: np.dtype[Any]) -> None:
    """Passes on what the last run has to say."""
    note(applier.take_notes())
    warn(applier.take_warnings())
    if clipped:
        warn([f"{clipped} samples were clipped to the range of {dtype}; a float type would keep them"])


def check_out(data: NDArray[Any], shape: tuple[int, ...], out: object, dtype: DTypeLike | None) -> None:
    if not isinstance(out, np.ndarray) or np.ma.isMaskedArray(out) or not out.flags.writeable:
        raise TypeError("out must be a plain NumPy array that can be written")
    if out.shape != shape:
        raise _native.Error(f"out's shape is {out.shape}; make it the result's, {shape}")
    if result_type(data.dtype, out.dtype if dtype is None else dtype) != out.dtype:
        raise TypeError(f"out holds {out.dtype}, and dtype asks for another type; give only one of them")


def apply(
    applier: _native.Applier, data: Any, axes: Axes | None, dtype: DTypeLike | None, out: NDArray[Any] | None
) -> NDArray[Any]:
    if np.ma.isMaskedArray(data):
        filled = np.ma.filled(data.astype(result_type(data.dtype, None)), np.nan)
        result = apply(applier, filled, axes, dtype, out)
        if applier.leaves_the_grid():
            return np.ma.array(result, mask=False)
        mask = nearest(np.ma.getmaskarray(data), result.shape, moves_in_a_page(applier, plane_axes(data.shape, axes)))
        if result.dtype.kind in "fc":
            # A resampled cell with any data under it is no hole.
            mask &= np.isnan(result)
        return np.ma.array(result, mask=mask)
    data = np.asarray(data)
    axes = plane_axes(data.shape, axes)
    shape = result_shape(applier, data.shape, axes)
    if out is None:
        out = _memory.empty(shape, result_type(data.dtype, dtype))
    else:
        check_out(data, shape, out, dtype)
        # A plane that is its own output is copied as its turn comes. Any other overlap could spoil a later plane.
        if np.may_share_memory(data, out) and data.__array_interface__ != out.__array_interface__:
            data = data.copy()
    planes, results = (np.moveaxis(array, axes, (-2, -1)) for array in (data, out))
    has_channels_of_bytes = data.dtype == out.dtype == np.uint8 and data.ndim == 3 and axes == (0, 1)
    if applier.mixes_colours() and is_colour_picture(data.shape, axes) and data.dtype.kind != "c" and data.size:
        clipped = sum(_filter_picture(applier, planes[at], results[at]) for at in np.ndindex(planes.shape[:-3]))
    elif has_channels_of_bytes and not np.may_share_memory(data, out):
        clipped = applier.apply_to_channels(data, out)
    else:
        applier.expect_colours(data.shape[-1] if is_colour_picture(data.shape, axes) else 1)
        clipped = sum(_filter_plane(applier, planes[at], results[at]) for at in np.ndindex(planes.shape[:-2]))
    tell(applier, clipped, out.dtype)
    return out
