"""Filters NumPy arrays, plane by plane."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import _memory, _native
from ._messages import warn

# A last axis this short holds the channels of a picture.
MOST_CHANNELS = 4

Axes = tuple[int, int]


def plane_axes(shape: tuple[int, ...], axes: Axes | None) -> Axes:
    """Those of the rows and of the columns, counted from 0."""
    count = len(shape)
    if count < 2:
        raise _native.Error(f"the array's shape is {shape}; give it two dimensions, as [None, :] does for one row")
    if axes is None:
        axes = (-3, -2) if count > 2 and shape[-1] <= MOST_CHANNELS else (-2, -1)
    if len(axes) != 2 or not all(-count <= axis < count for axis in axes) or (axes[0] - axes[1]) % count == 0:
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


def _native_type(dtype: np.dtype[Any]) -> np.dtype[Any]:
    """The nearest that the library takes."""
    if dtype.kind == "f":
        return np.dtype(np.float32 if dtype.itemsize <= 4 else np.float64)
    return np.dtype(np.uint8) if dtype.kind == "b" else dtype.newbyteorder("=")


def _is_native(plane: NDArray[Any]) -> bool:
    has_whole_strides = all(stride % plane.itemsize == 0 for stride in plane.strides)
    return plane.dtype == _native_type(plane.dtype) and plane.flags.aligned and has_whole_strides


def _filter_plane(applier: _native.Applier, plane: NDArray[Any], out: NDArray[Any]) -> int:
    if plane.dtype.kind == "c":
        return _filter_plane(applier, plane.real, out.real) + _filter_plane(applier, plane.imag, out.imag)
    if not _is_native(plane) or np.may_share_memory(plane, out):
        plane = plane.astype(_native_type(plane.dtype))
    if _is_native(out):
        return applier.apply(plane, out)
    between = np.empty(out.shape, _native_type(out.dtype))
    clipped = applier.apply(plane, between)
    out[...] = between
    return clipped


def _check_out(data: NDArray[Any], out: object, dtype: DTypeLike | None) -> None:
    if not isinstance(out, np.ndarray) or np.ma.isMaskedArray(out) or not out.flags.writeable:
        raise TypeError("out must be a plain NumPy array that can be written")
    if out.shape != data.shape:
        raise _native.Error(f"out's shape is {out.shape}; make it the input's, {data.shape}")
    if result_type(data.dtype, out.dtype if dtype is None else dtype) != out.dtype:
        raise TypeError(f"out holds {out.dtype}, and dtype asks for another type; give only one of them")


def apply(
    applier: _native.Applier, data: Any, axes: Axes | None, dtype: DTypeLike | None, out: NDArray[Any] | None
) -> NDArray[Any]:
    if np.ma.isMaskedArray(data):
        filled = np.ma.filled(data.astype(result_type(data.dtype, None)), np.nan)
        return np.ma.array(apply(applier, filled, axes, dtype, out), mask=np.ma.getmaskarray(data).copy())
    data = np.asarray(data)
    axes = plane_axes(data.shape, axes)
    if out is None:
        out = _memory.empty(data.shape, result_type(data.dtype, dtype))
    else:
        _check_out(data, out, dtype)
        # A plane that is its own output is copied as its turn comes. Any other overlap could spoil a later plane.
        if np.may_share_memory(data, out) and data.__array_interface__ != out.__array_interface__:
            data = data.copy()
    planes, results = (np.moveaxis(array, axes, (-2, -1)) for array in (data, out))
    clipped = sum(_filter_plane(applier, planes[at], results[at]) for at in np.ndindex(planes.shape[:-2]))
    warn(applier.take_warnings())
    if clipped:
        warn([f"{clipped} samples were clipped to the range of {out.dtype}; a float type would keep them"])
    return out
