#!/usr/bin/env python3
"""Filters volumes, sequences and video that other programs wrote, and has those programs read the results.

Usage: check_stacks.py PATH/TO/filterplane

It needs NumPy, SciPy, tifffile, xarray, astropy, mrcfile and ffmpeg.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import mrcfile
import numpy as np
import tifffile
import xarray
from astropy.io import fits
from astropy.wcs import WCS
from scipy import ndimage

PROGRAM = str(Path(sys.argv[1]).resolve()) if len(sys.argv) == 2 else sys.exit(__doc__)
RANDOM = np.random.default_rng(0)
# The spacing along z, y and x, in micrometres.
SPACINGS = (2.0, 0.75, 0.5)
SIGMA = 3.0
DOUBLED = ("--step", "interpolate-frames:motion=none")


def applied(start: str, name: str, *options: str) -> str:
    """Runs `apply` on the file `name`, and returns the output's name. A warning counts as a failure."""
    command = [PROGRAM, "apply", start, name, "-o", f"new-{name}", *options]
    done = subprocess.run(command, capture_output=True, check=False, text=True)
    if done.returncode != 0 or "warning" in done.stderr:
        sys.exit(f"{name}: {done.stderr}")
    print(f"{name}: {' '.join(options)}", flush=True)
    return f"new-{name}"


def blurred(name: str) -> str:
    return applied("gaussian", name, "--volume", "--profile", f"sigma={SIGMA}um", "--border", "wrap")


def assert_blurred(result: np.ndarray, values: np.ndarray, depth: int = 0) -> None:
    """Compares `result` with a 3-D Gaussian blur by NumPy. The limit allows for f32 round-off.

    `depth` is the index of the z axis. Any other axes before y and x must not be blurred.
    """
    sigmas = np.zeros(values.ndim)
    sigmas[[depth, -2, -1]] = SIGMA / np.array(SPACINGS)
    wanted = np.fft.ifftn(ndimage.fourier_gaussian(np.fft.fftn(values), sigmas)).real
    np.testing.assert_allclose(result, wanted, atol=1e-5)


def write_grid(name: str, values: np.ndarray, **coordinates: tuple[float, str]) -> None:
    axes = zip(coordinates.items(), values.shape, strict=True)
    coords = {axis: (axis, step * np.arange(length), {"units": unit}) for (axis, (step, unit)), length in axes}
    xarray.DataArray(values, coords, list(coordinates), name="values").to_netcdf(name)


def write_cube(name: str, values: np.ndarray, kind: str, unit: str) -> None:
    header = fits.Header()
    for number, (axis, step, own) in enumerate(zip(("X", "Y", kind), SPACINGS[::-1], ("um", "um", unit)), 1):
        header.update({f"CTYPE{number}": axis, f"CDELT{number}": step, f"CUNIT{number}": own, f"CRPIX{number}": 2.0})
    fits.writeto(name, values, header)


def check_volumes() -> None:
    z, y, x = SPACINGS
    hyperstack = RANDOM.normal(size=(2, 9, 3, 20, 24)).astype(np.float32)
    about = {"axes": "TZCYX", "unit": "um", "spacing": z}
    tifffile.imwrite("imagej.tif", hyperstack, imagej=True, resolution=(1 / x, 1 / y), metadata=about)
    assert_blurred(tifffile.imread(blurred("imagej.tif")), hyperstack, 1)
    sizes = {"PhysicalSizeX": x, "PhysicalSizeY": y, "PhysicalSizeZ": 1000 * z, "PhysicalSizeZUnit": "nm"}
    for axes in ("TZCYX", "CTZYX", "ZCTYX"):
        values = hyperstack.transpose(["TZCYX".index(axis) for axis in axes])
        tifffile.imwrite("stack.ome.tif", values, photometric="minisblack", metadata={"axes": axes, **sizes})
        assert_blurred(tifffile.imread(blurred("stack.ome.tif")), values, axes.index("Z"))

    volume = hyperstack[0, :, 0].copy()
    mrcfile.write("map.mrc", volume, voxel_size=tuple(1e4 * step for step in SPACINGS[::-1]))
    assert_blurred(mrcfile.read(blurred("map.mrc")), volume)
    write_cube("cube.fits", volume, "Z", "um")
    assert_blurred(fits.getdata(blurred("cube.fits")), volume)
    write_grid("model.nc", hyperstack[:, :, 0], time=(1, "s"), depth=(z, "um"), y=(y, "um"), x=(x, "um"))
    assert_blurred(xarray.load_dataarray(blurred("model.nc")).values, hyperstack[:, :, 0], 1)


def doubled(frames: np.ndarray) -> np.ndarray:
    """Returns the frames with the mean of each neighbouring pair inserted between them."""
    pairs = np.repeat(frames, 2, axis=0)
    return (pairs[:-1] + pairs[1:]) / 2


def check_sequences() -> None:
    frames = RANDOM.normal(size=(5, 2, 20, 24)).astype(np.float32)
    tifffile.imwrite("lapse.tif", frames, imagej=True, metadata={"axes": "TCYX", "finterval": 3})
    with tifffile.TiffFile(applied("[1]", "lapse.tif", *DOUBLED)) as new:
        np.testing.assert_allclose(new.asarray(), doubled(frames), atol=1e-6)
        assert new.series[0].axes == "TCYX" and (new.imagej_metadata or {})["finterval"] == 1.5
    tifffile.imwrite("lapse.ome.tif", frames, metadata={"axes": "TCYX", "TimeIncrement": 3})
    with tifffile.TiffFile(applied("[1]", "lapse.ome.tif", *DOUBLED)) as new:
        np.testing.assert_allclose(new.asarray(), doubled(frames), atol=1e-6)
        assert new.series[0].axes == "TCYX" and 'TimeIncrement="1.5"' in (new.ome_metadata or "")
    for name in ("lapse.tif", "lapse.ome.tif"):
        mean = tifffile.imread(applied("[1]", name, "--step", "average"))
        np.testing.assert_allclose(mean, frames.mean(axis=0), atol=1e-6)

    grey = frames[:, 0].copy()
    write_grid("lapse.nc", grey, time=(3, "days since 2020-01-01"), y=(1, "m"), x=(1, "m"))
    series = xarray.load_dataarray(applied("[1]", "lapse.nc", *DOUBLED))
    np.testing.assert_allclose(series, doubled(grey), atol=1e-6)
    assert series.time[1] == np.datetime64("2020-01-02T12:00")
    write_cube("lapse.fits", grey, "TIME", "s")
    names = ("lapse.fits", applied("[1]", "lapse.fits", *DOUBLED))
    old, closer = (WCS(fits.getheader(name)) for name in names)
    np.testing.assert_allclose(closer.wcs_pix2world(3, 4, 6, 0), old.wcs_pix2world(3, 4, 3, 0))
    mrcfile.write("movie.mrc", grey)
    mean_file = applied("[1]", "movie.mrc", "--step", "average")
    assert mrcfile.validate(mean_file)
    np.testing.assert_allclose(mrcfile.read(mean_file).squeeze(), grey.mean(axis=0), atol=1e-6)


def ffmpeg(arguments: str) -> bytes:
    return subprocess.run(["ffmpeg", "-v", "error", "-y", *arguments.split()], capture_output=True, check=True).stdout


def samples(name: str, dtype: str, conversion: str = "") -> np.ndarray:
    """Returns a video's raw samples as ffmpeg decodes them, after any `conversion`."""
    return np.frombuffer(ffmpeg(f"-i {name} {conversion} -f rawvideo -"), dtype).astype(float)


def check_video() -> None:
    source = "-f lavfi -i testsrc2=size=96x64:rate=30000/1001 -frames:v 4 -strict -1"
    for layout in ("gray", "gray16le", "yuv411p", "yuvj420p", "yuv422p10le", "yuv444p16le", "yuva444p", "yuv420p"):
        ffmpeg(f"{source} -pix_fmt {layout} clip.y4m")
        assert np.array_equal(samples(applied("[1]", "clip.y4m"), "u1"), samples("clip.y4m", "u1")), layout

    probe = ["ffprobe", "-v", "error", "-count_frames", "-show_streams", "-of", "json"]
    (stream,) = json.loads(subprocess.check_output([*probe, applied("[1]", "clip.y4m", *DOUBLED)]))["streams"]
    assert (stream["r_frame_rate"], stream["nb_read_frames"], stream["pix_fmt"]) == ("60000/1001", "7", "yuv420p")

    ffmpeg(f"{source} -vf gblur=sigma=3 -pix_fmt yuv444p soft.y4m")
    scaled = samples("soft.y4m", "u1", "-vf scale=48:32:flags=lanczos")
    centred, from_the_corner = (
        np.std(samples(applied("lowpass", "soft.y4m", "--step", f"resample:down=2,centred={how}"), "u1") - scaled)
        for how in ("true", "false")
    )
    # ffmpeg aligns pixel centres, so the centred result must be much closer to it. The factor is a regression limit.
    assert centred < from_the_corner / 2
    subprocess.run([PROGRAM, "apply", "[1]", "soft.y4m", "-o", "soft.tif"], capture_output=True, check=True)
    # A regression limit on the conversion to RGB. Rounding both results to 8 bits can alone give 0.4 levels.
    assert np.std(tifffile.imread("soft.tif").ravel() - samples("soft.y4m", "u1", "-pix_fmt rgb24")) < 0.7


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        check_volumes()
        check_sequences()
        check_video()


if __name__ == "__main__":
    main()
