"""The job that sends a finished stream through a channel a few times, and measures what arrives."""

import hashlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import av

from vidsim.channel.models import Channel
from vidsim.channel.packets import packetise
from vidsim.channel.transmission import send
from vidsim.codec.standard_streams import BY_FFMPEG
from vidsim.experiments.job import Job, Record
from vidsim.media.open import open_video
from vidsim.metrics.quality import measure


@dataclass(kw_only=True)
class ChannelJob(Job):
    """Its input file is the original clip."""

    coded: bytes = field(repr=False)
    channel: Channel
    conceal: str
    seeds: range
    post_filter: str
    ssim: bool
    vmaf: bool

    def settings(self) -> dict[str, Any]:
        digest = hashlib.sha256(self.coded).hexdigest()
        return super().settings() | {
            "coded": digest,
            "libavcodec": av.library_versions["libavcodec"],
        }

    def run(self, source: Path, stream: Path) -> Record:
        video, trials = open_video(source), []
        packets = packetise(self.coded, "the stream", video.format)
        conceal = BY_FFMPEG if packets.decoder else self.conceal
        for seed in self.seeds:
            sent = send(packets, self.channel, seed)
            decoded = sent.decode(conceal, post_filter=self.post_filter)
            quality = measure(video, decoded, ssim=self.ssim, vmaf=self.vmaf)
            trials.append({
                "seed": seed,
                "packets": len(sent.packets),
                "packets_lost": sum(packet.lost for packet in sent.packets),
                "packets_with_errors": sum(packet.bit_errors > 0 for packet in sent.packets),
                "pictures_lost": len(sent.lost_frames),
                "mean_burst": sent.mean_burst,
                "summary": quality.summary,
                "psnr_y": [frame["psnr_y"] for frame in quality.frames],
            })  # fmt: skip
        return {"trials": trials, "notices": sent.notices}
