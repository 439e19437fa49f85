#!/usr/bin/env python3
"""Times filter design against CVXOPT in the same run, and prints Markdown tables.

Usage: design.py PATH/TO/filterplane [peer] [others] [interrupt]

It needs NumPy, SciPy and CVXOPT.
"""

import signal
import subprocess
import time

import cvxopt
import numpy as np
from scipy.linalg import cho_factor
from timing import PROGRAM, RANDOM, TESTS, Contestant, medians, ms, resident, row, run, run_parts, table, timed

# The number of grid intervals from DC to Nyquist, and the number of points on each band edge within one octant.
GRID_INTERVALS = 168
EDGE_POINTS = 86


def lowpass_by_cvxopt() -> Contestant:
    """Sets up the 27×27 `lowpass` as a linear programme for CVXOPT. Only the solver is timed.

    The basis has eightfold symmetry. Neither the gain at DC nor the transition band is constrained.
    """
    down, across = np.triu_indices(GRID_INTERVALS + 1)
    angles = np.linspace(0, np.pi / 4, EDGE_POINTS)
    x = np.r_[across / GRID_INTERVALS, 0.4 * np.cos(angles), 0.5 * np.cos(angles)]
    y = np.r_[down / GRID_INTERVALS, 0.4 * np.sin(angles), 0.5 * np.sin(angles)]
    in_a_band = abs(np.hypot(x, y) - 0.45) >= 0.05 - 1e-9
    x, y = x[in_a_band], y[in_a_band]
    gain = 1.0 * (np.hypot(x, y) < 0.45)
    tolerance = np.where(gain, 0.05, 0.025)[:, None]
    i, j = np.tril_indices(27 // 2 + 1)
    wave = [[np.cos(np.pi * np.outer(f, k)) for k in (i, j)] for f in (x, y)]
    basis = wave[0][0] * wave[1][1] + wave[0][1] * wave[1][0]
    constraints = np.block([[basis, -tolerance], [-basis, -tolerance]])
    problem = [cvxopt.matrix(part) for part in (np.r_[np.zeros(len(i)), 1], constraints, np.r_[gain, -gain])]

    def solve() -> None:
        found = cvxopt.solvers.lp(*problem, kktsolver="chol", options={"show_progress": False})
        # The optimal worst ratio of this design is 0.94, so this shows that CVXOPT solved the intended problem.
        assert abs(found["primal objective"] / 0.94 - 1) < 0.01

    return timed(solve)


def peer() -> None:
    """Compares whole `design` and `compare` commands with one solve by CVXOPT."""
    commands = [
        "design lowpass --size 27",
        "design lowpass --edges 0.2,0.25 --tolerance 0.0116,0.001",
        "design lowpass --bits 10",
        "compare lowpass",
    ]
    *own, theirs = medians(*(timed(run, *command.split()) for command in commands), lowpass_by_cvxopt(), turns=7)
    table("whole process", "time", "relative to CVXOPT's time for the 27×27 `lowpass`")
    row("CVXOPT", ms(theirs), 1)
    for command, seconds in zip(commands, own, strict=True):
        ratio = seconds / theirs
        row(f"`{command}`", ms(seconds), f"{ratio:.1f}" if ratio > 0.1 else f"1/{1 / ratio:.0f}")


def others() -> None:
    """Times large designs, size searches and the other methods."""

    def ours(case: str, *options: object) -> Contestant:
        return timed(run, "design", TESTS / f"cases/{case}.json", *options)

    table("design", "filterplane", "peer")
    # A 63×63 kernel with twofold symmetry has 1985 distinct taps, and the minimax bound is one more unknown.
    square = RANDOM.random((1986, 1986))
    cholesky = timed(cho_factor, square @ square.T + 1986 * np.eye(1986), lower=True, check_finite=False)
    own, theirs = medians(ours("tilted-ellipse", "--size", 63), cholesky, turns=3)
    row(
        "`tilted-ellipse`, 63×63",
        f"{own:.1f} s",
        f"the time of {own / theirs:.0f} Cholesky factorisations of the same order (1986) in SciPy",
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
    """Times the delay from SIGINT to the process's exit, which includes measuring and reporting its best filter."""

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


if __name__ == "__main__":
    run_parts(peer=peer, others=others, interrupt=interrupt)
