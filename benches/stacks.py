#!/usr/bin/env python3
"""Compares volume filtering with scipy.fft, and motion estimation with OpenCV's DIS. Prints Markdown tables.

Usage: stacks.py PATH/TO/filterplane [volume] [motion] [sequence] [memory]

It needs the filterplane package, SciPy, OpenCV and scikit-image, whose `camera` is the picture.
"""

import os

import cv2
import filterplane as fp
import numpy as np
from scipy import fft, ndimage
from skimage import data
from timing import PROGRAM, RANDOM, THREADS, medians, ms, resident, row, run_parts, table, timed

TURNS = 11
# The region that is scored. It omits the borders, where new parts of the scene enter the frame.
INNER = np.s_[32:-32, 32:-32]
IDENTITY = fp.Filter.from_taps([[1]])


def volume() -> None:
    values = RANDOM.random((256, 256, 256), np.float32)
    blur = fp.Design.preset("gaussian", profile={"sigma": 2}, method="taper").filter()
    z, y, x = np.meshgrid(fft.fftfreq(256, 2), fft.fftfreq(256), fft.rfftfreq(256), indexing="ij", sparse=True)
    gains = np.exp(-2 * (2 * np.pi) ** 2 * (x**2 + y**2 + z**2)).astype(np.float32)

    def by_scipy() -> np.ndarray:
        spectrum = fft.rfftn(values, workers=THREADS)
        spectrum *= gains
        return fft.irfftn(spectrum, values.shape, workers=THREADS, overwrite_x=True)

    def ours() -> np.ndarray:
        return blur.apply(values, "wrap", volume=True, sampling="1px,1px,2px")

    own, theirs = medians(timed(ours), timed(by_scipy), turns=TURNS)
    table("256³ f32", "filterplane", "`scipy.fft`", "speed-up", "largest difference")
    row("a Gaussian", ms(own), ms(theirs), f"{theirs / own:.1f}", f"{abs(ours() - by_scipy()).max():.0e}")


def moved(picture: np.ndarray, field: np.ndarray) -> np.ndarray:
    """Returns the picture warped by a field of (dx, dy) vectors, using quintic splines."""
    y, x = np.indices(picture.shape)
    return ndimage.map_coordinates(picture, [y - field[..., 1], x - field[..., 0]], order=5, mode="reflect")


def with_noise(values: np.ndarray, snr: float) -> np.ndarray:
    """Adds white Gaussian noise at this signal-to-noise ratio, in decibels."""
    return values + RANDOM.normal(0, values.std() * 10 ** (-snr / 20), values.shape)


def as_bytes(values: np.ndarray) -> np.ndarray:
    return values.round().clip(0, 255).astype(np.uint8)


def motion() -> None:
    picture = data.camera().astype(float)
    dis = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM)
    methods = {
        "`constraint`": fp.motion,
        "`matching`": lambda earlier, later: fp.motion(earlier, later, "matching"),
        "DIS, medium": lambda earlier, later: -dis.calc(later, earlier, None),  # type: ignore[call-overload]
    }
    y, x = np.indices(picture.shape) - 256
    rotation_and_zoom = (x + 1j * y) * (1 - np.exp(-1j * np.radians(2)) / 1.03)
    fields = {
        "shift": np.full((*x.shape, 2), (3.4, -2.3)),
        "rotation and zoom": np.dstack([rotation_and_zoom.real, rotation_and_zoom.imag]),
    }
    table("median error in pixels", *methods)
    for name, field in fields.items():
        for snr in (np.inf, 20, 10):
            pair = [as_bytes(with_noise(frame, snr)) for frame in (picture, moved(picture, field))]
            errors = (np.linalg.norm(method(*pair) - field, axis=2)[INNER] for method in methods.values())
            row(f"{name}, {'clean' if np.isinf(snr) else f'{snr} dB'}", *(f"{np.median(e):.3f}" for e in errors))
    row("time", *map(ms, medians(*(timed(method, *pair) for method in methods.values()), turns=3 * TURNS)))


def sequence() -> None:
    """Measures the quality and speed of temporal filtering and frame interpolation on a pan."""
    picture = data.camera().astype(float)
    clean = np.array([moved(picture, time * np.array([1.7, -0.6])) for time in range(7)])
    noisy = with_noise(clean, 20)

    def error(frame: np.ndarray) -> float:
        return float(np.sqrt(np.mean((frame - clean[3])[INNER] ** 2)))

    table("a pan of (1.7, −0.6) per frame", "result", "time per frame")
    for frames in (3, 7):
        temporal = IDENTITY.with_steps({"op": "temporal", "frames": frames})
        gain = 20 * np.log10(error(noisy[3]) / error(temporal.apply(noisy)[3]))
        (seconds,) = medians(timed(temporal.apply, noisy), turns=3)
        row(f"`temporal`, {frames} frames at 20 dB", f"gains {gain:.1f} dB", ms(seconds / len(noisy)))
    doubling = IDENTITY.with_steps("interpolate-frames")
    psnr = 20 * np.log10(255 / error(doubling.apply(clean[::2])[3]))
    (seconds,) = medians(timed(doubling.apply, clean[::2]), turns=3)
    row("`interpolate-frames`, half way", f"{psnr:.1f} dB PSNR", ms(seconds / 3))


def memory() -> None:
    """Measures whether the peak memory of each sequence step grows with the number of frames."""

    def peak(step: str, count: int) -> str:
        with open("in.y4m", "wb") as file:
            file.write(b"YUV4MPEG2 W128 H128 F25:1 Cmono\n")
            file.writelines(b"FRAME\n" + np.roll(picture, time % 20, 1).tobytes() for time in range(count))
        return f"{resident(PROGRAM, 'apply', '[1]', 'in.y4m', '-o', 'out.y4m', '--step', step):.1f} MiB"

    picture = data.camera()[::4, ::4]
    table("128×128 video", "200 frames", "2000 frames")
    for step in ("align", "average", "temporal", "interpolate-frames"):
        row(f"`{step}`", peak(step, 200), peak(step, 2000))


def main() -> None:
    cv2.setNumThreads(THREADS)
    os.environ["RAYON_NUM_THREADS"] = str(THREADS)
    run_parts(volume=volume, motion=motion, sequence=sequence, memory=memory)


if __name__ == "__main__":
    main()
