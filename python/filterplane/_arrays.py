"""Filters NumPy arrays, plane by plane."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import _memory, _native
from ._messages import note, warn

# A last axis of at most this length is taken to be a picture's channels: red, green, blue and opacity.
MOST_CHANNELS = 4

# The value of white in each integer type that pictures use. For other types, see `white_of`.
WHITES = {np.dtype(np.uint8): 255.0, np.dtype(np.uint16): 65535.0}

Axes = tuple[int, int]
# Maps each resampled axis to (stretch, shift): the new spacing and the position of the first new sample, both in input
# samples. Both are NaN if the output is not on the input's grid, as a sinogram is not.
Moves = dict[int, tuple[float, float]]


def plane_axes(shape: tuple[int, ...], axes: Axes | None) -> Axes:
    """Returns the non-negative indices of the y and x axes, from `axes` or else by the default rule."""
    count = len(shape)
    if count == 0:
        raise _native.Error("the data is not an array; to filter a file, use apply_file")
    if count < 2:
        raise _native.Error(f"the array's shape is {shape}; give it two dimensions (for one row, use array[None, :])")
    if axes is None:
        axes = (-3, -2) if count > 2 and shape[-1] <= MOST_CHANNELS else (-2, -1)
    is_a_pair = np.shape(axes) == (2,) and all(isinstance(axis, int | np.integer) for axis in axes)
    if not is_a_pair or not all(-count <= axis < count for axis in axes) or (axes[0] - axes[1]) % count == 0:
        raise _native.Error(f"axes is {axes}; name two different axes out of the array's {count}, in the order (y, x)")
    return axes[0] % count, axes[1] % count


def result_type(given: np.dtype[Any], asked: DTypeLike | None) -> np.dtype[Any]:
    """Returns the result's type: `asked`, or by default the smallest float type that can represent the input."""
    if given.kind not in "biufc":
        raise TypeError(f"an array of {given} cannot be filtered; give numbers")
    result = np.dtype(np.result_type(given, np.float32) if asked is None else asked)
    if result.kind not in "iufc" or (given.kind == "c") != (result.kind == "c"):
        raise TypeError(
            f"the result for an array of {given} cannot be {result}; "
            "use a complex dtype for complex data, and an integer or float dtype otherwise"
        )
    return result


def with_holes(values: Any, marker: float | None) -> Any:
    """Returns `values` with NaN wherever they equal the no-data value `marker`."""
    if marker is None or np.isnan(marker):
        return values
    values = np.asarray(values) if isinstance(values, list | tuple) else values
    where = np.ma.where if np.ma.isMaskedArray(values) else np.where
    return where(values == marker, np.float32("nan"), values)


def native_type(dtype: np.dtype[Any]) -> np.dtype[Any]:
    """Returns the nearest type that the Rust library accepts."""
    if dtype.kind == "f":
        return np.dtype(np.float32 if dtype.itemsize <= 4 else np.float64)
    return np.dtype(np.uint8) if dtype.kind == "b" else dtype.newbyteorder("=")


def is_native(plane: NDArray[Any]) -> bool:
    """Returns whether the Rust library can use this array directly, without a copy."""
    has_whole_strides = all(stride % plane.itemsize == 0 for stride in plane.strides)
    return plane.dtype == native_type(plane.dtype) and plane.flags.aligned and has_whole_strides


def _filter_plane(applier: _native.Applier, plane: NDArray[Any], out: NDArray[Any]) -> int:
    """Filters one plane into `out`, and returns the number of samples that were clipped."""
    if plane.dtype.kind == "c":
        return _filter_plane(applier, plane.real, out.real) + _filter_plane(applier, plane.imag, out.imag)
    if not is_native(plane) or np.may_share_memory(plane, out):
        plane = plane.astype(native_type(plane.dtype))
    if is_native(out):
        return applier.apply(plane, out)
    buffer = np.empty(out.shape, native_type(out.dtype))
    clipped = applier.apply(plane, buffer)
    out[...] = buffer
    return clipped


def result_shape(applier: _native.Applier, shape: tuple[int, ...], axes: Axes) -> tuple[int, ...]:
    sides = dict(zip(axes, applier.shape_for((shape[axes[0]], shape[axes[1]])), strict=True))
    return tuple(sides.get(axis, side) for axis, side in enumerate(shape))


def is_colour_picture(shape: tuple[int, ...], axes: Axes) -> bool:
    """Returns whether the last axis contains red, green, blue and optionally opacity."""
    return len(shape) > 2 and len(shape) - 1 not in axes and shape[-1] in (3, 4)


def first_page(image: Any, axes: Any) -> NDArray[np.float64]:
    """Returns an image's first page as colours × rows × columns, with NaN in place of masked cells."""
    values = np.asanyarray(image)
    if values.dtype.kind not in "biuf":
        raise TypeError(f"image has the type {values.dtype}; give real numbers")
    axes = plane_axes(values.shape, axes)
    has_colours = is_colour_picture(values.shape, axes)
    planes = np.moveaxis(values, axes, (-2, -1))
    pages = planes.shape[: -3 if has_colours else -2]
    if not values.size:
        raise _native.Error("image has no pixels")
    if np.prod(pages) > 1:
        note([f"only the first of the {np.prod(pages)} pages is used"])
    first = planes[(0,) * len(pages)]
    return np.ma.filled((first[:3] if has_colours else first[None]).astype(float, copy=False), np.nan)


def _filter_picture(applier: _native.Applier, channels: NDArray[Any], out: NDArray[Any]) -> int:
    """Filters a picture's three colours together, and returns the number of samples that were clipped.

    Any opacity channel is not filtered, but follows a resampling.
    """
    colours = channels[:3].astype(float)
    result = applier.apply_to_colours(colours, white_of(colours, channels.dtype))
    for opacity, out_opacity in zip(channels[3:], out[3:], strict=True):
        moves = moves_in_a_page(applier, (0, 1))
        out_opacity[...] = opacity.max() if applier.leaves_the_grid() else nearest(opacity, out_opacity.shape, moves)
    clamped = result
    if out.dtype.kind != "f":
        result = np.rint(np.nan_to_num(result))
        clamped = result.clip(np.iinfo(out.dtype).min, np.iinfo(out.dtype).max)
    out[:3] = clamped
    return int(np.count_nonzero(clamped != result)) if clamped is not result else 0


def moves_in_a_page(applier: _native.Applier, axes: Axes) -> Moves:
    """Returns the stretch and shift of the y and x axes, for those that a step resamples."""
    if applier.leaves_the_grid():
        return dict.fromkeys(axes, (np.nan, np.nan))
    moves = zip(axes[::-1], applier.stretch(), applier.shift(), strict=True)
    return {axis: (stretch, shift) for axis, stretch, shift in moves if stretch != 1}


def nearest(values: NDArray[Any], shape: tuple[int, ...], moves: Moves) -> NDArray[Any]:
    """Resamples `values` to the result's grid, by taking the nearest sample."""
    for axis, (stretch, shift) in moves.items():
        indices = np.ceil(np.arange(shape[axis]) * stretch + shift - 0.5).astype(int)
        values = values.take(indices, axis, mode="clip")
    return values


def white_of(colours: NDArray[Any], dtype: np.dtype[Any]) -> float:
    """Returns the value of white: full scale for uint8 and uint16, and otherwise 1 or any larger value in the data."""
    return WHITES.get(dtype) or max(1.0, float(np.nanmax(colours)))


def tell(applier: _native.Applier, clipped: int, dtype: np.dtype[Any]) -> None:
    """Reports the notes and warnings of the last run, and the number of clipped samples."""
    note(applier.take_notes())
    warn(applier.take_warnings())
    if clipped:
        warn([f"{clipped} samples were clipped to the range of {dtype}; a float type would keep them"])


def check_out(data: NDArray[Any], shape: tuple[int, ...], out: object, dtype: DTypeLike | None) -> None:
    """Raises an error unless `out` can receive a result of this shape and type."""
    if not isinstance(out, np.ndarray) or np.ma.isMaskedArray(out) or not out.flags.writeable:
        raise TypeError("out must be a plain NumPy array that can be written")
    if out.shape != shape:
        raise _native.Error(f"out's shape is {out.shape}; give it the result's shape, {shape}")
    if result_type(data.dtype, out.dtype if dtype is None else dtype) != out.dtype:
        raise TypeError(f"out has the type {out.dtype}, but dtype asks for a different one; give only one of them")


def apply(
    applier: _native.Applier, data: Any, axes: Axes | None, dtype: DTypeLike | None, out: NDArray[Any] | None
) -> NDArray[Any]:
    """Filters each plane of a plain or masked array, and returns the result."""
    if np.ma.isMaskedArray(data):
        filled = np.ma.filled(data.astype(result_type(data.dtype, None)), np.nan)
        result = apply(applier, filled, axes, dtype, out)
        if applier.leaves_the_grid():
            return np.ma.array(result, mask=False)
        mask = nearest(np.ma.getmaskarray(data), result.shape, moves_in_a_page(applier, plane_axes(data.shape, axes)))
        if result.dtype.kind in "fc":
            # A resampled cell is a hole only if none of the input cells under it has data.
            mask &= np.isnan(result)
        return np.ma.array(result, mask=mask)
    data = np.asarray(data)
    axes = plane_axes(data.shape, axes)
    shape = result_shape(applier, data.shape, axes)
    if out is None:
        out = _memory.empty(shape, result_type(data.dtype, dtype))
    else:
        check_out(data, shape, out, dtype)
        # When `out` is `data` itself, each plane is copied just before it is filtered. With any other overlap, writing
        # one plane could overwrite a later one, so the whole input is copied first.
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
