"""Runs a filter on NumPy or Dask arrays, and caches its plans between calls."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from . import _arrays, _chunks, _native, _stacks
from ._messages import note, warn
from ._options import MAPS, Options


@dataclass(frozen=True)
class Prepared:
    """A native applier, which is a filter set up with one set of options."""

    applier: _native.Applier
    # The notes and warnings from creating the applier. They are repeated on every call that uses it.
    notes: list[str]
    warnings: list[str]


class Appliers:
    """A cache of the native appliers of one filter. A pickle of it contains only the filter."""

    def __init__(self, native: _native.Filter) -> None:
        self._filter = native
        # The cached appliers that no thread is using, keyed by their options.
        self._idle: dict[Options, list[Prepared]] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (self._filter.to_json(),)

    @contextmanager
    def _borrowed(self, options: Options) -> Iterator[Prepared]:
        """Lends an applier with these options to one thread, and creates one if none is idle."""
        # An applier with a map is never cached, because the array or the file may have changed since the last call.
        has_a_map = options.maps or options.named(*MAPS)
        idle = [] if has_a_map else self._idle.setdefault(options, [])
        try:
            prepared = idle.pop()
        except IndexError:
            applier = _native.Applier(self._filter, options.native())
            prepared = Prepared(applier, applier.take_notes(), applier.take_warnings())
        yield prepared
        idle.append(prepared)

    def apply(
        self, data: Any, axes: Any, options: Options, dtype: DTypeLike | None, out: Any
    ) -> tuple[Any, _arrays.Moves]:
        """Filters a NumPy or Dask array. Returns the result, and the stretch and shift of each resampled axis.

        If a step averages the frames, the result has no time axis.
        """
        axes = _arrays.plane_axes(np.shape(data), axes)
        if axes[0] > axes[1]:
            options = replace(options, maps={name: np.transpose(values) for name, values in options.maps.items()})
        with self._borrowed(options) as prepared:
            note(prepared.notes)
            warn(prepared.warnings)
            applier = prepared.applier
            is_lazy = hasattr(data, "map_overlap")
            if is_lazy and out is not None:
                raise TypeError("out cannot be used with a Dask array, which is filtered lazily; use dask.array.store")
            if applier.makes_colours() and not _arrays.is_colour_picture(np.shape(data), axes):
                stack = np.ma.stack if np.ma.isMaskedArray(data) else np.stack
                data = stack([data] * 3, -1)
            if applier.spans_pages() or options.named("stack"):
                plan = _stacks.Plan.of(applier, np.shape(data), axes, options)
                note([plan.note] if plan.note else [])
            if not applier.spans_pages():
                moves = _arrays.moves_in_a_page(applier, axes)
                if is_lazy:
                    return self._lazily(applier, data, axes, options, dtype), moves
                return _arrays.apply(applier, data, axes, dtype, out), moves
            if is_lazy:
                dtype = _arrays.result_type(data.dtype, dtype)
                result = _chunks.apply_to_stacks(partial(self._on_stack, axes, options, dtype), data, plan, dtype)
            else:
                result = _stacks.apply(applier, data, plan, dtype, out)
            returns_out = out is not None and not np.ma.isMaskedArray(data)
            return out if returns_out else result.squeeze(plan.averaged), plan.moves

    def lasting(self, options: Options, attributes: dict[Any, Any], is_of_the_data: bool) -> dict[Any, Any]:
        """Returns the xarray attributes that are still true after filtering, and logs which were dropped.

        `is_of_the_data` is true for the data's own attributes, and false for those of a coordinate.
        """
        units = str(attributes.get("units", "")) if is_of_the_data else None
        with self._borrowed(options) as prepared:
            dropped, notes = prepared.applier.outdated([str(name) for name in attributes], units)
        note(notes)
        return {name: value for name, value in attributes.items() if str(name) not in dropped}

    def _lazily(
        self, applier: _native.Applier, data: Any, axes: _arrays.Axes, options: Options, dtype: DTypeLike | None
    ) -> Any:
        """Filters a Dask array in overlapping tiles, or in whole planes if a step resamples or mixes colours."""
        dtype = _arrays.result_type(data.dtype, dtype)
        shape = _arrays.result_shape(applier, data.shape, axes)
        mixes_colours = applier.mixes_colours() and _arrays.is_colour_picture(data.shape, axes)
        on_block = partial(self._on_block, axes, options, dtype)
        if shape != data.shape or mixes_colours or applier.leaves_the_grid():
            whole = (*axes, data.ndim - 1) if mixes_colours else axes
            return _chunks.apply_to_planes(on_block, data, whole, shape, dtype)
        reach = applier.reach(np.result_type(data.dtype, dtype, np.float32) != np.float32)
        return _chunks.apply(on_block, data, axes, dtype, reach and reach[::-1], applier.wraps()[::-1])

    def _on_block(self, axes: _arrays.Axes, options: Options, dtype: DTypeLike, block: Any) -> Any:
        """Filters one Dask block, page by page."""
        with self._borrowed(options) as prepared:
            return _arrays.apply(prepared.applier, block, axes, dtype, None)

    def _on_stack(self, axes: _arrays.Axes, options: Options, dtype: DTypeLike, block: Any) -> Any:
        """Filters one Dask block as a volume or a sequence."""
        with self._borrowed(options) as prepared:
            plan = _stacks.Plan.of(prepared.applier, block.shape, axes, options)
            return _stacks.apply(prepared.applier, block, plan, dtype, None)


def _unpickled(text: str) -> Appliers:
    return Appliers(_native.Filter(text))
