"""Tests of filtering xarray data: coordinates, units, packing and attributes.

Limits of 1e-6 are the documented accuracy of a taper in f64 (docs/filtering.md), and 1e-5 allows for f32 round-off.
"""

from pathlib import Path

import filterplane as fp
import numpy as np
import pytest
import xarray as xr


def waves(step, unit="m"):
    """Returns a grid with a wave of 8 km along x plus one of 500 m along y, and also the short wave alone."""
    metres = np.arange(0, 16_000, step)
    coordinates = metres / (1000 if unit == "km" else 1)
    long = np.cos(2 * np.pi * metres / 8000)
    short = np.cos(2 * np.pi * metres / 500)[:, None]
    axes = {name: (name, coordinates, {"units": unit}) for name in "yx"}
    return xr.DataArray(long + short, axes, name="field", attrs={"units": "nT"}), short + 0 * long


@pytest.mark.parametrize("step, unit", [(50, "m"), (125, "km")])
def test_edges_count_in_the_units_of_the_coordinates(step, unit):
    grid, short = waves(step, unit)
    design = fp.Design.preset("highpass", edges="4km,2km")
    residual = design.apply(grid.transpose("x", "y"), "wrap")
    assert residual.dims == ("x", "y") and residual.name == "field" and residual.attrs == grid.attrs
    np.testing.assert_allclose(residual.T, short, atol=1e-6)


def test_a_design_is_rescaled_to_the_data_and_a_finished_filter_warns():
    grid, short = waves(50)
    design = fp.Design.preset("highpass", edges="4km,2km", sampling="200m")
    with pytest.warns(fp.FilterWarning, match="were rescaled"):
        np.testing.assert_allclose(design.apply(grid, "wrap"), short, atol=1e-6)
    with pytest.warns(fp.FilterWarning, match="was made for a spacing of 200 m"):
        design.filter().apply(grid)


def test_degrees_allow_for_the_latitude():
    # At 60° north, 40 samples 0.01° apart along x span 22.3 km. At the equator they would span 44.5 km.
    wave = np.cos(2 * np.pi * np.arange(80) / 40) * np.ones((3, 1))
    grid = xr.DataArray(wave, {"lat": [60.01, 60, 59.99], "lon": np.arange(80) / 100})
    np.testing.assert_allclose(fp.Design.preset("highpass", edges="35km,25km").apply(grid, "wrap"), wave, atol=1e-6)


def test_a_no_data_value_becomes_a_hole():
    values = np.full((9, 9), 100, np.int16)
    values[3, 3] = -9999
    result = fp.Filter.from_taps(np.ones((3, 3)) / 9).apply(xr.DataArray(values, attrs={"_FillValue": -9999}))
    np.testing.assert_allclose(result, np.where(values < 0, np.nan, 100), rtol=1e-6)
    assert "_FillValue" not in result.attrs


FAULTS = Path(__file__).parents[2] / "tests/faults"


@pytest.mark.filterwarnings("ignore::filterplane.FilterWarning")
def test_degrees_are_known_from_the_coordinate_system():
    grid = xr.load_dataset(FAULTS / "degrees_by_crs.nc", decode_coords="all").z
    design = fp.Design.preset("lowpass", edges="10km,5km")
    wanted = design.apply(grid.values, sampling="0.01deg", latitude=float(grid.y.mean()))
    np.testing.assert_allclose(design.apply(grid), wanted, atol=1e-5)


def test_packed_values_are_filtered_in_real_units(tmp_path):
    """A high-pass leaves a mean of 0, to within one packing step. Keeping `add_offset` would make it 273.15."""
    packed = xr.load_dataarray(FAULTS / "packed.nc", mask_and_scale=False)
    fp.Design.preset("highpass").apply(packed).to_netcdf(tmp_path / "out.nc")
    assert abs(xr.load_dataarray(tmp_path / "out.nc").mean()) < 0.01


def test_out_and_maps_are_in_the_stored_order():
    rising = xr.load_dataarray(FAULTS / "rising_y.nc").transpose("x", "y")
    out = np.empty(rising.shape, np.float32)
    # The kernel takes each value from the row above, which is the row to the north.
    fp.Filter.from_taps([[0], [0], [1]]).apply(rising, out=out)
    np.testing.assert_allclose(out[:, :-1], rising[:, 1:])
    mask = rising.y + 0 * rising < 1000
    for given in (mask, mask.transpose(*rising.dims).values):
        result = fp.Filter.preset("noncausal-highpass").apply(rising, mask=given)
        assert (result == rising).where(~mask, True).all() and (result != rising).where(mask, False).any()


def test_attributes_that_give_the_old_spacing_are_dropped(caplog):
    grid, _ = waves(50)
    grid.attrs |= {"res": (50, 50), "transform": (50, 0, 0, 0, -50, 0)}
    assert "res" in fp.Design.preset("lowpass").apply(grid).attrs
    with caplog.at_level("INFO", "filterplane"):
        coarse = fp.Design.preset("lowpass", steps=[{"op": "resample", "down": 4}]).apply(grid)
    assert coarse.attrs == {"units": "nT"} and "res, transform" in caplog.text
