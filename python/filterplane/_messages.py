"""Passes the library's notices to the caller, as Python warnings and log messages."""

import inspect
import logging
import warnings
from collections.abc import Iterable

from . import _native


class FilterWarning(UserWarning):
    """A warning about work that was completed, such as a guessed unit, missed bands or clipped samples."""


def warn(messages: Iterable[str]) -> None:
    """Issues each message as a `FilterWarning`, with the command's flags translated to Python arguments."""
    for message in messages:
        warnings.warn(_native.in_python(message), FilterWarning, stacklevel=_level_of_the_caller())


def note(messages: Iterable[str]) -> None:
    """Logs each message at the level INFO. Notes say what was done or estimated."""
    for message in messages:
        logging.getLogger("filterplane").info(_native.in_python(message))


def announce(message: str) -> None:
    """Logs that work will take a long time. The Rust extension calls this function by name.

    It logs at the level WARNING so that it is shown by default. Unlike a Python warning, it cannot become an exception.
    """
    logging.getLogger("filterplane").warning(message)


def _level_of_the_caller() -> int:
    """Returns the `stacklevel` of the first caller outside this package."""
    level = 0
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__package__") == __package__:
        frame = frame.f_back
        level += 1
    return level
