"""What is guessed, changed or missed on the way."""

import inspect
import warnings
from collections.abc import Iterable

# The library's messages name the command line's flags.
FLAGS = {
    "--method taper": 'method="taper"',
    "say so with --no-data=": "put NaN in place of ",
    "--sampling": "sampling=",
    "the file names": "the data names",
}


class FilterWarning(UserWarning):
    """The work was done, and something about it should be known."""


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        for flag, argument in FLAGS.items():
            message = message.replace(flag, argument)
        warnings.warn(message, FilterWarning, stacklevel=_level_of_the_caller())


def _level_of_the_caller() -> int:
    level = 0
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__package__") == __package__:
        frame = frame.f_back
        level += 1
    return level
