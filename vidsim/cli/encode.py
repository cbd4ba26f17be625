"""`vidsim encode`."""

import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import asdict
from pathlib import Path
from statistics import fmean
from typing import Annotated

from typer import Option

from vidsim.cli import coding, options
from vidsim.cli.table import print_table
from vidsim.codec.profiles import load_profile, parse_settings, profile_files
from vidsim.codec.results import Encoding
from vidsim.codec.run import EncodeRun
from vidsim.errors import VidsimError
from vidsim.support.output import atomic_output, check_output
from vidsim.support.progress import progress_bar

Output = Annotated[
    str | None, Option("--output", "-o", metavar="STREAM", help="Its suffix picks the syntax.")
]
Recon = Annotated[
    str | None, Option("--recon", metavar="FILE.y4m", help="Write the reconstruction too.")
]
Trace = Annotated[
    str | None,
    Option("--trace", metavar="FILE.jsonl", help="Write a line for each picture and macroblock."),
]
Verify = Annotated[
    bool, Option("--verify", help="Decode the stream and compare it with the reconstruction.")
]


def encode(
    source: options.Input = None,
    profile: coding.ProfileName = "h264",
    qp: coding.Qp = None,
    bitrate: coding.Bitrate = None,
    passes: coding.Passes = None,
    buffer: coding.Buffer = None,
    preset: coding.PresetName = "medium",
    settings: coding.Settings = None,
    output: Output = None,
    recon: Recon = None,
    trace: Trace = None,
    verify: Verify = False,
    as_json: options.Json = False,
    plugins: options.Plugins = None,
    frames: options.Frames = None,
    start: options.Start = 0,
    scale: options.Scale = None,
    size: options.Size = None,
    fps: options.Fps = None,
    pix_fmt: options.PixFmt = None,
) -> None:
    """Encode a clip, and sum up its size and quality. With no INPUT, a synthetic scene."""
    rate = {"rate.passes": passes, "rate.buffer": buffer}
    given = {key: value for key, value in rate.items() if value is not None}
    chosen = load_profile(profile, parse_settings(settings or ()) | given)
    for path in filter(None, (output, recon, trace)):
        if path != "-" and Path(path).is_file():
            check_output(Path(path), [*profile_files(profile), *(plugins or ())])
    video = options.open_input(
        source, frames=frames, start=start, scale=scale, size=size, fps=fps, pix_fmt=pix_fmt
    )
    run = EncodeRun(video, chosen, preset, output=output)
    run.set_target(qp, bitrate)
    total = video.expected_frames
    with (
        _tracing(run, trace, recon),
        progress_bar(total and total * run.passes, video.name) as advance,
    ):
        run.on_progress = advance
        result = run.run(recon, verify)
    for text in result.notices:
        options.notice(text)
    with redirect_stdout(sys.stderr if "-" in (output, recon, trace) else sys.stdout):
        if as_json:
            details = {"pictures": [asdict(picture) for picture in result.pictures]}
            notices = {"notices": video.notices + result.notices}
            print(json.dumps(result.summary() | notices | details, indent=2))
        else:
            _print_summary(video.name, result)


@contextmanager
def _tracing(run: EncodeRun, path: str | None, recon: str | None) -> Iterator[None]:
    if path is None:
        yield
        return
    from vidsim.codec.trace import write_trace

    others = {os.path.realpath(other) for other in (run.output, recon) if other} - {os.devnull}
    if os.path.realpath(path) in others:
        raise VidsimError(f"The trace and another output cannot both go to {path}. Rename one.")
    with atomic_output(path, run.video.sources) as file:
        write_trace(run, file)
        yield


def _print_summary(name: str, result: Encoding) -> None:
    stream = f"a real {result.syntax} stream" if result.real else "the vsim syntax"
    size = f"{result.format.width}x{result.format.height}"
    print(f"{name}, {size}: profile {result.profile.name} in {stream}\n")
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
    speed = f"{result.frames / max(result.seconds, 1e-6):.0f} frames/s"
    figures = f"{result.size} bytes, {result.kbps:.2f} kbit/s, {result.psnr['yuv']:.2f} dB (6:1:1)"
    print(f"\n{figures}, {speed}{', verified' if result.verified else ''}")
