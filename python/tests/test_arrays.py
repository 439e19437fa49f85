"""Tests of `Filter.apply` on NumPy arrays: types, layouts, holes, memory and interrupts."""

import multiprocessing
import os
import signal
import threading

import filterplane as fp
import numpy as np
import pytest
from scipy import ndimage

RANDOM = np.random.default_rng(0)
TAPS = RANDOM.normal(size=(5, 7)) / 35
FILTER = fp.Filter.from_taps(TAPS)


def by_scipy(image, mode="reflect"):
    return ndimage.convolve(np.asarray(image, float), TAPS, mode=mode)


@pytest.mark.parametrize("border", ["zero", "nearest", "reflect", "mirror", "wrap"])
def test_each_border_equals_scipys(border):
    image = RANDOM.random((300, 41))
    wanted = by_scipy(image, "constant" if border == "zero" else border)
    np.testing.assert_allclose(FILTER.apply(image, border=border), wanted, atol=1e-12)


@pytest.mark.parametrize("kind", ["?", "u1", "i1", "u2", ">i2", "i4", "u8", "f2", "f4", ">f4", "f8", "g"])
def test_any_type_and_strides_give_floats(kind):
    """The limit allows for f32 round-off on samples of up to 100."""
    image = RANDOM.integers(0, 100, (40, 60)).astype(kind)
    for view in (image, image.T, image[::-2, 5::3], np.broadcast_to(image[0], (9, 60))):
        result = FILTER.apply(view)
        assert result.dtype == np.result_type(image.dtype, np.float32)
        np.testing.assert_allclose(result, by_scipy(view), atol=1e-4)


def test_complex_data_and_complex_filters():
    image = RANDOM.random((20, 30))
    np.testing.assert_allclose(FILTER.apply(image * (1 + 2j)), by_scipy(image) * (1 + 2j), atol=1e-12)
    complex_filter = fp.Filter.from_taps(TAPS * (3 + 4j))
    np.testing.assert_allclose(complex_filter.apply(image, part="magnitude"), 5 * abs(by_scipy(image)), atol=1e-12)
    with pytest.raises(fp.Error, match="complex"):
        complex_filter.apply(image)


def test_channels_and_stacks_are_filtered_plane_by_plane():
    stack = RANDOM.random((2, 20, 30, 3))
    np.testing.assert_allclose(FILTER.apply(stack)[1, :, :, 2], by_scipy(stack[1, :, :, 2]), atol=1e-12)
    np.testing.assert_allclose(FILTER.apply(stack[..., 0])[1], by_scipy(stack[1, :, :, 0]), atol=1e-12)
    np.testing.assert_allclose(
        FILTER.apply(stack, axes=(2, 1))[0, :, :, 0].T, by_scipy(stack[0, :, :, 0].T), atol=1e-12
    )


def test_out_may_be_the_input_or_integers():
    picture = RANDOM.random((20, 30, 3))
    wanted = FILTER.apply(picture)
    assert FILTER.apply(picture, out=picture) is picture
    np.testing.assert_array_equal(picture, wanted)
    grey = RANDOM.integers(0, 256, (20, 30), np.uint8)
    with pytest.warns(fp.FilterWarning, match=f"{(grey > 127).sum()} samples were clipped"):
        doubled = fp.Filter.from_taps([[2]]).apply(grey, out=np.empty_like(grey))
    np.testing.assert_array_equal(doubled, np.minimum(2 * grey.astype(int), 255))
    with pytest.raises(fp.Error, match="shape"):
        FILTER.apply(grey, out=np.empty((2, 2)))


def test_a_results_memory_is_reused_only_after_its_last_view_is_freed():
    image = np.ones((1100, 1100), np.float32)
    double = fp.Filter.from_taps([[2]])
    corner = double.apply(image)[:5].T[:3]
    second = double.apply(5 * image)
    assert (corner == 2).all() and (second == 10).all()
    address = second.ctypes.data
    del second
    assert double.apply(image).ctypes.data == address


def test_holes_stay_and_do_not_spread():
    image = np.ones((30, 30))
    image[4, 5] = np.nan
    np.testing.assert_allclose(FILTER.apply(image), image * TAPS.sum())
    masked = FILTER.apply(np.ma.masked_equal(np.nan_to_num(image, nan=-99).astype(int), -99))
    assert masked.mask.sum() == 1
    np.testing.assert_allclose(masked.compressed(), TAPS.sum())


@pytest.fixture
def interruptible():
    """Installs Python's SIGINT handler, because a shell's background job starts with interrupts ignored."""
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)


@pytest.mark.usefixtures("interruptible")
def test_a_design_releases_the_gil_and_stops_on_an_interrupt():
    # The timer's thread can send the signal only if the design has released the GIL.
    threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        fp.Design.preset("elliptical", size=125).filter()


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_process_can_filter():
    image = RANDOM.random((300, 300))
    wanted = FILTER.apply(image)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        np.testing.assert_array_equal(pool.apply_async(FILTER.apply, (image,)).get(60), wanted)


def test_integer_taps_on_integers_give_what_hardware_gives():
    kernel = fp.Design.preset("diamond", size=7, bits=6).filter()
    integer_taps = (kernel.taps * 2**20).astype(np.int64)
    image = np.random.default_rng(3).choice(np.array([0, 1, 2, 65535], np.uint16), (40, 50))
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(image, 3, "edge"), (7, 7))
    wanted = ((windows * integer_taps).sum(axis=(2, 3)) + 2**19) >> 20
    with pytest.warns(fp.FilterWarning, match="clipped"):
        result = kernel.apply(image, border="nearest", dtype=np.uint16)
    np.testing.assert_array_equal(result, wanted.clip(0, 65535))
    assert kernel.report.cost.structure == "direct"
    # A 7×7 kernel with eightfold symmetry has at most 10 distinct taps.
    assert kernel.report.cost.multiplies <= 10 < kernel.report.multiplies
