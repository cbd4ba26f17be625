"""A picture as it leaves the encoder, and its bits and quality."""

from dataclasses import dataclass, field, replace

from vidsim.codec.block_statistics import block_bits, quantised_qps
from vidsim.codec.lookahead.gop import PictureJob
from vidsim.core.macroblock import BIT_CLASSES
from vidsim.core.picture import Picture
from vidsim.media.frame import Frame, VideoFormat
from vidsim.metrics.psnr import psnr, squared_error
from vidsim.syntax.plan import PicturePlan


@dataclass
class CodedPicture:
    """`plan.picture` holds its pixels and records."""

    plan: PicturePlan
    job: PictureJob
    data: bytes
    references: tuple[tuple[int, ...], ...]  # display order of the pictures in each list
    buffer: float | None = None  # bits in the decoder's buffer once this picture is taken out
    prediction: Picture | None = None  # where the encoder keeps predictions
    shown: Frame | None = None  # where a sprite or a post-filter changes the picture
    derived: dict[tuple[int, int], Picture] = field(default_factory=dict)  # by list and index
    lower: "CodedPicture | None" = None  # this frame in the layer below

    @property
    def layers(self) -> list["CodedPicture"]:
        """This frame in every layer up to this one."""
        return [*(self.lower.layers if self.lower else ()), self]

    def output(self, format: VideoFormat) -> Frame:
        """The frame that is shown and measured."""
        return self.shown or self.plan.picture.frame(format)


@dataclass(frozen=True)
class PictureResult:
    frame: int  # place in display order
    coding_order: int
    type: str  # I, P or B
    layer: int  # 0 for the pictures that most others predict from
    qp: float  # mean over macroblocks
    bytes: int  # with the headers and stuffing that travel with it
    bits: dict[str, int]  # by class; they add up to the bytes
    psnr_y: float
    psnr_u: float
    psnr_v: float
    buffer_kbit: float | None  # left in the decoder's buffer once this picture is taken out


def bits_by_class(plan: PicturePlan, size: int) -> dict[str, int]:
    """Of a coded picture of `size` bytes."""
    # Arithmetic codes spend fractions of bits; whatever is not inside a macroblock is header.
    spent = block_bits(plan.picture).astype(int).tolist()
    for name, bits in plan.side_bits.items():
        spent[BIT_CLASSES.index(name)] += bits
    spent[0] = 8 * size - sum(spent[1:])
    return dict(zip(BIT_CLASSES, spent, strict=True))


def mean_qp(plan: PicturePlan) -> float:
    qps = quantised_qps(plan.picture)
    return float(qps.mean()) if len(qps) else plan.qp


def measure_picture(coded: CodedPicture, coding_order: int) -> PictureResult:
    picture, source = coded.plan.picture, coded.job.source.original
    errors = [
        squared_error(plane, coded_plane[: len(plane), : plane.shape[1]]) / plane.size
        for plane, coded_plane in zip(source, coded.shown or picture.planes, strict=True)
    ]
    return PictureResult(
        frame=picture.order,
        coding_order=coding_order,
        type="IPB"[coded.job.type],
        layer=coded.job.layer,
        qp=mean_qp(coded.plan),
        bytes=len(coded.data),
        bits=bits_by_class(coded.plan, len(coded.data)),
        psnr_y=psnr(errors[0]),
        psnr_u=psnr(errors[1]),
        psnr_v=psnr(errors[2]),
        buffer_kbit=None if coded.buffer is None else coded.buffer / 1000,
    )


def in_all_layers(results: list[PictureResult], shown: int) -> PictureResult:
    """A frame with the bits of every layer, and the quality of the one that is shown."""
    bits = {name: sum(result.bits[name] for result in results) for name in BIT_CLASSES}
    buffers = [result.buffer_kbit for result in results if result.buffer_kbit is not None]
    size = sum(result.bytes for result in results)
    return replace(
        results[shown], bytes=size, bits=bits, buffer_kbit=sum(buffers) if buffers else None
    )
