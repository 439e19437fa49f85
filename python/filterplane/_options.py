"""Checks the options of `apply` and `apply_file`, and converts them for the Rust library."""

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

# The names of the options, by group. MAPS are the options that give a value for each pixel.
FOR_FILTERING = ("border", "tone", "part", "continue_patterns", "boundary", "solver", "bandwidth")
FOR_RUNNING = ("volume", "algorithm", "double", "levels", "allow_unstable", "threads", "sampling", "latitude")
FOR_HARDWARE = ("bits", "result", "pixel_bits")
FOR_FILES = ("axes", "variable", "gather", "no_data", "memory", "dtype", "offset", "rescale", "format")
MAPS = ("mask", "strength", "boundary_values")
# The command's `--threads` has the same limit.
MOST_THREADS = 1024


@dataclass(frozen=True)
class Options:
    """The options of one call. Unlike the native options, they can be pickled and sent to Dask's workers."""

    texts: tuple[tuple[str, str], ...]
    # The mask, strength and boundary values that were given as arrays, and not as paths.
    maps: dict[str, Any] = field(hash=False)
    threads: int

    @classmethod
    def of(cls, function: str, given: dict[str, Any], known: tuple[str, ...] = ()) -> "Options":
        """Checks the keyword arguments `given` to `function`. `known` names any extra options that it accepts."""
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
        """Returns the text options that have any of these names."""
        return [option for option in self.texts if option[0] in names]

    def without(self, *names: str) -> "Options":
        return replace(self, texts=tuple(option for option in self.texts if option[0] not in names))

    def on_a_stack(self, description: str) -> "Options":
        """Returns the options with a description of an xarray's dimensions other than y and x."""
        return replace(self, texts=(*self.texts, ("stack", description)))

    def native(self, more: Texts | None = None) -> _native.Options:
        """Returns the options for the Rust library, preceded by any in `more`."""
        mask, strength, boundary_values = (_plane(name, self.maps.get(name)) for name in MAPS)
        return _native.Options([*(more or ()), *self.texts], mask, strength, boundary_values, self.threads)


def _plane(name: str, values: Any) -> NDArray[np.float64] | None:
    """Converts the map option `name` to a 2-D array of float64."""
    if values is None:
        return None
    if np.ndim(values) != 2 or np.asarray(values).dtype.kind not in "biuf":
        raise _native.Error(f"{name} must be a 2-D array of real numbers, or the path of a file")
    return np.array(values, float)


def apply_file(
    native: _native.Design | _native.Filter,
    paths: tuple[str | PathLike[str], str | PathLike[str]],
    given: dict[str, Any],
    changes: Texts | None = None,
) -> dict[str, Any]:
    """Filters a file for `Design.apply_file` or `Filter.apply_file`. `changes` are a design's deferred changes."""
    if "-" in [os.fspath(path) for path in paths]:
        raise _native.Error("only the command reads and writes `-`; give the path of a file")
    if isinstance(given.get("axes"), list | tuple):
        # Python takes the axes as (y, x), and the command takes them as X,Y.
        given = given | {"axes": given["axes"][::-1]}
    options = Options.of("apply_file", given, FOR_FILES)
    if given.get("dtype") is not None:
        dtype = np.dtype(given["dtype"])
        changes = [*(changes or ()), ("type", f"{dtype.kind}{8 * dtype.itemsize}")]
    notes, warnings, fields = native.apply_file(*paths, options.without("dtype").native(changes))
    note(notes)
    warn(warnings)
    return dict(json.loads(fields))
