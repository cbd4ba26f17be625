"""A quantiser schedule: spend bits on smooth areas, where errors show, and save them on busy ones.

vidsim encode -p h264 --plugin examples/variance_schedule.py --set quantiser.schedule=variance
"""

import numpy as np

import vidsim

STRENGTH = 1.0  # quantisers for each doubling of the variance; made for H.264's scale


@vidsim.register_schedule("variance")
def variance(picture):
    activity = np.log2(picture.luma.var(axis=(2, 3)) + 1)  # one value for each macroblock
    qps = picture.qps + STRENGTH * (activity - activity.mean())
    return np.clip(qps, picture.lowest, picture.highest)
