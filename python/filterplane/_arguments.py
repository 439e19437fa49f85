"""Converts Python arguments to the JSON and the option strings that the Rust library reads."""

import json
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from . import _native

Step = str | Mapping[str, Any]
# Options as (name, value) pairs, with each value written as on the command line.
Texts = list[tuple[str, str]]


def _plain(value: Any) -> Any:
    """Converts a value that `json.dumps` cannot serialise by itself."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return dict(value)
    if hasattr(value, "_fields_in_a_file"):
        return value._fields_in_a_file()
    raise TypeError(f"a value of type {type(value).__name__} cannot be stored in a design")


def plain(name: str, value: Any) -> Any:
    """Converts `value` to the lists, dicts and numbers of JSON. Errors refer to it as the argument `name`."""
    try:
        return json.loads(json.dumps(value, default=_plain, allow_nan=False))
    except ValueError:
        raise _native.Error(f"{name}: every number must be finite") from None
    except TypeError as error:
        raise TypeError(f"{name}: {error}") from None


def spelled_out(steps: Sequence[Step] | Step) -> list[Any]:
    """Converts one step or several to the form in a design file, where a bare name becomes `{"op": name}`."""
    steps = [steps] if isinstance(steps, str | Mapping) else steps
    return list(plain("steps", [{"op": step} if isinstance(step, str) else step for step in steps]))


def text(value: Any) -> str:
    """Formats a value as it would be written on the command line."""
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, os.PathLike):
        return str(os.fspath(value))
    if isinstance(value, list | tuple | np.ndarray) and np.ndim(np.asarray(value, object)) > 0:
        return ",".join(map(text, value))
    return str(value)


def texts(**options: Any) -> Texts:
    """Formats each option that is not None as it would be written on the command line."""
    return [(name, text(value)) for name, value in options.items() if value is not None]


def size_text(size: int | Sequence[int] | str | None) -> str | None:
    """Formats a size for the command line, so that (31, 15) becomes "31x15"."""
    return None if size is None else text(size).replace(",", "x")


@contextmanager
def errors_of(name: str = "") -> Iterator[None]:
    """Rewrites errors about JSON that this package generated, which the caller has never seen.

    The line and column are removed, and the argument's `name` is added unless the message already has it.
    """
    try:
        yield
    except _native.Error as error:
        message = re.sub(r" at line \d+ column \d+", "", str(error))
        if name and not re.search(rf"\b{re.escape(name)}\b", message):
            message = name + message if message.startswith("[") else f"{name}: {message}"
        raise _native.Error(message) from None
