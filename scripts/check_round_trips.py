#!/usr/bin/env python3
"""Checks that copying a file with `apply '[1]'` keeps its values and its metadata. Other programs write small files
with a range of their options, and then read both the original and the copy.

Usage: check_round_trips.py PATH/TO/filterplane

It needs rasterio (for GDAL), tifffile, imagecodecs, segyio, xarray, netCDF4, mrcfile, astropy, pandas, Pillow, a JDK
and ImageJ's ij.jar, whose path IMAGEJ_JAR may give.
"""

import itertools
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import mrcfile
import numpy as np
import pandas as pd
import rasterio
import segyio
import tifffile
import xarray as xr
from astropy.io import fits
from imagej import imagej
from PIL import Image

PROGRAM = str(Path(sys.argv[1]).resolve()) if len(sys.argv) == 2 else sys.exit(__doc__)
HEIGHT = 37
WIDTH = 45
TYPES = ["uint8", "int16", "uint16", "int32", "float32", "float64"]
GEOTRANSFORM = rasterio.Affine(25, 0, 500_000, 0, -25, 4_000_000)

# The values and metadata that a program reads from a file, by name.
Contents = dict[str, Any]


def samples(shape: tuple[int, ...], kind: str) -> np.ndarray:
    values = np.random.default_rng(0).uniform(0 if kind.startswith("u") else -120, 120, shape)
    return (values * (1 if np.dtype(kind).itemsize == 1 else 200)).astype(kind)


def write_gdal(folder: Path) -> None:
    compressions = ["none", "lzw", "deflate", "zstd", "packbits"]
    for options in itertools.product(compressions, [False, True], ["pixel", "band"], TYPES):
        compression, tiled, interleave, kind = options
        predictor = 1 if compression in ("none", "packbits") else 3 if kind.startswith("f") else 2
        layout = {"compress": compression, "predictor": predictor, "interleave": interleave, "tiled": tiled}
        with gdal_file(folder, options, kind, nodata=7, blockxsize=16, blockysize=16, **layout) as file:
            file.update_tags(SURVEY="north", AREA_OR_POINT="Point" if tiled else "Area")
            file.descriptions = ("gravity", "magnetics")
            file.units = ("mGal", "nT")
    # Without a no-data value, 8- and 16-bit integers take a different code path in filterplane.
    for plain in itertools.product(["none", "lzw"], [False, True], ["uint8", "uint16"], ["little", "big"]):
        compression, tiled, kind, order = plain
        layout = {"compress": compression, "predictor": 1 + (compression == "lzw"), "tiled": tiled, "endianness": order}
        gdal_file(folder, plain, kind, blockxsize=16, blockysize=16, **layout).close()
    for kind in TYPES:
        with gdal_file(folder, ("mask", kind), kind, bigtiff="yes", endianness="big") as file:
            file.write_mask(np.arange(HEIGHT * WIDTH).reshape(HEIGHT, WIDTH) % 11 > 0)
    for kind in TYPES[:-1]:  # Scaling and unscaling would change the last digit of a float64.
        with gdal_file(folder, ("scaled", kind), kind) as file:
            file.transform = GEOTRANSFORM * rasterio.Affine.rotation(30)
            file.scales = (0.5, 0.25)
            file.offsets = (100, -8)


def gdal_file(folder: Path, name: tuple, kind: str, **options: Any) -> Any:
    """Creates a two-band GeoTIFF of test samples, and returns it still open so that metadata can be added."""
    path = folder / ("-".join(map(str, name)) + ".tif")
    file = rasterio.open(path, "w", "GTiff", WIDTH, HEIGHT, 2, "EPSG:32633", GEOTRANSFORM, kind, **options)
    file.write(samples((2, HEIGHT, WIDTH), kind))
    return file


def read_gdal(path: Path) -> Contents:
    with rasterio.open(path) as file:
        names = ["dtypes", "crs", "transform", "nodata", "scales", "offsets", "descriptions", "units", "colorinterp"]
        values = file.read(masked=True)
        seen = {"values": values.filled(0), "holes": np.ma.getmaskarray(values), "tags": file.tags()}
        return seen | {name: str(getattr(file, name)) for name in names}


def write_tifffile(folder: Path) -> None:
    layouts = [("minisblack", None, (3, HEIGHT, WIDTH)), ("rgb", "contig", (HEIGHT, WIDTH, 4))]
    layouts.append(("rgb", "separate", (3, HEIGHT, WIDTH)))
    compressions = [None, "lzw", "zlib", "zstd"]
    for index, options in enumerate(itertools.product(compressions, [None, (16, 32)], layouts, [*TYPES, "float16"])):
        compression, tile, (photometric, planes, shape), kind = options
        tifffile.imwrite(
            folder / f"{compression}-{bool(tile)}-{planes}-{kind}.tif",
            samples(shape, kind),
            compression=compression,
            tile=tile,
            photometric=photometric,
            planarconfig=planes,
            extrasamples=["unspecified"] if shape[-1] == 4 else None,
            byteorder=">" if index % 2 else "<",
            resolution=(300, 150),
            metadata={"operator": "night shift"},
        )
    for flavour, kind in itertools.product(["imagej", "ome"], ["uint8", "uint16", "float32"]):
        metadata = {"axes": "ZCYX", "spacing": 2.0} if flavour == "imagej" else {"axes": "ZCYX", "PhysicalSizeX": 0.2}
        stack = samples((3, 2, HEIGHT, WIDTH), kind)
        tifffile.imwrite(
            folder / f"{flavour}-{kind}.tif", stack, metadata=metadata, imagej=flavour == "imagej", ome=flavour == "ome"
        )


def read_tifffile(path: Path) -> Contents:
    with tifffile.TiffFile(path) as file:
        page = file.pages.first
        seen = {name: getattr(page, name) for name in ["description", "photometric", "extrasamples", "resolution"]}
        return seen | {"values": file.asarray(), "axes": file.series[0].axes}


def write_segyio(folder: Path) -> None:
    kinds = {1: "float32", 2: "int32", 3: "int16", 5: "float32", 6: "float64", 8: "int8", 11: "uint16", 16: "uint8"}
    for (code, kind), order, extended in itertools.product(kinds.items(), ["big", "little"], [0, 2]):
        spec = segyio.spec()
        spec.format = code
        spec.endian = order
        spec.ext_headers = extended
        spec.samples = range(0, 4 * HEIGHT, 4)
        spec.tracecount = 12
        with segyio.create(folder / f"{code}-{order}-{extended}.sgy", spec) as file:
            for trace, values in enumerate(samples((12, HEIGHT), kind)):
                file.header[trace] = {segyio.su.iline: 1 + trace // 4, segyio.su.xline: 1 + trace % 4}
                file.header[trace].update({segyio.su.cdpx: 25 * trace, segyio.su.ns: HEIGHT, segyio.su.dt: 4000})
                file.trace[trace] = values


def read_segyio(path: Path) -> Contents:
    with segyio.open(path, endian="little" if "little" in path.name else "big") as file:
        headers = [dict(header) for header in file.header]
        text = [bytes(page) for page in file.text]
        return {"values": file.trace.raw[:], "text": text, "binary": dict(file.bin), "headers": headers}


def write_xarray(folder: Path) -> None:
    packed = {"dtype": "int16", "scale_factor": 0.5, "add_offset": 10.0, "_FillValue": -32768}
    encodings: dict[str, dict[str, Any]] = {"plain": {}, "packed": packed, "deflated": {"zlib": True}}
    for options in itertools.product(["NETCDF4", "NETCDF3_CLASSIC", "NETCDF3_64BIT"], encodings, [1, -1]):
        version, encoding, direction = options
        if encoding == "deflated" and version != "NETCDF4":
            continue
        values = samples((2, HEIGHT, WIDTH), "float32") / 2
        values[0, 3, 4] = np.nan
        axes = {"depth": [0.0, 5.0], "lat": np.arange(HEIGHT)[::direction] / 4, "lon": np.arange(WIDTH) / 4}
        grids = {"z": (list(axes), values, {"units": "m"}), "other": (list(axes), 2 * values)}
        path = folder / ("-".join(map(str, options)) + ".nc")
        xr.Dataset(grids, axes, {"title": "survey"}).to_netcdf(
            path, format=version, encoding={"z": encodings[encoding]}
        )  # type: ignore[call-overload]


def read_xarray(path: Path) -> Contents:
    dataset = xr.load_dataset(path)
    values = {str(name): variable.values for name, variable in dataset.variables.items()}
    return values | {"rest": dataset.to_dict(data=False)}


def write_mrcfile(folder: Path) -> None:
    for kind in ["int8", "int16", "uint16", "float16", "float32"]:
        mrcfile.write(folder / f"{kind}.mrc", samples((3, HEIGHT, WIDTH), kind), voxel_size=1.5)


def read_mrcfile(path: Path) -> Contents:
    with mrcfile.open(path) as file:
        return {"values": file.data.copy(), "voxel": str(file.voxel_size), "labels": file.get_labels()}


def write_astropy(folder: Path) -> None:
    for kind in TYPES:
        image = fits.PrimaryHDU(samples((HEIGHT, WIDTH), kind), fits.Header({"OBJECT": "M 31", "CDELT1": 0.01}))
        fits.HDUList([image, fits.ImageHDU(np.eye(3), name="WEIGHTS")]).writeto(folder / f"{kind}.fits")


def read_astropy(path: Path) -> Contents:
    with fits.open(path, memmap=False) as parts:
        return {"values": parts[0].data, "header": dict(parts[0].header), "weights": parts[1].data}


def write_pandas(folder: Path) -> None:
    table = pd.DataFrame(samples((HEIGHT, WIDTH), "int16") / 8)
    table.iloc[0] = table.iloc[:, -1] = table.iloc[5, 6] = np.nan
    for index, (separator, decimal) in enumerate([(",", "."), (";", ","), ("\t", ".")]):
        for labels, hole in itertools.product([True, False], ["", "NA"]):
            path = folder / f"{index}-{labels}-{hole}.csv"
            table.to_csv(path, sep=separator, decimal=decimal, index=labels, header=labels, na_rep=hole)


def read_pandas(path: Path) -> Contents:
    """Reads a table. A copy is comma-separated and has no labels, whatever the original's form."""
    separator, decimal = [(",", "."), (";", ","), ("\t", ".")][int(path.name[0]) * (path.parent.name != "copies")]
    labels = 0 if "True" in path.name and path.parent.name != "copies" else None
    options = {"header": labels, "index_col": labels, "skip_blank_lines": False}
    return {"values": pd.read_csv(path, sep=separator, decimal=decimal, **options).to_numpy()}


def write_pillow(folder: Path) -> None:
    for suffix, channels in [*(("png", count) for count in (1, 2, 3, 4)), ("bmp", 3), ("webp", 3), ("ppm", 3)]:
        picture = Image.fromarray(samples((HEIGHT, WIDTH, channels), "uint8").squeeze() + 1)
        picture.save(folder / f"{channels}.{suffix}", dpi=(300, 150), lossless=True)
    Image.fromarray(samples((HEIGHT, WIDTH), "uint16")).save(folder / "deep.png")


def read_pillow(path: Path) -> Contents:
    with Image.open(path) as picture:
        return {"values": np.asarray(picture), "dpi": picture.info.get("dpi")}


def read_imagej(paths: list[Path]) -> list[Contents]:
    return [{"description": line} for line in imagej("describe", *map(str, paths)).splitlines()]


def each(read: Callable[[Path], Contents]) -> Callable[[list[Path]], list[Contents]]:
    """Turns a reader of one file into a reader of a list of files."""
    return lambda paths: [read(path) for path in paths]


def is_same(first: Any, second: Any) -> bool:
    if isinstance(first, np.ndarray):
        return first.dtype == second.dtype and np.array_equal(first, second, equal_nan=first.dtype.kind == "f")
    return bool(first == second)


def differences(write: Callable[[Path], object], read: Callable[[list[Path]], list[Contents]]) -> Iterator[str]:
    """Copies each file that `write` makes, and yields a message for each difference that `read` finds."""
    with tempfile.TemporaryDirectory() as name:
        write(Path(name))
        originals = sorted(Path(name).iterdir())
        copies = [Path(name, "copies", path.name) for path in originals]
        copies[0].parent.mkdir()
        for original, copy in zip(originals, copies, strict=True):
            ran = subprocess.run(
                [PROGRAM, "apply", "[1]", original, "-o", copy], check=False, capture_output=True, text=True
            )
            if ran.returncode != 0:
                sys.exit(ran.stderr)
        print(f"{len(originals)} files", flush=True)
        for path, before, after in zip(originals, read(originals), read(copies), strict=True):
            for key in before:
                if not is_same(before[key], after[key]):
                    yield f"{path.name}: {key} was {before[key]!s:.300}\n and is {after[key]!s:.300}"


def main() -> None:
    warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
    programs: dict[str, tuple[Callable[[Path], object], Callable[[list[Path]], list[Contents]]]] = {
        "GDAL": (write_gdal, each(read_gdal)),
        "tifffile": (write_tifffile, each(read_tifffile)),
        "segyio": (write_segyio, each(read_segyio)),
        "ImageJ": (lambda folder: imagej("write", str(folder)), read_imagej),
        "xarray": (write_xarray, each(read_xarray)),
        "mrcfile": (write_mrcfile, each(read_mrcfile)),
        "astropy": (write_astropy, each(read_astropy)),
        "pandas": (write_pandas, each(read_pandas)),
        "Pillow": (write_pillow, each(read_pillow)),
    }
    mismatches = []
    for name, (write, read) in programs.items():
        print(f"{name}: ", end="")
        mismatches += list(differences(write, read))
    sys.exit("\n".join(mismatches) or None)


if __name__ == "__main__":
    main()
