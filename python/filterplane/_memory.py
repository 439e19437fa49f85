"""Memory for results. Fresh pages cost more than a small kernel does, so those of a dropped result serve again."""

import math
import weakref
from collections import deque
from typing import Any

import numpy as np
from numpy.typing import NDArray

# The allocator reuses smaller blocks by itself, and larger ones are too much to hold on to.
KEPT_BYTES = range(4 << 20, (256 << 20) + 1)

_spare: deque[NDArray[np.uint8]] = deque(maxlen=1)


def empty(shape: tuple[int, ...], dtype: np.dtype[Any]) -> NDArray[Any]:
    size = math.prod(shape) * dtype.itemsize
    if size not in KEPT_BYTES:
        return np.empty(shape, dtype)
    try:
        block = _spare.pop()
    except IndexError:
        block = np.empty(size, np.uint8)
    if block.size != size:
        block = np.empty(size, np.uint8)
    # Every view of the result has this for its base, so it outlives them all.
    owner = np.frombuffer(block.data, dtype)
    weakref.finalize(owner, _spare.append, block)
    return owner.reshape(shape)
