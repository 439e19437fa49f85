#!/usr/bin/env python3
"""Times boundary-value problems against SciPy in the same run, and prints a Markdown table.

Usage: noncausal.py PATH/TO/filterplane

It needs NumPy and SciPy.
"""

from scipy import sparse
from scipy.sparse import linalg
from timing import filtering, image, medians, ms, row, run_parts, table, timed


def noncausal() -> None:
    right_side = image(1024).astype(float).ravel()
    line = sparse.diags([1.0, 1.0, 1.0], [-1, 0, 1], shape=(1024, 1024))
    matrix = (10 * sparse.identity(1024**2) - sparse.kron(line, line)).tocsr()
    ours = filtering("noncausal-lowpass", "in.npy", "--boundary", "dirichlet")
    conjugate_gradients = timed(linalg.cg, matrix, right_side, rtol=1e-5)
    sparse_lu = timed(lambda: linalg.splu(matrix.tocsc()).solve(right_side))
    times = medians(ours, conjugate_gradients, sparse_lu, turns=3)
    table("`noncausal-lowpass`, Dirichlet", "time", "against filterplane")
    for name, seconds in zip(("filterplane, 1024²", "SciPy's conjugate gradients", "SciPy's splu"), times, strict=True):
        row(name, ms(seconds), f"{seconds / times[0]:.0f}")
    for side in (512, 4096):
        image(side)
        (seconds,) = medians(filtering("noncausal-lowpass", "in.npy", "--solver", "banded", "--bandwidth", 4), turns=3)
        row(f"banded, β = 4, {side}²", f"{1e9 * seconds / side**2:.0f} ns per pixel", "")


if __name__ == "__main__":
    run_parts(noncausal=noncausal)
