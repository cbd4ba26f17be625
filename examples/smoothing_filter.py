"""A filter that averages each sample with the neighbours that are near it in value.

vidsim encode -p mpeg2 --plugin examples/smoothing_filter.py --set filters.post=smooth
Try filters.pre and filters.loop too.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

import vidsim

THRESHOLD = 6  # a larger difference is taken for an edge
WEIGHTS = np.array([[1, 2, 1], [2, 8, 2], [1, 2, 1]])


@vidsim.register_filter("smooth")
def smooth(picture):
    planes = []
    for plane in picture.frame:
        # Integers only: inside the loop, every machine must get the same pixels.
        centre = plane.astype(int)
        around = sliding_window_view(np.pad(centre, 1, "edge"), (3, 3))
        differences = around - centre[..., None, None]
        pull = (WEIGHTS * differences * (abs(differences) <= THRESHOLD)).sum(axis=(2, 3))
        planes.append(centre + (pull + WEIGHTS.sum() // 2) // WEIGHTS.sum())
    return planes
