"""Pictures for the still-image tests, and the measure they share."""

from functools import cache

import numpy as np

import vidsim
from vidsim.media.frame import frame_to_rgb
from vidsim.metrics import psnr as measures


@cache
def scene():
    """The synthetic street in RGB, cut to an odd size."""
    frame = next(iter(vidsim.open_video("synthetic", frames=1)))
    return np.ascontiguousarray(frame_to_rgb(frame)[150:253, 30:179])


def grey_scene():
    return np.ascontiguousarray(scene()[..., 1])


@cache
def photograph():
    from skimage.data import camera

    return np.ascontiguousarray(camera()[64:320, 128:384])


def noise(*shape, seed=0):
    return np.random.default_rng(seed).integers(0, 256, shape, dtype=np.uint8)


def psnr(a, b):
    return measures.psnr(measures.squared_error(a, b) / a.size)


def round_trip(pixels, codec, **arguments):
    data = vidsim.encode_image(pixels, codec, **arguments)
    return data, vidsim.decode_image(data)
