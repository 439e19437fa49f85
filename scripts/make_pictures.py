#!/usr/bin/env python3
"""Regenerates the pictures in docs/pictures. It runs the commands in docs/teaching.md, and follows the tutorial in
the real window.

Usage: xvfb-run -s '-screen 0 1280x720x24' scripts/make_pictures.py PATH/TO/filterplane

It needs xdotool, and the dependencies of example_data.py.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import example_data
from manual import ROOT, run_page
from PIL import Image, ImageGrab

PROGRAM = Path(sys.argv[1]).absolute() if len(sys.argv) == 2 else sys.exit(__doc__)
PICTURES = ROOT / "docs/pictures"
GAP = 8
# For each chapter: the images that are placed side by side in its picture, and their height in pixels.
CHAPTERS = [
    (["scene", "phase-only", "projected"], 256),
    (["root-maps"], 440),
    (["circular", "linear", "zonal"], 256),
    (["mesh", "contours"], 440),
    (["cepstrum", "flow-graph"], 440),
    (["periodogram", "entropy"], 400),
    (["aliased", "sampled"], 258),
    (["equalized", "edges", "false-colour"], 256),
    (["noisy-scene", "wiener", "directional"], 256),
    (["rate"], 520),
]
# The commands that make the pictures of docs/views.md.
PLOTS = [
    "plot diamond --show contours -o contours.png",
    "design fan --method magnitude --option denominator=quadrant -o fan.json",
    "plot fan.json --show root-maps -o root-maps.png",
]
# The xdotool commands that lead to each screenshot of the tutorial, from the one before it.
TUTORIAL = {
    "window": [],
    # Drag the pass band's handle.
    "tutorial-drag": [
        "mousemove 674 340 sleep 0.5 mousedown 1 sleep 0.3 mousemove 650 340",
        "sleep 0.3 mousemove 617 340 sleep 0.5 mouseup 1",
    ],
    # Undo, then type the attenuation and the kernel size.
    "tutorial-miss": [
        "key ctrl+z sleep 1 mousemove 226 202 click 1 sleep 0.3 key ctrl+a type 60",
        "key Return sleep 3 mousemove 131 332 click 1 sleep 0.3 key ctrl+a type 25",
        "key Return",
    ],
    # Start the job from the list of commands, and choose "Don't save".
    "tutorial-stripes": ["key ctrl+k sleep 1 type stripes", "sleep 1 key Return sleep 2 key Tab sleep 0.5 key Return"],
}
# An empty part of the menu bar, where the pointer shows no tooltip.
RESTING_PLACE = "mousemove 700 12"


def scaled(name: str, height: int) -> Image.Image:
    picture = Image.open(f"{name}.png").convert("RGB")
    method = Image.Resampling.NEAREST if picture.height < height else Image.Resampling.LANCZOS
    return picture.resize((round(picture.width * height / picture.height), height), method)


def save(picture: Image.Image, name: str) -> None:
    """Saves a picture in docs/pictures. A grey picture is saved with one channel, which keeps its file small."""
    grey = picture.convert("L")
    (grey if grey.convert("RGB") == picture else picture).save(PICTURES / name, optimize=True)


def side_by_side(pictures: list[Image.Image]) -> Image.Image:
    strip = Image.new("RGB", (sum(each.width + GAP for each in pictures) - GAP, pictures[0].height), "white")
    left = 0
    for picture in pictures:
        strip.paste(picture, (left, 0))
        left += picture.width + GAP
    return strip


def xdotool(command: str) -> None:
    subprocess.run(["xdotool", *command.split()], check=True, timeout=60)


def take_screenshots() -> None:
    with subprocess.Popen(PROGRAM, env=os.environ | {"FILTERPLANE_HOME": "settings"}) as window:
        try:
            xdotool("search --sync --name filterplane windowmove 0 0 windowfocus --sync")
            for name, commands in TUTORIAL.items():
                for command in [*commands, f"{RESTING_PLACE} sleep 6"]:
                    xdotool(command)
                save(ImageGrab.grab().convert("RGB"), f"{name}.png")
        finally:
            window.terminate()


def main() -> None:
    PICTURES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        example_data.write(Path(folder))
        run_page(ROOT / "docs/teaching.md", PROGRAM)
        for number, (names, height) in enumerate(CHAPTERS, 1):
            save(side_by_side([scaled(name, height) for name in names]), f"chapter-{number}.png")
        for command in PLOTS:
            subprocess.run([str(PROGRAM), *command.split()], check=True)
        for name in ("contours", "root-maps"):
            save(scaled(name, 440), f"{name}.png")
        take_screenshots()


if __name__ == "__main__":
    main()
