"""The measurements of a filter: its stability, its cost, and how well it meets its bands."""

from dataclasses import dataclass, field
from typing import Any, Literal


@dataclass(frozen=True)
class Cost:
    """The cost per output sample of the filter's cheapest structure.

    Attributes:
        multiplies: the real multiplications. Equal taps share one, and a power of two needs none.
        adds: the real additions and subtractions.
        lines: the number of image rows that must be stored.
        structure: the structure that these counts are for, such as "direct" or "separable".
    """

    multiplies: int
    adds: int
    lines: int
    structure: str


@dataclass(frozen=True)
class Report:
    """The measured properties of a filter, from `Filter.report` or `Design.check`.

    Attributes:
        met: whether the filter is stable and satisfies every tolerance and condition. It is None if there are no bands.
        worst_ratio: the largest ratio of a band's error to its tolerance, so at most 1 if the bands are met. It is None
            if there are no bands.
        stability: "stable", "unstable" or "marginal".
        multiplies: the real multiplications per sample in direct form, without using symmetry. See also `cost`.
        peak_gain: the largest magnitude of the frequency response.
        dc_gain: the gain at zero frequency, by which a flat image is multiplied.
        overshoot: how far the unit step response leaves the range from 0 to `dc_gain`. It is None unless the filter is
            stable.
        fields: everything that `filterplane check --json` prints.
    """

    met: bool | None
    worst_ratio: float | None
    stability: Literal["stable", "unstable", "marginal"]
    multiplies: int
    peak_gain: float
    dc_gain: float
    overshoot: float | None
    fields: dict[str, Any] = field(repr=False)
    """Everything that `filterplane check --json` prints."""

    @property
    def stable(self) -> bool:
        """Whether a bounded input gives a bounded output. A marginal filter is not stable."""
        return self.stability == "stable"

    @property
    def cost(self) -> Cost:
        """The multiplies, adds and stored rows per sample in the filter's cheapest structure."""
        return Cost(**self.fields["cost"])

    @property
    def band_errors(self) -> list[float]:
        """The largest error in each band, in the order of the design's bands."""
        return self._of_bands("error")

    @property
    def ripple_db(self) -> float | None:
        """The largest ripple of any flat pass band, in decibels, or None if there is no such band."""
        return max(self._of_bands("ripple_db"), default=None)

    @property
    def attenuation_db(self) -> float | None:
        """The smallest attenuation of any stop band, in decibels, or None if there is no stop band."""
        return min(self._of_bands("attenuation_db"), default=None)

    @property
    def inverted(self) -> bool | None:
        """Whether the response has the wrong sign in a pass band, or None if there are no bands."""
        return self.fields.get("inverted")

    @property
    def root_radius(self) -> float | None:
        """The largest root magnitude in a recursive filter's root maps. Below 1 is stable. Other filters have None."""
        return self.fields.get("root_radius")

    @property
    def lower_bound(self) -> float | None:
        """A lower bound on the worst ratio of any filter of this size, under the same conditions.

        It is None unless the filter comes directly from the `minimax` method. A loaded or unpickled filter has none.
        """
        return self.fields.get("lower_bound")

    def _of_bands(self, name: str) -> list[float]:
        return [band[name] for band in self.fields.get("bands", []) if name in band]

    @classmethod
    def _of(cls, fields: dict[str, Any]) -> "Report":
        values: dict[str, Any] = {name: fields.get(name) for name in cls.__dataclass_fields__}
        values["fields"] = fields
        return cls(**values)
