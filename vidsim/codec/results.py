"""What an encode reports."""

from dataclasses import dataclass, field
from statistics import fmean
from typing import Any, NamedTuple

from vidsim.codec.coded_picture import PictureResult
from vidsim.codec.structure import delay, picture_structure
from vidsim.core.macroblock import BIT_CLASSES
from vidsim.core.profile import Profile
from vidsim.media.frame import VideoFormat
from vidsim.metrics import rate
from vidsim.metrics.psnr import weighted_psnr


class Setup(NamedTuple):
    """The conditions and tune of an encode, and the picture structure and delay that they gave."""

    conditions: str
    tune: str
    structure: str
    delay: str

    def __str__(self) -> str:
        waiting = f"delay in frames: {self.delay}"
        return f"conditions {self.conditions}, tune {self.tune}; {self.structure}; {waiting}"


class OperatingPoint(NamedTuple):
    """A sub-stream that `extract` gives. Its quality is against its own layer's source."""

    layer: int
    temporal: int
    format: VideoFormat
    frames: int
    size: int  # in bytes, with the layers below
    kbps: float
    own_kbps: float  # without them
    psnr: dict[str, float]  # as Encoding.psnr

    def summary(self) -> dict[str, Any]:
        return {
            "layer": self.layer,
            "temporal": self.temporal,
            "width": self.format.width,
            "height": self.format.height,
            "fps": float(self.format.fps),
            "frames": self.frames,
            "bytes": self.size,
            "kbps": self.kbps,
            "own_kbps": self.own_kbps,
            **{f"psnr_{name}": value for name, value in self.psnr.items()},
        }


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
    layers: list[OperatingPoint] = field(default_factory=list)  # empty without layers or views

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
