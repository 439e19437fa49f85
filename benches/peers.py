#!/usr/bin/env python3
"""Measures design and boundary-value problems beside SciPy in one run, and prints Markdown tables.

Usage: peers.py PATH/TO/filterplane [design] [interrupt] [noncausal]

It needs NumPy and SciPy.
"""

import signal
import subprocess
import time

import numpy as np
from scipy import optimize, sparse
from scipy.linalg import cho_factor
from scipy.sparse import linalg
from timing import (
    PROGRAM,
    RANDOM,
    TESTS,
    Contestant,
    filtering,
    image,
    medians,
    ms,
    resident,
    row,
    run,
    run_parts,
    table,
    timed,
)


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
    def ours(case: str, *options: object) -> Contestant:
        return timed(run, "design", TESTS / f"cases/{case}.json", *options)

    table("design", "filterplane", "peer")
    for side, optimum in ((21, 1.745), (27, 0.94)):
        own, theirs = medians(ours("lowpass", "--size", side), timed(lowpass_by_highs, side, optimum), turns=3)
        row(f"`lowpass`, {side}×{side}", ms(own), f"HiGHS: {theirs:.1f} s, {theirs / own:.0f} times as long")
    square = RANDOM.random((1986, 1986))
    cholesky = timed(cho_factor, square @ square.T + 1986 * np.eye(1986), lower=True, check_finite=False)
    own, theirs = medians(ours("tilted-ellipse", "--size", 63), cholesky, turns=3)
    row(
        "`tilted-ellipse`, 63×63",
        f"{own:.1f} s",
        f"{own / theirs:.0f} of SciPy's Cholesky factorisations of its order, 1986",
    )
    peak = resident(PROGRAM, "design", TESTS / "cases/lowpass-sharp.json", "--size", 127)
    (own,) = medians(ours("lowpass-sharp", "--size", 127), turns=3)
    row("`lowpass-sharp`, 127×127", f"{own:.1f} s in {peak:.0f} MiB", "")
    for case, options in (
        ("tilted-ellipse", "--size 31"),
        ("lowpass-sharp", "--size 63"),
        ("lowpass", "--size auto"),
        ("one-axis", "--size fewest"),
        ("lowpass", "--method magnitude"),
        ("lowpass", "--method noncausal-minimax"),
    ):
        row(f"`{case} {options}`", ms(*medians(ours(case, *options.split()), turns=5)), "")


def interrupt() -> None:
    """From a signal to the end of the process, which measures and reports its best filter so far."""

    def latency(case: str, options: str, delay: float) -> float:
        command = [PROGRAM, "design", str(TESTS / f"cases/{case}.json"), *options.split()]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as child:
            time.sleep(delay)
            child.send_signal(signal.SIGINT)
            return timed(child.wait)()

    table("stopped", "slowest of 15")
    for case, options in (
        ("tilted-ellipse", "--size 31"),
        ("lowpass-sharp", "--size 63"),
        ("lowpass", "--method magnitude"),
        ("tilted-ellipse", "--method noncausal-minimax"),
    ):
        row(f"`{case} {options}`", ms(max(latency(case, options, delay) for delay in np.linspace(0.03, 0.5, 15))))


def noncausal() -> None:
    right = image(1024).astype(float).ravel()
    line = sparse.diags([1.0, 1.0, 1.0], [-1, 0, 1], shape=(1024, 1024))
    matrix = (10 * sparse.identity(1024**2) - sparse.kron(line, line)).tocsr()
    ours = filtering("noncausal-lowpass", "in.npy", "--boundary", "dirichlet")
    gradients = timed(linalg.cg, matrix, right, rtol=1e-5)
    factors = timed(lambda: linalg.splu(matrix.tocsc()).solve(right))
    times = medians(ours, gradients, factors, turns=3)
    table("`noncausal-lowpass`, Dirichlet", "time", "against filterplane")
    for name, seconds in zip(("filterplane, 1024²", "SciPy's conjugate gradients", "SciPy's splu"), times, strict=True):
        row(name, ms(seconds), f"{seconds / times[0]:.0f}")
    for side in (512, 4096):
        image(side)
        (seconds,) = medians(filtering("noncausal-lowpass", "in.npy", "--solver", "banded", "--bandwidth", 4), turns=3)
        row(f"banded, β = 4, {side}²", f"{1e9 * seconds / side**2:.0f} ns a pixel", "")


if __name__ == "__main__":
    run_parts(design=design, interrupt=interrupt, noncausal=noncausal)
