#!/usr/bin/env python3
"""Resamples files that other programs wrote, and checks that each program finds the samples at their old positions.

Usage: check_steps.py PATH/TO/filterplane

It needs NumPy, rasterio, tifffile, xarray, astropy, mrcfile, segyio and Pillow.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import mrcfile
import numpy as np
import rasterio
import segyio
import tifffile
import xarray
from astropy.io import fits
from astropy.wcs import WCS
from PIL import Image

PROGRAM = str(Path(sys.argv[1]).resolve()) if len(sys.argv) == 2 else sys.exit(__doc__)
VALUES = np.random.default_rng(0).integers(0, 200, (31, 40)).astype(np.float32)
# The samples that `down=2x3` keeps: every second column of every third row.
KEPT = VALUES[::3, ::2]
# The kernel that gives bilinear interpolation with `up=2`.
BILINEAR = "[1 2 1]' * [1 2 1] / 16"


def resampled(name: str, rate: str = "down=2x3", kernel: str = "[1]") -> str:
    """Resamples the file `name`, and returns the output's name."""
    command = [PROGRAM, "apply", kernel, name, "-o", f"new-{name}", "--step", f"resample:{rate}"]
    done = subprocess.run(command, capture_output=True, check=False, text=True)
    if done.returncode != 0:
        sys.exit(f"{name}: {done.stderr}")
    print(f"{name}: resampled", flush=True)
    return f"new-{name}"


def check_map(name: str, driver: str, transform: rasterio.Affine, crs: str, tie: str = "Area") -> None:
    """Checks that a decimated grid keeps its georeference. `tie` is GeoTIFF's pixel convention: Area or Point."""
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
    np.save("stack.npy", np.stack([stack] * 2).astype(">f4"))
    np.testing.assert_array_equal(np.load(resampled("stack.npy")), np.stack([stack[:, ::3, ::2]] * 2))


def check_volumes() -> None:
    for starts, new_starts, origin in [((4, 6, 1), (2, 2, 1), (0, 0, 0)), ((5, 6, 1), (0, 0, 0), (7.5, 9, 1.5))]:
        with mrcfile.new("map.mrc", np.stack([VALUES] * 5), overwrite=True) as old:
            old.voxel_size = 1.5
            old.nstart = starts
            old.add_label("a map")
        with mrcfile.open(resampled("map.mrc")) as new:
            np.testing.assert_array_equal(new.data[2], KEPT)
            np.testing.assert_allclose(new.voxel_size.tolist(), [3, 4.5, 1.5])
            assert (new.nstart.tolist(), new.header.origin.tolist()) == (new_starts, origin)
            assert new.is_volume() and new.get_labels()[-1] == "a map"


def check_shots() -> None:
    field = segyio.TraceField
    layout = segyio.spec()
    layout.format = 5
    layout.samples = 4.0 * np.arange(31)
    layout.tracecount = 80
    with segyio.create("shots.sgy", layout) as old:
        old.text[0] = b"C 1 two shots".ljust(3200)
        for index in range(80):
            shot, x = divmod(index, 40)
            old.trace[index] = VALUES[:, x].copy()
            place = {field.FieldRecord: 7 + shot, field.offset: 20 * x, field.GroupX: 1000 + 20 * x}
            old.header[index] = {**place, field.TRACE_SAMPLE_COUNT: 31, field.TRACE_SAMPLE_INTERVAL: 4000}
    for rate, kernel, stretch in [
        ("down=1x3", "[1]", (1, 3)),
        ("down=2x3", "[1]", (2, 3)),
        ("up=2", BILINEAR, (0.5, 0.5)),
    ]:
        offsets = np.tile(20 * np.arange(0, 40, stretch[0]), 2)
        with segyio.open(resampled("shots.sgy", rate, kernel), ignore_geometry=True) as new:
            np.testing.assert_array_equal(new.samples, 4 * np.arange(0, 31, stretch[1]))
            np.testing.assert_array_equal(new.attributes(field.offset)[:], offsets)
            np.testing.assert_array_equal(new.attributes(field.GroupX)[:], 1000 + offsets)
            np.testing.assert_array_equal(new.attributes(field.FieldRecord)[:], np.repeat([7, 8], len(offsets) // 2))
            assert set(new.attributes(field.TRACE_SAMPLE_COUNT)[:]) == {len(new.samples)}
            assert new.text[0].startswith(b"C 1 two shots")
            # Check the second shot's sample at an offset of 120 m and a time of 24 ms.
            assert new.trace[(len(offsets) // 2) + int(6 / stretch[0])][int(6 / stretch[1])] == VALUES[6, 6]


def check_netcdf() -> None:
    for northing, form in [(9000 - 50 * np.arange(31), "NETCDF4"), (7500 + 50 * np.arange(31), "NETCDF3_64BIT")]:
        places = {"y": northing, "x": ("x", 1000 + 25 * np.arange(40), {"units": "m"}), "lat": (("y", "x"), VALUES / 9)}
        grids = {"gravity": (("y", "x"), VALUES, {"units": "mGal"}), "other": (("y", "x"), VALUES), "year": 1990}
        old = xarray.Dataset(grids, places, {"title": "a survey"})
        old.to_netcdf("grid.nc", format=form)  # type: ignore[call-overload]
        # Decimation starts from the northernmost row, whichever way the rows are stored.
        wanted = (
            old.drop_vars("other").sortby("y", ascending=False).isel(y=slice(None, None, 4), x=slice(None, None, 2))
        )
        with xarray.open_dataset(resampled("grid.nc", "down=2x4")) as new:
            xarray.testing.assert_identical(new.sortby("y", ascending=False), wanted)
        with xarray.open_dataset(resampled("grid.nc", "up=2", BILINEAR)) as new:
            np.testing.assert_array_equal(new.x, 1000 + 12.5 * np.arange(80))
            np.testing.assert_allclose(new.gravity.sel(x=old.x, y=old.y), VALUES)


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


def check_pictures() -> None:
    for name in ("print.png", "print.jpg"):
        Image.fromarray(VALUES.astype(np.uint8)).save(name, dpi=(600, 600))
        with Image.open(resampled(name)) as picture:
            # PNG stores whole pixels per metre, so the resolution is not exact.
            np.testing.assert_allclose(picture.info["dpi"], (300, 200), rtol=1e-3)


def main() -> None:
    upright = rasterio.Affine(25, 0, 500_000, 0, -25, 4_000_000)
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        check_map("utm.tif", "GTiff", upright, "EPSG:32633")
        check_map("points.tif", "GTiff", upright, "+proj=laea +lat_0=52 +lon_0=11 +datum=WGS84", "Point")
        check_map("rotated.tif", "GTiff", rasterio.Affine(20, 15, 500_000, 15, -20, 4_000_000), "EPSG:32633")
        check_map("grid.asc", "AAIGrid", upright, "EPSG:32633")
        check_stacks()
        check_sky()
        check_volumes()
        check_shots()
        check_netcdf()
        check_pictures()


if __name__ == "__main__":
    main()
