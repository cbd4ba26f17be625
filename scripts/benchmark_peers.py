"""BD-rate and CPU time of each profile against the reference encoder of its standard.

    python scripts/benchmark_peers.py [CLIP or FOLDER]... [--preset NAME]... [-p PROFILE]...

Each is measured on luma PSNR with both encoders tuned for that, and likewise on the 6:1:1 mean.
By default it runs on the `clips` extra. A folder stands for the Y4M files in it. H.261 and
baseline H.263 get the clips scaled to CIF, unless they are CIF or QCIF already.
"""

import argparse
from pathlib import Path

import vidsim
from vidsim.cli.table import print_table
from vidsim.support.progress import progress

PEERS = {name: f"ffmpeg-{name}" for name in ("h261", "h263", "h263p", "mpeg1", "mpeg2", "mpeg4")}
PEERS |= {"h264-baseline": "x264-baseline", "h264": "x264", "hevc": "x265"}
MEASURES = {"luma": ("psnr_y", "psnr-y"), "6:1:1": ("psnr_yuv", "psnr")}  # metric and tune


def sequence(clip, profile, frames):
    format = vidsim.open_video(clip).format
    fits = (format.width, format.height) in ((176, 144), (352, 288)) or profile not in (
        "h261",
        "h263",
    )
    return {"path": str(clip), "frames": frames} | ({} if fits else {"scale": "cif"})


def run(profile, clips, presets, options, measure):
    metric, tune = MEASURES[measure]
    codecs = [{"profile": profile, "preset": preset, "label": preset} for preset in presets]
    experiment = {
        "sequences": [sequence(clip, profile, options.frames) for clip in clips],
        "codecs": [{"reference": PEERS[profile], "label": "peer"}, *codecs],
        "conditions": options.conditions,
        "tune": tune,
        "metric": metric,
        "matched_rate": False,
    }
    return vidsim.run(experiment, jobs=options.jobs)


def rows_of(profile, clips, presets, options):
    """A row for each preset."""
    runs = [run(profile, clips, presets, options, measure) for measure in MEASURES]

    def seconds(codec):
        return sum(row["encode_seconds"] for r in runs for row in r.rows if row["codec"] == codec)

    for preset in presets:
        rates = []
        for results in runs:
            each = [results.bd_rate(preset, sequence=name).value for name in results.sequences]
            if None in each:
                raise SystemExit(f"{profile}: the curves cannot be compared on one of the clips")
            rates += [results.bd_rate(preset).value, max(each)]
        shown = [f"{rate:+.1f}%" for rate in rates]
        yield [profile, PEERS[profile], preset, *shown, seconds(preset) / seconds("peer")]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("clips", nargs="*", default=["carphone", "bikes"])
    parser.add_argument("--preset", action="append")
    parser.add_argument("-p", "--profile", action="append", choices=PEERS)
    parser.add_argument("--conditions", default="default")
    parser.add_argument("--frames", type=int)
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()
    clips = [c for name in options.clips for c in sorted(Path(name).glob("*.y4m")) or [name]]
    presets = options.preset or ["medium", "best"]
    profiles = progress(
        options.profile or list(PEERS), len(options.profile or PEERS), unit="profile"
    )
    rows = [row for profile in profiles for row in rows_of(profile, clips, presets, options)]
    print(
        f"BD-rate against the peer, both tuned for the measure. Conditions: {options.conditions}."
    )
    measures = [title for name in MEASURES for title in (name, "worst clip")]
    print_table(["profile", "peer", "preset", *measures, "CPU ratio"], rows)


if __name__ == "__main__":
    main()
