#!/usr/bin/env python3
"""Regenerates the pictures in docs/pictures, by running the commands in docs/teaching.md.

Usage: make_pictures.py PATH/TO/filterplane

It needs the dependencies of example_data.py.
"""

import os
import sys
import tempfile
from pathlib import Path

import example_data
from manual import ROOT, run_page
from PIL import Image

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


def main() -> None:
    PICTURES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        example_data.write(Path(folder))
        run_page(ROOT / "docs/teaching.md", PROGRAM)
        for number, (names, height) in enumerate(CHAPTERS, 1):
            save(side_by_side([scaled(name, height) for name in names]), f"chapter-{number}.png")


if __name__ == "__main__":
    main()
