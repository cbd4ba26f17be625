"""BD-rate and CPU time of motion.global, against the same profile and syntax without it.

Run from the repository's root: python -m scripts.benchmark_global_motion [CLIP]...

A cell is the BD-rate on luma PSNR, and then on the 6:1:1 mean, of the same encodes: the default
tune, at the profile's four default quantisers. Before the clips come the scene `zoom`, and three
camera moves over the first frame of the scene `synthetic`.
"""

import argparse
from collections.abc import Iterator

import vidsim
from tests.footage import camera_pose, filmed
from vidsim.metrics.bd import bd_rate

CODECS = ("mpeg4:mpeg4", "h263:vsim", "mpeg2:vsim", "mpeg4:vsim", "h264:vsim")
CIF = 352, 288
MOVES = {  # in each frame
    "zoom out": camera_pose(CIF, zoom=-0.01),
    "rotation": camera_pose(CIF, degrees=0.4),
    "zoom, rotation and pan": camera_pose(CIF, 0.004, -0.15, (1.3, 0.4)),
}


def videos(clips: list[str], frames: int) -> Iterator[tuple[str, vidsim.Video]]:
    def in_memory(clip: str) -> tuple[str, vidsim.Video]:
        video = vidsim.open_video(clip, frames=frames)
        return video.name, vidsim.Video.from_frames(list(video), video.format)

    yield in_memory("zoom")
    still = next(iter(vidsim.open_video("synthetic")))
    yield from ((name, filmed(still, CIF, frames, pose)) for name, pose in MOVES.items())
    yield from map(in_memory, clips)


def curve(video: vidsim.Video, codec: str, is_on: bool, conditions: str) -> list[vidsim.Encoding]:
    name, syntax = codec.split(":")
    profile = vidsim.load_profile(name, {"motion.global": is_on})
    return [
        vidsim.encode(video, profile, qp=qp, conditions=conditions, syntax=syntax, threads=1)
        for qp in profile.default_qps
    ]


def cell(*curves: list[vidsim.Encoding]) -> str:
    rates = [
        bd_rate(*([(point.kbps, point.psnr[planes]) for point in each] for each in curves)).value
        for planes in ("y", "yuv")
    ]
    return " / ".join("none" if rate is None else f"{rate:+.1f}%" for rate in rates)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clips", nargs="*")
    parser.add_argument("--codecs", nargs="+", default=CODECS, metavar="PROFILE:SYNTAX")
    parser.add_argument("--conditions", default="default")
    parser.add_argument("--frames", type=int, default=30)
    options = parser.parse_args()
    print(f"| Clip | {' | '.join(options.codecs)} | CPU time |")
    print("|---" * (len(options.codecs) + 2) + "|")
    for name, video in videos(options.clips, options.frames):
        cells, ratios = [], []
        for codec in options.codecs:
            off, on = (curve(video, codec, is_on, options.conditions) for is_on in (False, True))
            cells.append(cell(off, on))
            ratios.append(sum(point.seconds for point in on) / sum(point.seconds for point in off))
        times = f"{min(ratios):.1f} to {max(ratios):.1f} times"
        print(f"| {name} | {' | '.join(cells)} | {times} |", flush=True)


if __name__ == "__main__":
    main()
