"""Opens the window on a design.

The window runs in a separate process, because some systems allow a window only on the main thread.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from . import _arrays, _native


def image_file(image: Any, folder: Path) -> str:
    """Returns the path of a file that contains `image`. An array is saved in `folder`, and a given path must exist."""
    if isinstance(image, str | os.PathLike):
        os.stat(image)
        return os.path.abspath(image)
    values = np.asanyarray(image)
    _arrays.plane_axes(values.shape, None)
    if values.dtype.kind not in "biuf":
        raise TypeError(f"image has the type {values.dtype}; give real numbers")
    if np.ma.isMaskedArray(values):
        values = np.ma.filled(values.astype(_arrays.result_type(values.dtype, None)), np.nan)
    np.save(folder / "image.npy", values)
    return str(folder / "image.npy")


def edit(design: _native.Design, image: Any) -> _native.Design:
    """Runs the window until it is closed, and returns the design that it writes on exit."""
    with tempfile.TemporaryDirectory(prefix="filterplane-") as name:
        folder = Path(name)
        design.save(folder / "design.json")
        command = [sys.executable, "-m", "filterplane", str(folder / "design.json")]
        command += [] if image is None else [image_file(image, folder)]
        command += ["--hand-back", str(folder / "edited.json")]
        ran = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, check=False)
        if not (folder / "edited.json").exists():
            raise _native.Error(ran.stderr.strip().removeprefix("error: ") or "the window returned no design")
        return _native.Design((folder / "edited.json").read_text(encoding="utf-8"))
