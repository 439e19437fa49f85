"""The bands and shapes that a design is built from. Frequencies are fractions of Nyquist, and pairs are (x, y)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from . import _native

Pair = tuple[float, float]


def _number(name: str, value: Any) -> float:
    if not isinstance(value, int | float | np.integer | np.floating):
        raise TypeError(f"{name} must be a number, and is {value!r}")
    return float(value)


def _pair(name: str, value: Any) -> Pair:
    """Converts `value` to an (x, y) pair. A single number is used for both."""
    numbers = [value, value] if np.ndim(value) == 0 else list(value)
    if len(numbers) != 2:
        raise _native.Error(f"{name} has {len(numbers)} numbers; give one for x and one for y")
    return _number(name, numbers[0]), _number(name, numbers[1])


class Shape:
    """A region of the frequency plane. Every shape also includes its mirror image through DC."""

    _name: ClassVar[str]

    def _set(self, **fields: Any) -> None:
        # The dataclasses are frozen, so ordinary assignment would raise an error.
        vars(self).update(fields)

    def _fields_in_a_file(self) -> dict[str, Any]:
        """Returns the shape as it is written in a design file."""
        return {"shape": self._name, **vars(self)}


@dataclass(frozen=True)
class Ellipse(Shape):
    """An ellipse on the frequency plane, together with its mirror image through DC.

    Args:
        radii: the radii along x and y before rotation, in fractions of Nyquist. One number gives a disc.
        center: the centre (fx, fy), in fractions of Nyquist.
        angle: the rotation about the centre, in degrees from +x toward +y.
    """

    _name = "ellipse"
    radii: float | Pair
    center: Pair = (0.0, 0.0)
    angle: float = 0.0

    def __post_init__(self) -> None:
        self._set(radii=_pair("radii", self.radii), center=_pair("center", self.center))
        self._set(angle=_number("angle", self.angle))


@dataclass(frozen=True)
class Rectangle(Shape):
    """A rectangle on the frequency plane, together with its mirror image through DC.

    Args:
        half_size: half the width and half the height, in fractions of Nyquist. One number gives a square.
        center: the centre (fx, fy), in fractions of Nyquist.
        angle: the rotation about the centre, in degrees from +x toward +y.
    """

    _name = "rectangle"
    half_size: float | Pair
    center: Pair = (0.0, 0.0)
    angle: float = 0.0

    def __post_init__(self) -> None:
        self._set(half_size=_pair("half_size", self.half_size), center=_pair("center", self.center))
        self._set(angle=_number("angle", self.angle))


@dataclass(frozen=True)
class Polygon(Shape):
    """A polygon on the frequency plane, together with its mirror image through DC.

    Args:
        points: three or more corners (fx, fy), in fractions of Nyquist. The polygon may be concave, and may extend
            beyond the plane.
    """

    _name = "polygon"
    points: Sequence[Pair]

    def __post_init__(self) -> None:
        if any(np.ndim(point) != 1 for point in self.points):
            raise _native.Error("points must be pairs, such as [(0, 0), (0.5, 0), (0, 0.5)]")
        self._set(points=tuple(_pair("a corner of points", point) for point in self.points))


@dataclass(frozen=True)
class Wedge(Shape):
    """A wedge of directions with its apex at DC, together with the opposite wedge. It is the shape of a fan filter.

    Args:
        angle: the direction of the wedge's axis, in degrees from +x toward +y.
        half_angle: the angle from the axis to either side, in degrees. It must be less than 90.
    """

    _name = "wedge"
    angle: float = 0.0
    half_angle: float = 45.0

    def __post_init__(self) -> None:
        self._set(angle=_number("angle", self.angle), half_angle=_number("half_angle", self.half_angle))


SHAPES: dict[str, type[Shape]] = {kind._name: kind for kind in (Ellipse, Rectangle, Polygon, Wedge)}
Shapes = Shape | Mapping[str, Any] | Sequence[Shape | Mapping[str, Any]]


def _shape(name: str, given: Any) -> Shape:
    if isinstance(given, Shape):
        return given
    if not isinstance(given, Mapping) or given.get("shape") not in SHAPES:
        raise TypeError(f"{name} takes an Ellipse, a Rectangle, a Polygon or a Wedge, or a list of them")
    return SHAPES[given["shape"]](**{key: value for key, value in given.items() if key != "shape"})


def _shapes(name: str, given: Shapes) -> tuple[Shape, ...]:
    """Converts a shape, a mapping as in a design file, or a list of either, to a tuple of shapes."""
    return tuple(_shape(name, shape) for shape in (given if isinstance(given, list | tuple) else [given]))


@dataclass(frozen=True)
class Band:
    """A region of the frequency plane, with the desired gain there and the allowed error.

    Args:
        gain: the desired gain, such as 1 for a pass band or 0 for a stop band.
        tolerance: the largest allowed difference from that gain. It is linear, not in decibels.
        inside: a shape or a list of shapes, whose union is the region. By default the region is the whole plane.
        outside: a shape or a list of shapes that are removed from the region.
        profile: a function of frequency that multiplies the gain, such as `{"kind": "gaussian", "sigma": 2}`.

    >>> Band(1, 0.01, inside=Ellipse(0.3)).inside
    (Ellipse(radii=(0.3, 0.3), center=(0.0, 0.0), angle=0.0),)
    """

    gain: float
    tolerance: float
    inside: Shapes = ()
    outside: Shapes = ()
    profile: Mapping[str, Any] | None = field(default=None, hash=False)

    def __post_init__(self) -> None:
        vars(self).update(
            gain=_number("gain", self.gain),
            tolerance=_number("tolerance", self.tolerance),
            inside=_shapes("inside", self.inside),
            outside=_shapes("outside", self.outside),
        )

    def _fields_in_a_file(self) -> dict[str, Any]:
        """Returns the band as it is written in a design file."""
        return {name: value for name, value in vars(self).items() if value is not None}
