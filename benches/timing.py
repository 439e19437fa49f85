"""Helpers for the benchmarks.

Every figure is a median. The programs being compared take turns, so that other load on the machine slows them all.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

TESTS = Path(__file__).resolve().parent.parent / "tests"
LOWPASS = TESTS / "cases/lowpass.json"
ZERO_PHASE = TESTS / "filters/recursive-zero-phase.json"
PROGRAM = str(Path(sys.argv[1]).resolve()) if len(sys.argv) > 1 else sys.exit(sys.modules["__main__"].__doc__)
THREADS = 2
RANDOM = np.random.default_rng(0)

# A function that runs the work once, and returns the measured time in seconds.
Contestant = Callable[[], float]


def run(*arguments: object) -> Any:
    """Runs filterplane and returns its JSON output. Status 3, for bands that are not met, is not a failure."""
    done = subprocess.run([PROGRAM, *map(str, arguments), "--json"], capture_output=True, check=False, text=True)
    if done.returncode not in (0, 3):
        sys.exit(done.stderr)
    return json.loads(done.stdout)


def timed(work: Callable[..., object], *arguments: object, **options: object) -> Contestant:
    """Returns a function that calls `work` with these arguments and returns the elapsed seconds."""

    def once() -> float:
        started = time.perf_counter()
        work(*arguments, **options)
        return time.perf_counter() - started

    return once


def filtering(*arguments: object) -> Contestant:
    """Returns a function that runs `apply` in a new process and returns `seconds.filter`, which includes planning."""
    return lambda: float(run("apply", *arguments, "-o", "out.npy", "--threads", THREADS)["seconds"]["filter"])


def medians(*contestants: Contestant, turns: int) -> list[float]:
    """Runs the contestants in rotation, `turns` times each, and returns the median time of each."""
    times = [[contestant() for contestant in contestants] for _ in range(turns)]
    return [statistics.median(own) for own in zip(*times, strict=True)]


def resident(*command: object) -> float:
    """Returns a command's peak resident memory in MiB.

    The command is started by a small intermediate process, because a child inherits its parent's peak.
    """
    launch = "import resource as r, subprocess as s, sys; s.run(sys.argv[1:], check=True, capture_output=True);"
    launch += "print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)"
    return int(subprocess.check_output([sys.executable, "-c", launch, *map(str, command)])) / 1024


def table(*titles: str) -> None:
    print(f"\n| {' | '.join(titles)} |\n|{' --- |' * len(titles)}")


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def ms(seconds: float) -> str:
    return f"{1e3 * seconds:.0f} ms"


def image(side: int) -> np.ndarray:
    """Returns a square of random f32 samples, and also saves it as in.npy."""
    samples = RANDOM.random((side, side), dtype=np.float32)
    np.save("in.npy", samples)
    return samples


def run_parts(**parts: Callable[[], None]) -> None:
    """Runs the parts that the command line names, or else all of them, in a temporary folder."""
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name in sys.argv[2:] or parts:
            parts[name]()
