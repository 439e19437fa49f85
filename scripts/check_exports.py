#!/usr/bin/env python3
"""Runs each export in the tool that it is for, and holds the result against filterplane's own.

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

import cv2
import jsonschema
import numpy as np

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
    return runpy.run_path("f.py")["apply"](IMAGE)


def in_opencv() -> np.ndarray:
    return runpy.run_path("f.py")["apply_opencv"](IMAGE)


def in_octave() -> np.ndarray:
    run("octave-cli", "--no-history", "--eval", "source f.m; dlmwrite('octave.csv', apply_filter(dlmread('in.csv')))")
    return np.loadtxt("octave.csv", delimiter=",")


def in_imagemagick() -> np.ndarray:
    # The kernel is passed as text, since some installations forbid reading `@file`.
    options = ["-virtual-pixel", "mirror", "-morphology", "Convolve", Path("f.kernel").read_text()]
    run(shutil.which("magick") or "convert", "in.pgm", *options, "magick.pgm")
    return np.asarray(cv2.imread("magick.pgm", cv2.IMREAD_UNCHANGED))


def in_c() -> np.ndarray:
    run("cc", "-std=c99", "-Wall", "-Werror", "-x", "c", "-", "-o", "program", given=C_PROGRAM.encode())
    return np.frombuffer(run("./program", given=IMAGE.tobytes())).reshape(IMAGE.shape)


def as_imagej_would() -> np.ndarray:
    """ImageJ itself is not run: this correlates about the kernel's middle, as its manual says."""
    return cv2.filter2D(IMAGE, -1, np.loadtxt("f.txt"), borderType=cv2.BORDER_REFLECT)


def read_back(path: str) -> np.ndarray:
    run(PROGRAM, "apply", path, "in.csv", "-o", "out.npy")
    return np.load("out.npy")


def check_filter(name: str, options: list[str], tools: list[tuple[str, Callable[[], np.ndarray]]]) -> None:
    for suffix in {"json", *(suffix for suffix, _ in tools)}:
        run(PROGRAM, "export", ROOT / f"tests/filters/{name}.json", "-o", f"f.{suffix}", *options)
    wanted = read_back("f.json")
    for suffix, tool in tools:
        error = abs(tool() - wanted).max() / abs(wanted).max()
        print(f"{name} {' '.join(options)}, .{suffix}, {tool.__name__}: off by {error:.1e}")
        assert error < 1e-6


def check_schemas() -> None:
    schemas = {kind: json.loads(run(PROGRAM, "schema", kind)) for kind in ("design", "filter")}
    paths = [*ROOT.glob("presets/*.json"), *ROOT.glob("tests/filters/*.json"), ROOT / "tests/formats/v1/filter.json"]
    documents = [json.loads(path.read_text()) for path in paths]
    for document in documents + json.loads((ROOT / "tests/formats/v1/designs.json").read_text()):
        jsonschema.validate(document, schemas[document["format"].removeprefix("filterplane-")])
    assert not jsonschema.Draft202012Validator(schemas["design"]).is_valid({"bands": [{"gain": 1}]})
    print("the schemas take every preset and sample")


def check_pdf() -> None:
    """Poppler must find a PDF plot's text, and draw it as our own PNG is drawn."""
    for suffix in ("pdf", "png"):
        run(PROGRAM, "plot", "fan", "--omega", "--size", "600x600", "-o", f"plot.{suffix}")
    assert "ωx/π" in run("pdftotext", "plot.pdf", "-").decode()
    run("pdftoppm", "-png", "-singlefile", "-scale-to", "600", "plot.pdf", "drawn")
    ours, theirs = (np.asarray(cv2.imread(name), dtype=float) for name in ("plot.png", "drawn.png"))
    assert np.abs(ours - theirs).mean() < 4
    print("Poppler reads the PDF plot")


def main() -> None:
    scripts = [("py", in_scipy), ("m", in_octave)]
    kernels = [*scripts, ("py", in_opencv), ("kernel", in_imagemagick), ("h", in_c), ("txt", as_imagej_would)]
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        np.savetxt("in.csv", IMAGE, delimiter=",")
        cv2.imwrite("in.pgm", IMAGE.astype(np.uint16))
        check_filter("fir-even-asymmetric", [], [*kernels, ("csv", lambda: read_back("f.csv"))])
        check_filter("fir-even-asymmetric", ["--bits", "10"], kernels)
        for name in ("rotated-cascade", "recursive-zero-phase", "noncausal-fan"):
            check_filter(name, [], scripts)
        check_filter("rotated-cascade", ["--bits", "14"], scripts)
        check_pdf()
    check_schemas()


if __name__ == "__main__":
    main()
