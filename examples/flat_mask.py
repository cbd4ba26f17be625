"""A mode mask: try small partitions only where the picture has detail.

vidsim encode -p h264 --plugin examples/flat_mask.py --set decision.mask=flat
"""

import numpy as np

import vidsim

SHARE = 0.25  # of each picture's macroblocks may be split


@vidsim.register_mode_mask("flat")
def flat(picture):
    detail = np.ptp(picture.luma, axis=(2, 3))  # one value for each macroblock
    busy = detail > np.quantile(detail, 1 - SHARE)
    return {"16x8": busy, "8x16": busy, "8x8": busy, "intra4x4": busy}
