"""What the frame loop tells a syntax about a stream and about each picture."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from vidsim.core.keys import Tools
from vidsim.core.picture import Picture, PictureType
from vidsim.media.frame import VideoFormat
from vidsim.syntax.slices import Slice

Weights = tuple[tuple[int, int], ...]  # gain in 64ths and offset, for Y, Cb and Cr
# How a residual picture's differences of 9 bits become samples of 8. Each is added to 128.
CLIPPED, HALVED, WRAPPED = range(3)


class ResidualPicture(NamedTuple):
    mapping: int = CLIPPED
    data: bytes = b""  # a still-image codec's; empty where the prediction stands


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
    layer: int = 0  # the spatial or quality layer, or the view, that `format` is of
    top_format: VideoFormat | None = None  # of the highest layer, if that is another
    dropped_temporal: int = 0  # temporal layers that `extract` has taken away

    def for_layer(self, layer: int) -> "StreamPlan":
        top = format = self.top_format or self.format
        for _ in range(self.tools.layers.halvings(layer)):  # which blends the two fields
            width, height = (format.width + 1) // 2, (format.height + 1) // 2
            format = replace(format, width=width, height=height, field_order="progressive")
        return replace(self, format=format, layer=layer, top_format=top)

    @property
    def has_lower(self) -> bool:
        """Whether each picture predicts from that of the layer below."""
        return self.layer > 0 and self.tools.layers.prediction

    @property
    def has_upper(self) -> bool:
        """Whether the layer above predicts from this one."""
        return self.layer + 1 < self.tools.layers.count and self.tools.layers.prediction

    def coded_type(self, picture_type: int) -> int:
        """The layer below gives an I picture one list of references, and a P picture two."""
        return min(picture_type + self.has_lower, PictureType.B)

    @property
    def is_temporally_layered(self) -> bool:
        return self.tools.layers.temporal > 1 or self.dropped_temporal > 0

    @property
    def list_length(self) -> int:
        """The most coded pictures in list 0."""
        return self.dpb_size - self.reorder - max(self.tools.layers.temporal - 2, 0)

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
    temporal_id: int = 0
    # What codec/derived.py makes references from.
    lower: Any = None  # a LowerLayer
    warps: dict[int, tuple[int, ...]] = field(default_factory=dict)  # by the reference's order
    mesh: Any = None  # a Mesh
    residual: ResidualPicture = field(default_factory=ResidualPicture)  # with residual.coder
    object_header: bytes = b""  # see vsim/objects.py
    motion_bits: int = 0  # of warps and the mesh, in each slice's header
    # By class, of what is sent once a picture: the object header, or MPEG-4's warping points.
    picture_bits: dict[str, int] = field(default_factory=dict)

    @property
    def side_bits(self) -> dict[str, int]:
        """By class, those that are neither header nor in a macroblock."""
        motion = self.motion_bits * len(self.slices) + self.picture_bits.get("motion", 0)
        return self.picture_bits | {"motion": motion}

    @property
    def type(self) -> int:
        """In the picture structure. An upper layer's picture may be coded as another.

        It holds only until the picture's references are released.
        """
        return sum(map(bool, self.picture.coded_lists))
