"""The verdict on a filter."""

from dataclasses import dataclass, field
from typing import Any, Literal


@dataclass(frozen=True)
class Cost:
    """What a sample takes in the cheapest structure. Equal taps share a multiply, and a power of two needs none."""

    multiplies: int
    adds: int
    lines: int
    structure: str


@dataclass(frozen=True)
class Report:
    """What was measured from a filter's coefficients. `met` and `worst_ratio` are None where it has no bands."""

    met: bool | None
    worst_ratio: float | None
    stability: Literal["stable", "unstable", "marginal"]
    multiplies: int
    peak_gain: float
    dc_gain: float
    overshoot: float | None
    fields: dict[str, Any] = field(repr=False)
    """All that `filterplane check --json` prints."""

    @property
    def stable(self) -> bool:
        """Whether a bounded input gives a bounded output. A marginal filter is not stable."""
        return self.stability == "stable"

    @property
    def cost(self) -> Cost:
        """What a sample takes in the cheapest structure."""
        return Cost(**self.fields["cost"])

    @property
    def band_errors(self) -> list[float]:
        """The largest error in each band."""
        return self._of_bands("error")

    @property
    def ripple_db(self) -> float | None:
        """The largest ripple of any flat pass band, in decibels."""
        return max(self._of_bands("ripple_db"), default=None)

    @property
    def attenuation_db(self) -> float | None:
        """The least attenuation of any stop band, in decibels."""
        return min(self._of_bands("attenuation_db"), default=None)

    @property
    def inverted(self) -> bool | None:
        """Whether a pass band has the wrong sign. It is None where there are no bands."""
        return self.fields.get("inverted")

    @property
    def root_radius(self) -> float | None:
        """The largest root of a recursive filter's denominator, over its root maps. Below 1 is stable."""
        return self.fields.get("root_radius")

    @property
    def lower_bound(self) -> float | None:
        """A worst ratio that no filter of this size can beat. Only a filter that `minimax` has just designed has one."""
        return self.fields.get("lower_bound")

    def _of_bands(self, name: str) -> list[float]:
        return [band[name] for band in self.fields.get("bands", []) if name in band]

    @classmethod
    def _of(cls, fields: dict[str, Any]) -> "Report":
        values: dict[str, Any] = {name: fields.get(name) for name in cls.__dataclass_fields__}
        values["fields"] = fields
        return cls(**values)
