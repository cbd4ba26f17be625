"""The tools that the still-image codecs add: integer arrays, prediction and codebooks."""

import numpy as np
import pytest

from tests.still.pictures import noise
from vidsim import entropy
from vidsim.errors import DamagedStreamError
from vidsim.still.tools.entropy.integers import (
    decode_indices,
    decode_integers,
    encode_indices,
    encode_integers,
)
from vidsim.still.tools.lbg import design_codebook
from vidsim.still.tools.prediction import predict_plane, reconstruct


@pytest.mark.parametrize("shape", [(1, 0), (1, 1), (7, 1), (1, 9), (3, 2, 5, 4)])
def test_integers_of_every_size(shape):
    random = np.random.default_rng(0)
    values = random.integers(1 - 2**18, 2**18, shape) >> random.integers(0, 19, shape)
    data = encode_integers(values)
    assert np.array_equal(decode_integers(data, shape), values)
    with pytest.raises(DamagedStreamError):
        decode_integers(data + b"\0", shape)


def test_integers_come_near_their_entropy_and_zeros_pass_the_size_check():
    values = np.rint(np.random.default_rng(0).laplace(0, 3, (300, 300))).astype(int)
    assert 8 * len(encode_integers(values)) < 1.02 * entropy(values) * values.size
    assert not decode_integers(encode_integers(np.zeros((2000, 2000), int)), (2000, 2000)).any()


@pytest.mark.parametrize("bits", [1, 7, 12])
def test_indices(bits):
    indices = np.random.default_rng(0).integers(0, 2**bits, (9, 11))
    assert np.array_equal(decode_indices(encode_indices(indices, bits), (9, 11), bits), indices)


@pytest.mark.parametrize("shape", [(1, 1), (1, 6), (6, 1), (2, 2), (5, 9), (9, 5), (4, 3, 2)])
@pytest.mark.parametrize("neighbour", range(4))
def test_the_diagonal_walk_sees_the_same_neighbours(shape, neighbour):
    def predictor(*samples):
        return samples[neighbour]

    plane = noise(*shape)
    errors = plane - predict_plane(plane, predictor, 77)
    assert np.array_equal(reconstruct(errors, predictor, 77), plane)


def test_lbg_finds_clusters():
    centres = np.array([[-90, -40], [-30, 50], [35, -45], [100, 60]], np.float32)
    vectors = centres.repeat(200, axis=0) + np.random.default_rng(0).normal(0, 2, (800, 2))
    for most, price in ((4, 0), (64, 50)):
        words = design_codebook(vectors.astype(np.float32), most, price).words
        assert words[words[:, 0].argsort()] == pytest.approx(centres, abs=0.5)
