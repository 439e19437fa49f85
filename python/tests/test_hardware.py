"""Tests of integer taps and of hardware exports from Python."""

import filterplane as fp
import numpy as np
import pytest
from scipy import ndimage

TAPS = np.array([[1, 0, -1], [2, 0, -2], [0, 1, -1]])
GRADIENT = fp.Filter.from_taps(TAPS / 4)
IMAGE = np.random.default_rng(0).integers(0, 1024, (30, 40), np.uint16)
SUMS = (ndimage.convolve(IMAGE.astype(int), TAPS, mode="nearest") + 2) >> 2


@pytest.mark.filterwarnings("ignore:some results lay outside")
@pytest.mark.parametrize("result, wanted", [("clamped", SUMS.clip(0)), ("signed", SUMS), ("absolute", abs(SUMS))])
def test_a_finished_filter_runs_as_in_hardware(result, wanted):
    found = GRADIENT.apply(IMAGE, "nearest", bits=4, result=result, pixel_bits=10)
    np.testing.assert_array_equal(found, wanted)


def test_a_design_is_searched_for_the_word_length_that_apply_names():
    design = fp.Design.preset("lowpass", edges=(0.2, 0.6))
    np.testing.assert_array_equal(design.apply(IMAGE, bits=8), design.replace(bits=8).apply(IMAGE))


def test_an_export_takes_the_options_of_hardware(tmp_path):
    halving = GRADIENT.with_steps({"op": "resample", "down": 2})
    with pytest.warns(fp.FilterWarning, match="test bench"):
        halving.export(tmp_path / "edges.v", bits=4, result="signed", channels=3, pixel_bits=10)
    module = (tmp_path / "edges.v").read_text()
    assert all(words in module for words in ("[31:0] s_axis_tdata", "[47:0] m_axis_tdata", "DOWN_Y = 2"))
    with pytest.warns(fp.FilterWarning, match='result="signed"'):
        GRADIENT.export(tmp_path / "edges.c", bits=4)
    assert "void edges_fixed(const uint8_t *in" in (tmp_path / "edges.c").read_text()
