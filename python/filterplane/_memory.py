"""Allocates results, and reuses the buffer of the last one that was freed.

The page faults on fresh memory take longer than filtering with a small kernel.
"""

import math
import weakref
from collections import deque
from typing import Any

import numpy as np
from numpy.typing import NDArray

# The sizes of buffer that are kept for reuse. The allocator reuses smaller blocks by itself, and larger ones would tie
# up too much memory.
KEPT_BYTES = range(4 << 20, (256 << 20) + 1)

_spare: deque[NDArray[np.uint8]] = deque(maxlen=1)


def empty(shape: tuple[int, ...], dtype: np.dtype[Any]) -> NDArray[Any]:
    """Returns an uninitialised array as `np.empty` does, in the spare buffer if that has the right size."""
    size = math.prod(shape) * dtype.itemsize
    if size not in KEPT_BYTES:
        return np.empty(shape, dtype)
    try:
        block = _spare.pop()
    except IndexError:
        block = np.empty(size, np.uint8)
    if block.size != size:
        block = np.empty(size, np.uint8)
    # Every view of the result has `owner` as its base, so the block is recycled only after all views are gone.
    owner = np.frombuffer(block.data, dtype)
    weakref.finalize(owner, _spare.append, block)
    return owner.reshape(shape)
