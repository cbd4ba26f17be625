"""BD-rate and CPU time of each profile against the strongest FFmpeg encoder of its standard.

    python scripts/benchmark_peers.py [CLIP or FOLDER]... [--preset NAME]... [-p PROFILE]...

By default it runs on the `clips` extra. A folder stands for the Y4M files in it. H.261 and
baseline H.263 get the clips scaled to CIF, unless they are CIF or QCIF already.
"""

import argparse
from pathlib import Path
from statistics import fmean

import vidsim
from vidsim.cli.table import print_table
from vidsim.support.progress import progress

PEERS = {name: f"ffmpeg-{name}" for name in ("h261", "h263", "h263p", "mpeg1", "mpeg2", "mpeg4")}
PEERS |= {"h264-baseline": "x264-baseline", "h264": "x264"}


def sequence(clip, profile, frames):
    format = vidsim.open_video(clip).format
    fits = (format.width, format.height) in ((176, 144), (352, 288)) or profile not in (
        "h261",
        "h263",
    )
    return {"path": str(clip), "frames": frames} | ({} if fits else {"scale": "cif"})


def measure(profile, clips, presets, options):
    """A row for each preset."""
    codecs = [{"profile": profile, "preset": preset, "label": preset} for preset in presets]
    experiment = {
        "sequences": [sequence(clip, profile, options.frames) for clip in clips],
        "codecs": [{"reference": PEERS[profile], "label": "peer"}, *codecs],
        "matched_rate": False,
    }
    results = vidsim.run(experiment, jobs=options.jobs)

    def seconds(codec):
        return sum(row["encode_seconds"] for row in results.rows if row["codec"] == codec)

    def rates(codec, metric):
        curves = (
            [results.curve(c, name, metric) for c in ("peer", codec)] for name in results.sequences
        )
        return [vidsim.bd_rate(*pair).value for pair in curves]

    for preset in presets:
        each, luma = rates(preset, "psnr_yuv"), rates(preset, "psnr_y")
        if None in each + luma:
            raise SystemExit(f"{profile}: the curves cannot be compared on one of the clips")
        shown = [f"{rate:+.1f}%" for rate in (fmean(each), max(each), fmean(luma))]
        yield [profile, PEERS[profile], preset, *shown, seconds(preset) / seconds("peer")]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("clips", nargs="*", default=["carphone", "bikes"])
    parser.add_argument("--preset", action="append")
    parser.add_argument("-p", "--profile", action="append", choices=PEERS)
    parser.add_argument("--frames", type=int)
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()
    clips = [c for name in options.clips for c in sorted(Path(name).glob("*.y4m")) or [name]]
    presets = options.preset or ["medium", "best"]
    profiles = progress(
        options.profile or list(PEERS), len(options.profile or PEERS), unit="profile"
    )
    rows = [row for profile in profiles for row in measure(profile, clips, presets, options)]
    print_table(
        ["profile", "peer", "preset", "BD-rate", "worst clip", "luma only", "CPU ratio"], rows
    )


if __name__ == "__main__":
    main()
