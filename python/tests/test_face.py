"""Tests that the Python API offers what the command does, and that its errors name the argument."""

import json
import os
import pickle
import subprocess
from pathlib import Path

import filterplane as fp
import matplotlib
import numpy as np
import pytest
from scipy import ndimage, signal

matplotlib.use("Agg")
from matplotlib import pyplot

RANDOM = np.random.default_rng(0)
IMAGE = RANDOM.random((40, 50))
BANDS = (fp.Band(1, 0.05, inside=fp.Ellipse(0.3)), fp.Band(0, 0.05, outside=fp.Rectangle((0.6, 0.7))))


def test_a_design_is_built_from_types_and_gives_them_back():
    """0.9 is a loose check on the bound, which minimax aims to be within 1 % of. 0.1 is the bands' tolerance."""
    design = fp.Design(BANDS)
    assert design.bands == BANDS and pickle.loads(pickle.dumps(BANDS)) == BANDS
    report = design.filter().report
    assert report.met and 0.9 * report.worst_ratio < report.lower_bound <= report.worst_ratio
    fan = [
        fp.Band(1, 0.1, inside=fp.Wedge(90, 20), outside=fp.Ellipse(0.3)),
        fp.Band(0, 0.1, inside=[fp.Polygon([(0.3, -0.1), (1, -0.3), (1, 0.3), (0.3, 0.1)])]),
    ]
    np.testing.assert_allclose(abs(design.replace(bands=fan).filter().response([0, 0.7], [0.7, 0])), [1, 0], atol=0.1)


def test_a_profile_is_set_in_samples_or_in_units_that_need_the_datas_spacing():
    """SciPy's Gaussian is the reference. 1e-3 is a regression limit that catches a wrongly scaled sigma."""
    wanted = ndimage.gaussian_filter(IMAGE, 3, truncate=8)
    np.testing.assert_allclose(fp.Design.preset("gaussian", profile={"sigma": 3}).apply(IMAGE), wanted, atol=1e-3)
    in_metres = pickle.loads(pickle.dumps(fp.Design.preset("gaussian", profile={"sigma": "75m"})))
    np.testing.assert_allclose(in_metres.apply(IMAGE, sampling="25m"), wanted, atol=1e-3)
    with pytest.raises(fp.Error, match="profile: .*sampling="):
        in_metres.filter()


def test_a_pickle_of_an_earlier_release_opens():
    old = pickle.loads((Path(__file__).parents[2] / "tests/formats/v1/design.pickle").read_bytes())
    np.testing.assert_allclose(abs(old.replace(sampling="25m").filter().response([0.1, 0.4], 0)), [1, 0], atol=1e-9)


def test_coefficients_give_a_recursion_that_can_be_stabilized():
    """Reflecting the root at 2 to 1/2 keeps the magnitude. The limits of 0.01 allow for the numerical cepstrum."""
    one_pole = fp.Filter.from_coefficients([[1, 0.3]], [[1, -0.5]])
    np.testing.assert_allclose(one_pole.apply(IMAGE, "zero"), signal.lfilter([1, 0.3], [1, -0.5], IMAGE), atol=1e-9)
    assert one_pole.report.stable and one_pole.report.root_radius == pytest.approx(0.5)
    unstable = fp.Filter.from_coefficients(1, [[1, -2]])
    stable = unstable.stabilize()
    assert not unstable.report.stable and stable.report.root_radius == pytest.approx(0.5, abs=0.01)
    fx = np.linspace(0, 1, 9)
    np.testing.assert_allclose(abs(stable.response(fx, 0)), abs(unstable.response(fx, 0)), rtol=0.01)


def test_filters_multiply_and_add():
    """1e-6 is the documented accuracy in f64 for filters other than FIR (docs/filtering.md)."""
    f = fp.Filter.from_taps([[1, 2, 3]])
    for g in (fp.Filter.from_coefficients(1, [[1], [-0.5]]), fp.Filter.preset("gaussian")):
        of_f, of_g = (part.apply(IMAGE, "wrap") for part in (f, g))
        np.testing.assert_allclose((f * g).apply(IMAGE, "wrap"), g.apply(of_f, "wrap"), atol=1e-6)
        np.testing.assert_allclose((f + g).apply(IMAGE, "wrap"), of_f + of_g, atol=1e-6)
        np.testing.assert_allclose((1 - 2 * g).apply(IMAGE, "wrap"), IMAGE - 2 * of_g, atol=1e-6)
    np.testing.assert_array_equal((f * f + f).taps, [[1, 5, 12, 15, 9]])
    with pytest.warns(fp.FilterWarning, match="steps and options are dropped"):
        f.with_steps("median") * f


def test_methods_are_compared():
    comparison = fp.Design(BANDS).compare()
    met = {name: report.cost.multiplies for name, report in comparison.items() if report.met}
    assert {"minimax", "window"} <= met.keys() and comparison.cheapest in met
    assert comparison["minimax"].fields["size"] <= comparison["window"].fields["size"]
    assert "minimax" in repr(comparison)


def test_a_spectrum_finds_a_wave_and_its_notch_removes_it():
    """The wave has the frequency (0.3, 0.5) and the amplitude 4.

    The limits are regression limits. The limit of 0.03 also allows for the coarse grid of the averaged spectrum.
    """
    y, x = np.mgrid[:256, :256]
    noise = RANDOM.normal(0, 1, x.shape)
    found = fp.spectrum(noise + 4 * np.cos(np.pi * (0.3 * x + 0.5 * y)))
    (peak,) = found.peaks
    np.testing.assert_allclose([*np.abs(peak.frequency), peak.amplitude / 4], [0.3, 0.5, 1], atol=0.02)
    row, column = np.unravel_index(found.power.argmax(), found.power.shape)
    np.testing.assert_allclose(np.abs([found.frequencies[0][column], found.frequencies[1][row]]), [0.3, 0.5], atol=0.03)
    assert abs(found.notch().filter().response(0.3, 0.5)) < 0.05


@pytest.mark.filterwarnings("ignore::filterplane.FilterWarning")
def test_a_spectrum_gives_designs_that_restore():
    """Regression limits: the Wiener filter must halve the noise of 4, and deblurring must remove 40 % of the error."""
    scene = 50 * ndimage.gaussian_filter(RANDOM.normal(size=(256, 256)), 2)
    noisy = scene + RANDOM.normal(0, 4, scene.shape)
    assert (fp.spectrum(noisy).wiener().apply(noisy) - scene).std() < 2
    psf = np.ones((1, 9)) / 9
    blurred = ndimage.convolve(scene, psf) + RANDOM.normal(0, 0.05, scene.shape)
    assert (fp.spectrum(blurred).deblur(psf).apply(blurred) - scene).std() < 0.6 * (blurred - scene).std()


def test_plots_take_the_options_of_the_command(tmp_path):
    made = fp.Design(BANDS).filter()
    _, ax = pyplot.subplots()
    plot = made.plot("cut", linear=True, angle=90, ax=ax)
    distance, gain = plot.columns["distance"], plot.columns["gain"]
    np.testing.assert_allclose(gain, abs(made.response(0, distance)), atol=1e-8)
    assert any(len(line.get_ydata()) == len(gain) and np.allclose(line.get_ydata(), gain) for line in ax.lines)
    made.plot(levels=[-3, -20], size=(300, 200), dark=True).save(tmp_path / "contours.png")
    assert pyplot.imread(tmp_path / "contours.png").shape[:2] == (200, 300)
    recursive = fp.Filter.from_coefficients(1, [[1, -0.4], [-0.4, 0.1]])
    for show in ["response", "contours", "surface", "impulse", "phase", "step", "error", "word-length", "root-maps"]:
        axes = np.ravel((recursive if show == "root-maps" else made).plot(show).draw())[0]
        assert axes.has_data() and axes.get_xlabel()
        axes.figure.canvas.draw()
        pyplot.close("all")


@pytest.mark.filterwarnings("ignore::filterplane.FilterWarning")
def test_exports_take_the_options_of_the_command(tmp_path):
    fp.Filter.preset("gaussian").export(tmp_path / "taps.npy", method="least-squares", size=(9, 7))
    assert np.load(tmp_path / "taps.npy").shape == (7, 9)
    fp.Design(BANDS, bits=10).filter().export(tmp_path / "smooth.v", pixel_bits=12)
    assert "12" in (tmp_path / "smooth.v").read_text()


def test_the_window_returns_the_edited_design(monkeypatch):
    def window(command, **_):
        design, image, _, back = command[3:]
        np.testing.assert_array_equal(np.load(image), IMAGE)
        Path(back).write_text(json.dumps(json.loads(Path(design).read_text()) | {"options": {"border": "wrap"}}))

    with monkeypatch.context() as patched:
        patched.setattr(subprocess, "run", window)
        edited = fp.Design(BANDS).edit(IMAGE)
    np.testing.assert_array_equal(edited.apply(IMAGE), fp.Design(BANDS).apply(IMAGE, "wrap"))
    if os.uname().sysname == "Linux":
        for name in ("DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET"):
            monkeypatch.delenv(name, raising=False)
        with pytest.raises(fp.Error, match="no display"):
            edited.edit()


LOWPASS = fp.Design.preset("lowpass", size=5, tolerance=0.9)
MEAN = fp.Filter.from_taps([[0.5, 0.5]])


@pytest.mark.parametrize(
    "argument, call",
    [
        ("size", lambda: LOWPASS.replace(size=-3)),
        ("method", lambda: LOWPASS.replace(method="minimux")),
        ("method", lambda: LOWPASS.replace(method=3)),
        ("bits", lambda: LOWPASS.replace(bits=2.5)),
        ("delay", lambda: LOWPASS.replace(delay=(np.nan, 0))),
        ("edges", lambda: LOWPASS.replace(edges=(0.1, 0.2, 0.3))),
        ("tolerance", lambda: LOWPASS.replace(tolerance="much")),
        ("profile", lambda: fp.Design.preset("gaussian", profile={"sigma": -1})),
        ("profile", lambda: fp.Design.preset("gaussian", profile={"sigmer": 1})),
        ("options", lambda: LOWPASS.replace(options={"border": "round"})),
        ("steps", lambda: LOWPASS.replace(steps=[3])),
        ("steps", lambda: MEAN.with_steps({"op": "median", "size": "big"})),
        ("bands", lambda: fp.Design([{"gain": 1, "tolerance": 0.1, "inside": [3]}])),
        ("radii", lambda: fp.Ellipse((1, 2, 3))),
        ("inside", lambda: fp.Band(1, 0.1, inside=0.3)),
        ("denominator", lambda: fp.Filter.from_coefficients(1, [[0, 1]])),
        ("tone", lambda: MEAN.apply(IMAGE, tone="loud")),
        ("border", lambda: MEAN.apply(IMAGE, "round")),
        ("bordre", lambda: MEAN.apply(IMAGE, bordre="wrap")),
        ("threads", lambda: MEAN.apply(IMAGE, threads=0)),
        ("axes", lambda: MEAN.apply(IMAGE, axes=("y", "x"))),
        ("mask", lambda: fp.Filter.preset("noncausal-lowpass").apply(IMAGE, mask=np.ones((3, 3)))),
        ("angle", lambda: MEAN.plot("phase", angle=3)),
        ("estimator", lambda: fp.spectrum(IMAGE, "guess")),
    ],
)
def test_an_error_names_the_argument(argument, call):
    with pytest.raises((fp.Error, TypeError), match=argument) as raised:
        call()
    assert not any(jargon in str(raised.value) for jargon in ("column ", "enum", "struct ", "--", "usize", "u32"))


def test_a_taper_filters_a_very_long_column():
    result = fp.Design.preset("lowpass", method="taper").apply(np.ones((1_000_003, 1), np.float32), "zero")
    # A single column of ones is multiplied by the mean gain along fx, which is 0.45 for a transition from 0.4 to 0.5.
    # The limit allows for the finite padding of the zero border.
    assert result[500_000, 0] == pytest.approx(0.45, abs=1e-3)


def test_work_that_cannot_fit_in_memory_is_an_error():
    with pytest.raises(fp.Error, match="memory"):
        MEAN.with_steps({"op": "resample", "down": 64}).apply(np.broadcast_to(1.0, (500_000, 500_000)))


def test_an_unstable_filter_runs_only_on_purpose():
    doubling = fp.Filter.from_coefficients([[1]], [[1, -2]])
    with pytest.raises(fp.Error, match="unstable"):
        doubling.apply(np.ones((1, 5)))
    with pytest.warns(fp.FilterWarning, match="on purpose"):
        assert doubling.apply(np.ones((1, 5)), allow_unstable=True).tolist() == [[1, 3, 7, 15, 31]]


def test_figures_for_print_and_a_comparison_at_one_size(tmp_path):
    design = fp.Design.preset("lowpass", edges="0.2,0.7")
    plot = design.filter().plot(mesh=True, omega=True, fy_up=True)
    plot.save(tmp_path / "mesh.pdf")
    assert "ωy/π" in plot.svg and (tmp_path / "mesh.pdf").read_bytes().startswith(b"%PDF")
    comparison = design.compare(size=3)
    assert comparison["minimax"].fields["size"] == comparison["window"].fields["size"] == [3, 3]
