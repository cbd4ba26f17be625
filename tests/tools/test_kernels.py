"""Each SIMD kernel against its portable twin, on random and worst-case input."""

import itertools

import numpy as np
import pytest
from scipy.fft import dctn

from tests.tools.kernel_inputs import PICTURES, STRIDE, differences
from vidsim.core.macroblock import DIMENSIONS
from vidsim.tools.transform import forward_basis, inverse_basis

KINDS = ["dct", "h264", "vc1", "avs"]


@pytest.mark.parametrize("size", range(7))
def test_portable_comparisons_equal_numpy(portable, size):
    for a, b in PICTURES:
        source, refs = a[:16, :16].copy(), [b, b[1:, 3:], b[7:, 1:], a[2:, 5:]]
        for name, expected in differences(source, b, size).items():
            assert portable(f"{name}{size}", source, 16, b, STRIDE) == expected
        out = np.zeros(4, np.int32)
        portable(f"sad4{size}", source, 16, refs, STRIDE, out)
        assert list(out) == [differences(source, ref, size)["sad"] for ref in refs]
        mean = (b[:16, :16].astype(int) + refs[1][:16, :16] + 1) >> 1
        for name in ("sad", "satd"):
            found = portable(f"average_{name}{size}", source, 16, b, refs[1], STRIDE)
            assert found == differences(source, mean, size)[name]


@pytest.mark.parametrize("size", range(7))
def test_comparisons(same, size):
    def run(table, a, b, rng):
        source, refs = a[:16, :16].copy(), [b, b[4:, 4:], b[7:, 1:], a[2:, 5:]]
        found = np.zeros(4, np.int32)
        table(f"sad4{size}", source, 16, refs, STRIDE, found)
        plain = [table(f"{n}{size}", source, 16, b, STRIDE) for n in ("sad", "satd", "sse")]
        means = [
            table(f"average_{n}{size}", source, 16, *refs[:2], STRIDE) for n in ("sad", "satd")
        ]
        return [*found, *plain, *means]

    same(run)


@pytest.mark.parametrize("tiled", [0, 1])
@pytest.mark.parametrize("size", range(7))
def test_rd_cost(same, size, tiled):
    def run(table, a, b, rng):
        curves = [(3, 9, 1), (45, 190, 12), (700, 2900, 180), (5800, 8191, 1500)]
        blocks = a[:16, :16].copy(), 16, b, b[rng.integers(2) * 3 :], STRIDE
        return [table(f"rd_cost{size}", *blocks, np.array([*c, tiled], np.int32)) for c in curves]

    same(run)


@pytest.mark.parametrize(
    ("size", "tiled"), [(0, 0), (0, 1), (1, 0), (2, 0), (3, 0), (4, 0), (5, 0)]
)
def test_rd_cost_is_near_the_curve_over_a_true_dct(portable, size, tiled):
    (width, height), side = DIMENSIONS[size], 4 if tiled or size > 3 else 8
    for a, b in PICTURES[6:]:
        difference = a[:height, :width].astype(int) - b[:height, :width]
        blocks = difference.reshape(-1, side, width // side, side)
        sizes = 8 * np.abs(dctn(blocks, axes=(1, 3), norm="ortho"))
        knee, second_knee, slope = (int(n * sizes.mean()) for n in (1, 3, 0.25))
        least = np.minimum(sizes, knee)
        expected = least**2 + slope * (sizes - least + np.minimum(sizes, second_knee) - least)
        curve = np.array([knee, second_knee, slope, tiled], np.int32)
        found = portable(f"rd_cost{size}", a, STRIDE, b, b, STRIDE, curve)
        assert found == pytest.approx(expected.sum(), rel=0.12)


@pytest.mark.parametrize("weight", [32, -128, -64, 0, 21, 128])
@pytest.mark.parametrize("size", range(7))
def test_blend(same, size, weight):
    width, height = DIMENSIONS[size]

    def run(table, a, b, rng):
        out = np.zeros((17, 16), np.uint8)
        table(f"blend{size}", out, a, b, STRIDE, weight)
        exact = (
            a[:16, :16].astype(int) * (64 - weight) + b[:16, :16].astype(int) * weight + 32
        ) >> 6
        assert np.array_equal(out[:height, :width], exact[:height, :width].clip(0, 255))
        return out

    same(run)


@pytest.mark.parametrize("rounding", [0, 1])
@pytest.mark.parametrize("taps", [(1, -5, 20), (0, 0, 16), (0, -4, 20), (0, -2, 18)])
def test_half_pels(same, taps, rounding):
    def run(table, a, b, rng):
        job = np.array([48, 24, STRIDE, 40 * STRIDE, *taps, rounding], np.int32)
        table("half_pels", a[8:, 16:], job, np.zeros(80, np.int16))
        return a

    same(run)


@pytest.mark.parametrize("width", [2, 4, 8])
def test_chroma(same, width):
    def run(table, a, b, rng):
        x, y = rng.integers(0, 8, 2)
        corners = [(8 - x) * (8 - y), x * (8 - y), (8 - x) * y, x * y, rng.choice([28, 32])]
        out = np.zeros((9, 16), np.uint8)
        table("chroma", out, a, STRIDE, width, rng.choice([2, 4, 8]), np.array(corners, np.int32))
        return out

    same(run)


@pytest.mark.parametrize(("name", "extra"), [("across", 0), ("across", 1), ("down", 0)])
@pytest.mark.parametrize("size", range(7))
def test_mpeg4_filter(same, size, name, extra):
    width, height = DIMENSIONS[size]

    def run(table, a, b, rng):
        out = np.zeros((18, 16), np.uint8)
        job = np.array([width, height + extra, rng.integers(1, 4), rng.integers(2)], np.int32)
        table(f"mpeg4_{name}", out, a[5:, 7:], STRIDE, job)
        return out

    same(run)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("shape", range(4))
def test_forward_and_significance_mask(same, kind, shape):
    basis = forward_basis(kind, shape)

    def run(table, a, b, rng):
        out = np.zeros(64, np.int16)
        table("forward", out, a, b, STRIDE, basis)
        thresholds = np.abs(out) + rng.integers(-1, 2, 64, np.int16)
        mask = table("significance_mask", out, thresholds)
        assert [mask >> i & 1 for i in range(64)] == list(np.abs(out) > thresholds)
        return out

    same(run)


def coefficients(rng, bits):
    """Blocks from one value to full, and up to `bits` in size."""
    for density, size in itertools.product((0.03, 0.3, 1), (7, 11, bits)):
        values = rng.integers(-(2**size), 2**size, 64) * (rng.random(64) < density)
        yield values.astype(np.int32)


@pytest.mark.parametrize("name", ["inverse_4x4", "inverse_8x8"])
def test_h264_inverse(same, name):
    def run(table, a, b, rng):
        for i, values in enumerate(coefficients(rng, 31)):  # a damaged stream can hold anything
            table(name, a[1 + 10 * i :, 3:], STRIDE, values)
        return a

    same(run)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("shape", range(4))
def test_matrix_inverse(same, kind, shape):
    basis = inverse_basis(kind, shape)
    tie = np.zeros(64, np.int32)  # in an 8x8 block, DC alone gives an exact half

    def run(table, a, b, rng):
        tie[0] = 64 * rng.choice([-3, -1, 1, 3])
        for i, values in enumerate([tie, *coefficients(rng, 31)]):
            table("inverse_matrix", a[1 + 10 * i :, 3:], STRIDE, values, basis)
        return a

    same(run)


@pytest.mark.parametrize("strong", [0, 1])
@pytest.mark.parametrize("across", [1, STRIDE])
@pytest.mark.parametrize("name", ["deblock_luma", "deblock_chroma"])
def test_deblocking(same, name, across, strong):
    def run(table, a, b, rng):
        for i, alpha in enumerate((9, 20, 40, 255)):
            edge = np.array([alpha, rng.choice([4, 9, 18]), strong, 0], np.int32)
            edge[3:].view(np.int8)[:] = rng.choice([-1, 0, 1, 2, 5, 25], 4)
            table(name, a[8 + 24 * i :, 8:], across, STRIDE, edge)
        return a

    same(run)


@pytest.mark.parametrize("count", [16, 64, 80])
def test_gather(same, count):
    def run(table, a, b, rng):
        out, picks = np.zeros(96, np.uint8), rng.permutation(80).astype(np.uint8)
        table("gather", out, a, picks, count)
        assert np.array_equal(out[:count], a[0, picks[:count]])
        return out

    same(run)
