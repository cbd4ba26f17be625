"""Pictures and checks that the tests of the wavelet codecs share."""

import contextlib
import random

import numpy as np

from vidsim.errors import DamagedStreamError


def scene(height=96, width=128, colour=False):
    """Shading, edges, a texture and a little noise."""
    y, x = np.mgrid[:height, :width]
    rng = np.random.default_rng(7)
    planes = [
        110
        + 50 * np.sin(x / (17 + 5 * n)) * np.cos(y / 23)
        + 60 * (np.hypot(x - width / 3, y - height / 2) < height / 4 + n)
        + 25 * np.sin(1.9 * x + 0.8 * y) * (x > width / 2)
        + rng.normal(0, 3, x.shape)
        for n in range(3)
    ]
    return np.clip(np.dstack(planes) if colour else planes[0], 0, 255).astype(np.uint8)


def count_refusals(decode, data, trials=300):
    """Decode damaged copies. Anything but a picture or a DamagedStreamError fails the test."""
    rng, refused = random.Random(3), trials
    for _ in range(trials):
        damaged = bytearray(data)
        for _ in range(rng.randint(1, 3)):
            damaged[int(len(data) * rng.random() ** 2)] = rng.choice([0, 255, rng.randrange(256)])
        with contextlib.suppress(DamagedStreamError):
            decode(bytes(damaged))
            refused -= 1
    return refused
