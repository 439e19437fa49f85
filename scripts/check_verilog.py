#!/usr/bin/env python3
"""Exports kernels of every shape as Verilog. Each module must pass its own test bench, give the pixels of
`apply --border nearest`, be clean under Verilator's lint, and go through Yosys.

Usage: check_verilog.py PATH/TO/filterplane

It needs NumPy, Icarus Verilog, Verilator and Yosys.
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

PROGRAM = str(Path(sys.argv[1]).resolve()) if len(sys.argv) == 2 else sys.exit(__doc__)

# The filter with its options, and the bits of a pixel.
KERNELS = {
    "symmetric": (["diamond", "--size", "11", "--bits", "10"], 8),
    "lopsided": (["[1 -7 3 2; 9 20 -5 0; 4 1 6 -2] / 29", "--origin", "0,3", "--bits", "12"], 12),
    "even_sized": (["[1 3 3 1]' * [1 3 3 1] / 64", "--bits", "8"], 8),
    "one_row": (["[-1 4 10 4 -1] / 16", "--bits", "6"], 10),
    "one_column": (["[-1; 0; 1]", "--bits", "2"], 8),
    "opposed": (["[-3 0 3; -10 0 10; -3 0 3; 3 -3 -3] / 16", "--bits", "5"], 8),
    "one_tap": (["[12]", "--bits", "3"], 16),
    "box": (["ones(5) / 25", "--origin=-1,6", "--bits", "16"], 1),
}


def run(*command: object) -> str:
    done = subprocess.run(list(map(str, command)), capture_output=True, check=False, text=True)
    # The kernels need not meet any bands.
    if done.returncode != 0 and (command[0], done.returncode) != (PROGRAM, 3):
        sys.exit(f"{command}\n{done.stdout}{done.stderr}")
    return done.stdout


def simulate(name: str, **parameters: int) -> int:
    """Gives the clocks that it took."""
    settings = (f"-P{name}_tb.{key}={value}" for key, value in parameters.items())
    run("iverilog", "-o", "bench", *settings, f"{name}.v", f"{name}_tb.v")
    return int(re.findall(r"PASS: .* (\d+) clocks", run("vvp", "bench", "+dump"))[0])


def frames(path: str) -> np.ndarray:
    words = [line for line in Path(path).read_text().splitlines() if not line.startswith("//")]
    return np.array([int(word, 16) for word in words], np.uint16).reshape(2, 23, 37)


def check(name: str, source: list[str], pixel_bits: int) -> None:
    run(PROGRAM, "export", *source, "-o", "filter.json")
    run(PROGRAM, "export", "filter.json", "-o", f"{name}.v", "--pixel-bits", pixel_bits)
    for width, height in ((1, 1), (3, 2), (16, 4)):
        simulate(name, WIDTH=width, HEIGHT=height, FRAMES=3)
    # One pixel a clock, but for the rest of the last lines.
    assert simulate(name, WIDTH=20, HEIGHT=60, FRAMES=1, STALL_PERCENT=0) < 20 * 66 + 20
    simulate(name)
    np.save("in.npy", frames("input.hex"))
    run(PROGRAM, "apply", "filter.json", "in.npy", "-o", "out.npy", "--border", "nearest")
    np.testing.assert_array_equal(frames("output.hex"), np.minimum(np.load("out.npy"), 2**pixel_bits - 1))
    run("verilator", "--lint-only", "-Wall", f"{name}.v")
    run("yosys", "-q", "-p", f"read_verilog {name}.v; synth -top {name} -run :fine; check -assert")
    print(f"{name}: equal", flush=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name, (source, pixel_bits) in KERNELS.items():
            check(name, source, pixel_bits)
        report = run("yosys", "-p", "read_verilog even_sized.v; synth_xilinx -top even_sized")
        cells = report.split("Number of cells:")[-1].split("\n\n")[0]
        assert "RAMB" in cells, "the line buffers are not in block RAM"
        print("cells of even_sized:", *cells.split())


if __name__ == "__main__":
    main()
