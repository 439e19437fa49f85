"""Tells the caller what was guessed, changed or missed."""

import inspect
import logging
import warnings
from collections.abc import Iterable

from . import _native


class FilterWarning(UserWarning):
    """The work was done, and something about it should be known."""


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(_native.in_python(message), FilterWarning, stacklevel=_level_of_the_caller())


def note(messages: Iterable[str]) -> None:
    """Logs what was done or estimated, for the record."""
    for message in messages:
        logging.getLogger("filterplane").info(_native.in_python(message))


def announce(message: str) -> None:
    """Logs that work will take long. The level is high enough to be shown by default, and it is not an exception."""
    logging.getLogger("filterplane").warning(message)


def _level_of_the_caller() -> int:
    level = 0
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__package__") == __package__:
        frame = frame.f_back
        level += 1
    return level
