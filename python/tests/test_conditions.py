"""Tests of targets with a phase, conditions on the taps, and tolerances in decibels."""

import json
import pickle
from pathlib import Path

import filterplane as fp
import numpy as np
import pytest
import xarray as xr

Y, X = np.mgrid[:64, :64].astype(float)
MIDDLE = np.s_[20:44, 20:44]


def test_a_derivative_gives_the_slope_per_sample_or_per_metre():
    np.testing.assert_allclose(fp.Design.preset("derivative").filter().apply(6 * X)[MIDDLE], 6)
    metres = 30.0 * np.arange(64)
    grid = xr.DataArray(6 * X, {name: (name, metres, {"units": "m"}) for name in ("y", "x")})
    bands = json.loads(fp.Design.preset("derivative").to_json())["bands"]
    bands[0]["profile"]["per"] = "unit"
    np.testing.assert_allclose(fp.Design(bands).apply(grid)[MIDDLE], 0.2)


def test_a_reversed_sign_is_a_warning_and_is_not_met():
    with pytest.warns(fp.FilterWarning, match="sign is reversed"):
        old = fp.Filter.load(Path(__file__).parents[2] / "tests/filters/reversed-derivative.json")
    assert old.report.met is False and old.report.inverted


def test_a_hilbert_transformer_turns_a_cosine_into_a_sine():
    """The limit is the preset's tolerance."""
    quadrature = fp.Design.preset("hilbert").filter().apply(np.cos(np.pi * X / 4), border="wrap")
    np.testing.assert_allclose(quadrature, np.sin(np.pi * X / 4), atol=0.01)


def test_the_conditions_are_fields_of_a_design_and_survive_a_pickle():
    design = fp.Design.preset("lowpass", edges=(0.2, 0.6), flatness=3, support="ellipse", delay=(0.25, -0.5))
    shifted = pickle.loads(pickle.dumps(design)).filter()
    assert shifted.report.met and shifted.taps[0, 0] == 0
    np.testing.assert_allclose(shifted.apply(X**2 * Y)[MIDDLE], ((X - 0.25) ** 2 * (Y + 0.5))[MIDDLE])
    with pytest.raises(fp.Error, match="nyquist"):
        fp.Design.preset("lowpass", nyquist=(4, 4)).filter()


def test_tolerances_may_be_in_decibels():
    """The floor of 0.03 dB is a regression limit. It catches a conversion that makes the tolerance far too tight."""
    report = fp.Design.preset("lowpass", edges=(0.2, 0.6), tolerance="0.1dB,60dB").filter().report
    assert 0.03 < report.ripple_db <= 0.1 and report.attenuation_db >= 60
