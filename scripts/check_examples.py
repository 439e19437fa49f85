#!/usr/bin/env python3
"""Runs the commands in the README and the manual exactly as printed, and scores the worked examples.

Usage: check_examples.py PATH/TO/filterplane

It needs the dependencies of example_data.py, Icarus Verilog, a JDK and ImageJ's ij.jar.
"""

import math
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import example_data
import mrcfile
import numpy as np
import rasterio
import segyio
import tifffile
from imagej import imagej
from manual import ROOT, run_page
from PIL import Image
from scipy import ndimage, signal

PROGRAM = Path(sys.argv[1]).resolve() if len(sys.argv) == 2 else sys.exit(__doc__)


def check_error(name: str, result: np.ndarray, plain: np.ndarray, truth: np.ndarray) -> None:
    """Checks that `result` is about as close to `truth` as `plain` is, which comes from a few lines of NumPy.

    A constant offset is ignored. The margin of 5 % is a regression limit, and the reference itself must do better than
    a flat image.
    """
    own, theirs = (np.nanstd(values - truth) / np.std(truth) for values in (result, plain))
    print(f"{name}: the error is {own:.3f} of the truth's standard deviation, and NumPy's is {theirs:.3f}")
    assert own <= 1.05 * theirs < 1


def fft_masked(values: np.ndarray, keep: Callable[[np.ndarray, np.ndarray], np.ndarray]) -> np.ndarray:
    """Filters by FFT with the gain `keep(fx, fy)`, whose frequencies are in cycles per sample."""
    down, across = (np.fft.fftfreq(side) for side in values.shape)
    return np.fft.ifft2(np.fft.fft2(values) * keep(across, down[:, None])).real


def check_cells() -> None:
    stack = tifffile.imread("cells.tif").astype(float)
    plain = stack - ndimage.gaussian_filter(stack, (0, 0, 20, 20))
    check_error("flat.tif", tifffile.imread("flat.tif"), plain, np.load("cells-truth.npy"))
    before, after = (line.split() for line in imagej("show", "cells.tif", "flat.tif").splitlines())
    assert before[:-2] == after[:-2], "ImageJ reads a different shape, calibration or label"
    black, white = map(float, after[-2:])
    # The background is near 0 and a cell is 1500 high, so the input's display range of 900 to 5000 would be too high.
    assert black < 0 and 1000 < white < 4000, "ImageJ's display range does not show the cells"


def check_gravity() -> None:
    def read(name: str) -> np.ndarray:
        with rasterio.open(name) as file:
            return file.read(1, masked=True).filled(np.nan)

    # The two parts must add up to the input, apart from f32 round-off.
    np.testing.assert_allclose(read("regional.tif") + read("residual.tif"), read("gravity.tif"), atol=1e-3)
    grid = read("gravity.tif").astype(float)
    places = np.stack([np.ones(grid.shape), *np.indices(grid.shape)], axis=-1)
    grid -= places @ np.linalg.lstsq(places[np.isfinite(grid)], grid[np.isfinite(grid)])[0]
    sums, weights = (ndimage.gaussian_filter(values, 15) for values in (np.nan_to_num(grid), 1.0 * np.isfinite(grid)))
    check_error("residual.tif", read("residual.tif"), grid - sums / weights, np.load("gravity-truth.npy"))


def check_shots() -> None:
    def read(name: str) -> np.ndarray:
        with segyio.open(name, ignore_geometry=True) as file:
            return file.trace.raw[:]

    # The two parts must add up to the input, apart from f32 round-off.
    np.testing.assert_allclose(read("clean.sgy") + read("roll.sgy"), read("shots.sgy"), atol=1e-4)
    # The traces are 5 m apart and the samples 2 ms, so a slope of 1 is 2500 m/s. The reference cuts at 1125 m/s, which
    # is half way between the example's edges in slowness.
    plain = [fft_masked(shot, lambda f, k: 2500 * abs(f) >= 1125 * abs(k)) for shot in np.split(read("shots.sgy"), 3)]
    check_error("clean.sgy", read("clean.sgy"), np.vstack(plain), np.load("shots-truth.npy"))


def check_scan() -> None:
    scan, result, truth = (np.asarray(Image.open(f"{name}.png"), float) for name in ("scan", "descreened", "photo"))
    plain = fft_masked(scan, lambda x, y: np.hypot(abs(x) - 0.9 / math.tau, y * np.sign(x) - 0.4 / math.tau) > 0.02)
    check_error("descreened.png", result, plain, truth)


def check_noise() -> None:
    noisy, truth = (np.asarray(Image.open(f"{name}.png"), float) for name in ("noisy", "photo"))
    for name in ("lee.png", "subtracted.png"):
        check_error(name, np.asarray(Image.open(name), float), signal.wiener(noisy - 100, 5), truth)


def check_stacks() -> None:
    plain = ndimage.gaussian_filter(mrcfile.read("map.mrc"), 1.5)
    check_error("smooth.mrc", mrcfile.read("smooth.mrc"), plain, np.load("map-truth.npy"))

    def video(name: str) -> np.ndarray:
        decoded = subprocess.check_output(["ffmpeg", "-v", "error", "-i", name, "-f", "rawvideo", "-"])
        return np.frombuffer(decoded, np.uint8).reshape(truth.shape).astype(float)

    truth = np.load("video-truth.npy")
    noisy = video("noisy.mkv")
    plain = np.mean([np.roll(noisy[5 + lag], (lag, 3 * lag), (0, 1)) for lag in range(-2, 3)], axis=0)
    inside = np.s_[8:-8, 8:-8]
    check_error("clean.mkv", video("clean.mkv")[5][inside], plain[inside], truth[5][inside])


def check_rings() -> None:
    before, after = (np.std(np.load(f"{name}.npy") - np.load("phantom.npy")) for name in ("ringed", "unringed"))
    print(f"unringed.npy: the error is {after / before:.3f} of that with rings")
    # A regression limit: the notch must remove at least 60 % of the error.
    assert after < 0.4 * before


def check_conditions() -> None:
    taps = np.loadtxt("half-band.csv", delimiter=",")
    lattice = taps[np.indices(taps.shape).sum(axis=0) % 2 == 0]
    assert lattice[lattice != 0].tolist() == [0.5]

    inside = np.s_[40:-40, 40:-40]
    x, y = example_data.X, example_data.Y
    fine_y, fine_x = np.indices((2 * x.shape[0], 2 * x.shape[1])) / 2
    truths = {
        "doubled": example_data.waves(fine_x, fine_y),
        "shifted": example_data.waves(x - 0.5, y - 0.5),
        "quadrature": example_data.waves(x, y, np.sin),
    }
    # The waves' amplitudes add up to 1.5, and the presets' tolerance is 0.01. The limit is twice their product.
    for name, truth in truths.items():
        np.testing.assert_allclose(np.load(f"{name}.npy")[inside], truth[inside], atol=0.03, err_msg=name)
    np.testing.assert_allclose(np.load("doubled.npy")[::2, ::2], np.load("waves.npy"), atol=1e-12)

    error = (np.load("smoothed.npy") - np.load("terrain-truth.npy"))[inside]
    # Regression limits: the noise of 1 must fall to about a third, and the cubic surface must pass without bias.
    assert error.std() < 0.35 and abs(error.mean()) < 0.02


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        example_data.write(Path(folder))
        examples = ROOT / "docs/examples.md"
        run_page(examples, PROGRAM)
        checks = (check_cells, check_gravity, check_shots, check_scan, check_noise, check_stacks, check_rings)
        for check in (*checks, check_conditions):
            check()
        for page in [ROOT / "README.md", *sorted(set(ROOT.glob("docs/*.md")) - {examples})]:
            run_page(page, PROGRAM)


if __name__ == "__main__":
    main()
