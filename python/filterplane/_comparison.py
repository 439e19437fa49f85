"""The result of designing the same bands with every method."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from ._report import Report


class Comparison(Mapping[str, Report]):
    """The result of `Design.compare`: a mapping from each method's name to its `Report`. It prints as a table.

    Methods that produced no filter are in `errors` instead.

    Attributes:
        cheapest: the name of the method that meets the bands with the fewest multiplies, or None if none meets them.
        fastest: the name of the method that meets the bands and filters fastest on this machine, or None.
        errors: the error message of each method that produced no filter, by the method's name.
        fields: everything that `filterplane compare --json` prints.
    """

    def __init__(self, text: str) -> None:
        self.fields: dict[str, Any] = json.loads(text)
        self.cheapest: str | None = self.fields["cheapest"]
        self.fastest: str | None = self.fields["fastest"]
        methods = self.fields["methods"]
        self.errors: dict[str, str] = {method["name"]: method["error"] for method in methods if "error" in method}
        self._reports = {method["name"]: Report._of(method) for method in methods if "error" not in method}

    def __getitem__(self, method: str) -> Report:
        return self._reports[method]

    def __iter__(self) -> Iterator[str]:
        return iter(self._reports)

    def __len__(self) -> int:
        return len(self._reports)

    def __repr__(self) -> str:
        lines = [f"{'method':20}{'met':5}{'worst ratio':>12}{'size':>9}{'multiplies':>12}"]
        for name, report in self.items():
            size = "×".join(map(str, report.fields.get("size") or ()))
            met = "yes" if report.met else "no"
            ratio = "" if report.worst_ratio is None else f"{report.worst_ratio:.3g}"
            lines.append(f"{name:20}{met:5}{ratio:>12}{size:>9}{report.cost.multiplies:>12}")
        return "\n".join(lines + [f"{name:20}{error}" for name, error in self.errors.items()])
