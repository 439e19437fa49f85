#!/usr/bin/env python3
"""Writes the inputs of the manual's examples into a folder, with the ideal result for each.

Usage: example_data.py FOLDER

It needs NumPy, SciPy, rasterio, tifffile, segyio, mrcfile, Pillow and ffmpeg.
"""

import subprocess
import sys
from pathlib import Path

import mrcfile
import numpy as np
import rasterio
import segyio
import tifffile
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

RANDOM = np.random.default_rng(0)
Y, X = np.mgrid[:300, :400]
NO_DATA = -99999


def spots(count: int, sigma: float) -> np.ndarray:
    """Returns the sum of `count` Gaussian spots of height 1, at random positions."""
    places = RANDOM.uniform(0, 1, (count, 2)) * X.shape
    return np.sum([np.exp(-((Y - y) ** 2 + (X - x) ** 2) / (2 * sigma**2)) for y, x in places], axis=0)


def write_cells(folder: Path) -> None:
    """Writes an ImageJ stack of cells under uneven shading: three slices of two channels, with 0.5 µm pixels."""
    cells = np.array([[1500 * spots(40, 2.5) for _ in range(2)] for _ in range(3)])
    shading = 900 + 3000 * np.exp(-((X - 170) ** 2 + (Y - 130) ** 2) / (2 * 150**2))
    about = {"axes": "ZCYX", "unit": "um", "spacing": 2, "mode": "composite", "min": 900, "max": 5000}
    about |= {"Ranges": (900, 5000, 900, 5000), "Labels": list("abcdef"), "Info": "objective = 20x"}
    stack = RANDOM.poisson(cells + shading).astype(np.uint16)
    tifffile.imwrite(folder / "cells.tif", stack, imagej=True, resolution=(2, 2), metadata=about)
    np.save(folder / "cells-truth.npy", cells)


def write_grids(folder: Path) -> None:
    """Writes survey grids with 500 m cells: small anomalies on a regional trend, with one hole."""
    bodies = 4 * spots(12, 3) - 4 * spots(12, 3)
    field = bodies - 80 + 0.1 * X - 0.05 * Y + 6 * np.sin(X / 70) * np.cos(Y / 90)
    field[(X - 120) ** 2 + (Y - 200) ** 2 < 15**2] = NO_DATA
    place = rasterio.Affine(500, 0, 400_000, 0, -500, 4_500_000)
    for name in ("gravity.tif", "grid.tif", "tmi.tif"):
        with rasterio.open(folder / name, "w", "GTiff", 400, 300, 1, "EPSG:32633", place, "float32", NO_DATA) as file:
            file.write(field, 1)
    np.save(folder / "gravity-truth.npy", bodies)
    np.save(folder / "globe.npy", spots(30, 5))


def write_shots(folder: Path) -> None:
    """Writes three shot records of 96 traces, 5 m apart, with reflections and with ground roll at 500 m/s."""
    time = 0.002 * np.arange(750)
    offsets = 50 + 5 * np.arange(96)

    def event(arrivals: np.ndarray, hertz: float) -> np.ndarray:
        """Returns a Ricker wavelet with this peak frequency at each trace's arrival time."""
        phase = (np.pi * hertz * (time - arrivals[:, None])) ** 2
        return (1 - 2 * phase) * np.exp(-phase)

    reflections = np.sum([event(np.hypot(start, offsets / 2500), 30) for start in (0.4, 0.7, 1.0)], axis=0)
    record = (reflections + 5 * event(0.1 + offsets / 500, 12)).astype(np.float32)
    layout = segyio.spec()
    layout.format = 5
    layout.samples = 1000 * time
    layout.tracecount = 3 * len(offsets)
    with segyio.create(folder / "shots.sgy", layout) as file:
        for index in range(layout.tracecount):
            shot, channel = divmod(index, len(offsets))
            file.trace[index] = record[channel]
            file.header[index] = {segyio.su.fldr: shot + 1, segyio.su.offset: offsets[channel]}
    np.save(folder / "shots-truth.npy", np.tile(reflections, (3, 1)))


def write_pictures(folder: Path) -> None:
    """Writes a clean picture, a copy with a periodic pattern, and a copy with noise."""
    scene = 60 + 50 * np.tanh(spots(15, 30)) + 60 * np.tanh(8 * spots(60, 6) ** 4) + RANDOM.normal(0, 2, X.shape)
    degradations = {"photo": 0, "scan": 20 * np.cos(0.9 * X + 0.4 * Y), "noisy": RANDOM.normal(0, 12, X.shape)}
    for name, degradation in degradations.items():
        Image.fromarray(np.clip(scene + degradation, 0, 255).round().astype(np.uint8)).save(folder / f"{name}.png")


def waves(x: np.ndarray, y: np.ndarray, wave: np.ufunc = np.cos) -> np.ndarray:
    """Returns the sum of two plane waves, which can also be evaluated between the samples."""
    return wave(0.7 * x + 0.3 * y) + 0.5 * wave(1.6 * x - 0.9 * y)


def write_surfaces(folder: Path) -> None:
    np.save(folder / "waves.npy", waves(X, Y))
    cubic = 1e-4 * (X - 200.0) ** 3 - 0.02 * X * Y + 0.03 * Y**2
    np.save(folder / "terrain.npy", cubic + RANDOM.normal(0, 1, X.shape))
    np.save(folder / "terrain-truth.npy", cubic)


def write_stacks(folder: Path) -> None:
    """Writes a volume of blobs in noise, and a noisy video of a pan."""
    noise = RANDOM.normal(size=(48, 48, 48))
    blobs = ndimage.gaussian_filter(RANDOM.normal(size=noise.shape), 3)
    blobs /= blobs.std()
    mrcfile.write(folder / "map.mrc", (blobs + noise).astype(np.float32), overwrite=True, voxel_size=1.5)
    np.save(folder / "map-truth.npy", blobs)

    scene = np.asarray(Image.open(folder / "photo.png"))
    clean = np.array([scene[time : time + 192, 3 * time : 3 * time + 256] for time in range(12)])
    noisy = np.clip(clean + RANDOM.normal(0, 8, clean.shape), 0, 255).round().astype(np.uint8)
    frames = b"".join(b"FRAME\n" + frame.tobytes() for frame in noisy)
    (folder / "noisy.y4m").write_bytes(b"YUV4MPEG2 W256 H192 F25:1 Ip Cmono XCOLORRANGE=FULL\n" + frames)
    subprocess.run(
        ["ffmpeg", "-v", "error", "-y", "-i", "noisy.y4m", "-c:v", "ffv1", "noisy.mkv"], cwd=folder, check=True
    )
    np.save(folder / "video-truth.npy", clean)
    for name, frame in (("first", noisy[0]), ("second", noisy[1])):
        Image.fromarray(frame).save(folder / f"{name}.png")


def write_tomography(folder: Path) -> None:
    """Writes three Gaussian blobs, and their exact projections through detectors whose gains vary by 2 %."""
    place = np.arange(256) - 128
    angle = np.radians(np.arange(180))[:, None]
    phantom, sinogram = np.zeros((256, 256)), np.zeros((180, 256))
    for x, y, sigma in ((40, -25, 6), (-50, 10, 10), (8, 20, 25)):
        phantom += np.exp(-((place - x) ** 2 + (place[:, None] - y) ** 2) / (2 * sigma**2))
        distance = place - x * np.cos(angle) + y * np.sin(angle)
        sinogram += np.sqrt(2 * np.pi) * sigma * np.exp(-(distance**2) / (2 * sigma**2))
    np.save(folder / "phantom.npy", phantom * (np.hypot(place, place[:, None]) < 128))
    np.save(folder / "sinogram.npy", sinogram * RANDOM.normal(1, 0.02, 256))


def write_scene(folder: Path) -> None:
    """Writes a drawn scene with shading, edges, lettering and fine bars, and an array of two waves in noise."""
    y, x = np.indices((1024, 1024)) / 1024
    shading = 90 + 70 * x + 30 * np.cos(5 * y)
    bars = 60 * np.cos(60 * x + 280 * x**2) * (abs(y - 0.83) < 0.09) * (abs(x - 0.5) < 0.44)
    picture = Image.fromarray((shading + bars).astype(np.uint8))
    pen = ImageDraw.Draw(picture)
    pen.ellipse((90, 90, 450, 450), 225)
    pen.ellipse((250, 190, 370, 310), 40)
    pen.polygon([(560, 440), (940, 440), (790, 80)], 60)
    pen.text((512, 600), "filterplane", 240, ImageFont.load_default(190), "mm")
    scene = np.asarray(picture.resize((256, 256), Image.Resampling.LANCZOS), float)
    for name, sigma in (("scene", 1.5), ("noisy-scene", 18)):
        noisy = scene + RANDOM.normal(0, sigma, scene.shape)
        Image.fromarray(noisy.clip(0, 255).round().astype(np.uint8)).save(folder / f"{name}.png")
    np.save(folder / "two-waves.npy", waves(X, Y)[:32, :32] + RANDOM.normal(0, 0.5, (32, 32)))


def write(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    parts = (write_cells, write_grids, write_shots, write_pictures, write_surfaces, write_stacks, write_tomography)
    for part in (*parts, write_scene):
        part(folder)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    write(Path(sys.argv[1]))
