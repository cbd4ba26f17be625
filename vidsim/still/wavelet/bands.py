"""What the wavelet codecs share: options, the header, and subbands scaled to unit norm."""

import struct
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from pydantic import Field, field_validator

from vidsim.errors import VidsimError, suggest
from vidsim.media.frame import Plane
from vidsim.still.codec import CodecOptions
from vidsim.still.fields import FieldReader, require
from vidsim.still.layout import Shape
from vidsim.still.tools.wavelets.banks import WAVELETS
from vidsim.still.tools.wavelets.base import Samples, Wavelet
from vidsim.still.tools.wavelets.packets import PacketTree, band_norm, recompose

MAX_LEVELS = 14
_MAX_MAGNITUDE = 1 << 28
_FIELDS = "BBf"  # the length of the wavelet's name, the levels, the step
_SPATIAL = 128  # a flag beside the levels


class WaveletOptions(CodecOptions):
    wavelet: str = Field("9/7", description="9/7, 5/3, haar, db2 to db10, sym4 to sym10 or biorN.M")
    levels: int = Field(
        6, ge=0, le=MAX_LEVELS, description="Wavelet levels, if the picture has room"
    )

    @field_validator("wavelet")
    @classmethod
    def _known(cls, name: str) -> str:
        if name.lower() not in WAVELETS:
            raise ValueError(f"there is no wavelet '{name}'. {suggest(name, WAVELETS)}")
        return name.lower()


class Header(NamedTuple):
    wavelet: str
    levels: int
    step: float
    spatial: bool = False  # the basis may have splits in space

    def pack(self) -> bytes:
        name = self.wavelet.encode()
        levels = self.levels + _SPATIAL * self.spatial
        return struct.pack(">" + _FIELDS, len(name), levels, self.step) + name

    @staticmethod
    def is_truncated(data: bytes, extra: int) -> bool:
        """Whether the data ends before a header and `extra` more bytes do."""
        return not data or len(data) < struct.calcsize(">" + _FIELDS) + data[0] + extra

    @classmethod
    def read(cls, reader: FieldReader, allow_spatial: bool = False) -> "Header":
        length, levels, step = reader.unpack(_FIELDS)
        if spatial := allow_spatial and levels >= _SPATIAL:
            levels -= _SPATIAL
        wavelet = reader.take(length).decode(errors="replace")
        require(wavelet in WAVELETS, "it names no known wavelet")
        require(levels <= MAX_LEVELS and 2**-10 <= step <= 2**20, "its levels or step are wrong")
        return cls(wavelet, levels, step, spatial)


def to_samples(plane: Plane) -> Samples:
    return plane.astype(np.float32) - 128


def to_pixels(samples: Samples) -> Plane:
    return np.ascontiguousarray(np.clip(np.rint(samples) + 128, 0, 255), np.uint8)


def in_steps(tree: PacketTree, path: str, step: float) -> Samples:
    """A band, in units that each make an error of `step` in the picture."""
    values = tree[path] * (band_norm(tree.wavelet, path) / step)
    if max(values.max(), -values.min()) >= _MAX_MAGNITUDE:  # some biorthogonal wavelets diverge
        raise VidsimError("This wavelet's coefficients grow too large here. Use fewer levels.")
    return values


def rebuild(bands: Mapping[str, Samples], wavelet: Wavelet, shape: Shape, step: float) -> Plane:
    """The pixels of bands that are in such units."""
    scaled = {path: band * (step / band_norm(wavelet, path)) for path, band in bands.items()}
    return to_pixels(recompose(scaled, wavelet, shape))
