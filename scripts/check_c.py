#!/usr/bin/env python3
"""Exports every kind of filter as C, compiles it with strict warnings, and compares it with `apply --border zero`.

Usage: check_c.py PATH/TO/filterplane

It needs NumPy and a C compiler with the address and undefined-behaviour sanitisers.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

PROGRAM = str(Path(sys.argv[1]).resolve()) if len(sys.argv) == 2 else sys.exit(__doc__)
FILTERS = Path(__file__).resolve().parent.parent / "tests/filters"
RANDOM = np.random.default_rng(0)
SHAPES = [(41, 53), (1, 1), (2, 70), (30, 3)]
FLAGS = ["-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror", "-O1", "-fsanitize=address,undefined"]
# The documented accuracy in f32 for FIR and other filters (docs/filtering.md), as a fraction of the largest sample.
FIR_ACCURACY, RECURSIVE_ACCURACY = 1e-5, 1e-4

# A C program that filters its standard input. With a fourth argument, it filters in place.
MAIN = """
#include <stdio.h>
#include "f.c"
int main(int count, char **words) {
    int width = atoi(words[1]), height = atoi(words[2]), length = atoi(words[3]);
    INPUT *in = malloc(sizeof *in * width * height);
    OUTPUT *out = count > 4 ? (void *)in : malloc(sizeof *out * length);
    if (fread(in, sizeof *in, width * height, stdin) == 0) return 1;
    FUNCTION(in, out, width, height);
    fwrite(out, sizeof *out, length, stdout);
    free(in);
    if (count <= 4) free(out);
    return 0;
}
"""


def run(*command: object, given: bytes = b"") -> bytes:
    quiet = {"ASAN_OPTIONS": "detect_leaks=0", "UBSAN_OPTIONS": "halt_on_error=1"}
    done = subprocess.run(
        list(map(str, command)), input=given, capture_output=True, check=False, env=os.environ | quiet
    )
    # Status 3 is allowed, because these filters need not meet their bands.
    if done.returncode != 0 and (command[0], done.returncode) != (PROGRAM, 3):
        sys.exit(f"{command}\n{done.stderr.decode()}")
    return done.stdout


def kernel(rows: Any, origin: tuple[int, int] = (0, 0)) -> dict[str, Any]:
    values = np.array(rows, complex)
    parts = {"rows": values.real.tolist()} | ({"imaginary_rows": values.imag.tolist()} if values.imag.any() else {})
    return {"origin": {"row": origin[0], "column": origin[1]}, **parts}


def fir(rows: Any, origin: tuple[int, int]) -> dict[str, Any]:
    return {"kind": "fir", "taps": kernel(rows, origin)}


def recursive(denominator: Any, origin: tuple[int, int] = (0, 0), numerator: Any = ((0.3, 0.1),)) -> dict[str, Any]:
    return {"kind": "recursive", "numerator": kernel(numerator, (0, 1)), "denominator": kernel(denominator, origin)}


def saved(name: str, system: dict[str, Any]) -> list[str]:
    """Writes a filter file with this system, and returns the arguments that name it."""
    Path(f"{name}.json").write_text(json.dumps({"format": "filterplane-filter", "version": 1, "system": system}))
    return [f"{name}.json"]


def compare(source: list[str], function: str, tolerance: float, more: tuple[str, ...] = (), top: int = 0) -> None:
    """Compiles `function` from f.c, and compares it with `apply` on random images of each shape.

    The input is floats, or integers from 0 to `top` if that is given. `more` adds arguments to `apply`.
    """
    found = re.search(rf"void {function}\(const (\w+) \*in, (\w+) \*out", Path("f.c").read_text())
    assert found, f"there is no {function}"
    names = [f"-DFUNCTION={function}", f"-DINPUT={found[1]}", f"-DOUTPUT={found[2]}"]
    run("cc", *FLAGS, *names, "-x", "c", "-", "-o", "program", "-lm", given=MAIN.encode())
    given, returned = (np.dtype("float32" if name == "float" else name.removesuffix("_t")) for name in found.groups())
    worst = 0.0
    for shape in SHAPES:
        image = (RANDOM.integers(0, top + 1, shape) if top else RANDOM.uniform(-1, 3, shape)).astype(given)
        np.save("in.npy", image)
        run(PROGRAM, "apply", *source, "in.npy", "-o", "out.npy", "--border", "zero", "--double", *more)
        wanted = np.load("out.npy")
        for in_place in [(), ("in place",)] if function == "f" else [()]:
            output = run("./program", *shape[::-1], wanted.size, *in_place, given=image.tobytes())
            error = abs(np.frombuffer(output, returned).astype(float) - wanted.ravel()).max()
            worst = max(worst, error / max(abs(image).max(), abs(wanted).max(), 1e-30))
            assert error <= tolerance * max(abs(image).max(), abs(wanted).max()), f"{source}, {shape}: off by {error}"
    print(f"    {function}: off by {worst:.1e}", flush=True)


def export(source: list[str], structure: str | None = None) -> None:
    """Writes f.c and filter.json. With a `structure`, checks that the code has about that structure's multiplies."""
    print(" ".join(source)[-100:])
    run(PROGRAM, "export", *source, "-o", "filter.json")
    cost = json.loads(run(PROGRAM, "export", "filter.json", "-o", "f.c", "--json"))["cost"]
    if structure:
        multiplies = len(re.findall(r"\d(?:e-?\d+)?f? \* [(s]", Path("f.c").read_text()))
        # The code may have more multiplies than `cost` counts, because powers of two are free in hardware. A
        # transformation's kernel has two of those in each stage.
        allowed = cost["multiplies"] * (3 if structure == "chebyshev" else 1) + 2
        assert cost["structure"] == structure and cost["multiplies"] <= multiplies <= allowed, (cost, multiplies)


def check_kernels() -> None:
    shift = fir([[1]], (-3, 4))
    forms = [
        (["lowpass"], "direct"),
        (["lowpass", "--method", "sparse"], "direct"),
        (["lowpass", "--method", "separable", "--option", "rank=1", "--size", "29"], "separable"),
        (
            [
                str(FILTERS.parent / "cases/tilted-ellipse.json"),
                "--method",
                "separable",
                "--option",
                "rank=3",
                "--size",
                "21",
            ],
            "separable",
        ),
        (["lowpass", "--method", "transformation"], "chebyshev"),
        (["lowpass", "--method", "window", "--size", "51"], None),
        (["derivative"], None),
        (["gabor", "--method", "least-squares", "--size", "15"], None),
        (["[0]"], None),
        (["[1 0 -1; 2 0 -2; 1 0 -1]", "--result", "absolute"], None),
        ([str(FILTERS / "fir-even-asymmetric.json")], None),
        (saved("shifts", {"kind": "cascade", "parts": [shift, fir(RANDOM.normal(size=(3, 4)), (5, -2))]}), None),
        (saved("sum", {"kind": "parallel", "parts": [shift, fir(RANDOM.normal(size=(40, 40)), (9, 20))]}), None),
    ]
    for source, structure in forms:
        export(source, structure)
        compare(["filter.json"], "f", FIR_ACCURACY)
    run(PROGRAM, "export", "gaussian", "--method", "taper", "-o", "f.c")
    run("cc", *FLAGS, "-c", "f.c")


def check_recursions() -> None:
    upward = recursive([[0, -0.4], [-0.3, 1]], (1, 1))
    oblique = recursive([[0, 0, 0, -0.4], [0, 1, 0, 0], [0, 0, 0, 0], [-0.3, 0, 0, 0]], (1, 1))
    by_columns = recursive([[0, -0.2], [1, -0.3], [-0.3, 0.1]], (1, 0))
    complex_section = recursive([[1, -0.5j], [-0.3, 0]])
    sources = [
        *([str(FILTERS / f"{name}.json")] for name in ("recursive-stable", "recursive-zero-phase", "rotated-cascade")),
        [str(FILTERS / "rotated-cascade.json"), "--bits", "14"],
        ["lowpass", "--method", "prony", "--size", "4", "--denominator-size", "3"],
        saved("one_row", recursive([[-0.9, 2]], (0, 1))),
        saved("upward", upward),
        saved("oblique", oblique),
        saved("by_columns", by_columns),
        saved("complex", complex_section),
        saved("long", recursive([[1, -0.4], [-0.4, 0]], numerator=RANDOM.normal(size=(36, 36)))),
        saved(
            "mixed",
            {"kind": "cascade", "parts": [upward, oblique, {"kind": "parallel", "parts": [by_columns, upward]}]},
        ),
    ]
    for source in sources:
        export(source)
        compare(["filter.json"], "f", RECURSIVE_ACCURACY)


def check_integers() -> None:
    sobel = ["[1 0 -1; 2 0 -2; 1 0 -1]", "--bits", "3"]
    sources = [
        (["diamond", "--size", "11", "--bits", "10"], 8),
        ([*sobel, "--result", "signed"], 8),
        ([*sobel, "--result", "absolute"], 10),
        (["[1 0 -1; 0 1 -1] / 2", "--bits", "3", "--result", "absolute"], 8),
        (["[0.3 -0.21 0.17; 0.4 0.33 -0.9]", "--bits", "24", "--result", "signed"], 16),
        (["lowpass", "--method", "window", "--size", "45", "--bits", "20"], 12),
        (["[1 3 3 1]' * [1 3 3 1] / 64", "--bits", "8", "--step", "resample:down=2x3"], 8),
    ]
    for source, bits in sources:
        export([*source, "--pixel-bits", str(bits)])
        compare(["filter.json"], "f_fixed", 0, top=2**bits - 1)


def check_resampling() -> None:
    for step in ("up=2", "down=3", "up=3x2,down=2x3", "down=2,centred=true"):
        export(["lowpass", "--edges", "0.2,0.45", "--step", f"resample:{step}"])
        compare(["filter.json"], "f_resample", FIR_ACCURACY)
    compare(["filter.json"], "f", FIR_ACCURACY, ("--step", "filter"))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for check in (check_kernels, check_recursions, check_integers, check_resampling):
            check()


if __name__ == "__main__":
    main()
