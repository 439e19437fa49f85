#!/usr/bin/env python3
"""Runs each export in the tool that it is meant for, and compares the result with filterplane's own.

Usage: check_exports.py PATH/TO/filterplane

It needs NumPy, SciPy, OpenCV, jsonschema, Octave, ImageMagick and a C compiler.
"""

import json
import os
import runpy
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import cv2
import jsonschema
import numpy as np
from scipy import io, ndimage

ROOT = Path(__file__).resolve().parent.parent
PROGRAM = str(Path(sys.argv[1]).resolve()) if len(sys.argv) == 2 else sys.exit(__doc__)
IMAGE = np.random.default_rng(0).integers(4000, 6000, (23, 31)).astype(float)

C_PROGRAM = """
#include <stdio.h>
#include "f.h"
#define K(name) FILTER_UNNAMED_TAPS_##name
static double image[23][31];
static int reflect(int i, int n) { return i < 0 ? -1 - i : i >= n ? 2 * n - 1 - i : i; }
int main(void) {
    if (fread(image, sizeof image, 1, stdin) != 1) return 1;
    for (int y = 0; y < 23; y++) for (int x = 0; x < 31; x++) {
        double sum = 0;
        for (int r = 0; r < K(HEIGHT); r++) for (int c = 0; c < K(WIDTH); c++)
            sum += filter_unnamed_taps[r][c]
                * image[reflect(y - (r - K(ORIGIN_ROW)), 23)][reflect(x - (c - K(ORIGIN_COLUMN)), 31)];
#ifdef FILTER_UNNAMED_TAPS_SHIFT
        sum /= 1 << K(SHIFT);
#endif
        fwrite(&sum, sizeof sum, 1, stdout);
    }
}
"""


def run(*command: object, given: bytes = b"") -> bytes:
    return subprocess.run([str(word) for word in command], input=given, check=True, stdout=subprocess.PIPE).stdout


def in_scipy() -> np.ndarray:
    """Runs the Python export on three channels, and returns the second, which is the test image."""
    return runpy.run_path("f.py")["apply"](np.dstack([0 * IMAGE, IMAGE, IMAGE + 1]))[..., 1]


def in_opencv() -> np.ndarray:
    return runpy.run_path("f.py")["apply_opencv"](IMAGE)


def in_octave() -> np.ndarray:
    """Runs the MATLAB export on three channels and returns the second, which must equal the result for it alone."""
    script = "source f.m; x = dlmread('in.csv'); y = apply_filter(cat(3, 0 * x, x, x + 1));"
    script += "assert(y(:, :, 2), apply_filter(x), 1e-6); dlmwrite('octave.csv', y(:, :, 2))"
    run("octave-cli", "--no-history", "--eval", script)
    return np.loadtxt("octave.csv", delimiter=",")


def in_imagemagick() -> np.ndarray:
    """Runs the ImageMagick command that the export prints in its note."""
    note = json.loads(run(PROGRAM, "export", "f.json", "-o", "f.kernel", "--json"))["notes"][0]
    command = note.split("`")[1]
    run("sh", "-c", command if shutil.which("convert") else command.replace("convert", "magick", 1))
    return np.asarray(cv2.imread("out.png", cv2.IMREAD_UNCHANGED))


def in_c() -> np.ndarray:
    run("cc", "-std=c99", "-Wall", "-Werror", "-x", "c", "-", "-o", "program", given=C_PROGRAM.encode())
    return np.frombuffer(run("./program", given=IMAGE.tobytes())).reshape(IMAGE.shape)


def as_imagej_would() -> np.ndarray:
    """Imitates ImageJ without running it, by correlating about the kernel's centre as its manual describes."""
    return cv2.filter2D(IMAGE, -1, np.loadtxt("f.txt"), borderType=cv2.BORDER_REFLECT)


def read_back(path: str) -> np.ndarray:
    """Returns filterplane's own result for the test image with the filter file at `path`."""
    run(PROGRAM, "apply", path, "in.csv", "-o", "out.npy")
    return np.load("out.npy")


def check_filter(name: str, options: list[str], tools: list[tuple[str, Callable[[], np.ndarray]]]) -> None:
    for suffix in {"json", *(suffix for suffix, _ in tools)}:
        run(PROGRAM, "export", ROOT / f"tests/filters/{name}.json", "-o", f"f.{suffix}", *options)
    wanted = read_back("f.json")
    for suffix, tool in tools:
        error = abs(tool() - wanted).max() / abs(wanted).max()
        print(f"{name} {' '.join(options)}, .{suffix}, {tool.__name__}: off by {error:.1e}")
        # This is the documented accuracy in f64 that applies to every kind of filter (docs/filtering.md).
        assert error < 1e-6


def check_structure() -> None:
    """Checks that the tables exported with the taps give the same filter in Python and Octave, and compile in C."""

    def exported(*source: str) -> dict[str, Any]:
        for suffix in ("json", "py", "m", "h"):
            subprocess.run([PROGRAM, "export", *source, "-o", f"f.{suffix}"], capture_output=True, check=False)
        run("cc", "-std=c99", "-Wall", "-Werror", "-fsyntax-only", "-x", "c", "-", given=b'#include "f.h"')
        run("octave-cli", "--no-history", "--eval", "source f.m; save -v6 f.mat kernel*")
        names = runpy.run_path("f.py")
        for name, values in io.loadmat("f.mat").items():
            if name.startswith("kernel"):
                np.testing.assert_allclose(np.moveaxis(values, 2, 0) if values.ndim == 3 else values, names[name])
        return names

    names = exported("lowpass", "--method", "separable", "--option", "rank=2", "--size", "15")
    np.testing.assert_allclose(names["kernel_columns"] @ names["kernel_rows"], names["kernel"], atol=1e-12)

    names = exported("lowpass", "--method", "transformation")
    prototype = names["kernel_prototype"][0]
    cosine = gain(names["kernel_transformation"])
    lags = np.arange(len(prototype)) - len(prototype) // 2
    np.testing.assert_allclose(prototype @ np.cos(lags * np.arccos(cosine)), gain(names["kernel"]), atol=1e-9)

    phases = exported("interpolator")["kernel_polyphase"]
    doubled = read_back("f.json")
    for index, phase in enumerate(phases):
        np.testing.assert_allclose(ndimage.convolve(IMAGE, phase), doubled[index // 2 :: 2, index % 2 :: 2])
    print("the factors, the prototype and the polyphase tables give the filter")


def gain(kernel: np.ndarray) -> float:
    """Returns the response of a centred symmetric kernel at one frequency in the transition band."""
    y, x = np.indices(kernel.shape) - len(kernel) // 2
    return float(np.sum(kernel * np.cos(1.2 * x + 0.7 * y)))


def check_schemas() -> None:
    schemas = {kind: json.loads(run(PROGRAM, "schema", kind)) for kind in ("design", "filter")}
    paths = [*ROOT.glob("presets/*.json"), *ROOT.glob("tests/filters/*.json"), ROOT / "tests/formats/v1/filter.json"]
    documents = [json.loads(path.read_text()) for path in paths]
    for document in documents + json.loads((ROOT / "tests/formats/v1/designs.json").read_text()):
        jsonschema.validate(document, schemas[document["format"].removeprefix("filterplane-")])
    assert not jsonschema.Draft202012Validator(schemas["design"]).is_valid({"bands": [{"gain": 1}]})
    print("the schemas accept every preset and sample")


def check_pdf() -> None:
    """Checks that Poppler finds a PDF plot's text, and renders the plot like our own PNG."""
    for suffix in ("pdf", "png"):
        run(PROGRAM, "plot", "fan", "--omega", "--size", "600x600", "-o", f"plot.{suffix}")
    assert "ωx/π" in run("pdftotext", "plot.pdf", "-").decode()
    run("pdftoppm", "-png", "-singlefile", "-scale-to", "600", "plot.pdf", "drawn")
    ours, theirs = (np.asarray(cv2.imread(name), dtype=float) for name in ("plot.png", "drawn.png"))
    # A regression limit, in levels out of 255, that allows for the two renderers' different anti-aliasing.
    assert np.abs(ours - theirs).mean() < 4
    print("Poppler reads the PDF plot")


def main() -> None:
    scripts = [("py", in_scipy), ("m", in_octave)]
    kernels = [*scripts, ("py", in_opencv), ("kernel", in_imagemagick), ("h", in_c), ("txt", as_imagej_would)]
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        np.savetxt("in.csv", IMAGE, delimiter=",")
        cv2.imwrite("in.png", IMAGE.astype(np.uint16))
        check_filter("fir-even-asymmetric", [], [*kernels, ("csv", lambda: read_back("f.csv"))])
        check_filter("fir-even-asymmetric", ["--bits", "10"], kernels)
        for name in ("rotated-cascade", "recursive-zero-phase", "noncausal-fan"):
            check_filter(name, [], scripts)
        check_filter("rotated-cascade", ["--bits", "14"], scripts)
        check_structure()
        check_pdf()
    check_schemas()


if __name__ == "__main__":
    main()
