"""The comparisons of coding trees' block sizes, in all their forms, against NumPy."""

import numpy as np
import pytest

from tests.tools.kernel_inputs import PICTURES, STRIDE, differences
from tests.tools.kernel_tables import NAMES
from vidsim.core.macroblock import DIMENSIONS

TREE_SIZES = range(7, len(DIMENSIONS))


def test_every_size_has_kernels():
    assert sum(name.startswith("satd") for name in NAMES) == len(DIMENSIONS)


@pytest.mark.parametrize("size", TREE_SIZES)
def test_comparisons(table, size):
    for a, b in PICTURES[:9]:
        source, refs = a[:64, :64].copy(), [b, b[1:, 3:], b[7:, 1:], a[2:, 5:]]
        for name, expected in differences(source, b, size).items():
            assert table(f"{name}{size}", source, 64, b, STRIDE) == expected
        out = np.zeros(4, np.int32)
        table(f"sad4{size}", source, 64, refs, STRIDE, out)
        assert list(out) == [differences(source, ref, size)["sad"] for ref in refs]
        expected = differences(source, (b[:64, :64].astype(int) + b[1:65, 3:67] + 1) >> 1, size)
        for name in ("sad", "satd"):
            assert table(f"average_{name}{size}", source, 64, *refs[:2], STRIDE) == expected[name]


@pytest.mark.parametrize("size", TREE_SIZES)
def test_rd_cost_is_the_sum_over_tiles_up_to_the_largest_int(table, portable, size):
    width, height = DIMENSIONS[size]
    tile = next(i for i, (w, h) in enumerate(DIMENSIONS) if width % w == height % h == 0)
    tile_width, tile_height = DIMENSIONS[tile]
    corners = [(y, x) for y in range(0, height, tile_height) for x in range(0, width, tile_width)]
    for (a, b), knees in ((PICTURES[6], (45, 190, 12)), (PICTURES[7], (5800, 8191, 1500))):
        curve = np.array([*knees, 0], np.int32)
        expected = sum(
            portable(f"rd_cost{tile}", a[y:, x:], STRIDE, b[y:, x:], b[y:, x:], STRIDE, curve)
            for y, x in corners
        )
        assert table(f"rd_cost{size}", a, STRIDE, b, b, STRIDE, curve) == min(expected, 2**31 - 1)
