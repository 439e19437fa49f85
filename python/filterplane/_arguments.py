"""Turns Python's arguments into the JSON and the texts that the library reads."""

import json
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from . import _native

Step = str | Mapping[str, Any]
Texts = list[tuple[str, str]]


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return dict(value)
    if hasattr(value, "_fields_in_a_file"):
        return value._fields_in_a_file()
    raise TypeError(f"a design cannot hold a {type(value).__name__}")


def plain(name: str, value: Any) -> Any:
    """The argument `name` as the lists, dicts and numbers that JSON holds."""
    try:
        return json.loads(json.dumps(value, default=_plain, allow_nan=False))
    except ValueError:
        raise _native.Error(f"{name}: every number must be finite") from None
    except TypeError as error:
        raise TypeError(f"{name}: {error}") from None


def spelled_out(steps: Sequence[Step] | Step) -> list[Any]:
    steps = [steps] if isinstance(steps, str | Mapping) else steps
    return list(plain("steps", [{"op": step} if isinstance(step, str) else step for step in steps]))


def text(value: Any) -> str:
    """A value as it is written on the command line."""
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, os.PathLike):
        return str(os.fspath(value))
    if isinstance(value, list | tuple | np.ndarray) and np.ndim(np.asarray(value, object)) > 0:
        return ",".join(map(text, value))
    return str(value)


def texts(**options: Any) -> Texts:
    """The options that are not None, as they are written on the command line."""
    return [(name, text(value)) for name, value in options.items() if value is not None]


def size_text(size: int | Sequence[int] | str | None) -> str | None:
    return None if size is None else text(size).replace(",", "x")


@contextmanager
def errors_of(name: str = "") -> Iterator[None]:
    """For JSON that the caller did not write: errors lose their line and column, and name the argument."""
    try:
        yield
    except _native.Error as error:
        message = re.sub(r" at line \d+ column \d+", "", str(error))
        if name and not re.search(rf"\b{re.escape(name)}\b", message):
            message = name + message if message.startswith("[") else f"{name}: {message}"
        raise _native.Error(message) from None
