"""Layers against simulcast, a second view, and sprites and the mesh against block motion.

Run from the repository's root:

    python -m scripts.benchmark_layers layers CLIP...
    python -m scripts.benchmark_layers views LEFT RIGHT
    python -m scripts.benchmark_layers models CLIP...
"""

import argparse
from collections.abc import Sequence
from statistics import fmean
from typing import Any

import vidsim

ONE = {"layers.spatial": 1, "layers.quality": 1}
LAYERS = {
    "svc, two sizes": ("svc", {}),
    "svc, two qualities": ("svc", ONE | {"layers.quality": 2}),
    "mpeg2-scalable": ("mpeg2-scalable", {}),
}
LOW_RATES = (6, 11, 20, 31)  # on the scale of mpeg4


def held(clip: str) -> vidsim.Video:
    """In memory, and without a scene's masks."""
    video = vidsim.open_video(clip)
    return vidsim.Video.from_frames(video, video.format, video.name)


def curve(
    video: vidsim.Video, profile: str, qps: Sequence[int] = (), **arguments: Any
) -> list[Any]:
    qps = qps or vidsim.load_profile(profile).default_qps
    return [vidsim.encode(video, profile, qp=qp, threads=1, **arguments) for qp in qps]


def bd_rates(anchor: list[Any], test: list[Any]) -> str:
    """On luma, and in brackets on the 6:1:1 mean."""
    luma, mean = (
        vidsim.bd_rate(*([(one.kbps, one.psnr[plane]) for one in each] for each in (anchor, test)))
        for plane in ("y", "yuv")
    )
    return f"{luma:+.1f}% ({mean:+.1f}%)"


def cpu_ratio(anchor: list[Any], test: list[Any]) -> str:
    return f"{sum(one.seconds for one in test) / sum(one.seconds for one in anchor):.1f}x"


def layers(clips: list[str]) -> None:
    print("clip | layers | against simulcast | against one layer | CPU against one layer")
    for video in map(held, clips):
        singles = {name: curve(video, name, settings=ONE) for name in ("svc", "mpeg2-scalable")}
        for title, (name, keys) in LAYERS.items():
            layered = curve(video, name, settings=keys)
            simulcast = curve(video, name, settings=keys | {"layers.prediction": False})
            gains = bd_rates(simulcast, layered), bd_rates(singles[name], layered)
            print(video.name, title, *gains, cpu_ratio(singles[name], layered), sep=" | ")
        plain = curve(video, "svc", settings=ONE | {"layers.temporal": 1})
        print(video.name, "svc, three frame rates", "", bd_rates(plain, singles["svc"]), sep=" | ")


def views(clips: list[str]) -> None:
    left, right = map(held, clips)
    print("conditions | the second view's own bits, against h264 on that view alone")
    for conditions in ("low-delay-p", "random-access", "default"):
        points = [one.layers[1] for one in curve(left, "mvc", view=right, conditions=conditions)]
        second = [point._replace(kbps=point.own_kbps) for point in points]
        print(conditions, bd_rates(curve(right, "h264", conditions=conditions), second), sep=" | ")


def against_frozen(video: vidsim.Video) -> str:
    """Of `model` at its default quantiser, after the first picture."""
    result = vidsim.encode(video, "model")
    later, rest = result.pictures[1:], list(video)[1:]
    frozen = vidsim.measure(rest, [vidsim.decode(result.data)[0]] * len(rest)).summary["psnr_y"]
    bits, psnr = fmean(8 * p.bytes for p in later), fmean(p.psnr_y for p in later)
    return f"{bits:.0f} bits a frame, {psnr:.1f} dB, frozen {frozen:.1f} dB"


def models(clips: list[str]) -> None:
    print("clip | sprite against mpeg4 | CPU | mesh against h264-baseline in vsim | CPU | model")
    for video in map(held, clips):
        mpeg4, sprite = (curve(video, name, LOW_RATES) for name in ("mpeg4", "sprite"))
        qps = 30, 35, 40, 45
        blocks = curve(
            video, "h264-baseline", qps, settings={"entropy.coder": "arithmetic"}, syntax="vsim"
        )
        mesh = curve(video, "model", qps, settings={"cascade.rendered": 0})
        results = [
            f(*pair) for pair in ((mpeg4, sprite), (blocks, mesh)) for f in (bd_rates, cpu_ratio)
        ]
        print(video.name, *results, against_frozen(video), sep=" | ")


def main() -> None:
    studies = {"layers": layers, "views": views, "models": models}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("study", choices=studies)
    parser.add_argument("clips", nargs="+")
    options = parser.parse_args()
    studies[options.study](options.clips)


if __name__ == "__main__":
    main()
