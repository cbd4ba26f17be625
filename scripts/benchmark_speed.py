"""Frames a second, on one core, of encoding and of decoding `.vsim`.

    python scripts/benchmark_speed.py [CLIP]... [--preset NAME] [-p PROFILE]...

Clips are scaled to CIF. Time is the CPU time of the codec alone, over the profile's four default
quantisers.
"""

import argparse
import time

import vidsim
from vidsim.cli.table import print_table


def speeds(video, profile, preset):
    encoding = decoding = frames = 0
    for qp in vidsim.load_profile(profile).default_qps:
        result = vidsim.encode(video, profile, qp=qp, preset=preset)
        encoding += result.seconds
        stream = vidsim.encode(video, profile, qp=qp, preset=preset, syntax="vsim").data
        start = time.process_time()
        frames += sum(1 for _ in vidsim.decode(stream))
        decoding += time.process_time() - start
    return round(frames / encoding), round(frames / decoding)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("clips", nargs="*", default=["bigbuckbunny"])
    parser.add_argument("--preset", default="medium")
    parser.add_argument("--frames", type=int, default=60)
    parser.add_argument("-p", "--profile", action="append")
    options = parser.parse_args()
    rows = []
    for clip in options.clips:
        source = vidsim.open_video(clip, frames=options.frames, scale="cif")
        video = vidsim.Video.from_frames(source, source.format)
        for profile in options.profile or ["mpeg2", "h264"]:
            rows.append([source.name, profile, *speeds(video, profile, options.preset)])
    print_table(["clip", "profile", "encode frames/s", "decode frames/s"], rows)


if __name__ == "__main__":
    main()
