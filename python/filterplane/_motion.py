"""Estimates the motion between two frames."""

from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from . import _arrays, _labelled, _native
from ._messages import warn


def motion(earlier: Any, later: Any, method: Literal["constraint", "matching"] = "constraint") -> NDArray[np.float32]:
    """Estimates the displacement of each pixel between two frames, as `filterplane motion` does.

    Args:
        earlier: the first frame, as rows × columns with any colours last. NaN and masked cells have no data.
        later: the second frame, of the same size.
        method: "constraint" solves the spatio-temporal constraint (optical flow) equation by least squares around each
            pixel. "matching" uses region matching.

    Returns:
        An array of rows × columns × 2 with (dx, dy) in pixels, such that later[y, x] = earlier[y - dy, x - dx].
    """
    frames = (frame.values if _labelled.is_labelled(frame) else frame for frame in (earlier, later))
    first, second = (_arrays.first_page(frame, None) for frame in frames)
    field, warnings = _native.motion(first, second, method)
    warn(warnings)
    return field
