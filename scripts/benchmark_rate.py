"""How near `--bitrate` comes to its target, and what it costs against a constant quantiser.

    python scripts/benchmark_rate.py [CLIP...] [--passes 2] [--profile NAME]...

Each clip is coded at the profile's four default quantisers, and then at the rates that those gave.
One more clip, with cuts, is joined from the starts of the others.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from statistics import fmean

import vidsim
from vidsim.cli.table import print_table

CUTS = "with cuts"
SCENE_FRAMES, SCENES, CUTS_SIZE = 27, 5, "320x240"


def open_clip(name, clips):
    if name != CUTS:
        return vidsim.open_video(name)
    chosen = clips[:: max(len(clips) // SCENES, 1)][:SCENES]
    scenes = [vidsim.open_video(clip, frames=SCENE_FRAMES, scale=CUTS_SIZE) for clip in chosen]
    frames = [frame for scene in scenes for frame in scene]
    return vidsim.Video.from_frames(frames, scenes[0].format, CUTS)


def measure(name, profile, options):
    """The clip's name, the largest miss of the rate, and the BD-rate, both in percent."""
    video, settings = open_clip(name, options.clips), {"rate.passes": options.passes}
    fixed = [
        vidsim.encode(video, profile, qp=qp) for qp in vidsim.load_profile(profile).default_qps
    ]
    aimed = [vidsim.encode(video, profile, bitrate=one.kbps, settings=settings) for one in fixed]
    miss = max((100 * (one.kbps / one.target_kbps - 1) for one in aimed), key=abs)
    curves = ([(one.kbps, one.psnr["yuv"]) for one in results] for results in (fixed, aimed))
    return video.name, miss, vidsim.bd_rate(*curves).value


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("clips", nargs="*", default=["carphone", "bikes", "synthetic"])
    parser.add_argument("--passes", type=int, default=1)
    parser.add_argument("--profile", action="append")
    options = parser.parse_args()
    names = [*options.clips, CUTS]
    with ProcessPoolExecutor() as pool:
        for profile in options.profile or ["mpeg2", "mpeg4", "h264"]:
            runs = [pool.submit(measure, name, profile, options) for name in names]
            rows = [run.result() for run in runs]
            _, misses, costs = zip(*rows, strict=True)
            rows.append(("mean", fmean(map(abs, misses)), fmean(costs)))
            rows.append(("worst", max(misses, key=abs), max(costs)))
            print_table([profile, "largest miss, %", "BD-rate, %"], rows)
            print(flush=True)


if __name__ == "__main__":
    main()
