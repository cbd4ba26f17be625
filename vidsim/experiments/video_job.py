"""What the jobs of our encoder and of the reference encoders share: settings and measurement."""

from dataclasses import dataclass

from vidsim.experiments.crop import crop_of
from vidsim.experiments.excerpt import excerpt_of
from vidsim.experiments.job import Job, Record, Row
from vidsim.media.video import Video
from vidsim.metrics.quality import measure
from vidsim.metrics.rate import rate_metrics


@dataclass(kw_only=True)
class VideoJob(Job):
    """One encode of a Y4M file, at a quantiser or a bit rate."""

    preset: str
    syntax: str
    qp: int | None
    bitrate: float | None
    vmaf: bool
    keep_excerpt: bool = False  # those of every encode would fill the store

    def measure(self, video: Video, decoded: Video, size: int, pictures: list[Row]) -> Record:
        """`size` is in bytes. `pictures` has the encoder's columns by frame, in display order."""
        quality = measure(video, decoded, vmaf=self.vmaf)
        rates = rate_metrics(size, len(pictures), video.format)
        excerpt = {"excerpt": excerpt_of(decoded, video)} if self.keep_excerpt else {}
        return {
            "summary": {"frames": len(pictures), **rates, **quality.summary},
            "frames": [own | row for own, row in zip(pictures, quality.frames, strict=True)],
            "crop": crop_of(decoded, video),
            "notices": [],
            **excerpt,
        }
