"""`subband` files with random trees of splits, in space and in frequency."""

import random
from functools import cache

from tests.still.wavelet_helpers import scene
from vidsim.still import container
from vidsim.still.layout import split_picture
from vidsim.still.registry import make_codec
from vidsim.still.tools.wavelets.packets import leaves
from vidsim.still.wavelet.bands import Header
from vidsim.still.wavelet.subband_syntax import allowed_splits


def with_random_trees(pixels, wavelet, step, seed):
    rng, header = random.Random(seed), Header(wavelet, 6, step, spatial=True)
    codec, picture = make_codec("subband", {"wavelet": wavelet}), split_picture(pixels, "ycbcr")

    def split(path):
        allowed = allowed_splits(header, pixels.shape[:2], path)
        return rng.choice(allowed) if allowed and rng.random() > len(path) / 6 else ""

    payload = codec._encode(codec._trees(picture), step, [leaves(split) for _ in picture.planes])
    return container.pack("subband", picture.layout, payload)


@cache
def packet_samples():
    return {
        "mirrored": with_random_trees(scene(125, 131), "9/7", 50, 4),
        "periodic": with_random_trees(scene(67, 75), "db2", 40, 5),
        "colour": with_random_trees(scene(33, 39, colour=True), "5/3", 40, 0),
    }
