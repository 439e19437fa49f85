"""Filters Dask arrays lazily, in overlapping tiles.

The tiles depend only on the filter and the array's shape. The result therefore does not depend on the array's chunks,
even around holes.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ._arrays import Axes
from ._messages import warn
from ._stacks import Plan

# The smallest side of a tile. At this size a tile of float64 takes 8 MiB, and the smallest overlap adds about a
# quarter.
SHORTEST_SIDE = 1024
# Holes are filled from a pyramid of ever coarser block means. A tile has the same blocks as the whole array if it
# starts at a multiple of this, and if its length differs from the array's by a multiple of this.
ALIGNMENT = 64
# The number of samples above which a plane that cannot be tiled gets a warning. Smaller planes (up to 128 MiB of
# float64) fit easily in one task.
LARGE_PLANE = 1 << 24
# The fewest frames in one chunk of a sequence. With fewer, much of the time would be spent on the overlap.
MIN_CHUNK_FRAMES = 16
# A chunk is at least this many times as long as its overlap, which limits the work that is done twice.
MIN_LENGTH_PER_OVERLAP = 4


def _parts(length: int, side: int) -> tuple[int, ...]:
    """Splits `length` into chunks of `side`. The last also takes the remainder, so none is shorter than the overlap."""
    count = max(length // side, 1)
    return (side,) * (count - 1) + (length - side * (count - 1),)


def _on_aligned_block(on_block: Callable[[Any], Any], lengths: dict[int, int], block: Any) -> Any:
    """Filters a tile after trimming the end of its overlap to the length that `ALIGNMENT` requires.

    `lengths` gives the whole array's length along each tiled axis.
    """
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
    """Applies `on_block` to overlapping tiles, and returns a Dask array with the input's chunks.

    `reach` is the overlap that the filter needs, or None if it needs the whole plane. `wraps` says whether the border
    is periodic. Both are in the order (y, x), as `axes` is.
    """
    tiles: dict[int, tuple[int, ...]] = {axis: (data.shape[axis],) for axis in axes}
    depths = dict.fromkeys(range(data.ndim), 0)
    boundaries = dict.fromkeys(range(data.ndim), "none")
    if reach is None and data.shape[axes[0]] * data.shape[axes[1]] > LARGE_PLANE:
        warn(["this filter needs the whole plane at once, so each plane is one Dask task and must fit in memory"])
    for axis, samples, does_wrap in zip(axes, reach or (), wraps, strict=False):
        # Round the overlap up to whole blocks, and add one if `_on_aligned_block` may trim the tile's end.
        spare_blocks = bool(data.shape[axis] % ALIGNMENT)
        depth = (samples // ALIGNMENT + 1 + spare_blocks) * ALIGNMENT
        tiles[axis] = _parts(data.shape[axis], max(SHORTEST_SIDE, MIN_LENGTH_PER_OVERLAP * depth))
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
    """Applies `on_block` to blocks in which the axes in `whole` are not split. The result has this `shape`."""
    planes = data.rechunk(dict.fromkeys(whole, -1))
    chunks = tuple((shape[axis],) if axis in whole else own for axis, own in enumerate(planes.chunks))
    return planes.map_blocks(on_block, chunks=chunks, dtype=dtype, meta=np.empty_like(data._meta, dtype))


def apply_to_stacks(on_block: Callable[[Any], Any], data: Any, plan: Plan, dtype: np.dtype[Any]) -> Any:
    """Applies `on_block` to volumes or sequences. Each volume is one task.

    A long sequence is split into overlapping chunks, unless an output frame can depend on any input frame.
    """
    whole = [*plan.order[-2 - plan.has_channels :], *([] if plan.depth is None else [plan.depth])]
    if not plan.has_channels and data.ndim - 1 not in whole:
        # Keep the last axis whole, because a short chunk of it would be mistaken for channels.
        whole.append(data.ndim - 1)
    if plan.time is None or plan.time in whole:
        return apply_to_planes(on_block, data, whole, plan.shape, dtype)
    # Chunks of at least this length contain a whole window of frames, even at the ends of the sequence.
    shortest = max(MIN_CHUNK_FRAMES, MIN_LENGTH_PER_OVERLAP * (plan.reach or 0))
    length = data.shape[plan.time]
    if plan.reach is None or length < 2 * shortest or plan.shape != data.shape:
        return apply_to_planes(on_block, data, [*whole, plan.time], plan.shape, dtype)
    parts = data.rechunk(dict.fromkeys(whole, -1) | {plan.time: _parts(length, shortest)})
    meta = np.empty_like(data._meta, dtype)
    return parts.map_overlap(on_block, depth={plan.time: plan.reach}, boundary="none", dtype=dtype, meta=meta)
