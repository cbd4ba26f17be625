"""A mode mask: try small partitions only where the picture has detail.

vidsim encode -p h264 --plugin examples/flat_mask.py --set decision.mask=flat
"""

import vidsim

DETAIL = 12  # the standard deviation of a macroblock's luma from which it may be split


@vidsim.register_mode_mask("flat")
def flat(picture):
    busy = picture.luma.std(axis=(2, 3)) > DETAIL  # one value for each macroblock
    return {"16x8": busy, "8x16": busy, "8x8": busy, "intra4x4": busy}
