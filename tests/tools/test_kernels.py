"""Each SIMD kernel against its portable twin, on random and worst-case input."""

import ctypes

import numpy as np
import pytest

from vidsim.tools import kernels
from vidsim.tools.bases import tiled_basis

SIZES = [(16, 16), (16, 8), (8, 16), (8, 8), (8, 4), (4, 8), (4, 4)]
# The order of struct Kernels.
SIZED = ("sad", "satd", "sse", "sad4", "average_sad", "average_satd", "blend")
NAMES = [f"{name}{size}" for name in SIZED for size in range(7)]
NAMES += [
    "half_pels",
    "chroma",
    "forward",
    "significance_mask",
    "deblock_luma",
    "deblock_chroma",
    "gather",
]
STRIDE = 96


def load(simd):
    in_use = kernels.use_simd(simd)
    table = (ctypes.c_void_p * len(NAMES)).from_address(kernels.kernel_table())
    return dict(zip(NAMES, table, strict=True)) if in_use == simd else None


@pytest.fixture(scope="module")
def twins():
    tables = [load(False), load(True)]
    return [table for table in tables if table]


def call(table, name, *arguments):
    """Arrays go as addresses."""
    words = [
        ctypes.c_void_p(a.ctypes.data) if isinstance(a, np.ndarray) else ctypes.c_int(a)
        for a in arguments
    ]
    result = ctypes.c_uint64 if name == "significance_mask" else ctypes.c_int
    return ctypes.CFUNCTYPE(result, *map(type, words))(table[name])(*words)


def pictures():
    """Pairs of pictures: noise, black against white, the harshest patterns, and smooth ones."""
    rng = np.random.default_rng(0)
    shape = (160, STRIDE)
    checks = (np.indices(shape).sum(axis=0) % 2 * 255).astype(np.uint8)
    yield np.zeros(shape, np.uint8), np.full(shape, 255, np.uint8)
    yield checks, 255 - checks
    for _ in range(12):
        yield tuple(rng.integers(0, 256, (2, *shape), np.uint8))
        yield tuple(255 * rng.integers(0, 2, (2, *shape), np.uint8))
        yield tuple(
            rng.integers(0, 12, (2, *shape), np.uint8) + rng.integers(0, 244, dtype=np.uint8)
        )


def same(twins, run):
    if len(twins) < 2:
        pytest.skip("this processor has no SIMD kernels")
    for seed, (a, b) in enumerate(pictures()):
        portable, simd = (
            run(table, a.copy(), b.copy(), np.random.default_rng(seed)) for table in twins
        )
        assert np.array_equal(portable, simd)


@pytest.mark.parametrize("size", range(7))
def test_comparisons_equal_numpy(twins, size):
    width, height = SIZES[size]
    hadamard = np.kron([[1, 1], [1, -1]], [[1, 1], [1, -1]])
    for a, b in pictures():
        difference = a[1:, 3:][:height, :width].astype(int) - b[:height, :width]
        tiles = difference.reshape(-1, 4, width // 4, 4).swapaxes(1, 2)
        expected = {
            "sad": np.abs(difference).sum(),
            "sse": (difference**2).sum(),
            "satd": np.abs(hadamard @ tiles @ hadamard).sum() // 2,
        }
        for table in twins:
            assert {
                n: call(table, f"{n}{size}", a[1:, 3:], STRIDE, b, STRIDE) for n in expected
            } == expected


@pytest.mark.parametrize("size", range(7))
def test_fused_comparisons_equal_their_parts(twins, size):
    for a, b in pictures():
        source, refs = a[:16, :16].copy(), [b, b[1:, 3:], b[7:, 1:], a[2:, 5:]]
        mean = ((b[:16, :16].astype(int) + refs[1][:16, :16] + 1) >> 1).astype(np.uint8)
        for table in twins:
            out, starts = np.zeros(4, np.int32), np.array([r.ctypes.data for r in refs], np.uintp)
            call(table, f"sad4{size}", source, 16, starts, STRIDE, out)
            assert list(out) == [call(table, f"sad{size}", source, 16, r, STRIDE) for r in refs]
            for name in (f"sad{size}", f"satd{size}"):
                fused = call(table, f"average_{name}", source, 16, b, refs[1], STRIDE)
                assert fused == call(table, name, source, 16, mean, 16)


@pytest.mark.parametrize("weight", [32, -122, -64, 0, 21, 128])
@pytest.mark.parametrize("size", range(7))
def test_blend(twins, size, weight):
    def run(table, a, b, rng):
        out = np.zeros((16, 16), np.uint8)
        call(table, f"blend{size}", out, a, b, STRIDE, weight)
        return out

    same(twins, run)


@pytest.mark.parametrize("rounding", [0, 1])
@pytest.mark.parametrize("taps", [(1, -5, 20), (0, 0, 16), (0, -4, 20), (0, -2, 18)])
def test_half_pels(twins, taps, rounding):
    def run(table, a, b, rng):
        job = np.array([48, 24, STRIDE, 40 * STRIDE, *taps, rounding], np.int32)
        call(table, "half_pels", a[8:, 16:], job, np.zeros(80, np.int16))
        return a

    same(twins, run)


@pytest.mark.parametrize("width", [2, 4, 8])
def test_chroma(twins, width):
    def run(table, a, b, rng):
        x, y = rng.integers(0, 8, 2)
        corners = [(8 - x) * (8 - y), x * (8 - y), (8 - x) * y, x * y, rng.choice([28, 32])]
        out = np.zeros((8, 16), np.uint8)
        call(table, "chroma", out, a, STRIDE, width, 8, np.array(corners, np.int32))
        return out

    same(twins, run)


@pytest.mark.parametrize("kind", ["dct", "h264", "vc1", "avs"])
@pytest.mark.parametrize("size", [4, 8])
def test_forward_and_significance_mask(twins, kind, size):
    matrix = tiled_basis(kind, size) * 2**14
    basis = np.rint(np.append(matrix, matrix.reshape(8, 4, 2).swapaxes(0, 1))).astype(np.int16)

    def run(table, a, b, rng):
        out, thresholds = np.zeros(64, np.int16), rng.integers(0, 600, 64, np.int16)
        call(table, "forward", out, a, b, STRIDE, basis)
        mask = call(table, "significance_mask", out, thresholds)
        assert [mask >> i & 1 for i in range(64)] == list(np.abs(out) > thresholds)
        return out

    same(twins, run)


@pytest.mark.parametrize("strong", [0, 1])
@pytest.mark.parametrize("across", [1, STRIDE])
@pytest.mark.parametrize("name", ["deblock_luma", "deblock_chroma"])
def test_deblocking(twins, name, across, strong):
    def run(table, a, b, rng):
        edge = np.array([rng.choice([9, 40, 255]), rng.choice([4, 9, 18]), strong, 0], np.int32)
        edge[3:].view(np.int8)[:] = rng.integers(-1, 6, 4)
        call(table, name, a[8:, 8:], across, STRIDE, edge)
        return a

    same(twins, run)


def test_gather(twins):
    rng = np.random.default_rng(0)
    values, picks = rng.integers(0, 256, 80, np.uint8), rng.permutation(80).astype(np.uint8)
    for table in twins:
        out = np.zeros(80, np.uint8)
        call(table, "gather", out, values, picks, 80)
        assert np.array_equal(out, values[picks])
