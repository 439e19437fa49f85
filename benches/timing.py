"""What the benchmarks share. Every figure is a median, and contestants take turns, so that a busy spell slows all."""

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

# It does some work, and gives the seconds that count.
Contestant = Callable[[], float]


def run(*arguments: object) -> Any:
    done = subprocess.run([PROGRAM, *map(str, arguments), "--json"], capture_output=True, check=False, text=True)
    if done.returncode not in (0, 3):
        sys.exit(done.stderr)
    return json.loads(done.stdout)


def timed(work: Callable[..., object], *arguments: object, **options: object) -> Contestant:
    def once() -> float:
        started = time.perf_counter()
        work(*arguments, **options)
        return time.perf_counter() - started

    return once


def filtering(*arguments: object) -> Contestant:
    """`seconds.filter`, which includes planning, in a new process."""
    return lambda: float(run("apply", *arguments, "-o", "out.npy", "--threads", THREADS)["seconds"]["filter"])


def medians(*contestants: Contestant, turns: int) -> list[float]:
    times = [[contestant() for contestant in contestants] for _ in range(turns)]
    return [statistics.median(own) for own in zip(*times, strict=True)]


def resident(*command: object) -> float:
    """The peak in MiB. A small process starts it, since a child inherits its parent's peak."""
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
    samples = RANDOM.random((side, side), dtype=np.float32)
    np.save("in.npy", samples)
    return samples


def run_parts(**parts: Callable[[], None]) -> None:
    """Those that the command line names, or else all, in a temporary folder."""
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name in sys.argv[2:] or parts:
            parts[name]()
