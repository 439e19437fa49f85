#!/usr/bin/env python3
"""Resamples files that other programs wrote. Each must find its own samples where they were.

Usage: check_steps.py PATH/TO/filterplane

It needs NumPy, rasterio, tifffile, xarray, astropy, mrcfile and Pillow.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import mrcfile
import numpy as np
import rasterio
import tifffile
import xarray
from astropy.io import fits
from astropy.wcs import WCS
from PIL import Image

PROGRAM = str(Path(sys.argv[1]).resolve()) if len(sys.argv) == 2 else sys.exit(__doc__)
VALUES = np.random.default_rng(0).integers(0, 200, (31, 40)).astype(np.float32)
# Every second column of every third row.
KEPT = VALUES[::3, ::2]


def resampled(name: str) -> str:
    command = [PROGRAM, "apply", "[1]", name, "-o", f"new-{name}", "--step", "resample:down=2x3"]
    done = subprocess.run(command, capture_output=True, check=False, text=True)
    if done.returncode != 0:
        sys.exit(f"{name}: {done.stderr}")
    print(f"{name}: resampled", flush=True)
    return f"new-{name}"


def check_map(name: str, driver: str, transform: rasterio.Affine, crs: str, tie: str = "Area") -> None:
    with rasterio.open(name, "w", driver, 40, 31, 1, crs, transform, "float32") as old:
        old.write(VALUES, 1)
        if driver == "GTiff":
            old.update_tags(AREA_OR_POINT=tie)
    with rasterio.open(name) as old, rasterio.open(resampled(name)) as new:
        np.testing.assert_array_equal(new.read(1), KEPT)
        np.testing.assert_allclose(new.xy(4, 5), old.xy(12, 10), rtol=1e-12)
        assert new.crs == old.crs


def check_stacks() -> None:
    stack = np.stack([VALUES] * 5)
    tifffile.imwrite("imagej.tif", stack, imagej=True, resolution=(2, 2), metadata={"axes": "ZYX", "unit": "um"})
    with tifffile.TiffFile(resampled("imagej.tif")) as new:
        np.testing.assert_allclose(new.pages.first.resolution, (1, 2 / 3), rtol=1e-8)
        assert new.series[0].axes == "ZYX"
    tifffile.imwrite("stack.ome.tif", stack, metadata={"axes": "ZYX", "PhysicalSizeX": 0.5, "PhysicalSizeY": 0.5})
    with tifffile.TiffFile(resampled("stack.ome.tif")) as new:
        assert 'PhysicalSizeY="1.5"' in str(new.ome_metadata)
    tifffile.imwrite("shaped.tif", stack)
    for name in ("new-imagej.tif", "new-stack.ome.tif", resampled("shaped.tif")):
        np.testing.assert_array_equal(tifffile.imread(name), stack[:, ::3, ::2])
    mrcfile.write("stack.mrc", stack, voxel_size=1.5)
    with mrcfile.open(resampled("stack.mrc")) as new:
        np.testing.assert_allclose([new.voxel_size.x, new.voxel_size.y], [3, 4.5])


def check_sky() -> None:
    sky = WCS(naxis=2)
    sky.wcs.ctype = ["RA---TAN", "DEC--TAN"]
    sky.wcs.crpix = [17.5, 9]
    sky.wcs.crval = [120, 35]
    sky.wcs.cdelt = [-1e-3, 1e-3]
    sky.wcs.pc = [[0.8, -0.6], [0.6, 0.8]]
    fits.writeto("sky.fits", VALUES, sky.to_header())
    data, header = fits.getdata(resampled("sky.fits"), header=True)
    np.testing.assert_array_equal(data, KEPT)
    np.testing.assert_allclose(WCS(header).pixel_to_world_values(5, 4), sky.pixel_to_world_values(10, 12), atol=1e-10)


def check_the_rest() -> None:
    grid = xarray.DataArray(VALUES, {"y": 9000 - 50.0 * np.arange(31), "x": 1000 + 50.0 * np.arange(40)}, name="z")
    grid.to_netcdf("grid.nc")
    with xarray.open_dataset(resampled("grid.nc")) as new:
        xarray.testing.assert_allclose(new["z"].sortby("y"), grid[::3, ::2].sortby("y"))
    for name in ("print.png", "print.jpg"):
        Image.fromarray(VALUES.astype(np.uint8)).save(name, dpi=(600, 600))
        with Image.open(resampled(name)) as picture:
            np.testing.assert_allclose(picture.info["dpi"], (300, 200), rtol=1e-3)


def main() -> None:
    upright = rasterio.Affine(25, 0, 500_000, 0, -25, 4_000_000)
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        check_map("utm.tif", "GTiff", upright, "EPSG:32633")
        check_map("points.tif", "GTiff", upright, "+proj=laea +lat_0=52 +lon_0=11 +datum=WGS84", "Point")
        check_map("turned.tif", "GTiff", rasterio.Affine(20, 15, 500_000, 15, -20, 4_000_000), "EPSG:32633")
        check_map("grid.asc", "AAIGrid", upright, "EPSG:32633")
        check_stacks()
        check_sky()
        check_the_rest()


if __name__ == "__main__":
    main()
