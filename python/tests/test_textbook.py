"""Tests of tomography, false colour, image coding, boundary values and the textbook's plots from Python."""

import io
import logging

import dask.array as da
import filterplane as fp
import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure
from PIL import Image
from skimage import data, transform

IDENTITY = fp.Filter.from_taps([[1]])
CAMERA = data.camera()


def psnr(decoded):
    return 10 * np.log10(255**2 / np.mean((decoded.astype(float) - CAMERA) ** 2))


def phantom(side):
    """Returns random values inside the inscribed circle, and zeros outside it."""
    y, x = np.indices((side, side)) - side // 2
    return np.random.default_rng(side).random((side, side)) * (np.hypot(x, y) < side // 2 - 1)


@pytest.mark.parametrize("side, angles", [(64, 180), (65, 37)])
def test_projections_equal_those_of_scikit_image(side, angles):
    """Both programs use the same formulas, so the limits allow only for round-off."""
    theta = np.arange(angles) * 180 / angles
    sinogram = transform.radon(phantom(side), theta, circle=True)
    found = IDENTITY.with_steps({"op": "project", "angles": angles}).apply(phantom(side))
    np.testing.assert_allclose(found, sinogram.T, atol=1e-9)
    found = IDENTITY.with_steps("back-project").apply(sinogram.T)
    np.testing.assert_allclose(found, transform.iradon(sinogram, theta), atol=1e-6)


def test_a_sinogram_keeps_the_other_axes_and_loses_the_coordinates_of_the_plane():
    stack = np.array([phantom(32), 2 * phantom(32)])
    project = IDENTITY.with_steps({"op": "project", "angles": 32})
    wanted = project.apply(stack)
    labelled = xr.DataArray(stack, {"time": [1, 2], "x": np.arange(32.0)}, ("time", "y", "x"))
    for result in (project.apply(labelled), project.apply(labelled.chunk(9))):
        np.testing.assert_allclose(result, wanted)
        assert list(result.coords) == ["time"]
    with pytest.warns(fp.FilterWarning, match="taken as 0"):
        np.testing.assert_allclose(project.apply(np.ma.masked_equal(stack, 0)), wanted)


def test_false_colour_adds_an_axis_whose_colours_sum_to_the_image():
    colouring = fp.Design.preset("bandpass", steps=["false-colour"]).filter()
    grey = CAMERA[:90, :70].astype(float)
    wanted = colouring.apply(grey)
    np.testing.assert_allclose(wanted.sum(axis=2), grey, atol=1e-9)
    for same in (np.ma.array(grey), da.from_array(grey, 40), xr.DataArray(grey, dims=("y", "x"))):
        np.testing.assert_allclose(np.asarray(colouring.apply(same)), wanted, atol=1e-9)


@pytest.mark.parametrize("quality", [30, 70])
def test_the_dct_coder_reaches_jpegs_psnr_with_no_more_bytes(quality, tmp_path):
    jpeg = io.BytesIO()
    Image.fromarray(CAMERA).save(jpeg, "JPEG", quality=quality, optimize=True)
    size = jpeg.tell()
    Image.fromarray(CAMERA).save(tmp_path / "in.png")
    coder = IDENTITY.with_steps({"op": "code", "coder": "dct", "rate": 8 * size / CAMERA.size})
    assert coder.apply_file(tmp_path / "in.png", tmp_path / "out.png")["coding"]["bytes"] <= size
    assert psnr(np.array(Image.open(tmp_path / "out.png"))) >= psnr(np.array(Image.open(jpeg)))


@pytest.mark.parametrize("rate, least", [(0.5, 31), (1, 35.5)])
def test_the_pyramid_coder_on_the_camera_picture(rate, least, caplog):
    """The limits are 0.4 dB below the 31.4 and 35.9 dB of a plain NumPy pyramid coder with a 9×9 minimax low-pass."""
    design = fp.Design.preset("pyramid-coder", steps=[{"op": "code", "coder": "pyramid", "rate": rate}])
    with caplog.at_level(logging.INFO, "filterplane"):
        found = psnr(design.apply(CAMERA, dtype=np.uint8))
    assert found >= least and f"{found:.2f} dB" in caplog.text


def test_boundary_values_may_be_a_number_or_an_array():
    """The input is zero, so the output is linear in the boundary values. 0.1 shows that they have an effect."""
    smoother = fp.Filter.preset("noncausal-lowpass")
    zeros = np.zeros((20, 30))
    by_number = smoother.apply(zeros, boundary_values=3)
    assert abs(by_number[0, 15]) > 0.1
    np.testing.assert_allclose(smoother.apply(zeros, boundary_values=zeros + 6), 2 * by_number, atol=1e-5)


def test_the_cepstrum_and_flow_graph_draw_on_matplotlib_and_the_rate_plot_ranks_coders():
    """The margin of 5 dB between the DCT coder and PCM is a regression limit."""
    recursive = fp.Filter.from_coefficients([[1]], [[1, -0.5], [-0.25, 0]])
    for show in ("cepstrum", "flow-graph"):
        axes = Figure().subplots()
        recursive.plot(show, ax=axes)
        assert any(each.images or each.texts for each in axes.figure.axes + axes.child_axes)
    columns = fp.Design.preset("pyramid-coder").filter().plot("rate", image=CAMERA[::4, ::4]).columns
    assert np.nanmax(columns["dct"]) > np.nanmax(columns["pcm"]) + 5
