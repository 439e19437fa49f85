"""Tests of volumes, motion and sequences from Python.

Volumes are compared with NumPy's FFT. A limit of 1e-6 is the documented accuracy in f64 (docs/filtering.md), and 1e-5
allows for f32 round-off.
"""

import logging

import dask.array as da
import filterplane as fp
import numpy as np
import pytest
import xarray as xr
from scipy import ndimage

RANDOM = np.random.default_rng(0)
IDENTITY = fp.Filter.from_taps([[1]])
BLUR = fp.Design.preset("gaussian", profile={"sigma": "3um"})
SCENE = ndimage.gaussian_filter(RANDOM.normal(size=(96, 128)), 2, mode="wrap") * 300


def moved(dx, dy):
    return np.fft.ifft2(ndimage.fourier_shift(np.fft.fft2(SCENE), (dy, dx))).real


def pan(count):
    return np.array([moved(1.7 * time, -0.6 * time) for time in range(count)])


def blurred(values, sigmas):
    return np.fft.ifftn(ndimage.fourier_gaussian(np.fft.fftn(values), sigmas)).real


def test_a_volume_equals_numpys_transform_and_its_channels_and_times_are_not_mixed():
    values = RANDOM.normal(size=(2, 12, 20, 18, 3)).astype(np.float32)
    wanted = blurred(values, (0, 1.5, 4, 6, 0))
    for data in (values, np.asfortranarray(values), da.from_array(values, (1, 5, 7, 7, 2))):
        result = BLUR.apply(data, "wrap", volume=True, sampling="0.5um,0.75um,2um")
        np.testing.assert_allclose(result, wanted, atol=1e-5)


def test_a_finished_filter_takes_a_volume_too():
    values = RANDOM.normal(size=(12, 20, 18))
    blur = fp.Design.preset("gaussian", profile={"sigma": 2})
    np.testing.assert_allclose(blur.filter().apply(values, "wrap", volume=True), blurred(values, 2), atol=1e-6)
    with pytest.raises(fp.Error, match="no sphere"):
        fp.Design.preset("fan").apply(values, volume=True)


def test_labels_give_each_axis_its_spacing_in_any_order(caplog):
    spacings = {"z": 2.0, "y": 0.75, "x": 0.5}
    values = RANDOM.normal(size=(12, 20, 18))
    coords = {name: (name, spacings[name] * np.arange(n), {"units": "um"}) for name, n in zip(spacings, values.shape)}
    volume = xr.DataArray(values, coords, list(spacings))
    wanted = volume.copy(data=blurred(values, (1.5, 4, 6)))
    for data in (volume, volume.transpose("x", "z", "y"), volume.chunk(5)):
        xr.testing.assert_allclose(BLUR.apply(data, "wrap", volume=True), wanted.transpose(*data.dims), atol=1e-6)
    with caplog.at_level(logging.INFO, "filterplane"):
        BLUR.apply(volume)
    assert "volume=True" in caplog.text


@pytest.mark.parametrize("method", ["constraint", "matching"])
def test_motion_finds_a_shift(method):
    """0.05 pixels is a regression limit. docs/performance.md gives 0.002 and 0.028 for this shift on a photograph."""
    field = fp.motion(SCENE, moved(3.4, -2.3), method)
    assert field.shape == (96, 128, 2)
    np.testing.assert_allclose(np.median(field, axis=(0, 1)), (3.4, -2.3), atol=0.05)
    with pytest.raises(fp.Error, match="one size"):
        fp.motion(SCENE, SCENE[1:], method)


def test_a_long_sequence_on_dask_equals_numpys():
    noisy = (pan(40) + RANDOM.normal(0, 4, (40, *SCENE.shape)))[:, :48, :48]
    temporal = IDENTITY.with_steps({"op": "temporal", "frames": 5})
    lazy = temporal.apply(da.from_array(noisy, 7))
    assert lazy.numblocks[0] > 1
    np.testing.assert_allclose(lazy, temporal.apply(noisy), atol=1e-9)


def test_the_mean_drops_the_axis_of_time_and_skips_masked_cells():
    frames = np.ma.masked_greater(RANDOM.normal(size=(3, 20, 24)), 0.5)
    mean = IDENTITY.with_steps("average").apply(frames)
    np.testing.assert_array_equal(mean.mask, frames.mask.all(axis=0))
    np.testing.assert_allclose(mean.compressed(), frames.mean(axis=0).compressed(), atol=1e-12)


def test_new_frames_get_their_times():
    """The limit of 1 % of the scene's standard deviation is a regression limit on the interpolated frames."""
    times = np.array(["2020-01-01", "2020-01-02", "2020-01-03"], "M8[s]")
    frames = xr.DataArray(pan(5)[::2], {"time": times}, ("time", "y", "x"))
    result = IDENTITY.with_steps("interpolate-frames").apply(frames)
    assert result.time[1] == np.datetime64("2020-01-01T12:00")
    assert np.std((result.values - pan(5))[:, 16:-16, 16:-16]) < 0.01 * SCENE.std()
