#!/usr/bin/env python3
"""Times every step, border rule and family of filter on rasters of several shapes, to find unusually slow cases.

Usage: survey.py PATH/TO/filterplane [filters] [borders] [steps] [types]

It needs the filterplane package. Each row gives the time on a square raster, and the times on other shapes as
multiples of it. A multiple above five is in bold. The tiny raster's time is given in milliseconds.
"""

import os
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import filterplane as fp
import numpy as np
from timing import RANDOM, TESTS, THREADS, medians, row, run_parts, table, timed

SHAPES = {"square": (1024, 1024), "wide": (32, 32768), "tall": (32768, 32), "tiny": (16, 16)}
# A time is printed in bold if it exceeds the square raster's by more than this factor.
OUTLIER_RATIO = 5
FRAMES = 4


def scene(shape: tuple[int, int], has_holes: bool) -> np.ndarray:
    """Returns a noisy random walk along both axes. The optional holes are scattered cells and one large patch."""
    walks = RANDOM.normal(size=shape).cumsum(0).cumsum(1)
    values = (100 + 30 * walks / walks.std() + RANDOM.normal(size=shape)).astype(np.float32)
    if has_holes:
        values[RANDOM.random(shape) < 0.001] = np.nan
        values[: shape[0] // 4, : shape[1] // 4] = np.nan
    return values


RASTERS = {(name, holes): scene(shape, holes) for holes in (False, True) for name, shape in SHAPES.items()}


def seconds_of(work: Callable[[], object]) -> float | None:
    """Returns the time that `work` takes, or None if filterplane refuses it. Work under a second is repeated."""
    try:
        (first,) = medians(timed(work), turns=1)
        return first if first > 1 else medians(timed(work), turns=3)[0]
    except fp.Error:
        return None


def survey(title: str, cases: dict[str, Callable[[np.ndarray], object]]) -> None:
    """Prints a table with a row for each case and a column for each raster."""
    table(title, *(name + " with holes" * holes for name, holes in RASTERS))
    for name, work in cases.items():
        times = {key: seconds_of(partial(work, raster)) for key, raster in RASTERS.items()}
        usual = times["square", False]

        def cell(key: tuple[str, bool], seconds: float | None, usual: float | None = usual) -> str:
            if seconds is None or usual is None:
                return "refused"
            if key == ("square", False) or key[0] == "tiny":
                return f"{1e3 * seconds:.1f} ms"
            return f"**{seconds / usual:.0f}**" if seconds > OUTLIER_RATIO * usual else f"{seconds / usual:.1f}"

        row(name, *(cell(key, seconds) for key, seconds in times.items()))


def applying(made: fp.Filter, **options: Any) -> Callable[[np.ndarray], object]:
    return lambda raster: made.apply(raster, **options)


def families() -> dict[str, fp.Filter]:
    made = {"3×3": fp.Filter.from_taps(RANDOM.random((3, 3)) / 9)}
    for method in ("minimax", "separable", "transformation", "taper", "prony", "magnitude", "noncausal-minimax"):
        made[method] = fp.Design.preset("lowpass", method=method).filter()
    return made | {"rotated": fp.Filter.load(TESTS / "filters/rotated-cascade.json")}


def filters() -> None:
    cases = {name: applying(made) for name, made in families().items()}
    noncausal = fp.Filter.load(TESTS / "filters/noncausal-lowpass.json")
    survey("filter", cases | {rule: applying(noncausal, boundary=rule) for rule in ("dirichlet", "neumann")})


def borders() -> None:
    made = families()
    rules = ("mirror", "wrap", "zero", "nearest", "odd")
    names = ("minimax", "taper", "magnitude")
    survey("border", {f"{name}, {rule}": applying(made[name], border=rule) for name in names for rule in rules})


def steps() -> None:
    lowpass = fp.Design.preset("lowpass", edges=(0.2, 0.45), method="minimax").filter()
    alone = fp.Filter.from_taps([[1]])
    with_the_filter: list[Any] = ["residual", "adaptive-contrast", "pyramid", "false-colour"]
    with_the_filter += [{"op": "resample", "down": 2}, {"op": "resample", "up": 2}]
    others: list[Any] = ["median", {"op": "median", "size": 15}, "outliers", "adaptive-wiener", "spectral-subtraction"]
    others += ["deconvolve", "equalize", "edges", "code", "synthesize"]
    cases = {str(step): applying(lowpass.with_steps(step)) for step in with_the_filter}
    cases |= {str(step): applying(alone.with_steps(step)) for step in others}
    for step in ("align", "average", "temporal", "interpolate-frames", "deinterlace"):
        made = alone.with_steps(step)
        cases[f"{step}, {FRAMES} frames"] = lambda raster, made=made: made.apply(np.stack([raster] * FRAMES))  # type: ignore[misc]
    survey("step", cases)


def types() -> None:
    """Times a 5×5 kernel with sample types, memory layouts and options that may miss its fast path."""
    taps = RANDOM.random((5, 5))
    made = fp.Filter.from_taps(taps / taps.sum())
    square = RASTERS["square", False].clip(0, 255)
    colour = np.dstack([square] * 3)
    cases: dict[str, tuple[np.ndarray, dict[str, Any]]] = {
        str(np.dtype(kind)): (square.astype(kind), {"dtype": kind}) for kind in "fBHhid"
    }
    cases["float32, transposed"] = (square.T, {})
    cases["float32, RGB"] = (colour, {})
    cases["uint8, RGB"] = (colour.astype(np.uint8), {"dtype": np.uint8})
    cases["uint8, `bits`"] = (square.astype(np.uint8), {"dtype": np.uint8, "bits": 10})
    cases["float32, linear light"] = (square / 255, {"tone": "linear-light"})
    cases["float32, logarithm"] = (square + 1, {"tone": "logarithm"})
    table("5×5 kernel", "time for a million samples")
    for name, (raster, options) in cases.items():
        seconds = seconds_of(lambda raster=raster, options=options: made.apply(raster, **options))  # type: ignore[misc]
        row(name, "refused" if seconds is None else f"{1e9 * seconds / raster.size:.1f} ms")


if __name__ == "__main__":
    os.environ["RAYON_NUM_THREADS"] = str(THREADS)
    warnings.simplefilter("ignore")
    run_parts(filters=filters, borders=borders, steps=steps, types=types)
