"""VMAF, as FFmpeg's libvmaf filter computes it with its default model (0.6.1)."""

import json
from collections.abc import Iterable
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory

from vidsim.errors import VidsimError
from vidsim.media import ffmpeg
from vidsim.media.frame import Frame, VideoFormat

# On smaller pictures libvmaf crashes, or marks down even a perfect copy.
MIN_SIDE = 33


def vmaf(pairs: Iterable[tuple[Frame, Frame]], format: VideoFormat) -> list[float]:
    """The score of each (reference, distorted) pair, at the pictures' own size."""
    if min(format.width, format.height) < MIN_SIDE:
        raise VidsimError(f"VMAF needs pictures of {MIN_SIDE}x{MIN_SIDE} or more. Leave it out.")
    ffmpeg.require("filter", "libvmaf")
    with TemporaryDirectory() as folder:
        log = Path(folder, "vmaf.json")
        # Both clips share one pipe, frames alternating, so neither has to be stored.
        graph = (
            "select='1+mod(n,2)':outputs=2[a][b];[a]setpts=N[reference];[b]setpts=N[distorted];"
            f"[distorted][reference]libvmaf=log_fmt=json:log_path={ffmpeg.filter_path(log)}"
        )
        arguments = [*ffmpeg.piped_input(format), "-filter_complex", graph, "-f", "null", "-"]
        ffmpeg.run(arguments, chain.from_iterable(pairs), "compute VMAF")
        return [frame["metrics"]["vmaf"] for frame in json.loads(log.read_text())["frames"]]
