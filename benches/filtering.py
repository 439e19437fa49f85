#!/usr/bin/env python3
"""Times filtering against OpenCV and libvips in the same run, and prints Markdown tables.

Usage: filtering.py PATH/TO/filterplane [kernels] [median] [files] [scale]

It needs the filterplane package, OpenCV, tifffile and the vips command. `scale` writes about 4 GiB of temporary files.
"""

import os
import subprocess
from functools import partial
from pathlib import Path

import cv2
import filterplane as fp
import numpy as np
import tifffile
from timing import (
    LOWPASS,
    PROGRAM,
    RANDOM,
    THREADS,
    ZERO_PHASE,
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

TURNS = 11
SMALL_KERNEL = "3 3 16 0\n1 2 1\n2 4 2\n1 2 1\n"


def lowpass_taps(side: int) -> np.ndarray:
    run("design", LOWPASS, "--size", side, "-o", "kernel.json")
    return fp.Filter.load("kernel.json").taps


def kernels() -> None:
    samples = image(4096)

    def compare_with_opencv(name: str, path: object, taps: np.ndarray) -> list[float]:
        in_python = timed(fp.Filter.load(str(path)).apply, samples)
        opencv = timed(cv2.filter2D, samples, -1, taps.astype(np.float32), borderType=cv2.BORDER_REFLECT)
        # The command and Python are timed in separate runs, because the disk is still busy just after the command has
        # written its file.
        pairs = [medians(ours, opencv, turns=TURNS) for ours in (filtering(path, "in.npy"), in_python)]
        row(name, *(f"{ms(own)} against {ms(theirs)}: {theirs / own:.1f}" for own, theirs in pairs))
        return [theirs / own for own, theirs in pairs]

    table("4096² f32, against OpenCV", "`seconds.filter`", "from Python")
    for kind in ("minimax", "random"):
        speed_ups = []
        for side in (3, 5, 7, 11, 15, 27, 63):
            taps = lowpass_taps(side) if kind == "minimax" else RANDOM.normal(size=(side, side)) / side**2
            np.save("kernel.npy", taps)
            speed_ups.append(compare_with_opencv(f"{kind} {side}×{side}", "kernel.npy", taps))
        row(f"{kind}, geometric mean", *(f"{mean:.1f}" for mean in np.exp(np.log(speed_ups).mean(axis=0))))
    compare_with_opencv("`recursive-zero-phase`, against minimax 27×27", ZERO_PHASE, lowpass_taps(27))


def photograph(width: int, height: int) -> np.ndarray:
    """Returns an RGB picture with sensor noise and detail at every scale, which compresses like a photograph."""
    picture: np.ndarray = np.zeros((4, 6, 3), np.float32)
    for halvings in range(9, -1, -1):
        picture = cv2.resize(picture, (width >> halvings, height >> halvings), interpolation=cv2.INTER_CUBIC)
        detail = RANDOM.standard_normal((*picture.shape[:2], 1), np.float32)
        picture += min(3 + 4 * halvings, 15) * (detail + 0.3 * RANDOM.standard_normal(picture.shape, np.float32))
    return np.clip(picture + 128, 0, 255).astype(np.uint8)


def median() -> None:
    colour = photograph(4000, 3000)

    def by_command(size: int) -> float:
        options = ("--step", f"median:size={size}", "--threads", THREADS)
        return float(run("apply", "[1]", "in.tif", "-o", "out.tif", *options)["seconds"]["filter"])

    table("12 megapixels of 8 bits, against OpenCV", "`seconds.filter`", "from Python")
    for name, picture, sizes in [("grey", colour[..., 1].copy(), (3, 5, 15, 51)), ("RGB", colour, (3, 5, 15))]:
        tifffile.imwrite("in.tif", picture)
        for size in sizes:
            steps = fp.Filter.from_taps([[1]]).with_steps({"op": "median", "size": size})
            opencv = timed(cv2.medianBlur, picture, size)
            contestants = (partial(by_command, size), timed(steps.apply, picture, dtype=np.uint8))
            pairs = [medians(ours, opencv, turns=TURNS) for ours in contestants]
            cells = (f"{1e3 * own:.1f} ms against {1e3 * theirs:.1f} ms: {theirs / own:.1f}" for own, theirs in pairs)
            row(f"{name}, {size}×{size}", *cells)


def save(picture: np.ndarray) -> None:
    """Writes the input files for the file benchmarks: the picture in three formats, and a 3×3 kernel."""
    cv2.imwrite("in.png", picture)
    cv2.imwrite("in.jpg", picture)
    tifffile.imwrite("in.tif", picture)
    Path("small.mat").write_text(SMALL_KERNEL)


def command(*words: object) -> None:
    subprocess.run(list(map(str, words)), check=True, capture_output=True)


def our_command(kernel: str, suffix: str) -> tuple[object, ...]:
    return PROGRAM, "apply", kernel, f"in.{suffix}", "-o", f"ours.{suffix}", "--threads", THREADS


def files() -> None:
    """Times whole commands, from input file to output file."""
    save(photograph(6000, 4000))
    run("design", "lowpass", "-o", "lowpass.json")
    taps = fp.Filter.load("lowpass.json").taps.astype(np.float32)

    def by_opencv(suffix: str) -> None:
        picture = np.asarray(cv2.imread(f"in.{suffix}"))
        cv2.imwrite(f"theirs.{suffix}", cv2.filter2D(picture, -1, taps, borderType=cv2.BORDER_REFLECT))

    def sizes(suffix: str) -> str:
        return " and ".join(f"{Path(f'{who}.{suffix}').stat().st_size / 1e6:.1f}" for who in ("ours", "theirs"))

    table("24 megapixels, RGB", "filterplane", "peer", "speed-up", "outputs in MB")
    for suffix in ("png", "jpg"):
        ours = our_command("lowpass", suffix)
        own, theirs = medians(timed(command, *ours), timed(by_opencv, suffix), turns=TURNS)
        row(
            f"`lowpass`, .{suffix}",
            f"{ms(own)} in {resident(*ours):.0f} MiB",
            f"OpenCV: {ms(theirs)}",
            f"{theirs / own:.1f}",
            sizes(suffix),
        )
    for suffix, quality in (("tif", ""), ("jpg", "[Q=95]")):
        ours = our_command("small.mat", suffix)
        vips = ("vips", "conv", f"in.{suffix}", f"theirs.{suffix}{quality}", "small.mat", "--precision", "integer")
        own, theirs = medians(timed(command, *ours), timed(command, *vips), turns=TURNS)
        peer = f"libvips: {ms(theirs)} in {resident(*vips):.0f} MiB"
        row(f"3×3, .{suffix}", f"{ms(own)} in {resident(*ours):.0f} MiB", peer, f"{theirs / own:.1f}", sizes(suffix))


def scale() -> None:
    """Measures time and peak memory per pixel at 24 and 240 megapixels."""

    def cell(pixels: int, kernel: object, suffix: str, *options: object) -> str:
        ours = (*our_command(str(kernel), suffix), *options)
        (seconds,) = medians(timed(command, *ours), turns=3)
        return f"{1e9 * seconds / pixels:.1f} ns, {resident(*ours) * 2**20 / pixels:.2f} bytes"

    run("design", "lowpass", "-o", "lowpass.json")
    table(
        "per pixel",
        "3×3, .tif",
        "`lowpass`, .png",
        "`lowpass`, .jpg",
        "`lowpass`, f32 .npy",
        "`recursive-zero-phase`, f32 .npy, `--memory 256`",
    )
    picture = photograph(6000, 4000)
    for repeats in ((1, 1, 1), (5, 2, 1)):
        large = np.tile(picture, repeats)
        save(large)
        np.save("in.npy", large[..., 0].astype(np.float32))
        pixels = large.shape[0] * large.shape[1]
        jobs = [("small.mat", "tif"), *(("lowpass.json", suffix) for suffix in ("png", "jpg", "npy"))]
        cells = [cell(pixels, kernel, suffix) for kernel, suffix in jobs]
        row(f"{pixels / 1e6:.0f} megapixels", *cells, cell(pixels, ZERO_PHASE, "npy", "--memory", 256))


def main() -> None:
    cv2.setNumThreads(THREADS)
    os.environ["VIPS_CONCURRENCY"] = os.environ["RAYON_NUM_THREADS"] = str(THREADS)
    run_parts(kernels=kernels, median=median, files=files, scale=scale)


if __name__ == "__main__":
    main()
