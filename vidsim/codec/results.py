"""What an encode reports."""

from dataclasses import dataclass, field
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from vidsim.codec.encoder import CodedPicture
from vidsim.codec.structure import delay, picture_structure
from vidsim.core.macroblock import BIT_CLASSES, KIND_NAMES
from vidsim.core.profile import Profile
from vidsim.media.frame import VideoFormat
from vidsim.metrics import rate
from vidsim.metrics.psnr import psnr, squared_error, weighted_psnr
from vidsim.syntax.plan import PicturePlan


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


class Setup(NamedTuple):
    """The conditions and tune of an encode, and the picture structure and delay that they gave."""

    conditions: str
    tune: str
    structure: str
    delay: str

    def __str__(self) -> str:
        waiting = f"delay in frames: {self.delay}"
        return f"conditions {self.conditions}, tune {self.tune}; {self.structure}; {waiting}"


@dataclass(repr=False)
class Encoding:
    profile: Profile  # as it was given
    syntax: str
    format: VideoFormat
    qp: int | None
    target_kbps: float | None = None
    data: bytes = b""  # the stream, unless it went to a file
    pictures: list[PictureResult] = field(default_factory=list)  # in display order
    seconds: float = 0.0  # of CPU time, without reading the input or verifying
    verified: bool = False
    notices: list[str] = field(default_factory=list)
    _resolved: Profile | None = None

    def __repr__(self) -> str:
        done = f", {self.kbps:.1f} kbit/s, PSNR Y {self.psnr['y']:.2f} dB" if self.frames else ""
        return f"<Encoding by {self.profile.name}: {self.frames} frames{done}>"

    def _repr_html_(self) -> bytes | str | None:
        from vidsim.support.display import show

        return show(self)

    @property
    def resolved(self) -> Profile:
        """The profile with the tune, the conditions and `plain` spelt out."""
        return self._resolved or self.profile

    @property
    def frames(self) -> int:
        return len(self.pictures)

    @property
    def size(self) -> int:
        """The stream's length in bytes."""
        return sum(picture.bytes for picture in self.pictures)

    @property
    def kbps(self) -> float:
        return rate.kbps(self.size, self.frames, self.format)

    @property
    def bits(self) -> dict[str, int]:
        return {name: sum(picture.bits[name] for picture in self.pictures) for name in BIT_CLASSES}

    @property
    def psnr(self) -> dict[str, float]:
        """The mean of the frames' PSNR, for `y`, `u`, `v` and their 6:1:1 mean `yuv`."""
        planes = {name: fmean(getattr(p, f"psnr_{name}") for p in self.pictures) for name in "yuv"}
        return {**planes, "yuv": weighted_psnr(*planes.values())}

    @property
    def real(self) -> bool:
        """Whether the stream is a standard's own, and not a look-alike in our syntax."""
        return self.syntax != "vsim"

    @property
    def setup(self) -> Setup:
        profile, origin = self.resolved, self.resolved.origin
        waiting = delay(profile, bool(self.target_kbps))
        return Setup(origin.conditions, origin.tune, picture_structure(profile), waiting)

    def summary(self) -> dict[str, Any]:
        """The metrics of the whole encode, ready for JSON or a table's row."""
        return {
            "profile": self.profile.name,
            "syntax": self.syntax,
            "stream": "real" if self.real else "look-alike",
            **self.setup._asdict(),
            "qp": self.qp,
            "frames": self.frames,
            "bytes": self.size,
            "kbps": self.kbps,
            "bpp": rate.bits_per_pixel(self.size, self.frames, self.format),
            **{f"psnr_{name}": value for name, value in self.psnr.items()},
            **{f"bits_{name}": value for name, value in self.bits.items()},
            "encode_seconds": self.seconds,
            "verified": self.verified,
        }


def bits_by_class(plan: PicturePlan, size: int) -> dict[str, int]:
    """Of a coded picture of `size` bytes."""
    # Arithmetic codes spend fractions of bits; whatever is not inside a macroblock is header.
    bits = plan.picture.records.ravel()["bits"]
    spent = bits.sum(axis=0, dtype=np.float64).astype(int).tolist()
    spent[0] = 8 * size - sum(spent[1:])
    return dict(zip(BIT_CLASSES, spent, strict=True))


def mean_qp(plan: PicturePlan) -> float:
    records = plan.picture.records
    qps = records["qp"][records["kind"] != KIND_NAMES.index("pcm")]
    return float(qps.mean()) if len(qps) else plan.qp


def measure_picture(coded: CodedPicture, coding_order: int) -> PictureResult:
    picture, source = coded.plan.picture, coded.job.source.frame
    errors = [
        squared_error(plane, coded_plane[: len(plane), : plane.shape[1]]) / plane.size
        for plane, coded_plane in zip(source, picture.planes, strict=True)
    ]
    return PictureResult(
        frame=picture.order,
        coding_order=coding_order,
        type="IPB"[picture.type],
        layer=coded.job.layer,
        qp=mean_qp(coded.plan),
        bytes=len(coded.data),
        bits=bits_by_class(coded.plan, len(coded.data)),
        psnr_y=psnr(errors[0]),
        psnr_u=psnr(errors[1]),
        psnr_v=psnr(errors[2]),
        buffer_kbit=None if coded.buffer is None else coded.buffer / 1000,
    )
