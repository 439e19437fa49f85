"""The motion between two frames."""

from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from . import _arrays, _labelled, _native
from ._messages import warn


def motion(earlier: Any, later: Any, method: Literal["constraint", "matching"] = "constraint") -> NDArray[np.float32]:
    """Estimates how each pixel has moved, as `filterplane motion` does.

    It returns rows by columns by (dx, dy), where later[y, x] = earlier[y - dy, x - dx].

    Args:
        earlier, later: frames of one size, as rows by columns, with any colours last. NaN and masked cells hold no data.
        method: the spatio-temporal constraint, or region matching.
    """
    frames = (frame.values if _labelled.is_labelled(frame) else frame for frame in (earlier, later))
    first, second = (_arrays.first_page(frame, None) for frame in frames)
    field, warnings = _native.motion(first, second, method)
    warn(warnings)
    return field
