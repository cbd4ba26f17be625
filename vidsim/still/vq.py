"""The `vq` codec: each block becomes the index of a codeword in a codebook that the file holds."""

import math
import struct

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from vidsim.media.frame import Plane
from vidsim.still.codec import CodecOptions, StillCodec
from vidsim.still.fields import FieldReader, index_bits, part, require
from vidsim.still.layout import Components, Shape
from vidsim.still.rate import fit
from vidsim.still.tiles import from_blocks, grid_of, to_blocks
from vidsim.still.tools.entropy import integers
from vidsim.still.tools.lbg import Codebook, design_codebook
from vidsim.still.tools.prediction import median_predictor, predict_plane, reconstruct

_MAX_WORDS = 4096
_MAX_BLOCK = 16
_MAX_TRAINING = 1 << 15  # vectors; a larger picture is sampled
_LAMBDA_FACTOR = 0.1  # λ, the squared error that a bit is worth, over the square of the step
_HEADER = "BHH"  # the block's side, the words, and their step in sixteenths


class VqOptions(CodecOptions):
    size: int | None = Field(
        None,
        ge=1,
        le=_MAX_BLOCK,
        description="Side of a block: by default 4, less at high rates",
    )
    words: int | None = Field(
        None,
        ge=1,
        le=_MAX_WORDS,
        description="Plain LBG with this many words; else the codebook grows while that pays",
    )


class VectorQuantiser(StillCodec):
    Options = VqOptions

    def encode_within(self, picture: Components, size: int) -> bytes:
        # Every trial trains a codebook, so start from an estimate of the step, and stop within 3%.
        bpp = max(8 * size / picture.planes[0].size, 1e-3)
        side = self.options.size or (1 if bpp > 5 else 2 if bpp > 1.2 else 4)
        codec = VectorQuantiser(self.options.model_copy(update={"size": side}))
        return fit(lambda step: codec.encode(picture, step), size, min(14 / bpp, 1000), slack=0.03)

    def encode_plane(self, plane: Plane, step: float) -> bytes:
        # At a fine step, large blocks would need more codewords than a codebook can hold.
        size = self.options.size or (1 if step < 3 else 2 if step < 10 else 4)
        vectors = to_blocks(plane, size).astype(np.float32) - 128
        lambda_ = 0 if self.options.words else _LAMBDA_FACTOR * step**2
        training = vectors
        if len(vectors) > _MAX_TRAINING:
            training = np.random.default_rng(0).choice(vectors, _MAX_TRAINING, replace=False)
        codebook = design_codebook(training, self.options.words or _MAX_WORDS, lambda_)
        # A codeword's error recurs in each block that uses it, so more use means a finer step.
        ideal = math.sqrt(6 * lambda_ / np.median(codebook.counts))
        spacing = min(max(round(16 * ideal), 16), 1024)  # in sixteenths
        levels = np.rint((codebook.words + 128) * 16 / spacing).astype(np.int32)
        stored = Codebook(_dequantise(levels, spacing).astype(np.float32) - 128, codebook.counts)
        indices = stored.nearest(vectors, lambda_)
        # In order of brightness, neighbouring blocks have indices that are near each other.
        used = np.unique(indices)
        order = used[np.argsort(levels[used].sum(axis=1), kind="stable")]
        ranks = np.zeros(len(levels), np.int32)
        ranks[order] = np.arange(len(order))
        header = struct.pack(">" + _HEADER, size, len(order), spacing)
        index_map = ranks[indices].reshape(grid_of(plane.shape, size))
        coded = integers.encode_indices(index_map, index_bits(len(order)))
        return header + part(_encode_words(levels[order], size)) + coded

    @classmethod
    def decode_plane(cls, data: bytes, shape: Shape) -> Plane:
        reader = FieldReader(data)
        size, count, spacing = reader.unpack(_HEADER)
        require(1 <= size <= _MAX_BLOCK and 1 <= count <= _MAX_WORDS, "its codebook is wrong")
        words = _dequantise(_decode_words(reader.part(), count, size), spacing)
        indices = integers.decode_indices(reader.rest(), grid_of(shape, size), index_bits(count))
        require(indices.max() < count, "an index is outside the codebook")
        return from_blocks(words[indices], size, shape)


def _dequantise(levels: NDArray[np.int32], spacing: int) -> Plane:
    return (levels.astype(np.int64) * spacing + 8 >> 4).clip(0, 255).astype(np.uint8)


def _encode_words(levels: NDArray[np.int32], size: int) -> bytes:
    """Each sample is predicted within its codeword, and the first from the codeword before."""
    squares = levels.T.reshape(size, size, -1)
    errors = squares - predict_plane(squares, median_predictor, 0)
    errors[0, 0] = np.diff(errors[0, 0], prepend=0)
    return integers.encode_integers(errors[:, :, None])


def _decode_words(data: bytes, count: int, size: int) -> NDArray[np.int32]:
    errors = integers.decode_integers(data, (size, size, 1, count))[:, :, 0]
    errors[0, 0] = np.cumsum(errors[0, 0])
    return reconstruct(errors, median_predictor, 0).reshape(size * size, count).T
