"""Tests of the steps around the filter from Python, mostly against SciPy."""

import dask.array as da
import filterplane as fp
import numpy as np
import pytest
import xarray as xr
from scipy import ndimage

RANDOM = np.random.default_rng(0)
IDENTITY = fp.Filter.from_taps([[1]])
LOW = fp.Design.preset("lowpass").filter()
HALF = {"op": "resample", "down": 2}


@pytest.mark.parametrize("size", [3, 4, 5, 15])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.int16, np.float32])
def test_the_median_is_scipys(size, dtype):
    image = RANDOM.uniform(0, 255 if dtype == np.uint8 else 30000, (50, 60, 3)).astype(dtype)
    result = IDENTITY.with_steps({"op": "median", "size": size}).apply(image, dtype=dtype)
    np.testing.assert_array_equal(result, ndimage.median_filter(image, (size, size, 1)))


def test_a_design_takes_steps_by_name_and_refuses_a_wrong_one():
    image = RANDOM.normal(size=(40, 40))
    result = fp.Design.preset("lowpass", steps=["median"]).apply(image)
    np.testing.assert_allclose(result, LOW.apply(ndimage.median_filter(image, 3)), atol=1e-12)
    with pytest.raises(fp.Error, match="did you mean `median`"):
        LOW.with_steps("meadian")


def test_resampling_moves_the_coordinates_and_the_mask_and_works_on_dask():
    values = RANDOM.normal(size=(2, 41, 30))
    wanted = LOW.apply(values)[:, ::2, ::2]
    coords = {"y": 500.0 - 10 * np.arange(41), "x": 10.0 * np.arange(30), "time": [1, 2]}
    grid = xr.DataArray(values, coords, ("time", "y", "x"), attrs={"units": "nT"})
    for data in (grid, grid.chunk(7)):
        xr.testing.assert_allclose(LOW.with_steps(HALF).apply(data), grid[:, ::2, ::2].copy(data=wanted))
    assert LOW.with_steps(HALF).apply(da.from_array(values, 9)).shape == wanted.shape
    masked = np.ma.masked_greater(values, 2)
    masked[:, 9:20] = np.ma.masked
    rows = LOW.with_steps(HALF).apply(masked).mask.all(axis=(0, 2))
    assert list(np.flatnonzero(rows)) == [5, 6, 7, 8, 9]


def test_equalizing_keeps_a_pictures_hues_and_its_opacity():
    """The input spans 20 levels, and the result must span nearly all 255. 1e-3 allows for f32 round-off."""
    picture = RANDOM.integers(100, 120, (30, 30, 4), np.uint8)
    result = IDENTITY.with_steps("equalize").apply(picture)
    np.testing.assert_allclose(
        result[..., 0] - result[..., 2], picture[..., 0].astype(int) - picture[..., 2], atol=1e-3
    )
    np.testing.assert_array_equal(result[..., 3], picture[..., 3])
    assert np.ptp(result[..., :3]) > 240


@pytest.mark.parametrize("border", ["reflect", "wrap", "nearest"])
def test_the_median_of_bytes_is_scipys_in_any_layout(border):
    picture = RANDOM.integers(0, 256, (90, 70, 3), np.uint8)
    median = IDENTITY.with_steps({"op": "median", "size": 5})
    for image in (picture, picture[..., ::-1], np.asfortranarray(picture), picture[:2, :3].copy()):
        wanted = ndimage.median_filter(image, (5, 5, 1), mode=border)
        np.testing.assert_array_equal(median.apply(image, border, dtype=np.uint8), wanted)


def test_bands_in_metres_on_a_finer_grid_get_a_warning():
    design = fp.Design.preset("lowpass", sampling="100m", steps=[{"op": "resample", "up": 2}])
    with pytest.warns(fp.FilterWarning, match="runs the filter at a spacing of 50 m"):
        design.apply(np.ones((40, 40)))


def test_a_coarse_cell_with_data_under_it_is_not_masked():
    """Each of the 12×12 coarse cells covers one line of data. 1e-3 allows for round-off on the value 50."""
    lines = np.ma.masked_all((96, 96))
    lines[3::8] = 50
    coarse = fp.Design.preset("lowpass", edges="0.06,0.125", steps=[{"op": "resample", "down": 8}]).apply(lines)
    assert coarse.count() == 144
    np.testing.assert_allclose(coarse, 50, atol=1e-3)


def test_counts_are_deconvolved_by_richardson_and_lucy():
    """The reference is the plain iteration. The regression limits allow half a count, plus 0.1 % on the stars."""
    stars = np.full((80, 80), 20.0)
    stars[30, 30], stars[45, 52] = 40_000, 25_000

    def blur(image):
        return ndimage.gaussian_filter(image, 1.5)

    counts = blur(stars).round().astype("uint16")
    wanted = np.ones(stars.shape)
    for _ in range(30):
        wanted *= blur(counts / blur(wanted))
    step = {"op": "deconvolve", "blur": {"kind": "gaussian", "sigma": 1.5}, "iterations": 30}
    found = fp.Design.preset("lowpass", steps=[step, {"op": "filter", "off": True}]).apply(counts)
    np.testing.assert_allclose(found, wanted, atol=0.51, rtol=1e-3)
