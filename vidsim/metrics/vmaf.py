"""VMAF, as FFmpeg's libvmaf filter computes it with its default model (0.6.1)."""

import json
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from vidsim.errors import VidsimError
from vidsim.media import ffmpeg
from vidsim.media.frame import Frame, VideoFormat

# On smaller pictures libvmaf crashes, or marks down even a perfect copy.
MIN_SIDE = 33


def vmaf(pairs: Iterable[tuple[Frame, Frame]], format: VideoFormat) -> list[float]:
    """The score of each (reference, distorted) pair, at the pictures' own size."""
    if min(format.width, format.height) < MIN_SIDE:
        raise VidsimError(f"VMAF needs pictures of {MIN_SIDE}x{MIN_SIDE} or more. Leave it out.")
    check_libvmaf()
    remaining = iter(pairs)
    first = next(remaining, None)  # without frames, libvmaf writes no log
    return _scores(chain([first], remaining), format) if first else []


def check_libvmaf() -> None:
    """Refuse an FFmpeg whose libvmaf is missing or fails, as one built without its models does."""
    ffmpeg.require("filter", "libvmaf")
    if failure := _trial(ffmpeg.executable()):
        raise ffmpeg.unfit(f"has a libvmaf that does not work. {failure}")


@cache
def _trial(program: str) -> str:
    """What goes wrong on two small frames, if anything. `program` is the cache's key."""
    format = VideoFormat(64, 64)
    blank = Frame(*(np.zeros(shape, np.uint8) for shape in format.shapes))
    try:
        _scores([(blank, blank)] * 2, format)
    except VidsimError as error:
        return str(error)
    return ""


def _scores(pairs: Iterable[tuple[Frame, Frame]], format: VideoFormat) -> list[float]:
    # Both clips share one pipe, one above the other, so neither has to be stored. Alternating
    # their frames would be simpler, but FFmpeg 7.0 aborts at the end of such a graph.
    height = format.height + format.height % 2  # the lower picture starts on a chroma row
    crop = f"crop={format.width}:{format.height}:0:{{}}:exact=1"
    with TemporaryDirectory() as folder:
        log = Path(folder, "vmaf.json")
        graph = (
            f"split[a][b];[a]{crop.format(0)}[reference];[b]{crop.format(height)}[distorted];"
            f"[distorted][reference]libvmaf=log_fmt=json:log_path={ffmpeg.filter_path(log)}"
        )
        source = ffmpeg.piped_input(replace(format, height=height + format.height))
        arguments = [*source, "-filter_complex", graph, "-f", "null", "-"]
        ffmpeg.run(arguments, (_stacked(*pair) for pair in pairs), "compute VMAF")
        return [frame["metrics"]["vmaf"] for frame in json.loads(log.read_text())["frames"]]


def _stacked(upper: Frame, lower: Frame) -> Frame:
    gap = upper.y[: len(upper.y) % 2]
    planes = (upper.y, gap, lower.y), (upper.u, lower.u), (upper.v, lower.v)
    return Frame(*map(np.vstack, planes))
