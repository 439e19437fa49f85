#!/usr/bin/env python3
"""Measures filterplane beside SciPy and OpenCV in one run, and prints Markdown tables.

Usage: peers.py PATH/TO/filterplane [design] [interrupt] [filter] [noncausal] [scale]

It needs NumPy, SciPy and OpenCV. `scale` writes about 14 GiB of temporary files.
"""

import json
import os
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from scipy import optimize, sparse
from scipy.linalg import cho_factor
from scipy.sparse import linalg

TESTS = Path(__file__).resolve().parent.parent / "tests"
LOWPASS = TESTS / "cases/lowpass.json"
ZERO_PHASE = TESTS / "filters/recursive-zero-phase.json"
PROGRAM = str(Path(sys.argv[1]).resolve()) if len(sys.argv) > 1 else sys.exit(__doc__)
THREADS = 2
RANDOM = np.random.default_rng(0)


def run(*arguments: object) -> Any:
    done = subprocess.run([PROGRAM, *map(str, arguments), "--json"], capture_output=True, check=False, text=True)
    if done.returncode not in (0, 3):
        sys.exit(done.stderr)
    return json.loads(done.stdout)


def fastest(work: Callable[[], object], repeats: int = 5) -> float:
    def once() -> float:
        started = time.perf_counter()
        work()
        return time.perf_counter() - started

    return min(once() for _ in range(repeats))


def apply(*arguments: object, repeats: int = 5) -> tuple[float, str]:
    """The least time to plan, allocate and filter, each in a new process."""
    results = [run("apply", *arguments, "-o", "out.npy", "--threads", THREADS) for _ in range(repeats)]
    return min(result["seconds"]["filter"] for result in results), results[0]["algorithm"]


def table(*titles: str) -> None:
    print(f"\n| {' | '.join(titles)} |\n|{' --- |' * len(titles)}")


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def ms(seconds: float) -> str:
    return f"{1e3 * seconds:.0f} ms"


def image(side: int, name: str = "in.npy") -> np.ndarray:
    samples = RANDOM.random((side, side), dtype=np.float32)
    np.save(name, samples)
    return samples


def medians(*contestants: tuple[Callable[[], object], int], turns: int = 3) -> list[float]:
    """Each contestant's median time. They take turns, and each says how often it runs in one."""
    times: list[list[float]] = [[] for _ in contestants]
    for _ in range(turns):
        for own, (work, runs) in zip(times, contestants, strict=True):
            own.extend(fastest(work, 1) for _ in range(runs))
    return [statistics.median(own) for own in times]


def lowpass_by_highs(side: int, optimum: float) -> None:
    """The eightfold basis, on the band edges and a grid of eight steps to a tap. DC and the transition are free."""
    steps = 8 * side
    down, across = np.triu_indices(steps + 1)
    turn = np.linspace(0, np.pi / 4, 86)
    x = np.r_[across / steps, 0.4 * np.cos(turn), 0.5 * np.cos(turn)]
    y = np.r_[down / steps, 0.4 * np.sin(turn), 0.5 * np.sin(turn)]
    held = abs(np.hypot(x, y) - 0.45) >= 0.05 - 1e-9
    x, y = x[held], y[held]
    gain = 1.0 * (np.hypot(x, y) < 0.45)
    tolerance = np.where(gain, 0.05, 0.025)[:, None]
    i, j = np.tril_indices(side // 2 + 1)
    wave = [[np.cos(np.pi * np.outer(f, k)) for k in (i, j)] for f in (x, y)]
    basis = wave[0][0] * wave[1][1] + wave[0][1] * wave[1][0]
    rows = np.block([[basis, -tolerance], [-basis, -tolerance]])
    found = optimize.linprog(np.r_[np.zeros(len(i)), 1], rows, np.r_[gain, -gain], bounds=(None, None))
    assert abs(found.fun / optimum - 1) < 0.01


def design() -> None:
    def ours(case: str, *options: object) -> Callable[[], object]:
        return partial(run, "design", TESTS / f"cases/{case}.json", *options)

    table("design", "filterplane", "peer")
    for side, optimum in ((21, 1.745), (27, 0.94)):
        own, theirs = medians((ours("lowpass", "--size", side), 7), (partial(lowpass_by_highs, side, optimum), 1))
        row(f"`lowpass`, {side}×{side}", ms(own), f"HiGHS: {theirs:.1f} s, {theirs / own:.0f} times as long")
    square = RANDOM.random((1986, 1986))
    cholesky = partial(cho_factor, square @ square.T + 1986 * np.eye(1986), lower=True, check_finite=False)
    own, theirs = medians((ours("tilted-ellipse", "--size", 63), 1), (cholesky, 7))
    row(
        "`tilted-ellipse`, 63×63", f"{own:.1f} s", f"{own / theirs:.0f} of SciPy's Cholesky factorisations of its order"
    )
    peak, _ = resident("design", TESTS / "cases/lowpass-sharp.json", "--size", 127)
    (own,) = medians((ours("lowpass-sharp", "--size", 127), 1))
    row("`lowpass-sharp`, 127×127", f"{own:.1f} s in {peak:.0f} MiB", "")
    for case, options in (
        ("tilted-ellipse", "--size 31"),
        ("lowpass-sharp", "--size 63"),
        ("lowpass", "--size auto"),
        ("one-axis", "--size fewest"),
        ("lowpass", "--method magnitude"),
        ("lowpass", "--method noncausal-minimax"),
    ):
        row(f"`{case} {options}`", ms(*medians((ours(case, *options.split()), 2))), "")


def interrupt() -> None:
    """From a signal to the end of the process, which measures and reports its best filter so far."""

    def latency(case: str, options: str, delay: float) -> float:
        command = [PROGRAM, "design", str(TESTS / f"cases/{case}.json"), *options.split()]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as child:
            time.sleep(delay)
            child.send_signal(signal.SIGINT)
            return fastest(child.wait, 1)

    table("stopped", "slowest of 15")
    for case, options in (
        ("tilted-ellipse", "--size 31"),
        ("lowpass-sharp", "--size 63"),
        ("lowpass", "--method magnitude"),
        ("tilted-ellipse", "--method noncausal-minimax"),
    ):
        row(f"`{case} {options}`", ms(max(latency(case, options, delay) for delay in np.linspace(0.03, 0.5, 15))))


def race(path: object, samples: np.ndarray, taps: np.ndarray) -> tuple[float, str, float]:
    """Our least time, our algorithm and OpenCV's least time. They take turns, so that a busy spell slows both."""
    opencv = partial(cv2.filter2D, samples, -1, taps.astype(np.float32), borderType=cv2.BORDER_REFLECT)
    turns = [(apply(path, "in.npy", repeats=1), fastest(opencv, 1)) for _ in range(12)]
    return *min(ours for ours, _ in turns), min(theirs for _, theirs in turns)


def lowpass_taps(side: int) -> np.ndarray:
    run("design", LOWPASS, "--size", side, "-o", "kernel.json")
    return np.array(json.loads(Path("kernel.json").read_text())["system"]["taps"]["rows"])


def filtering() -> None:
    samples = image(4096)
    copy = fastest(samples.copy, 12)

    def compare(name: str, path: object, taps: np.ndarray) -> float:
        ours, algorithm, theirs = race(path, samples, taps)
        row(name, ms(ours), algorithm, f"{ours / copy:.1f}", ms(theirs), f"{theirs / ours:.1f}")
        return theirs / ours

    table("4096² f32", "filterplane", "algorithm", "plain copies", "OpenCV", "speed-up")
    row("a plain copy", ms(copy), "", 1, "", "")
    for kind in ("minimax", "random"):
        gains = []
        for side in (3, 5, 7, 11, 15, 27, 63):
            taps = lowpass_taps(side) if kind == "minimax" else RANDOM.normal(size=(side, side)) / side**2
            np.save("kernel.npy", taps)
            gains.append(compare(f"{kind} {side}×{side}", "kernel.npy", taps))
        row(f"{kind}, geometric mean", "", "", "", "", f"{np.exp(np.log(gains).mean()):.1f}")
    compare("`recursive-zero-phase`, against minimax 27×27", ZERO_PHASE, lowpass_taps(27))
    run("design", LOWPASS, "--method", "prony", "--size", 3, "--denominator-size", 3, "-o", "four.json")
    quadrant = json.loads(Path("four.json").read_text())["system"]["parts"][0]
    Path("quadrant.json").write_text(json.dumps({"system": quadrant}))
    ours, algorithm = apply("quadrant.json", "in.npy", repeats=12)
    row("3×3 over 3×3 quadrant", ms(ours), algorithm, f"{ours / copy:.1f}", "", "")


def noncausal() -> None:
    right = image(1024).astype(float).ravel()
    line = sparse.diags([1.0, 1.0, 1.0], [-1, 0, 1], shape=(1024, 1024))
    matrix = (10 * sparse.identity(1024**2) - sparse.kron(line, line)).tocsr()
    ours, _ = apply("noncausal-lowpass", "in.npy", "--boundary", "dirichlet")
    table("`noncausal-lowpass`, Dirichlet", "time", "against filterplane")
    row("filterplane, 1024²", ms(ours), 1)
    for name, solve in (
        ("SciPy's conjugate gradients", lambda: linalg.cg(matrix, right, rtol=1e-5)),
        ("SciPy's splu", lambda: linalg.splu(matrix.tocsc()).solve(right)),
    ):
        theirs = fastest(solve, 1)
        row(name, ms(theirs), f"{theirs / ours:.0f}")
    for side in (512, 4096):
        image(side)
        seconds, _ = apply("noncausal-lowpass", "in.npy", "--solver", "banded", "--bandwidth", 4, repeats=3)
        row(f"banded, β = 4, {side}²", f"{1e9 * seconds / side**2:.0f} ns a pixel", "")


def resident(*arguments: object) -> tuple[float, float]:
    """MiB resident, and seconds. A small process starts it, since a child inherits its parent's peak."""
    launch = "import resource as r, subprocess as s, sys; s.run(sys.argv[1:], check=True, stdout=s.DEVNULL);"
    launch += "print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)"
    command = [sys.executable, "-c", launch, PROGRAM, *map(str, arguments)]
    started = time.perf_counter()
    return int(subprocess.check_output(command)) / 1024, time.perf_counter() - started


def scale() -> None:
    run("design", LOWPASS, "-o", "fir.json")
    filters = {"27×27 minimax": "fir.json", "`recursive-zero-phase`": ZERO_PHASE}
    table("size", *filters)
    for side in (4096, 12288):
        image(side)
        row(
            f"{side}²",
            *(f"{1e9 * apply(path, 'in.npy', repeats=3)[0] / side**2:.1f} ns a pixel" for path in filters.values()),
        )
    image(32768)
    cells = []
    for path in filters.values():
        peak, seconds = resident("apply", path, "in.npy", "-o", "strips.npy", "--memory", 256)
        assert not run("apply", path, "in.npy", "-o", "out.npy", "--memory", 20000)["streamed"]
        whole, strips = (np.load(name, mmap_mode="r") for name in ("out.npy", "strips.npy"))
        worst = max(abs(whole[top : top + 512] - strips[top : top + 512]).max() for top in range(0, 32768, 512))
        cells.append(f"{peak:.0f} MiB resident, {seconds:.0f} s with the disk, {worst:.0e} from the result in memory")
    row("4 GiB with `--memory 256`", *cells)


def main() -> None:
    cv2.setNumThreads(THREADS)
    parts = {"design": design, "interrupt": interrupt, "filter": filtering, "noncausal": noncausal, "scale": scale}
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name in sys.argv[2:] or parts:
            parts[name]()


if __name__ == "__main__":
    main()
