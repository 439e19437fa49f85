"""Tests that a job gives the same result and notices from the command and from Python, however it is run.

The jobs are the rows of tests/jobs.json. The window's tests compare its saved images with the command on the same rows.
"""

import itertools
import json
import logging
import re
import subprocess
import sys
import warnings
from contextlib import contextmanager
from pathlib import Path

import dask.array as da
import filterplane as fp
import numpy as np
import pytest
import tifffile
import xarray as xr
from filterplane._native import in_python
from PIL import Image

TESTS = Path(__file__).parents[2] / "tests"
ROWS = json.loads((TESTS / "jobs.json").read_text())
# Every input is extended to this side, so that it does not fit in the memory limit of a streamed run. MEMORY is that
# limit, in MiB per channel.
SIDE = 640
MEMORY = 5


def command(*arguments):
    """Runs `filterplane apply`. Returns its JSON fields, and its notices in Python's wording without file names."""
    line = [Path(sys.executable).with_name("filterplane"), "apply", *map(str, arguments), "--json"]
    ran = subprocess.run(line, capture_output=True, text=True, check=False)
    assert ran.returncode == 0, ran.stderr
    notices = re.findall(r"^(?:note|warning): (?:\S+\.\w+: )?(.*)", ran.stderr, re.MULTILINE)
    return json.loads(ran.stdout), set(map(in_python, notices))


@contextmanager
def notices_of_python(caplog):
    """Yields a set that receives the warnings and log messages of the block, without file names, when it ends."""
    notices = set()
    caplog.clear()
    with warnings.catch_warnings(record=True) as caught, caplog.at_level(logging.INFO, "filterplane"):
        warnings.simplefilter("always")
        yield notices
    texts = [str(each.message) for each in caught if each.category is fp.FilterWarning] + caplog.messages
    notices.update(re.sub(r"^\S+\.\w+: ", "", text) for text in texts)


def extended(name):
    """Loads a test input, and extends it to SIDE × SIDE by reflection."""
    path = TESTS / "faults" / name
    values = np.load(path) if path.suffix == ".npy" else np.array(Image.open(path))
    return np.pad(values, [(0, SIDE - side) for side in values.shape[:2]] + [(0, 0)] * (values.ndim - 2), "symmetric")


def preset_with(start, **fields):
    """Returns the preset `start` with these fields, as a design, or as a filter if the preset has no bands."""
    try:
        return fp.Design.preset(start, **fields)
    except fp.Error:
        file = json.loads(fp.Filter.preset(start).to_json())
        file["workbench"] = {"design": {"bands": [], **fields}}
        return fp.Filter.from_json(json.dumps(file))


def flags(options):
    return [f"--{name.replace('_', '-')}={str(value).replace('True', 'true')}" for name, value in options.items()]


def assert_same(result, wanted, how):
    """The limit is twice the documented accuracy in f32 (docs/filtering.md), since both results have errors."""
    np.testing.assert_allclose(result, wanted, rtol=0, atol=2e-4 * np.nanmax(abs(wanted)), err_msg=how)


def name_of(row):
    parts = [row["start"], row["input"], *row.get("options", {}).values(), *(s["op"] for s in row.get("steps", []))]
    return "-".join(map(str, parts))


@pytest.mark.parametrize("row", [row for row in ROWS if not row["input"].endswith(".nc")], ids=name_of)
def test_arrays(row, tmp_path, caplog):
    values = extended(row["input"])
    source = tmp_path / "in.tif"
    tifffile.imwrite(source, values, rowsperstrip=8)
    options = dict(row.get("options", {}))
    maps = {name: extended(options[name]) for name in options.keys() & {"mask", "strength", "boundary_values"}}
    for name, plane in maps.items():
        options[name] = str(tmp_path / "map.npy")
        np.save(options[name], plane)
    steps = {"steps": row["steps"]} if "steps" in row else {}
    whole = preset_with(row["start"], options=options, **steps)
    bare = preset_with(row["start"], **steps)
    for name, made in (("whole.json", whole), ("bare.json", bare)):
        (tmp_path / name).write_text(made.to_json())
    out = tmp_path / "out.npy"

    def by_command(document, *more):
        fields, notices = command(tmp_path / document, source, "-o", out, "--type", "f32", *more)
        return np.load(out), notices, fields

    wanted, wanted_notices, _ = by_command("whole.json")
    by_flags, notices, _ = by_command("bare.json", *flags(options))
    np.testing.assert_array_equal(by_flags, wanted)
    assert notices == wanted_notices
    if row.get("streams", True):
        memory = row.get("memory", MEMORY) * values.size // SIDE**2
        streamed, notices, fields = by_command("whole.json", "--memory", memory, "--threads", 1)
        assert fields["streamed"] and {text for text in notices if "to fit in memory" not in text} == wanted_notices
        assert_same(streamed, wanted, "streamed")
        np.testing.assert_array_equal(by_command("whole.json", "--memory", memory, "--threads", 5)[0], streamed)

    # A file says whether it is a picture, but for an array the caller must say so.
    levels = {"levels": "picture" if values.dtype.kind == "u" else None}
    ways = {
        "saved options": lambda: whole.apply(values, **levels),
        "arguments": lambda: bare.apply(values, **options | maps, **levels),
        "Dask": lambda: whole.apply(da.from_array(values, 200), **levels).compute(scheduler="sync"),
        "file": lambda: np.load(whole.apply_file(source, out, dtype="f4")["output"]),
    }
    for how, run in ways.items():
        with notices_of_python(caplog) as notices:
            result = run()
        assert_same(result, wanted, how)
        assert notices == wanted_notices, how


def assert_grids_agree(design, path, tmp_path, caplog):
    """Checks that the command, xarray and Dask agree on a netCDF file, and returns the command's result.

    The limit is the documented accuracy in f32 (docs/filtering.md).
    """
    design.save(tmp_path / "design.json")
    _, wanted_notices = command(tmp_path / "design.json", path, "-o", tmp_path / "out.nc")
    wanted = xr.load_dataarray(tmp_path / "out.nc")
    # After averaging, a file keeps its time axis with a length of 1, whereas Python drops it.
    averaged = [name for name, length in wanted.sizes.items() if length == 1]
    wanted = wanted.squeeze(averaged, drop=True)
    for data in (xr.load_dataarray(path), xr.load_dataarray(path).chunk(7)):
        with notices_of_python(caplog) as notices:
            result = design.apply(data).compute(scheduler="sync")
        assert result.dims == wanted.dims == tuple(name for name in data.dims if name not in averaged)
        assert notices == wanted_notices
        xr.testing.assert_allclose(result, wanted, atol=1e-4 * float(abs(wanted).max()))
    return wanted


@pytest.mark.parametrize("row", [row for row in ROWS if row["input"].endswith(".nc")], ids=name_of)
def test_netcdf_files(row, tmp_path, caplog):
    design = preset_with(row["start"], **{name: row[name] for name in row.keys() & {"steps", "options"}})
    assert_grids_agree(design, TESTS / "faults" / row["input"], tmp_path, caplog)


@pytest.mark.parametrize("order", list(itertools.permutations(["time", "north", "east"])), ids="-".join)
@pytest.mark.parametrize("east_step, north_step", list(itertools.product([1, -1], repeat=2)))
def test_the_stored_order_and_direction_change_nothing(order, east_step, north_step, tmp_path, caplog):
    def axis(name, count, **attributes):
        return xr.DataArray(30.0 * np.arange(count), {name: (name, 30.0 * np.arange(count), attributes)})

    east = axis("east", 14, units="m", axis="X")
    north = axis("north", 11, units="m", standard_name="projection_y_coordinate")
    plane = (2 * east + 5 * north).expand_dims(time=[0.0, 1, 2]).rename("z").drop_attrs(deep=False)
    stored = plane.transpose(*order).isel(east=slice(None, None, east_step), north=slice(None, None, north_step))
    stored.to_netcdf(tmp_path / "in.nc")
    # With north up, y increases southward, so the slope in this direction is 2 cos 60° − 5 sin 60° per metre. The
    # samples are 30 m apart. The relative limit is a regression limit: a wrong axis or sign would miss it by far.
    design = fp.Design.preset("derivative", profile={"angle": 60}, options={"border": "odd"}, method="taper")
    result = assert_grids_agree(design, tmp_path / "in.nc", tmp_path, caplog)
    np.testing.assert_allclose(result, 30 * (1 - 2.5 * np.sqrt(3)), rtol=2e-3)
