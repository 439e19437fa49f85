#!/usr/bin/env python3
"""Checks the compressions and conventions of scientific formats, using each format's own library as the reference.

Usage: check_conventions.py PATH/TO/filterplane

It needs astropy, imagecodecs, netCDF4, rasterio, segyio and tifffile.
"""

import gzip
import itertools
import os
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path
from typing import Any

import imagecodecs
import netCDF4
import numpy as np
import rasterio
import segyio
import tifffile
from astropy.io import fits
from astropy.wcs import WCS
from rasterio.rpc import RPC
from rasterio.transform import RPCTransformer

PROGRAM = str(Path(sys.argv[1]).resolve()) if len(sys.argv) == 2 else sys.exit(__doc__)
RANDOM = np.random.default_rng(0)
HILL = np.hypot(*np.mgrid[-18:19, -22:23])
# A job that keeps every third column and every second row.
DECIMATE = ["lowpass", "--edges", "0.2,0.4", "--step", "resample:down=3x2"]


def apply(source: str, target: str, job: list[str] | None = None) -> str:
    """Runs `apply` with `job`, or copies the file if there is none. Returns the notes and warnings."""
    start, *options = job or ["[1]"]
    done = subprocess.run(
        [PROGRAM, "apply", start, source, "-o", target, *options], check=False, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stderr


def check_compressed_fits() -> None:
    """Our decompression must equal astropy's, apart from f32 round-off."""
    kinds = ["uint8", "int16", "uint16", "int32", "float32", "float64"]
    codecs = ["RICE_1", "GZIP_1", "GZIP_2", "NOCOMPRESS"]
    for kind, codec, tile in itertools.product(kinds, codecs, [None, (2, 16, 20)]):
        cube = (np.stack([HILL, 2 * HILL, 3 * HILL]) + RANDOM.uniform(0, 40, (3, *HILL.shape))).astype(kind)
        ways: list[dict[str, Any]] = [{}]
        if kind.startswith("f"):
            cube[0, 3, 4], cube[1, 5, 6], cube[2, :16, :] = np.nan, 0, 7
            ways = [{"quantize_method": method, "dither_seed": 9990} for method in (-1, 1, 2)]
            ways += [{"quantize_level": 0}] if codec.startswith("GZIP") else []
        for way in ways:
            image = fits.CompImageHDU(cube, name="SCI", compression_type=codec, tile_shape=tile, **way)
            image.header["OBJECT"] = "hill"
            fits.HDUList([fits.PrimaryHDU(), image, fits.ImageHDU(HILL, name="ERR")]).writeto("in.fits", overwrite=True)
            apply("in.fits", "out.fits")
            with fits.open("in.fits") as before, fits.open("out.fits") as after:
                after.verify("exception")
                case = f"{kind} {codec} {tile} {way}"
                np.testing.assert_allclose(after["SCI"].data, before["SCI"].data, rtol=1e-7, err_msg=case)
                assert after["SCI"].data.dtype.name == kind and after["SCI"].header["OBJECT"] == "hill", case
                assert (after["ERR"].data == HILL).all()


def check_unsigned_fits_and_gzip() -> None:
    for kind in ["int8", "uint16", "uint32"]:
        values = np.linspace(np.iinfo(kind).min, np.iinfo(kind).max, 60).reshape(6, 10).astype(kind)
        fits.writeto("in.fits.gz", values, overwrite=True)
        apply("in.fits.gz", "out.tif")
        apply("out.tif", "out.fits.gz")
        assert gzip.decompress(Path("out.fits.gz").read_bytes()).startswith(b"SIMPLE")
        for read in (tifffile.imread("out.tif"), fits.getdata("out.fits.gz")):
            assert read.dtype.name == kind and (read == values).all(), kind


def check_world_coordinates() -> None:
    """Each decimated pixel must have the world coordinates of the input pixel that it came from."""
    sky: dict[str, Any] = {
        "CTYPE1": "RA---TAN",
        "CTYPE2": "DEC--TAN",
        "CRVAL1": 150.0,
        "CRVAL2": 2.0,
        "CRPIX1": 20.0,
        "CRPIX2": 9.0,
    }
    matrix = {"CD1_1": -2e-4, "CD1_2": 5e-5, "CD2_1": 5e-5, "CD2_2": 2e-4}
    distortion = {"A_ORDER": 3, "B_ORDER": 3, "A_2_0": 4e-3, "A_1_2": 1e-4, "B_1_1": 2e-3, "B_0_3": 1e-4}
    systems: list[dict[str, Any]] = [
        matrix,
        {"CDELT1": -1e-3, "CDELT2": 2e-3, "CROTA2": 25.0},
        {"CDELT1": -1e-3, "CDELT2": 2e-3, "PC1_1": 0.6, "PC1_2": -1.6, "PC2_1": 0.4, "PC2_2": 0.6},
        {"PC1_1": 1e-3, "PC1_2": 2e-4},
        {**matrix, **distortion, "CTYPE1": "RA---TAN-SIP", "CTYPE2": "DEC--TAN-SIP"},
    ]
    alternate = {"CTYPE1A": "X", "CTYPE2A": "Y", "PC1_1A": 2.0, "PC1_2A": 0.5, "CRPIX1A": 20.0, "CRPIX2A": 9.0}
    pixels = np.array([[0, 0], [14, 3], [5, 18]])
    for system in systems:
        fits.writeto("in.fits", HILL, fits.Header(sky | system | alternate), overwrite=True)
        apply("in.fits", "out.fits", DECIMATE)
        for key in " A":
            before, after = (WCS(fits.getheader(name), key=key) for name in ("in.fits", "out.fits"))
            np.testing.assert_allclose(after.all_pix2world(pixels, 0), before.all_pix2world(pixels * [3, 2], 0), 1e-11)


def check_camera_model() -> None:
    """A decimated pixel must keep its ground position under the RPC model, to within 1e-8° (about a millimetre)."""

    def terms(index: int) -> list[float]:
        return list(np.eye(20)[index] + 0.05 * np.eye(20)[4])

    model = RPC(0, 500, 40, 0.01, terms(0), terms(2), 18, 18, 10, 0.01, terms(0), terms(1), 22, 22)
    with rasterio.open("in.tif", "w", "GTiff", 45, 37, 1, dtype="float32", rpcs=model) as file:
        file.write(HILL.astype("float32"), 1)
    apply("in.tif", "out.tif", DECIMATE)
    places = []
    for name, (row, column) in [("in.tif", (20, 30)), ("out.tif", (10, 10))]:
        with rasterio.open(name) as file, RPCTransformer(file.rpcs, RPC_PIXEL_ERROR_THRESHOLD=1e-6) as transformer:
            places.append(transformer.xy(row, column))
    np.testing.assert_allclose(places[0], places[1], atol=1e-8)


def check_odd_depths() -> None:
    for (kind, bits), order, compression in itertools.product(
        [("uint32", 24), ("uint32", 20), ("float32", 24)], ["little", "big"], ["none", "deflate"]
    ):
        values = (HILL * 30_000 if kind == "uint32" else np.round(HILL * 64 - 500) / 64).astype(kind)
        layout = {"nbits": bits, "endianness": order, "compress": compression}
        if kind == "uint32":
            with rasterio.open("in.tif", "w", "GTiff", 45, 37, 1, dtype=kind, **layout) as file:
                file.write(values, 1)
        else:
            write_24_bit_floats(values, order)
        apply("in.tif", "out.tif")
        np.testing.assert_array_equal(tifffile.imread("out.tif"), values, str(layout))


def write_24_bit_floats(values: np.ndarray, order: str) -> None:
    """Writes in.tif with 24-bit floats, which GDAL cannot do, by writing their bytes and then changing the tags.

    It also checks that tifffile reads the same values.
    """
    mark: Any = "<" if order == "little" else ">"
    packed = np.frombuffer(imagecodecs.float24_encode(values, byteorder=mark), "uint8").reshape(len(values), -1)
    tifffile.imwrite("in.tif", packed.view("int8"), byteorder=mark, metadata=None)
    with tifffile.TiffFile("in.tif", mode="r+") as file:
        for name, value in [("ImageWidth", values.shape[1]), ("BitsPerSample", 24), ("SampleFormat", 3)]:
            file.pages.first.tags[name].overwrite(value)
    np.testing.assert_array_equal(tifffile.imread("in.tif"), values)


def check_seismic_unix() -> None:
    traces = RANDOM.normal(size=(12, 50)).astype("float32")
    for order in ("little", "big"):
        mark = "<" if order == "little" else ">"
        headers = np.zeros((12, 240), "uint8")
        headers[:, 36:40] = (25 * np.arange(12)).astype(f"{mark}i4")[:, None].view("uint8")
        headers[:, 114:118] = np.array([50, 2000], f"{mark}u2").view("uint8")
        Path("in.su").write_bytes(np.hstack([headers, traces.astype(f"{mark}f4").view("uint8")]).tobytes())
        apply("in.su", "out.sgy")
        apply("out.sgy", "out.su")
        assert Path("out.su").read_bytes() == Path("in.su").read_bytes()
        for opened, name in [(segyio.open, "out.sgy"), (segyio.su.open, "out.su")]:
            with opened(name, ignore_geometry=True, endian=order) as file:
                assert (file.trace.raw[:] == traces).all() and file.header[3][segyio.su.offset] == 75
                assert file.samples[1] == 2


def write_netcdf(name: str, encoding: Any) -> None:
    is_hdf = encoding.startswith("NETCDF4")
    with netCDF4.Dataset(name, "w", format=encoding) as file:
        file.setncatts({"title": "hill °", "history": "x" * 70_000, "empty": "", **{f"n{9 - i}": i for i in range(10)}})
        for dimension, length in [("y", 37), ("time", None), ("x", 45), ("letters", 4), ("bare", 2)]:
            file.createDimension(dimension, length)
        packed: Any = {"zlib": True, "complevel": 6, "shuffle": True, "chunksizes": (2, 16, 20)} if is_hdf else {}
        height = file.createVariable("height", "f4", ("time", "y", "x"), fill_value=-9.0, **packed)
        height.setncatts({"units": "m", "long_name": "height", "flags": np.array([1, 2], "i2")})
        height[:3] = np.ma.masked_greater([HILL, HILL + 1, HILL + 2], 27)
        file.createVariable("age", "i2", ("time", "y", "x"), fletcher32=is_hdf, **packed)[:3] = 5
        for dimension in ("x", "y", "time"):
            file.createVariable(dimension, "f8", dimension)[:] = np.arange(len(file.dimensions[dimension]))
        file.createVariable("label", "S1", ("time", "letters"))[:] = np.array([list("abcd")] * 3, "S1")
        file.createVariable("crs", "i4")[...] = 7
        if encoding == "NETCDF4":
            file.createVariable("names", str, "time")[:] = np.array(["one", "two", "é"], object)
            file.setncattr_string("keywords", ["a", "b"])
            inner = file.createGroup("inner")
            inner.createDimension("own", 3)
            inner.createVariable("table", "u8", ("own", "bare"))[:] = np.arange(6).reshape(3, 2)
            inner.about = "a group"


def contents(group: Any) -> list[Any]:
    """Returns all of a netCDF group's dimensions, attributes, variables and subgroups, in their stored order."""

    def attributes(owner: Any) -> list[Any]:
        return [(name, repr(owner.getncattr(name))) for name in owner.ncattrs()]

    found: list[Any] = [group.data_model, attributes(group)]
    found += [(name, len(own), own.isunlimited()) for name, own in group.dimensions.items()]
    for name, own in group.variables.items():
        layout = (str(own.dtype), own.dimensions, own.filters(), own.chunking())
        found += [name, layout, attributes(own), np.ma.array(own[...]).tolist()]
    return found + [(name, contents(inner)) for name, inner in group.groups.items()]


def check_netcdf() -> None:
    for encoding in ["NETCDF4", "NETCDF4_CLASSIC", "NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA"]:
        write_netcdf("in.nc", encoding)
        apply("in.nc", "out.nc")
        # The copy must stay compressed. The margin of 20 % is a regression limit that allows for a different layout.
        assert os.path.getsize("out.nc") < 1.2 * os.path.getsize("in.nc")
        # Appending the same data to both files must leave them equal.
        for name in ("in.nc", "out.nc"):
            with netCDF4.Dataset(name, "a") as file:
                file["height"][3] = HILL
                file["height"].comment = "appended"
                file.createVariable("added", "f4", ("y", "x"))[:] = HILL
                file.source = "a test"
        with netCDF4.Dataset("in.nc") as before, netCDF4.Dataset("out.nc") as after:
            for old, new in zip(contents(before), contents(after), strict=True):
                assert old == new, f"{encoding}: {old!s:.400} became {new!s:.400}"
        assert "age" in apply("in.nc", "out.nc", DECIMATE)
        with netCDF4.Dataset("out.nc", "a") as file:
            assert file["height"].shape == (4, 19, 15) and file["x"][1] == 3


def main() -> None:
    warnings.simplefilter("ignore")
    checks = [
        check_compressed_fits,
        check_unsigned_fits_and_gzip,
        check_world_coordinates,
        check_camera_model,
        check_odd_depths,
        check_seismic_unix,
        check_netcdf,
    ]
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for check in checks:
            check()
            print(f"{check.__name__}: passed")


if __name__ == "__main__":
    main()
