"""The job that runs our own encoder."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from vidsim.codec.run import EncodeRun
from vidsim.core.profile import Profile
from vidsim.experiments.companions import with_companions
from vidsim.experiments.job import Record, Row, companion_path
from vidsim.experiments.video_job import VideoJob
from vidsim.media.open import open_video
from vidsim.syntax.labels import lost_labels

# Known only afterwards.
_FACTS = (
    "frames",
    "cuts",
    "largest_macroblock",
    "has_coarse_qp",
    "filterable",
    "has_split",
    "has_refresh",
)


@dataclass(kw_only=True)
class ProfileJob(VideoJob):
    profile: Profile  # resolved, and with no origin but that
    verify: bool

    def settings(self) -> dict[str, Any]:
        tools = self.profile.model_dump(mode="json", exclude={"name", "description", "syntax"})
        return super().settings() | {"profile": tools}

    def run(self, source: Path, stream: Path) -> Record:
        video, recon = open_video(source), stream.with_name("recon.y4m")
        beside = {role: open_video(companion_path(source, role)) for role in self.companions}
        whole = with_companions(video, beside)
        run = EncodeRun(whole, self.profile, self.preset, self.syntax, stream)
        run.for_viewing = False
        run.set_target(self.qp, self.bitrate)
        result = run.run(recon, self.verify)
        pictures = [asdict(picture) for picture in result.pictures]
        for picture in pictures:
            picture["mean_qp"] = picture.pop("qp")
            picture |= _bit_columns(picture.pop("bits"))
        record = self.measure(video, open_video(recon), stream.stat().st_size, pictures)
        record["summary"] |= {"encode_seconds": result.seconds, "verified": result.verified}
        record["summary"] |= _bit_columns(result.bits)
        record["layers"] = [point.summary() for point in result.layers]
        # Notices about keys depend on who set them, so each curve derives its own from these.
        facts = {name: getattr(run.use(), name) for name in _FACTS}
        lost = lost_labels(video.format, run.encoder.syntax.signalled(), run.syntax.title)
        return record | {"notices": result.notices, "lost_labels": lost, "use": facts}


def _bit_columns(bits: dict[str, int]) -> Row:
    return {f"bits_{name}": count for name, count in bits.items()}
