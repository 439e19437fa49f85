"""Tests of lazy filtering on Dask arrays."""

from pathlib import Path

import dask.array as da
import filterplane as fp
import numpy as np
import pytest
import xarray as xr
from distributed import Client, LocalCluster

RANDOM = np.random.default_rng(0)
IMAGE = RANDOM.random((2100, 2300), np.float32)
# The documented accuracy in f32 that applies to every kind of filter (docs/filtering.md). The samples are at most 1.
ACCURACY = 1e-4
FILTERS = {
    "asymmetric": fp.Filter.from_taps(RANDOM.random((4, 90)) / 180, origin=(0, 3)),
    "recursive": fp.Filter.load(Path(__file__).parents[2] / "tests/filters/recursive-zero-phase.json"),
    "noncausal": fp.Filter.preset("noncausal-fan"),
    "taper": fp.Filter.preset("background"),
}


@pytest.mark.parametrize("name", FILTERS)
@pytest.mark.parametrize("border", ["reflect", "zero", ("wrap", "mirror")])
def test_chunks_give_what_the_whole_array_gives(name, border):
    lazy = FILTERS[name].apply(da.from_array(IMAGE, chunks=(700, 333)), border)
    assert lazy.chunksize == (700, 333) and lazy.dtype == np.float32
    np.testing.assert_allclose(lazy.compute(), FILTERS[name].apply(IMAGE, border), atol=ACCURACY)


def test_holes_do_not_depend_on_the_chunks():
    image = IMAGE.copy()
    image[1010:1040, 1000:1030] = np.nan
    first, second = (FILTERS["asymmetric"].apply(da.from_array(image, chunks=side)).compute() for side in (200, 1500))
    np.testing.assert_array_equal(first, second)
    np.testing.assert_allclose(first, FILTERS["asymmetric"].apply(image), atol=ACCURACY)


def test_nothing_is_computed_until_it_is_asked_for():
    def fail(block):
        raise RuntimeError("computed")

    stack = da.zeros((3, 50, 60), chunks=(1, 20, 20)).map_blocks(fail, meta=np.empty((0, 0, 0)))
    lazy = FILTERS["asymmetric"].apply(xr.DataArray(stack, dims=("time", "y", "x")))
    with pytest.raises(RuntimeError, match="computed"):
        lazy.compute()


def test_a_cluster_filters_more_than_its_workers_can_hold(tmp_path):
    # The image is 1.5 GiB, and each of the two workers has 0.5 GiB. A 3×3 mean only scales this wave, by (1 + 2
    # cos(π/4)) / 3.
    wave = da.cos(np.pi / 4 * da.arange(4096, chunks=2048))
    image = da.ones((49152, 1), chunks=1024) * wave
    filtered = fp.Filter.from_taps(np.ones((3, 3)) / 9).apply(image, "wrap,reflect")
    options = {"memory_limit": "512MiB", "dashboard_address": None, "host": "127.0.0.1", "local_directory": tmp_path}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster, Client(cluster):
        assert abs(filtered - wave * (1 + np.sqrt(2)) / 3).max().compute() < 1e-9
