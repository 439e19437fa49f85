"""Filters Dask arrays lazily, in tiles that overlap.

The tiles follow from the filter and the array's shape alone, so the result does not depend on the array's chunks, even
around holes.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ._arrays import Axes
from ._messages import warn
from ._stacks import Plan

# A tile of doubles then takes 8 MiB, and its overlap adds a quarter.
SHORTEST_SIDE = 1024
# Holes are filled from ever coarser means. Those lie as in the whole array if a tile starts at a multiple of this, and
# its length differs from the array's by a multiple of this.
ALIGNMENT = 64
# Below this a plane is no burden for one task.
LARGE_PLANE = 1 << 24
# With fewer frames, the overlap would take much of the time.
FRAMES_IN_A_PART = 16


def _parts(length: int, side: int) -> tuple[int, ...]:
    """The last takes what is left over, so that none is shorter than the overlap."""
    count = max(length // side, 1)
    return (side,) * (count - 1) + (length - side * (count - 1),)


def _on_aligned_block(on_block: Callable[[Any], Any], lengths: dict[int, int], block: Any) -> Any:
    """Leaves out the end of the overlap, as `ALIGNMENT` asks. `lengths` are the array's, along the axes with tiles."""
    excess = [(side - lengths.get(axis, side)) % ALIGNMENT for axis, side in enumerate(block.shape)]
    if not any(excess):
        return on_block(block)
    kept = tuple(slice(side - cut) for side, cut in zip(block.shape, excess, strict=True))
    filtered = on_block(block[kept])
    result = np.zeros_like(filtered, shape=block.shape)
    result[kept] = filtered
    return result


def apply(
    on_block: Callable[[Any], Any],
    data: Any,
    axes: Axes,
    dtype: np.dtype[Any],
    reach: Sequence[int] | None,
    wraps: Sequence[bool],
) -> Any:
    """`reach` and `wraps` are along y and along x, as `axes` are."""
    tiles: dict[int, tuple[int, ...]] = {axis: (data.shape[axis],) for axis in axes}
    depths = dict.fromkeys(range(data.ndim), 0)
    boundaries = dict.fromkeys(range(data.ndim), "none")
    if reach is None and data.shape[axes[0]] * data.shape[axes[1]] > LARGE_PLANE:
        warn(["this filter reaches across the whole plane, so each plane is one task, and must fit in memory"])
    for axis, samples, does_wrap in zip(axes, reach or (), wraps, strict=False):
        depth = (samples // ALIGNMENT + 1 + bool(data.shape[axis] % ALIGNMENT)) * ALIGNMENT
        tiles[axis] = _parts(data.shape[axis], max(SHORTEST_SIDE, 4 * depth))
        if len(tiles[axis]) > 1:
            depths[axis] = depth
            boundaries[axis] = "periodic" if does_wrap else "none"
    others = {axis: "auto" for axis in range(data.ndim) if axis not in axes and max(data.chunks[axis]) > 1}
    tiled = data.rechunk(tiles | others)
    meta = np.empty_like(data._meta, dtype)
    on_tile = partial(_on_aligned_block, on_block, {axis: data.shape[axis] for axis in axes if depths[axis]})
    return tiled.map_overlap(on_tile, depth=depths, boundary=boundaries, dtype=dtype, meta=meta).rechunk(data.chunks)


def apply_to_planes(
    on_block: Callable[[Any], Any], data: Any, whole: Sequence[int], shape: tuple[int, ...], dtype: np.dtype[Any]
) -> Any:
    """For steps that need the axes in `whole` in one piece, and give a result of `shape`."""
    planes = data.rechunk(dict.fromkeys(whole, -1))
    chunks = tuple((shape[axis],) if axis in whole else own for axis, own in enumerate(planes.chunks))
    return planes.map_blocks(on_block, chunks=chunks, dtype=dtype, meta=np.empty_like(data._meta, dtype))


def apply_to_stacks(on_block: Callable[[Any], Any], data: Any, plan: Plan, dtype: np.dtype[Any]) -> Any:
    """Each volume is one task. A sequence is cut into overlapping parts, unless any of its frames can matter."""
    whole = [*plan.order[-2 - plan.has_channels :], *([] if plan.depth is None else [plan.depth])]
    if not plan.has_channels and data.ndim - 1 not in whole:
        # A short chunk of the last axis would pass for channels.
        whole.append(data.ndim - 1)
    if plan.time is None or plan.time in whole:
        return apply_to_planes(on_block, data, whole, plan.shape, dtype)
    # Parts of this length at least hold a whole window of frames, even at the ends.
    shortest = max(FRAMES_IN_A_PART, 4 * (plan.reach or 0))
    length = data.shape[plan.time]
    if plan.reach is None or length < 2 * shortest or plan.shape != data.shape:
        return apply_to_planes(on_block, data, [*whole, plan.time], plan.shape, dtype)
    parts = data.rechunk(dict.fromkeys(whole, -1) | {plan.time: _parts(length, shortest)})
    meta = np.empty_like(data._meta, dtype)
    return parts.map_overlap(on_block, depth={plan.time: plan.reach}, boundary="none", dtype=dtype, meta=meta)
