"""Filters arrays whose pages depend on each other: volumes and sequences."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import _arrays, _memory, _native
from ._arrays import Axes, Moves
from ._options import Options


def _channel_axis(shape: tuple[int, ...], axes: Axes, options: Options) -> int | None:
    """Returns the index of the channel axis, or None. It is a short last axis whose labels give no other role."""
    last = len(shape) - 1
    roles = [json.loads(stack)["axes"][-1]["role"] for _, stack in options.named("stack")]
    could_be = last not in axes and shape[last] <= _arrays.MOST_CHANNELS
    return last if could_be and set(roles) <= {"unknown", "channel"} else None


@dataclass(frozen=True)
class Plan:
    """How the steps use an array's axes. The library takes the axes in the order pages, rows, columns, channels."""

    # The array's axes in the library's order. The channel axis is missing unless `has_channels` is true.
    order: tuple[int, ...]
    has_channels: bool
    # The result's shape. If the frames are averaged, it still has the time axis, with a length of 1.
    shape: tuple[int, ...]
    # The indices of the z axis and the time axis, if a step runs along them.
    depth: int | None
    time: int | None
    # The number of frames on each side that an output frame depends on, or None if it can depend on any frame.
    reach: int | None
    moves: Moves
    note: str | None

    @classmethod
    def of(cls, applier: _native.Applier, shape: tuple[int, ...], axes: Axes, options: Options) -> "Plan":
        channel = _channel_axis(shape, axes, options)
        in_a_page = (*axes, *(() if channel is None else (channel,)))
        order = (*(axis for axis in range(len(shape)) if axis not in in_a_page), *in_a_page)
        plan = json.loads(applier.stack_plan([shape[axis] for axis in order] + [1] * (channel is None)))
        depth, time = (None if plan[name] is None else order[plan[name]] for name in ("depth", "time"))
        moves = _arrays.moves_in_a_page(applier, axes)
        if time is not None and plan["move"]:
            moves[time] = tuple(plan["move"])
        result = tuple(plan["shape"][order.index(axis)] for axis in range(len(shape)))
        return cls(order, channel is not None, result, depth, time, plan["reach"], moves, plan["note"])

    @property
    def averaged(self) -> tuple[int, ...]:
        """The time axis if its frames are averaged into one, as a tuple that is otherwise empty."""
        return (self.time,) if self.time in self.moves and self.time is not None and self.shape[self.time] == 1 else ()

    def arranged(self, values: NDArray[Any]) -> NDArray[Any]:
        """Returns a view of `values` in the library's order of axes, with a channel axis added if there is none."""
        values = values.transpose(self.order)
        return values if self.has_channels else values[..., None]


def _filter_stack(applier: _native.Applier, stack: NDArray[Any], out: NDArray[Any]) -> int:
    """Filters an arranged stack into `out`, and returns the number of samples that were clipped."""
    if stack.dtype.kind == "c":
        return _filter_stack(applier, stack.real, out.real) + _filter_stack(applier, stack.imag, out.imag)
    is_a_picture = applier.mixes_colours() and stack.shape[-1] in (3, 4) and stack.size
    white = _arrays.white_of(stack[..., :3], stack.dtype) if is_a_picture else None
    if not _arrays.is_native(stack) or np.may_share_memory(stack, out):
        stack = stack.astype(_arrays.native_type(stack.dtype))
    if _arrays.is_native(out):
        return applier.apply_to_stack(stack, out, white)
    buffer = np.empty(out.shape, _arrays.native_type(out.dtype))
    clipped = applier.apply_to_stack(stack, buffer, white)
    out[...] = buffer
    return clipped


def apply(applier: _native.Applier, data: Any, plan: Plan, dtype: DTypeLike | None, out: Any) -> NDArray[Any]:
    """Filters a volume or a sequence. The result has the plan's shape, but `out` must omit an averaged time axis."""
    if np.ma.isMaskedArray(data):
        filled = np.ma.filled(data.astype(_arrays.result_type(data.dtype, None)), np.nan)
        result = apply(applier, filled, plan, dtype, out)
        if result.dtype.kind in "fc":
            return np.ma.array(result, mask=np.isnan(result))
        # An integer result has no NaN, so filter again in floats to find where the holes are.
        return np.ma.array(result, mask=np.isnan(apply(applier, filled, plan, None, None)))
    data = np.asarray(data)
    if out is None:
        out = _memory.empty(plan.shape, _arrays.result_type(data.dtype, dtype))
    else:
        shape = tuple(side for axis, side in enumerate(plan.shape) if axis not in plan.averaged)
        _arrays.check_out(data, shape, out, dtype)
        out = np.expand_dims(out, plan.averaged)
    _arrays.tell(applier, _filter_stack(applier, plan.arranged(data), plan.arranged(out)), out.dtype)
    return out
