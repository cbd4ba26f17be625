"""Decodes the pictures of a `.vsim` video, slice by slice."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidsim.codec.compensation import Compensation
from vidsim.codec.derived import derive_references
from vidsim.codec.parsing import decode_slice, read_slice
from vidsim.codec.plugins.filters import in_loop_filter
from vidsim.codec.reconstruction import Reconstruction
from vidsim.codec.residual_pictures import ResidualPictures
from vidsim.codec.still_pictures import share_bits, still_pictures
from vidsim.core.picture import Picture, PictureType
from vidsim.errors import DamagedStreamError
from vidsim.media.frame import Frame
from vidsim.syntax.plan import PicturePlan, StreamPlan
from vidsim.syntax.vsim.contexts import TemporalContexts
from vidsim.syntax.vsim.macroblocks import VsimMacroblocks
from vidsim.syntax.vsim.pictures import read_residual
from vidsim.tools.entropy.sink import BitWriter
from vidsim.tools.entropy.source import BitReader
from vidsim.tools.warping import Warping

# An intra macroblock's pattern takes a bit or more, or six bins of 1/1420 bit or more.
_MOST_INTRA_IN_A_BYTE = {"vlc": 8, "arithmetic": 2048}


class DecodedPicture(NamedTuple):
    """A picture as it leaves the decoder. `plan.picture` holds its pixels and records."""

    plan: PicturePlan
    start: int  # of its bytes in the file; the stream's header goes with the first picture
    references: tuple[tuple[int, ...], ...]  # display order of the pictures in each list
    derived: dict[tuple[int, int], Picture]  # those of them that are derived, by list and index
    prediction: Picture | None  # where the decoder keeps predictions
    output: list[Frame]  # the frames that can be shown once it is decoded
    lost: NDArray[np.bool_] | None = None  # by macroblock, if any was concealed
    shown: Frame | None = None  # with the sprite behind it, if there is one
    object_part: Any = None  # then its ObjectPart, where the decoder keeps predictions


class PictureDecoder:
    def __init__(self, stream: StreamPlan, keeps_predictions: bool) -> None:
        self.stream, self.keeps_predictions = stream, keeps_predictions or stream.has_upper
        self.syntax = VsimMacroblocks(stream, BitWriter())
        self.reconstruction = Reconstruction(stream.tools, self.syntax)
        self.contexts, self.warping = TemporalContexts(), Warping(stream.format)
        self.stills = still_pictures(stream.tools, stream.format)
        self.compensation = Compensation(stream.tools, self.reconstruction)
        self.residuals = None
        if stream.tools.residual.is_on:
            self.residuals = ResidualPictures(stream.tools, stream.format)
        self.in_loop = in_loop_filter(stream.tools.filters.loop, stream.format)

    def check_room(self, size: int) -> None:
        """Before memory is taken for the first picture: could `size` bytes hold its macroblocks?"""
        most = _MOST_INTRA_IN_A_BYTE[self.stream.tools.entropy.coder] * (size + 4)
        if not self.stills and self.stream.columns * self.stream.rows > most:
            raise DamagedStreamError("the data is too short for the picture's size")

    def begin(self, plan: PicturePlan) -> None:
        prediction = Picture(*plan.picture.macroblocks) if self.keeps_predictions else None
        self.reconstruction.predictions = prediction
        derive_references(plan, self.stream, self.warping)
        self.reconstruction.begin(plan.picture)
        self.contexts.switch(self.syntax.adaptive_state, plan.temporal_id)
        self.syntax.begin(plan)

    def read_slice(self, plan: PicturePlan, units: range, payload: bytes, bits: BitReader) -> None:
        """`bits` has read the header at the payload's start."""
        if self._is_still(plan):
            bits.align()
            assert self.stills
            self.stills.reconstruct(plan.picture, payload[bits.position // 8 :], plan.qp)
            return
        if self.stream.tools.is_staged and plan.picture.type != PictureType.I:
            self._read_staged(plan, units, bits)
            return
        self.syntax.begin_slice(units, bits)
        if not decode_slice(self.reconstruction, self.syntax):
            raise DamagedStreamError("a macroblock is impossible")

    def _read_staged(self, plan: PicturePlan, units: range, bits: BitReader) -> None:
        """A picture of one slice, all of whose records come before any of its pixels."""
        if self.residuals:
            plan.residual = read_residual(bits)
        self.syntax.begin_slice(units, bits)
        if not read_slice(self.syntax):
            raise DamagedStreamError("a macroblock is impossible")
        self.compensation.reconstruct()
        if self.residuals:
            self.residuals.add(plan.picture, plan.residual)
            share_bits(plan.picture, plan.residual.data)

    def deblock(self, plan: PicturePlan) -> None:
        if not self._is_still(plan):
            self.reconstruction.end(plan.picture)

    def end(self, plan: PicturePlan, start: int) -> DecodedPicture:
        """The caller fills in `output`."""
        picture = plan.picture
        if self.in_loop:
            self.in_loop.apply(picture)
        references, derived = picture.release_references()
        return DecodedPicture(plan, start, references, derived, self.reconstruction.predictions, [])

    def check_filter(self, checksum: bytes, name: str) -> None:
        """At the end of a stream that was not damaged."""
        if self.in_loop and not checksum:
            raise DamagedStreamError("the checksum of its filtered pictures is missing")
        if self.in_loop:
            self.in_loop.check(checksum, name)

    def _is_still(self, plan: PicturePlan) -> bool:
        return bool(self.stills) and plan.picture.type == PictureType.I
