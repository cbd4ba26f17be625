"""HEVC's kernels, in all their forms, against the standard's formulas.

Outputs start as noise, and what a kernel may not write must stay as it was.
"""

import itertools

import numpy as np
import pytest
from scipy.fft import dctn

from tests.tools import hevc_formulas as formulas
from tests.tools.kernel_inputs import PICTURES, STRIDE

CTU_STRIDE, SAMPLE_BIAS = 64, 8192
WIDTHS = [4, 8, 12, 16, 24, 32, 48, 64]
MATRICES = [*(formulas.dct_matrix(size) for size in (4, 8, 16, 32)), formulas.DST]
NOISE = PICTURES[6][0]


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def noise(rows, columns, dtype=np.uint8):
    return NOISE[:rows, :columns].astype(dtype)


def pasted(canvas, block, y=0, x=0):
    canvas = canvas.copy()
    canvas[y : y + block.shape[0], x : x + block.shape[1]] = block
    return canvas


def overshooting(across, down):
    """Noise, and the two pictures on which a pair of filters reaches its extremes."""
    signs = np.outer(*(np.resize(taps or [1], n) for taps, n in ((down, 80), (across, 160))))
    highest = np.where(signs > 0, 255, 0).astype(np.uint8)
    return [np.resize(NOISE, highest.shape), highest, 255 - highest]


@pytest.mark.parametrize("width", WIDTHS)
def test_luma(table, rng, width):
    for phases in itertools.product(range(4), repeat=2):
        filters = [formulas.LUMA_FILTERS[phase] for phase in phases]
        for picture in overshooting(*filters):
            height = rng.choice(WIDTHS)
            job = np.array([width, height, *phases], np.int32)
            expected = formulas.interpolate(picture, (3, 11), (height, width), *filters)
            samples, pixels = noise(65, CTU_STRIDE, np.int16), noise(65, CTU_STRIDE)
            table("hevc_luma", samples, picture[3:, 11:], 160, job)
            table("hevc_luma_pixels", pixels, picture[3:, 11:], 160, job)
            before = noise(65, CTU_STRIDE, int)
            assert np.array_equal(samples, pasted(before, expected - SAMPLE_BIAS))
            assert np.array_equal(pixels, pasted(before, ((expected + 32) >> 6).clip(0, 255)))


@pytest.mark.parametrize("width", [width // 2 for width in WIDTHS])
def test_chroma(table, rng, width):
    for phases in itertools.product(range(8), repeat=2):
        filters = [formulas.CHROMA_FILTERS[phase] for phase in phases]
        picture, height = overshooting(*filters)[rng.choice([0, 0, 1, 2])], rng.choice(WIDTHS) // 2
        found, expected = noise(33, CTU_STRIDE, np.int16), noise(33, CTU_STRIDE, int)
        job = np.array([width, height, *phases], np.int32)
        table("hevc_chroma", found, picture[1:, 5:], 160, job)
        for x, origin in ((0, (1, 5)), (32, (1, 85))):
            block = formulas.interpolate(picture, origin, (height, width), *filters)
            expected = pasted(expected, block - SAMPLE_BIAS, 0, x)
            spare = np.s_[:height, x + width : x + width + width % 4]
            expected[spare] = found[spare]
        assert np.array_equal(found, expected)


@pytest.mark.parametrize("width", [2, 6, *WIDTHS])
def test_mean(table, rng, width):
    lowest, highest = -16830, 33150  # of the half-pel filter in both directions
    for offsets, height in itertools.product((-256, -31, 0, 1, 254), (2, 6, 64)):
        a, b = rng.integers(lowest - 9000, highest + 9000, (2, 64, 64)).clip(lowest, highest)
        found = noise(65, CTU_STRIDE)
        stored = [(samples - SAMPLE_BIAS).astype(np.int16) for samples in (a, b)]
        table("hevc_mean", found, *stored, width, height, offsets)
        expected = formulas.weighted_mean(a, b, offsets)[:height, :width]
        assert np.array_equal(found, pasted(noise(65, CTU_STRIDE), expected))


def residuals(matrix):
    """Sources and predictions: the pictures, and the signs of basis functions at full swing."""
    yield from ((a[:32, :64].copy(), b[:32, :64].copy()) for a, b in PICTURES)
    for row, column in [*zip(matrix, matrix, strict=True), *zip(matrix, matrix[::-1], strict=True)]:
        source = pasted(noise(32, CTU_STRIDE), 255 * (np.outer(row, column) > 0))
        yield from ((source, 255 - source), (255 - source, source))


def forward(table, transform, source, prediction):
    size = len(MATRICES[transform])
    out = np.full((size + 1, size), 77, np.int16)
    table(f"hevc_forward{transform}", out, source, prediction)
    assert (out[size] == 77).all()
    return out[:size]


@pytest.mark.parametrize("transform", range(5))
def test_forward_equals_its_twin(portable, twin, transform):
    for pair in residuals(MATRICES[transform]):
        assert np.array_equal(forward(twin, transform, *pair), forward(portable, transform, *pair))


@pytest.mark.parametrize("transform", range(5))
def test_forward_is_near_the_exact_product_and_the_true_transform(portable, transform):
    matrix = MATRICES[transform]
    size = len(matrix)
    sines = 2 / 3 * np.sin(np.outer([1, 3, 5, 7], [1, 2, 3, 4]) * np.pi / 9)  # DST-VII
    for source, prediction in residuals(matrix):
        found = forward(portable, transform, source, prediction)
        block = source[:size, :size].astype(int) - prediction[:size, :size]
        # Half a unit from the last rounding, and up to one from the first.
        assert np.abs(found - matrix @ block @ matrix.T / (32 * size**2)).max() <= 1.5
        true = (
            128 / size * (sines @ block @ sines.T if transform == 4 else dctn(block, norm="ortho"))
        )
        assert np.linalg.norm(found - true) <= 0.03 * np.linalg.norm(true) + size / 2


def levels_and_steps(rng, size):
    """Each extent of the levels, from faint to clipping; then lone levels, and DC at its limits."""
    extents = [n for n in (1, 2, 4, 5, 8, 9, 16, 17, 32) if n <= size]
    empty = np.zeros((size, size), np.int16)
    for shape in itertools.product(extents, repeat=2):
        for limit, step in ((3, 16 * size + 1), (40, 57), (32767, 40), (32767, 18432)):
            yield pasted(empty, rng.integers(-limit, limit + 1, shape)), step
    for y, x in itertools.product({*range(4), *range(0, size, 4), size - 1}, repeat=2):
        yield pasted(empty, rng.choice([-9, 9], (1, 1)), y, x), 72 * size
    for dc in (0, 32767, -32767, *range(-130, 130, 7), *rng.integers(-9000, 9000, 9)):
        yield pasted(empty, np.array([[dc]])), size
    yield from ((empty + sign * 32767, 18432) for sign in (-1, 1))


@pytest.mark.parametrize("transform", range(5))
def test_inverse(table, rng, transform):
    matrix = MATRICES[transform]
    size, before = len(matrix), noise(34, 40)
    for levels, step in levels_and_steps(rng, size):
        found = before.copy()
        table(f"hevc_inverse{transform}", found[1:, 3:], 40, levels, step)
        block = before[1 : 1 + size, 3 : 3 + size] + formulas.residual(levels, step, matrix)
        assert np.array_equal(found, pasted(before, block.clip(0, 255), 1, 3))


@pytest.mark.parametrize("size", [4, 8, 16, 32])
def test_groups_above(table, rng, size):
    for threshold, _ in itertools.product((0, 1, 300, 32766, 32767, 70000), range(20)):
        sizes = np.minimum(threshold + (rng.random((size, size)) < 0.04), 32767)
        values = (sizes * rng.choice([-1, 0, 1], sizes.shape)).astype(np.int16)
        above = (np.abs(values.astype(int)) > threshold).reshape(-1, 4, size // 4, 4).any((1, 3))
        expected = sum(1 << int(8 * row + column) for row, column in np.argwhere(above))
        assert table("groups_above", values, size, threshold) == expected


@pytest.mark.parametrize("edges", [0, 1])
@pytest.mark.parametrize("size", [4, 8, 16, 32])
def test_intra(table, rng, size, edges):
    middle, before = 2 * size + 32, noise(34, 40)
    for mode in range(35):
        samples = rng.integers(0, 256, 2 * middle + 1)
        for border in (samples, samples % 2 * 255, samples | 252):
            found, line = before.copy(), border.astype(np.uint8)
            table("hevc_intra", found[1:, 3:], 40, line[middle:], size, mode, edges)
            block = formulas.intra(border[middle:], border[middle::-1], size, mode, edges)
            assert np.array_equal(found, pasted(before, block, 1, 3))


@pytest.mark.parametrize(("dy", "dx"), [(0, 1), (1, 0), (1, 1), (1, -1)])
def test_edge_offsets_and_statistics(table, rng, dy, dx):
    widths = itertools.cycle([1, 3, 4, 7, 15, 16, 17, 31, 32, 33, 63])
    for decoded, source in PICTURES:
        index = formulas.edge_index(decoded, dy, dx)
        for width, height in ((64, 64), (next(widths), rng.integers(1, 65))):
            area = np.array([width, height, STRIDE, dy * STRIDE + dx], np.int32)
            inside, totals = np.s_[1 : 1 + height, 1 : 1 + width], np.arange(9, dtype=np.int32)
            table("edge_statistics", totals, source[1:, 1:], decoded[1:, 1:], area)
            errors = source[inside].astype(int) - decoded[inside]
            counts, sums = (np.bincount(index[inside].flat, w, 5)[1:] for w in (None, errors.flat))
            assert list(totals - np.arange(9)) == [*counts, *sums, 0]

            found, offsets = NOISE.copy(), rng.integers(-7, 8, 4, np.int8)
            table("edge_offsets", found[1:, 1:], decoded[1:, 1:], area, offsets)
            block = decoded[inside] + np.array([0, *offsets], int)[index[inside]]
            assert np.array_equal(found, pasted(NOISE, block.clip(0, 255), 1, 1))
