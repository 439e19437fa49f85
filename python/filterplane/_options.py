"""The options of `apply` and `apply_file`."""

import json
import os
from dataclasses import dataclass, field, replace
from numbers import Real
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._arguments import Texts, texts
from ._messages import note, warn

FOR_FILTERING = ("border", "tone", "part", "continue_patterns", "boundary", "solver", "bandwidth")
FOR_RUNNING = ("volume", "algorithm", "double", "levels", "allow_unstable", "threads", "sampling", "latitude")
FOR_HARDWARE = ("bits", "result", "pixel_bits")
FOR_FILES = ("axes", "variable", "gather", "no_data", "memory", "dtype", "offset", "rescale", "format")
MAPS = ("mask", "strength", "boundary_values")
MOST_THREADS = 1024


@dataclass(frozen=True)
class Options:
    """It pickles, so that it can go to Dask's workers."""

    texts: tuple[tuple[str, str], ...]
    # The mask, the strength and the boundary values, where they are given as arrays.
    maps: dict[str, Any] = field(hash=False)
    threads: int

    @classmethod
    def of(cls, function: str, given: dict[str, Any], known: tuple[str, ...] = ()) -> "Options":
        known = FOR_FILTERING + MAPS + FOR_RUNNING + FOR_HARDWARE + known
        if unknown := sorted(given.keys() - set(known)):
            raise TypeError(f"{function}() has no argument {unknown[0]!r}; its options are {', '.join(known)}")
        given = {name: value for name, value in given.items() if value is not None}
        threads = given.pop("threads", None)
        if threads is not None and threads not in range(1, MOST_THREADS + 1):
            raise _native.Error(f"threads is {threads!r}; give a whole number from 1 to {MOST_THREADS}")
        if isinstance(given.get("boundary_values"), Real):
            given["boundary_values"] = str(float(given["boundary_values"]))
        arrays = [name for name in MAPS if name in given and not isinstance(given[name], str | PathLike)]
        maps = {name: given.pop(name) for name in arrays}
        return cls(tuple(texts(**given)), maps, int(threads or 0))

    def named(self, *names: str) -> Texts:
        return [option for option in self.texts if option[0] in names]

    def without(self, *names: str) -> "Options":
        return replace(self, texts=tuple(option for option in self.texts if option[0] not in names))

    def on_a_stack(self, description: str) -> "Options":
        """With what labelled data says of its dimensions beyond y and x."""
        return replace(self, texts=(*self.texts, ("stack", description)))

    def native(self, more: Texts | None = None) -> _native.Options:
        mask, strength, boundary_values = (_plane(name, self.maps.get(name)) for name in MAPS)
        return _native.Options([*(more or ()), *self.texts], mask, strength, boundary_values, self.threads)


def _plane(name: str, values: Any) -> NDArray[np.float64] | None:
    if values is None:
        return None
    if np.ndim(values) != 2 or np.asarray(values).dtype.kind not in "biuf":
        raise _native.Error(f"{name} must be a plane of numbers, or the path of a file")
    return np.array(values, float)


def apply_file(
    native: _native.Design | _native.Filter,
    paths: tuple[str | PathLike[str], str | PathLike[str]],
    given: dict[str, Any],
    changes: Texts | None = None,
) -> dict[str, Any]:
    if "-" in [os.fspath(path) for path in paths]:
        raise _native.Error("only the command reads and writes `-`; give the path of a file")
    if isinstance(given.get("axes"), list | tuple):
        # Python names y first, and the command x.
        given = given | {"axes": given["axes"][::-1]}
    options = Options.of("apply_file", given, FOR_FILES)
    if given.get("dtype") is not None:
        dtype = np.dtype(given["dtype"])
        changes = [*(changes or ()), ("type", f"{dtype.kind}{8 * dtype.itemsize}")]
    notes, warnings, fields = native.apply_file(*paths, options.without("dtype").native(changes))
    note(notes)
    warn(warnings)
    return dict(json.loads(fields))
