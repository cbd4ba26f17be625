"""What the frame loop tells a syntax about a stream and about each picture."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from vidsim.core.keys import Tools
from vidsim.core.picture import Picture
from vidsim.media.frame import VideoFormat
from vidsim.syntax.slices import Slice

Weights = tuple[tuple[int, int], ...]  # gain in 64ths and offset, for Y, Cb and Cr


@dataclass(frozen=True)
class StreamPlan:
    tools: Tools
    format: VideoFormat
    dpb_size: int = 0  # the most reference pictures in the DPB at once
    reorder: int = 0  # the most pictures that precede one in coding order and follow it on screen
    bitrate: float | None = None  # bits a second
    buffer: float | None = None  # bits
    max_age: int = 0  # in frames: a reference further behind the next picture to show is dropped
    causal: bool = False  # no byte may depend on a later frame, so none should be amended
    varying_qp: bool = False  # whether any picture may have several quantisers
    has_hashes: bool = False  # pictures carry a hash of their pixels, if the syntax has one

    @property
    def columns(self) -> int:
        return -(-self.coded_size[0] // 16)

    @property
    def rows(self) -> int:
        # H.262 6.3.3: each field of an interlaced frame has whole macroblocks.
        return 2 * -(-self.format.height // 32) if self.interlaced else -(-self.coded_size[1] // 16)

    @property
    def coded_size(self) -> tuple[int, int]:
        """Of a progressive picture: in whole macroblocks, or whole smallest coding units."""
        side = 1 << self.tools.tree.log2_smallest if self.tools.tree.size else 16
        return -(-self.format.width // side) * side, -(-self.format.height // side) * side

    @property
    def units(self) -> int:
        """Those that slices are made of: a picture's macroblocks, or its coding tree units."""
        side = math.isqrt(self.unit_macroblocks)
        return -(-self.columns // side) * -(-self.rows // side)

    @property
    def unit_macroblocks(self) -> int:
        return (self.tools.tree.size // 16) ** 2 or 1

    @property
    def slice_units(self) -> int | None:
        """The most that `slices.macroblocks` allows in a slice."""
        most = self.tools.slices.macroblocks
        return most and max(most // self.unit_macroblocks, 1)

    @property
    def further_slices(self) -> int:
        """After a picture's first, that `slices.macroblocks` asks for."""
        return (self.units - 1) // self.slice_units if self.slice_units else 0

    @property
    def depth(self) -> int:
        """Luma planes of a reference picture; see Picture."""
        return 8 if self.interlaced and self.tools.motion.field else 4

    @property
    def interlaced(self) -> bool:
        """Whether the field tools are in use."""
        tools = self.tools.motion.field or self.tools.transform.field
        return tools and self.format.field_order != "progressive"

    @property
    def alternate_scan(self) -> bool:
        return self.interlaced and self.tools.transform.field


@dataclass
class PicturePlan:
    picture: Picture  # with its type, its place in display order and its reference lists
    qp: int
    is_reference: bool = True
    varying_qp: bool = False
    dpb: tuple[int, ...] = ()  # the reference pictures in the DPB, by display order, oldest first
    dropped: tuple[int, ...] = ()  # those of them that no later picture uses
    leading: int = 0  # of an I picture that opens a GOP: the B pictures shown just before it
    weights: dict[int, Weights] = field(default_factory=dict)  # by index in list 0
    offsets: tuple[int, int] | None = None  # of a B picture: see Picture.shift
    slices: list[Slice] = field(default_factory=list)  # once it is coded
    # Gives the longest vectors worth having in each list, in pixels.
    vector_range: Callable[[], Sequence[int]] = lambda: (0, 0)
