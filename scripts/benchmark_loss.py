"""Concealment, refresh and loss-aware decision at 5% loss and equal bit rate.

Run from the repository's root: python -m scripts.benchmark_loss CLIP...
"""

import argparse
from collections.abc import Iterator
from itertools import product
from statistics import fmean

import vidsim
from vidsim.channel.models import Channel
from vidsim.channel.packets import packetise
from vidsim.channel.transmission import send
from vidsim.metrics.psnr import psnr, squared_error

LOSS = 0.05
PERIODS = (4, 8, 16, 32)


class Bench:
    def __init__(self, clip: str, options: argparse.Namespace) -> None:
        video = vidsim.open_video(clip, frames=options.frames)
        self.frames, self.options = list(video), options
        self.video = vidsim.Video.from_frames(self.frames, video.format, video.name)
        self.slices = {"slices.macroblocks": -(-video.format.width // 16)}
        self.kbps = self.encode({}, qp=options.qp).kbps
        self.worst_rate = 0.0  # the furthest that an encode is from `kbps`, as a share

    def encode(self, settings: dict[str, object], **target: float) -> vidsim.Encoding:
        return vidsim.encode(
            self.video,
            self.options.profile,
            conditions="low-delay-p",
            syntax="vsim",
            settings=self.slices | settings,
            threads=1,
            **target,
        )

    def at_equal_rate(self, settings: dict[str, object]) -> bytes:
        result = self.encode(settings | {"rate.passes": 2}, bitrate=self.kbps)
        self.worst_rate = max(self.worst_rate, abs(result.kbps / self.kbps - 1))
        return result.data

    def quality(self, stream: bytes, protect: int, conceal: str = "motion") -> float:
        """The mean of the luma PSNR over frames and trials."""
        packets, scores = packetise(stream, "the stream"), []
        for seed in range(self.options.trials):
            decoded = send(packets, Channel(LOSS, protect=protect), seed).decode(conceal)
            for ours, theirs in zip(self.frames, decoded, strict=True):
                scores.append(psnr(squared_error(ours.y, theirs.y) / ours.y.size))
        return fmean(scores)

    def rows(self) -> Iterator[str]:
        """Without, and then with, protection for the first picture."""
        plain, aware = self.at_equal_rate({}), self.at_equal_rate({"decision.loss": LOSS})
        refreshed = {
            f"{order} {period}": self.at_equal_rate(
                {"refresh.period": period, "refresh.order": order}
            )
            for order, period in product(("cyclic", "random"), PERIODS)
        }
        for protect in (0, 1):
            best, name = max(
                (self.quality(data, protect), name) for name, data in refreshed.items()
            )
            cells = [self.video.name, str(len(self.frames)), f"{self.kbps:.0f}", str(protect)]
            cells += [f"{self.quality(plain, protect, how):.2f}" for how in ("copy", "motion")]
            cells += [f"{best:.2f} ({name})", f"{self.quality(aware, protect):.2f}"]
            yield f"| {' | '.join(cells)} | {self.worst_rate:.1%} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clips", nargs="+")
    parser.add_argument("--profile", default="h264-baseline")
    parser.add_argument("--qp", type=int, default=28, help="its rate is that of every encode")
    parser.add_argument("--frames", type=int, default=100)
    parser.add_argument("--trials", type=int, default=20)
    options = parser.parse_args()
    print("| Clip | Frames | kbit/s | Protected | Copy | Motion | Refresh | Loss-aware | Rates |")
    print("|---" * 9 + "|")
    for clip in options.clips:
        print(*Bench(clip, options).rows(), sep="\n", flush=True)


if __name__ == "__main__":
    main()
