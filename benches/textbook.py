#!/usr/bin/env python3
"""Compares tomography with scikit-image, and the image coders with JPEG. Prints Markdown tables.

Usage: textbook.py PATH/TO/filterplane [tomography] [coding]

It needs the filterplane package, Pillow and scikit-image, whose `camera` is the picture.
"""

import io
from typing import Any

import filterplane as fp
import numpy as np
from PIL import Image
from skimage import data, transform
from timing import medians, ms, row, run, run_parts, table, timed

TURNS = 11
IDENTITY = fp.Filter.from_taps([[1]])


def tomography() -> None:
    theta = np.arange(360) / 2
    phantom = transform.resize(data.shepp_logan_phantom(), (512, 512))
    sinogram = transform.radon(phantom, theta)
    contests: dict[str, tuple[Any, ...]] = {
        "`project`": ({"op": "project", "angles": 360}, phantom, lambda: transform.radon(phantom, theta).T),
        "`back-project`": ({"op": "back-project"}, sinogram.T.copy(), lambda: transform.iradon(sinogram, theta)),
    }
    table("512×512, 360 angles", "filterplane", "scikit-image", "speed-up", "largest difference / range")
    for name, (step, values, peer) in contests.items():
        ours = IDENTITY.with_steps(step).apply
        own, theirs = medians(timed(ours, values), timed(peer), turns=TURNS)
        difference = abs(ours(values) - peer()).max() / np.ptp(peer())
        row(name, ms(own), ms(theirs), f"{theirs / own:.0f}", f"{difference:.0e}")


def best_jpeg(picture: np.ndarray, rate: float) -> float:
    """Returns the PSNR of the best JPEG that takes at most `rate` bits per pixel, with optimised Huffman tables."""
    for quality in range(100, 0, -1):
        file = io.BytesIO()
        Image.fromarray(picture).save(file, "JPEG", quality=quality, optimize=True)
        if 8 * file.tell() <= rate * picture.size:
            break
    return float(10 * np.log10(255**2 / np.mean((np.array(Image.open(file), float) - picture) ** 2)))


def coding() -> None:
    rates = (0.5, 1)
    Image.fromarray(data.camera()).save("in.png")
    table("`camera`, 512×512", "0.5 bits per pixel", "1 bit per pixel", "time")
    row("JPEG", *(f"{best_jpeg(data.camera(), rate):.1f} dB" for rate in rates), "")
    for coder, low_pass in (("dct", "[1]"), ("pyramid", "pyramid-coder"), ("pyramid", "[1]")):
        reports = (
            run("apply", low_pass, "in.png", "-o", "out.png", f"--step=code:{coder=!s},{rate=}") for rate in rates
        )
        start = IDENTITY if low_pass == "[1]" else fp.Design.preset(low_pass).filter()
        coding = start.with_steps({"op": "code", "coder": coder})
        (seconds,) = medians(timed(coding.apply, data.camera()), turns=TURNS)
        row(f"`{coder}` with `{low_pass}`", *(f"{each['coding']['psnr']:.1f} dB" for each in reports), ms(seconds))


if __name__ == "__main__":
    run_parts(tomography=tomography, coding=coding)
