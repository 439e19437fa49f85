#!/usr/bin/env python3
"""Exports kernels of every shape as Verilog, and checks each module. It must pass its own test bench with stalls and a
short frame, match `apply --border nearest`, pass Verilator's lint, and synthesise in Yosys.

Usage: check_verilog.py PATH/TO/filterplane

It needs NumPy, Icarus Verilog, Verilator and Yosys.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

PROGRAM = str(Path(sys.argv[1]).resolve()) if len(sys.argv) == 2 else sys.exit(__doc__)

SOBEL = ["[1 0 -1; 2 0 -2; 1 0 -1]", "--bits", "3"]
ASYMMETRIC = ["[1 -7 3 2; 9 20 -5 0; 4 1 6 -2] / 29", "--origin", "0,3", "--bits", "12"]
BINOMIAL = ["[1 3 3 1]' * [1 3 3 1] / 64", "--bits", "8"]
# The frames, height and width that a test bench uses by default.
SHAPE = (2, 23, 37)


@dataclass
class Module:
    # The filter and its options, as arguments that both `export` and `apply` accept.
    source: list[str]
    pixel_bits: int = 8
    result: str = "clamped"
    channels: int = 1
    down: tuple[int, int] = (1, 1)


MODULES = {
    "symmetric": Module(["diamond", "--size", "11", "--bits", "10"]),
    "asymmetric": Module(ASYMMETRIC, 12),
    "even_sized": Module(BINOMIAL),
    "one_row": Module(["[-1 4 10 4 -1] / 16", "--bits", "6"], 10),
    "one_column": Module(["[-1; 0; 1]", "--bits", "2"]),
    "opposed": Module(["[-3 0 3; -10 0 10; -3 0 3; 3 -3 -3] / 16", "--bits", "5"]),
    "one_tap": Module(["[12]", "--bits", "3"], 16),
    "box": Module(["ones(5) / 25", "--origin=-1,6", "--bits", "16"], 1),
    "signed_sobel": Module(SOBEL, result="signed"),
    "signed_wide": Module(["[900 0 -1000]", "--bits", "12"], 16, "signed"),
    "absolute_sobel": Module(SOBEL, result="absolute"),
    "absolute_ties": Module(["[1 0 -1; 0 1 -1] / 2", "--bits", "3"], 10, "absolute"),
    "rgb": Module(BINOMIAL, channels=3),
    "rgb_10_bits": Module(ASYMMETRIC, 10, channels=3),
    "half_size": Module(["lowpass", "--size", "7", "--bits", "10"], down=(2, 2)),
    "everything": Module(ASYMMETRIC, 10, "signed", 3, (3, 4)),
    "every_second_row": Module(BINOMIAL, down=(1, 2)),
}


def run(*command: object) -> str:
    done = subprocess.run(list(map(str, command)), capture_output=True, check=False, text=True)
    # Status 3 is allowed, because these kernels need not meet their bands.
    if done.returncode != 0 and (command[0], done.returncode) != (PROGRAM, 3):
        sys.exit(f"{command}\n{done.stdout}{done.stderr}")
    return done.stdout


def simulate(name: str, **parameters: int) -> int:
    """Runs a module's test bench with these parameters, and returns the number of clocks that it took."""
    settings = (f"-P{name}_tb.{key}={value}" for key, value in parameters.items())
    run("iverilog", "-o", "bench", *settings, f"{name}.v", f"{name}_tb.v")
    return int(re.findall(r"PASS: .* (\d+) clocks", run("vvp", "bench", "+dump"))[0])


def frames(path: str, channels: int, bits: int, shape: tuple[int, ...]) -> np.ndarray:
    """Reads a hex dump as frames, one channel after another along the first axis. The padding bits must be zero."""
    words = [int(line, 16) for line in Path(path).read_text().splitlines() if not line.startswith("//")]
    assert max(words) < 1 << channels * bits
    lanes = [[word >> channel * bits & (1 << bits) - 1 for word in words] for channel in range(channels)]
    return np.reshape(lanes, (-1, *shape[1:]))


def check(name: str, module: Module) -> None:
    options = [*module.source, "--pixel-bits", module.pixel_bits, "--result", module.result]
    options += ["--step", "resample:down={}x{}".format(*module.down)] if module.down != (1, 1) else []
    report = json.loads(run(PROGRAM, "export", *options, "-o", f"{name}.v", "--channels", module.channels, "--json"))
    widths = re.findall(r"\[(\d+):0\] [sm]_axis_tdata", Path(f"{name}.v").read_text())
    assert [int(top) % 8 for top in widths] == [7, 7], "tdata is not whole bytes"
    for width, height in ((1, 1), (3, 2), (16, 4)):
        simulate(name, WIDTH=width, HEIGHT=height, FRAMES=3)
    for short in (1, 16, 63):
        simulate(name, WIDTH=16, HEIGHT=4, SHORT=short)
    # With no stalls the module must take one pixel per clock. The limit allows for the 60 lines of 20 pixels, 6 more
    # lines to finish the frame, and 20 clocks of latency.
    assert simulate(name, WIDTH=20, HEIGHT=60, FRAMES=1, STALL_PERCENT=0) < 20 * 66 + 20
    simulate(name)

    np.save("in.npy", frames("input.hex", module.channels, module.pixel_bits, SHAPE).astype(np.uint16))
    run(PROGRAM, "apply", *options, "in.npy", "-o", "out.npy", "--border", "nearest")
    wanted = np.load("out.npy")
    bits = report["result_bits"]
    found = frames("output.hex", module.channels, bits, wanted.shape)
    if module.result == "signed":
        sign_bits = found >> (bits - 1)
        found = found - (sign_bits << bits)
    np.testing.assert_array_equal(found, wanted)
    run("verilator", "--lint-only", "-Wall", f"{name}.v")
    run("yosys", "-q", "-p", f"read_verilog {name}.v; synth -top {name} -run :fine; check -assert")
    print(f"{name}: equal", flush=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name, module in MODULES.items():
            check(name, module)
        report = run("yosys", "-p", "read_verilog even_sized.v; synth_xilinx -top even_sized")
        cells = report.split("Number of cells:")[-1].split("\n\n")[0]
        assert "RAMB" in cells, "the line buffers are not in block RAM"
        print("cells of even_sized:", *cells.split())


if __name__ == "__main__":
    main()
