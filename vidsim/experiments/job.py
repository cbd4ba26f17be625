"""One encode and its measurement: all that a worker does."""

import hashlib
import json
import tempfile
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from vidsim.codec.run import EncodeRun
from vidsim.core.profile import Profile
from vidsim.errors import VidsimError
from vidsim.experiments.build import Build
from vidsim.experiments.crop import crop_of
from vidsim.experiments.references import Reference, decode_reference, encode_reference
from vidsim.media.open import open_video
from vidsim.media.video import Video
from vidsim.metrics.quality import measure
from vidsim.metrics.rate import rate_metrics
from vidsim.syntax.registry import suffix_of

Row = dict[str, Any]
Record = dict[str, Any]  # plain data, as the store keeps it: summary, frames, crop, notices


@dataclass(frozen=True)
class Job:
    source: str  # the clip's digest
    coder: Profile | Reference
    preset: str
    syntax: str
    qp: int | None
    bitrate: float | None
    vmaf: bool
    verify: bool
    build: Build
    keep_stream: bool  # the one field that has no bearing on the figures

    @cached_property
    def key(self) -> str:
        """A digest of everything that the result depends on, and of no name or path."""
        if isinstance(self.coder, Reference):
            coder = asdict(self.coder)
        else:
            coder = self.coder.model_dump(mode="json", exclude={"name", "description", "syntax"})
        aim = [self.preset, self.syntax, self.qp, self.bitrate, self.vmaf, self.verify]
        text = json.dumps([self.source, coder, aim, asdict(self.build)], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()

    @property
    def suffix(self) -> str:
        return self.coder.suffix if isinstance(self.coder, Reference) else suffix_of(self.syntax)


@dataclass(frozen=True)
class Outcome:
    record: Record | None = None
    stream: bytes | None = None
    error: str = ""  # why there is no record


def attempt(job: Job, source: Path) -> Outcome:
    """Run a job on its clip's Y4M file. A failure is an outcome too."""
    try:
        job.build.enter()
        with tempfile.TemporaryDirectory(prefix="vidsim-") as folder:
            stream = Path(folder, "stream" + job.suffix)
            record = _run(job, source, stream)
            return Outcome(record, stream.read_bytes() if job.keep_stream else None)
    except VidsimError as error:
        return Outcome(error=str(error))
    except Exception as error:
        return Outcome(error=f"{type(error).__name__}: {error}")


def _run(job: Job, source: Path, stream: Path) -> Record:
    video = open_video(source)
    if isinstance(job.coder, Reference):
        options = job.coder.arguments(video.format, job.preset, job.qp, job.bitrate)
        pictures, seconds = encode_reference(source, options, stream)
        decoded = decode_reference(job.coder, stream, video.format)
        own, notices = {"encode_seconds": seconds, "verified": True}, list[str]()
    else:
        decoded, pictures, own, notices = _encode(job, job.coder, video, stream)
    quality = measure(video, decoded, vmaf=job.vmaf)
    size, count = stream.stat().st_size, len(quality.frames)
    summary = {"frames": count, **rate_metrics(size, count, video.format)}
    if isinstance(job.coder, Reference) and job.bitrate:  # our own encoder speaks for itself
        notices += _missed(job.bitrate, summary["kbps"])
    return {
        "summary": summary | quality.summary | own,
        "frames": [row | figures for row, figures in zip(pictures, quality.frames, strict=True)],
        "crop": crop_of(decoded, video),
        "notices": notices,
    }


def _encode(
    job: Job, profile: Profile, video: Video, stream: Path
) -> tuple[Video, list[Row], Row, list[str]]:
    run = EncodeRun(video, profile, job.preset, job.syntax, stream)
    run.set_target(job.qp, job.bitrate)
    recon = stream.with_name("recon.y4m")
    result = run.run(recon, job.verify)
    pictures = [asdict(picture) for picture in result.pictures]
    for picture in pictures:
        picture["mean_qp"] = picture.pop("qp")
        picture |= _bit_columns(picture.pop("bits"))
    own = {"encode_seconds": result.seconds, "verified": result.verified}
    return open_video(recon), pictures, own | _bit_columns(result.bits), result.notices


def _missed(target: float, kbps: float) -> list[str]:
    if abs(kbps / target - 1) <= 0.1:
        return []
    return [f"Aimed at {target:g} kbit/s, and reached {kbps:.0f}. Try `qp`, or a longer clip."]


def _bit_columns(bits: dict[str, int]) -> Row:
    return {f"bits_{name}": count for name, count in bits.items()}
