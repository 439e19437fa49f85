"""Tests of designing, saving and loading filters, and of the examples in the documentation."""

import doctest
import json
import pickle
import re
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import filterplane as fp
import numpy as np
import pytest


def test_the_response_is_that_of_the_taps_and_meets_the_bands():
    lowpass = fp.Design.preset("lowpass").filter()
    fx = np.linspace(-1, 1, 41)
    fy = fx[:, None]
    rows, columns = (np.arange(side) - origin for side, origin in zip(lowpass.taps.shape, lowpass.origin, strict=True))
    wanted = np.exp(-1j * np.pi * fy * rows) @ lowpass.taps @ np.exp(-1j * np.pi * np.outer(columns, fx))
    np.testing.assert_allclose(lowpass.response(fx, fy), wanted, atol=1e-12)
    assert lowpass.report.met and lowpass.report.stable
    assert abs(abs(wanted[np.hypot(fx, fy) <= 0.4]) - 1).max() <= lowpass.report.band_errors[0] + 1e-9
    assert fp.Design.preset("highpass").check(lowpass).met is False


def test_missed_bands_are_a_warning_and_invalid_input_is_an_error():
    with pytest.warns(fp.FilterWarning, match="not met"):
        assert fp.Design.preset("lowpass", size=5).filter().report.worst_ratio > 1
    with pytest.raises(fp.Error, match="no preset.*did you mean `lowpass`"):
        fp.Design.preset("lopass")
    with pytest.warns(fp.FilterWarning, match="0.1dB,60dB"):
        fp.Design.preset("lowpass", tolerance="0.5,60")
    with pytest.raises(fp.Error, match="apply_file"):
        fp.Filter.from_taps([[1]]).apply("photo.png")
    with pytest.raises(fp.Error, match="did you mean `transition`"):
        fp.Design.preset("lowpass", transtion="free")
    unstable = fp.Filter.load(Path(__file__).parents[2] / "tests/filters/recursive-unstable.json")
    with pytest.raises(fp.Error, match="unstable"):
        unstable.apply(np.ones((4, 4)))


def test_edges_move_the_bands():
    design = fp.Design.preset("lowpass", edges=("20px", "5px"), tolerance=(0.02, 0.01), method="taper")
    np.testing.assert_allclose(abs(design.filter().response([0.1, 0.4], 0)), [1, 0], atol=1e-12)
    in_metres = fp.Design.preset("lowpass", edges="500m,125m", sampling="25m")
    np.testing.assert_allclose(in_metres.filter().response(0.2, 0.1), design.filter().response(0.2, 0.1))


def test_designs_and_filters_survive_pickles_and_files(tmp_path):
    design = pickle.loads(pickle.dumps(fp.Design.preset("diamond", bits=16)))
    design.save(tmp_path / "design.json")
    made = fp.Design.load(tmp_path / "design.json").filter()
    made.save(tmp_path / "filter.json")
    for same in (pickle.loads(pickle.dumps(made)), fp.Filter.load(tmp_path / "filter.json")):
        np.testing.assert_array_equal(same.taps, made.taps)
    with pytest.warns(fp.FilterWarning, match="divide") as notes:
        made.export(tmp_path / "taps.csv")
    shift = int(re.search(r"2\^(\d+)", str(notes[-1].message))[1])
    np.testing.assert_array_equal(np.loadtxt(tmp_path / "taps.csv", delimiter=","), made.taps * 2**shift)


def test_a_notebook_gets_plots():
    made = fp.Filter.preset("noncausal-fan")
    assert ElementTree.fromstring(made.plot("contours")._repr_svg_()).tag.endswith("svg")
    assert made._repr_html_().count("<img") == 3


def test_the_command_comes_with_the_package():
    command = [Path(sys.executable).with_name("filterplane"), "design", "lowpass", "--size", "5", "--json"]
    ran = subprocess.run(command, capture_output=True, check=False)
    assert ran.returncode == 3 and json.loads(ran.stdout)["size"] == [5, 5]


def test_the_examples_run(tmp_path, monkeypatch):
    for module in (fp, fp._design, fp._bands):
        failed, tried = doctest.testmod(module)
        assert tried and not failed
    monkeypatch.chdir(tmp_path)
    docs = Path(__file__).parents[2] / "docs"
    manual = "".join((docs / page).read_text(encoding="utf-8") for page in ("tutorial.md", "python.md"))
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", manual, re.DOTALL)), names)  # noqa: S102
    assert names["residual"].shape == names["grid"].shape


def test_a_length_with_no_unit_is_noted_when_the_spacing_is_a_length(caplog):
    with caplog.at_level("INFO", "filterplane"):
        fp.Design.preset("continuation", profile={"height": 5}, sampling="2m")
    assert "write 5m" in caplog.text
