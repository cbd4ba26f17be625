"""`vidsim encode`."""

import json
from dataclasses import asdict
from pathlib import Path
from statistics import fmean

from vidsim.api.companions import open_inputs
from vidsim.api.encodes import EncodeSettings, OutputFiles, encode_to_files
from vidsim.cli import options
from vidsim.cli.coding import CodingFlags, ConditionsName, TuneName, setting_files
from vidsim.cli.options import flag
from vidsim.cli.table import print_table
from vidsim.codec.profiles import load_profile
from vidsim.codec.results import Encoding
from vidsim.media.geometry import format_fps
from vidsim.support.output import check_output


@options.flag_groups
def encode(
    *,
    source: options.Input = None,
    profile: str = flag(
        "--profile -p PROFILE", "A profile's name, or a YAML file.", default="h264"
    ),
    qp: int | None = flag(
        "--qp N", "Quantiser, on the profile's own scale.", parser=options.quantiser
    ),
    bitrate: float | None = flag(
        "--bitrate KBPS", "Target rate in kbit/s.", parser=options.kilobits
    ),
    conditions: ConditionsName = None,
    tune: TuneName = None,
    view: options.View = None,
    mask: options.Mask = None,
    coding: CodingFlags,
    threads: int | None = flag(
        "--threads N", "Pictures coded at once; by default one for each core. No byte changes."
    ),
    output: str | None = flag(
        "--output -o STREAM", "Its suffix picks the syntax, or .mp4, .mkv or .avi a container."
    ),
    recon: str | None = flag("--recon FILE.y4m", "Write the reconstruction too."),
    trace: str | None = flag(
        "--trace FILE.jsonl", "Write a line for each picture, and each macroblock or coding unit."
    ),
    verify: bool = flag(
        "--verify", "Decode the stream and compare it with the reconstruction.", default=False
    ),
    as_json: options.Json = False,
    plugins: options.Plugins = None,
    flags: options.InputFlags,
) -> None:
    """Encode a clip, and sum up its size and quality. With no INPUT, a synthetic scene."""
    chosen = load_profile(profile, coding.profile_keys())
    files = OutputFiles(output, recon, trace)
    for path in filter(None, files):
        if path != "-" and Path(path).is_file():
            check_output(Path(path), setting_files([profile], [conditions], plugins))
    video, chosen = open_inputs(flags.open, chosen, source, view, mask)
    settings = EncodeSettings(chosen, coding.preset, qp, bitrate, conditions, tune, threads)
    result = encode_to_files(video, settings, files, verify)
    options.notice(*result.notices)
    with options.printing_beside(*files):
        if as_json:
            details = {"pictures": [asdict(picture) for picture in result.pictures]}
            details |= (
                {"layers": [point.summary() for point in result.layers]} if result.layers else {}
            )
            notices = {"notices": video.notices + result.notices}
            print(json.dumps(result.summary() | notices | details, indent=2))
        else:
            _print_summary(video.name, result)


def _print_summary(name: str, result: Encoding) -> None:
    stream = f"a real {result.syntax} stream" if result.real else "the vsim syntax"
    size = f"{result.format.width}x{result.format.height}"
    print(f"{name}, {size}: profile {result.profile.name} in {stream}")
    print(f"{result.setup}\n")
    rows = []
    for kind in ("I", "P", "B", "all"):
        if pictures := [picture for picture in result.pictures if kind in (picture.type, "all")]:
            columns = ("qp", "bytes", "psnr_y", "psnr_u", "psnr_v")
            qp, size_each, *psnr = (fmean(getattr(p, c) for p in pictures) for c in columns)
            rows.append([kind, len(pictures), qp, round(size_each), *psnr])
    print_table(["type", "count", "mean qp", "mean bytes", "PSNR Y", "PSNR U", "PSNR V"], rows)
    print()
    shares = [[kind, bits, f"{bits / (8 * result.size):.1%}"] for kind, bits in result.bits.items()]
    print_table(["class", "bits", "share"], shares)
    if result.layers:
        _print_layers(result)
    speed = f"{result.frames / max(result.seconds, 1e-6):.0f} frames/s per core"
    quality = f"PSNR Y {result.psnr['y']:.2f} dB, PSNR 6:1:1 {result.psnr['yuv']:.2f} dB"
    totals = f"{result.size} bytes, {result.kbps:.2f} kbit/s, {quality}"
    print(f"\n{totals}, {speed}{', verified' if result.verified else ''}")


def _print_layers(result: Encoding) -> None:
    """Each row is a sub-stream. Its own rate leaves out the layers below it."""
    rows = [
        [
            *(point.layer, point.temporal),
            f"{point.format.width}x{point.format.height}",
            format_fps(point.format.fps),
            *(point.kbps, point.own_kbps, point.psnr["y"], point.psnr["yuv"]),
        ]
        for point in result.layers
    ]
    kind = "view" if result.resolved.layers.views > 1 else "layer"
    print()
    print_table([kind, "temporal", "size", "frames/s", "kbit/s", "own", "PSNR Y", "6:1:1"], rows)
