#!/usr/bin/env python3
"""Times small kernels against Halide, and cases that only just miss a fast path. Prints Markdown tables.

Usage: kernels.py PATH/TO/filterplane [halide] [neighbours]

It needs the filterplane package, Halide and a C compiler.
"""

import ctypes
import os
import subprocess
from collections.abc import Callable
from typing import Any

import filterplane as fp
import halide as hl
import numpy as np
from timing import RANDOM, THREADS, ZERO_PHASE, medians, ms, row, run_parts, table, timed

SIDE = 4096
TURNS = 21
# C code that measures peak throughput: twelve independent chains of fused multiply-adds, on the widest vector registers
# that the compiler supports.
PEAK = """
#ifdef __AVX512F__
typedef float lanes __attribute__((vector_size(64)));
#else
typedef float lanes __attribute__((vector_size(32)));
#endif
volatile float sink;
double multiply_adds(long rounds) {
    lanes sums[12], factor = {0};
    factor += sink;
    for (int i = 0; i < 12; i++) sums[i] = factor + (float)i;
    for (long round = 0; round < rounds; round++)
        _Pragma("GCC unroll 12") for (int i = 0; i < 12; i++) sums[i] = sums[i] * factor + factor;
    for (int i = 0; i < 12; i++) sink += 0 * sums[i][0];
    return 12.0 * rounds * sizeof(lanes) / 4;
}
"""


def peak() -> float:
    """Returns the peak number of f32 multiply-adds per second, for all threads together."""
    subprocess.run(
        ["cc", "-O2", "-march=native", "-shared", "-fPIC", "-x", "c", "-", "-o", "peak.so"],
        input=PEAK.encode(),
        check=True,
    )
    work = ctypes.CDLL("./peak.so").multiply_adds
    work.restype = ctypes.c_double
    rounds = ctypes.c_long(10_000_000)
    (seconds,) = medians(timed(work, rounds), turns=TURNS)
    return float(THREADS * work(rounds) / seconds)


def by_halide(taps: np.ndarray, image: np.ndarray, out: np.ndarray) -> Callable[[], Any]:
    """Compiles a Halide pipeline for these taps, and returns a function that runs it.

    The taps are compile-time constants. Strips of 32 rows run in parallel, tiles of 32×2 are vectorised and unrolled,
    and the padded input is kept in a sliding window.
    """
    x, y, inner_x, inner_y, strip = (hl.Var(name) for name in ("x", "y", "inner_x", "inner_y", "strip"))
    padded, result = hl.Func("padded"), hl.Func("result")
    padded[x, y] = hl.f32(hl.BoundaryConditions.mirror_image(hl.Buffer(image))[x, y])
    radius = len(taps) // 2
    total = sum(hl.f32(float(tap)) * padded[x + radius - c, y + radius - r] for (r, c), tap in np.ndenumerate(taps))
    result[x, y] = total if out.dtype == np.float32 else hl.u8(hl.clamp(total + 0.5, 0, 255))
    result.split(y, strip, y, 32).parallel(strip).tile(x, y, inner_x, inner_y, 32, 2).vectorize(inner_x).unroll(inner_y)
    padded.store_at(result, strip).compute_at(result, y).vectorize(x, 16)
    result.compile_jit()
    target = hl.Buffer(out)
    return lambda: result.realize(target)


def halide() -> None:
    peak_rate = peak()
    print(f"The peak is {peak_rate / 1e9:.0f} billion multiply-adds per second.")
    table("random kernel on 4096²", "filterplane", "Halide", "speed-up", "share of the peak")
    speed_ups = []
    for dtype in (np.float32, np.uint8):
        image = (255 * RANDOM.random((SIDE, SIDE), np.float32)).astype(dtype)
        ours, theirs = np.empty_like(image), np.empty_like(image)
        for side in (3, 5, 7, 11):
            taps = RANDOM.random((side, side))
            taps /= taps.sum()
            contestants = timed(fp.Filter.from_taps(taps).apply, image, out=ours), timed(by_halide(taps, image, theirs))
            own, other = medians(*contestants, turns=TURNS)
            # Integers may round differently by one level. Floats of up to 255 differ only by f32 round-off.
            assert abs(ours.astype(float) - theirs).max() <= (1 if dtype == np.uint8 else 1e-3)
            share = taps.size * image.size / own / peak_rate
            cells = (f"{1e3 * seconds:.1f} ms" for seconds in (own, other))
            row(f"{side}×{side}, {np.dtype(dtype)}", *cells, f"{other / own:.2f}", f"{100 * share:.0f} %")
            speed_ups.append(other / own)
    row("geometric mean", "", "", f"{np.exp(np.log(speed_ups).mean()):.2f}", "")


def neighbours() -> None:
    """Compares cases that might miss a fast path with similar cases that take it."""

    def compare(name: str, first: Any, *others: Any) -> None:
        own, *rest = medians(first, *others, turns=11)
        row(name, ms(own), ms(sum(rest)), f"{own / sum(rest):.2f}")

    table("from Python", "time", "against", "ratio")
    image = RANDOM.random((SIDE, SIDE), np.float32)
    out = np.empty_like(image)

    def on_floats(made: fp.Filter) -> Any:
        return timed(made.apply, image, out=out)

    whole = RANDOM.integers(-100, 101, (7, 7)).astype(float)
    compare(
        "7×7 whole numbers, against the same over 1024", *(on_floats(fp.Filter.from_taps(whole / d)) for d in (1, 1024))
    )
    kernel = fp.Design.preset("lowpass", size=27).filter()
    compare("`recursive-zero-phase`, against a 27×27 kernel", on_floats(fp.Filter.load(ZERO_PHASE)), on_floats(kernel))

    picture = RANDOM.integers(0, 256, (3000, 4000), np.uint8)
    small = fp.Filter.from_taps(np.outer([1, 2, 1], [1, 2, 1]) / 16)
    chains = (small.with_steps("median"), fp.Filter.from_taps([[1]]).with_steps("median"), small)
    compare(
        "a 3×3 median and a 3×3 kernel, against each alone", *(timed(c.apply, picture, dtype=np.uint8) for c in chains)
    )

    pages = RANDOM.poisson(100, (200, 128, 128)).astype(np.uint16)
    for name, blur in (("a known blur", {"blur": {"kind": "gaussian", "sigma": 1.5}}), ("no blur given", {})):
        deconvolve = fp.Filter.from_taps([[1]]).with_steps({"op": "deconvolve", **blur})
        row(f"`deconvolve` on 200 pages of 128², {name}", ms(*medians(timed(deconvolve.apply, pages), turns=3)), "", "")


if __name__ == "__main__":
    os.environ["HL_NUM_THREADS"] = os.environ["RAYON_NUM_THREADS"] = str(THREADS)
    run_parts(halide=halide, neighbours=neighbours)
