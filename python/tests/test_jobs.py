"""One job gives one result and the same notices, from the command and from Python, however it is run.

The rows are in tests/jobs.json. The window's tests hold its saved images to the command on the same rows.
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
# Every input is tiled to this side, so that it does not fit in the memory that a streamed run gets.
SIDE = 640
MEMORY = 5


def command(*arguments):
    """Returns the fields of --json, and the notices without the names of files."""
    line = [Path(sys.executable).with_name("filterplane"), "apply", *map(str, arguments), "--json"]
    ran = subprocess.run(line, capture_output=True, text=True, check=False)
    assert ran.returncode == 0, ran.stderr
    notices = re.findall(r"^(?:note|warning): (?:\S+\.\w+: )?(.*)", ran.stderr, re.MULTILINE)
    return json.loads(ran.stdout), set(map(in_python, notices))


@contextmanager
def notices_of_python(caplog):
    notices = set()
    caplog.clear()
    with warnings.catch_warnings(record=True) as caught, caplog.at_level(logging.INFO, "filterplane"):
        warnings.simplefilter("always")
        yield notices
    texts = [str(each.message) for each in caught if each.category is fp.FilterWarning] + caplog.messages
    notices.update(re.sub(r"^\S+\.\w+: ", "", text) for text in texts)


def tiled(name):
    path = TESTS / "faults" / name
    values = np.load(path) if path.suffix == ".npy" else np.array(Image.open(path))
    return np.pad(values, [(0, SIDE - side) for side in values.shape[:2]] + [(0, 0)] * (values.ndim - 2), "symmetric")


def made_of(start, **fields):
    """The preset with these fields: a design, or else a filter."""
    try:
        return fp.Design.preset(start, **fields)
    except fp.Error:
        file = json.loads(fp.Filter.preset(start).to_json())
        file["workbench"] = {"design": {"bands": [], **fields}}
        return fp.Filter.from_json(json.dumps(file))


def flags(options):
    return [f"--{name.replace('_', '-')}={str(value).replace('True', 'true')}" for name, value in options.items()]


def assert_same(result, wanted, how):
    np.testing.assert_allclose(result, wanted, rtol=0, atol=2e-4 * np.nanmax(abs(wanted)), err_msg=how)


def name_of(row):
    parts = [row["start"], row["input"], *row.get("options", {}).values(), *(s["op"] for s in row.get("steps", []))]
    return "-".join(map(str, parts))


@pytest.mark.parametrize("row", [row for row in ROWS if not row["input"].endswith(".nc")], ids=name_of)
def test_arrays(row, tmp_path, caplog):
    values = tiled(row["input"])
    source = tmp_path / "in.tif"
    tifffile.imwrite(source, values, rowsperstrip=8)
    options = dict(row.get("options", {}))
    maps = {name: tiled(options[name]) for name in options.keys() & {"mask", "strength", "boundary_values"}}
    for name, plane in maps.items():
        options[name] = str(tmp_path / "map.npy")
        np.save(options[name], plane)
    steps = {"steps": row["steps"]} if "steps" in row else {}
    whole = made_of(row["start"], options=options, **steps)
    bare = made_of(row["start"], **steps)
    for name, made in (("whole.json", whole), ("bare.json", bare)):
        (tmp_path / name).write_text(made.to_json())
    out = tmp_path / "out.npy"

    def by_command(document, *more):
        fields, notices = command(tmp_path / document, source, "-o", out, "--type", "f32", *more)
        return np.load(out), notices, fields

    wanted, told, _ = by_command("whole.json")
    by_flags, notices, _ = by_command("bare.json", *flags(options))
    np.testing.assert_array_equal(by_flags, wanted)
    assert notices == told
    if row.get("streams", True):
        memory = row.get("memory", MEMORY) * values.size // SIDE**2
        streamed, notices, fields = by_command("whole.json", "--memory", memory, "--threads", 1)
        assert fields["streamed"] and {text for text in notices if "to fit in memory" not in text} == told
        assert_same(streamed, wanted, "streamed")
        np.testing.assert_array_equal(by_command("whole.json", "--memory", memory, "--threads", 5)[0], streamed)

    # A file says whether it is a picture, and an array has to be told.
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
        assert notices == told, how


def assert_grids_agree(design, path, tmp_path, caplog):
    """Returns the result."""
    design.save(tmp_path / "design.json")
    _, told = command(tmp_path / "design.json", path, "-o", tmp_path / "out.nc")
    wanted = xr.load_dataarray(tmp_path / "out.nc")
    # A file keeps the axis of time after a mean, with one point.
    averaged = [name for name, length in wanted.sizes.items() if length == 1]
    wanted = wanted.squeeze(averaged, drop=True)
    for data in (xr.load_dataarray(path), xr.load_dataarray(path).chunk(7)):
        with notices_of_python(caplog) as notices:
            result = design.apply(data).compute(scheduler="sync")
        assert result.dims == wanted.dims == tuple(name for name in data.dims if name not in averaged)
        assert notices == told
        xr.testing.assert_allclose(result, wanted, atol=1e-4 * float(abs(wanted).max()))
    return wanted


@pytest.mark.parametrize("row", [row for row in ROWS if row["input"].endswith(".nc")], ids=name_of)
def test_netcdf_files(row, tmp_path, caplog):
    design = made_of(row["start"], **{name: row[name] for name in row.keys() & {"steps", "options"}})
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
    # With north up, y grows southward. This direction has a slope of 2 cos 60° − 5 sin 60° a metre.
    design = fp.Design.preset("derivative", profile={"angle": 60}, options={"border": "odd"}, method="taper")
    result = assert_grids_agree(design, tmp_path / "in.nc", tmp_path, caplog)
    np.testing.assert_allclose(result, 30 * (1 - 2.5 * np.sqrt(3)), rtol=2e-3)
