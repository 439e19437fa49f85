#!/usr/bin/env python3
"""Drags a band in the real window, and prints a Markdown table of frame times, redraw latency and idle load.

Usage: xvfb-run -s '-screen 0 1280x720x24' window.py PATH/TO/filterplane

It needs xdotool and Linux.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

TILTED = Path(__file__).resolve().parent.parent / "tests/cases/tilted-ellipse.json"
# The screen position of the centre of the frequency plane, and the distance in pixels from there to Nyquist.
MIDDLE, NYQUIST = (583, 340), 227


def xdotool(*arguments: object) -> str:
    return subprocess.check_output(["xdotool", *map(str, arguments)], text=True).strip()


def processor_seconds(pid: int) -> float:
    """Returns the user and system time that a process has used."""
    fields = Path(f"/proc/{pid}/stat").read_text().rsplit(")", 1)[1].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def measure(name: str, files: list[str], outline: tuple[float, float]) -> None:
    """Opens the window on `files`, drags the pass band, and prints one row of the table.

    `outline` is the frequency (fx, fy) on the pass band's edge at which the drag starts.
    """
    with tempfile.TemporaryDirectory() as home, tempfile.TemporaryFile("w+") as log:
        settings = {"FILTERPLANE_HOME": home, "FILTERPLANE_TIMINGS": "1"}
        window = subprocess.Popen([sys.argv[1], *files], env=os.environ | settings, stderr=log)
        try:
            xdotool("windowmove", xdotool("search", "--sync", "--name", " - filterplane"), 0, 0, "sleep", 4)
            x, y = (middle + round(NYQUIST * f) for middle, f in zip(MIDDLE, outline, strict=True))
            start = log.seek(0, os.SEEK_END)
            xdotool("mousemove", x, y, "sleep", 0.5, "mousedown", 1)
            for offset in 3 * [*range(0, -16, -1), *range(-16, 0)]:
                xdotool("mousemove", x + offset, y, "sleep", 0.03)
            xdotool("mouseup", 1, "sleep", 8)
            before = processor_seconds(window.pid)
            time.sleep(5)
            idle = (processor_seconds(window.pid) - before) / 5
        finally:
            window.terminate()
            window.wait()
        log.seek(start)
        lines = [line.split() for line in log]
    cells = []
    for kind in ("work", "frame", "ready", "shown"):
        times = [float(words[1]) for words in lines if words[:1] == [kind]]
        cells.append(f"{statistics.median(times):.1f} ms ({statistics.quantiles(times, n=20)[-1]:.1f})")
    print(f"| {name} | {' | '.join(cells)} | {100 * idle:.1f} % |")


print("| dragging | processor time per frame | frame time | plane ready | plane shown | idle load |")
print("| --- | --- | --- | --- | --- | --- |")
measure("the default preset", [], (0.4, 0))
measure("`tilted-ellipse`", [str(TILTED)], (0.433, 0.25))
with tempfile.TemporaryDirectory() as folder:
    large = Path(folder) / "large.pgm"
    large.write_bytes(b"P5 8192 6144 255 " + os.urandom(8192 * 6144))
    measure("the default preset, on 50 megapixels", [str(large)], (0.4, 0))
