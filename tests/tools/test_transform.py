import numpy as np
import pytest
from scipy.fft import dctn, idctn

from vidsim.tools.bases import SHAPES, basis, input_weights, tiled_basis
from vidsim.tools.transform import forward_block, inverse_block, make_transform

KINDS = ["dct", "h264", "vc1", "avs"]


def residual_of(transform, values):
    """The inverse transform within ±255, from two saturating additions."""
    above, below = (inverse_block(transform, values, np.full((8, 8), base)) for base in (0, 255))
    return above.astype(int) + below - 255


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("low", "high"), [(-256, 255), (-5, 5), (-300, 300)])
def test_the_inverse_dct_is_far_inside_ieee_1180(low, high, sign):
    blocks = sign * np.random.default_rng(1180).integers(low, high + 1, (10000, 8, 8))
    coefficients = np.clip(np.rint(dctn(blocks, norm="ortho", axes=(1, 2))), -2048, 2047)
    exact = np.clip(np.rint(idctn(coefficients, norm="ortho", axes=(1, 2))), -255, 255)
    dct = make_transform("dct")
    errors = np.array([residual_of(dct, 16 * block) for block in coefficients]) - exact
    # The standard allows 1, 0.06, 0.02, 0.015 and 0.0015.
    assert np.abs(errors).max() <= 1
    assert (errors**2).mean(axis=0).max() < 0.002
    assert (errors**2).mean() < 0.0005
    assert np.abs(errors.mean(axis=0)).max() < 0.001
    assert abs(errors.mean()) < 0.0001


def test_the_forward_dct_agrees_with_scipy():
    dct = make_transform("dct")
    for block in np.random.default_rng(0).integers(-255, 256, (50, 8, 8)):
        assert forward_block(dct, block) == pytest.approx(dctn(block, norm="ortho"), abs=0.15)


@pytest.mark.parametrize("size", [4, 8])
@pytest.mark.parametrize("kind", KINDS)
def test_bases_are_orthogonal_and_close_to_the_dct(kind, size):
    rows = tiled_basis(kind, size)
    assert rows @ rows.T == pytest.approx(np.eye(8), abs=1e-12)
    assert np.diag(rows @ tiled_basis("dct", size).T).min() > 0.98


def test_rows_are_those_that_the_standards_print():
    assert list(8 * basis("h264", 8)[3]) == [10, -3, -12, -6, 6, 12, 3, -10]
    assert list(basis("vc1", 8)[1]) == [16, 15, 9, 4, -4, -9, -15, -16]
    assert list(basis("avs", 8)[5]) == [6, -10, 2, 9, -9, -2, 10, -6]


@pytest.mark.parametrize("kind", KINDS)
def test_the_inverse_undoes_the_forward(kind):
    transform, block = make_transform(kind), np.random.default_rng(2).integers(-100, 100, (8, 8))
    values = np.rint(forward_block(transform, block) / input_weights(kind, 0).reshape(8, 8))
    assert np.array_equal(residual_of(transform, values), block)


@pytest.mark.parametrize("shape", range(4))
def test_each_tile_is_transformed_alone(shape):
    width, height = SHAPES[shape]
    block = np.zeros((8, 8))
    block[:height, :width] = 10
    expected = np.zeros((8, 8))
    expected[0, 0] = 10 * np.sqrt(width * height)
    assert forward_block(make_transform("vc1"), block, shape) == pytest.approx(expected, abs=0.13)
