"""`encode` and `trace`: from any input to a stream, or to the encoder's decisions."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from vidsim.api.companions import open_inputs
from vidsim.api.encodes import showing_progress
from vidsim.codec.profiles import load_profile
from vidsim.codec.resolve import resolve
from vidsim.codec.results import Encoding
from vidsim.codec.run import EncodeRun
from vidsim.codec.trace.pictures import PictureTrace, trace_notices, watch
from vidsim.core.profile import Profile
from vidsim.media.open import Source, open_video
from vidsim.support.output import StrPath


def encode(
    source: Source = None,
    profile: str | Path | Profile = "h264",
    *,
    qp: int | None = None,
    bitrate: float | None = None,
    preset: str = "medium",
    conditions: StrPath | None = None,
    tune: str | None = None,
    settings: Mapping[str, Any] | None = None,
    syntax: str | None = None,
    output: StrPath | None = None,
    recon: StrPath | None = None,
    verify: bool = False,
    threads: int | None = None,
    view: Source = None,
    mask: Source = None,
) -> Encoding:
    """Encode a clip at quantiser `qp`, or at `bitrate` kbit/s.

    `settings` overrides profile keys. The stream goes to `output`, whose suffix picks the syntax,
    or else into the result's `data`. `recon` names a Y4M file for the reconstruction.
    `threads`, by default one for each core, changes no byte. `view` is a second camera's clip, and
    `mask` a clip that is bright where an object is.
    """
    video, loaded = open_inputs(open_video, load_profile(profile, settings), source, view, mask)
    chosen = resolve(loaded, video.format, conditions, tune)
    run = EncodeRun(video, chosen, preset, syntax, output)
    run.set_target(qp, bitrate)
    run.set_threads(threads)
    with showing_progress([run], video.name):
        return run.run(recon, verify)


def trace(
    source: Source = None,
    profile: str | Path | Profile = "h264",
    *,
    qp: int | None = None,
    bitrate: float | None = None,
    preset: str = "medium",
    conditions: StrPath | None = None,
    tune: str | None = None,
    settings: Mapping[str, Any] | None = None,
    syntax: str | None = None,
    view: Source = None,
    mask: Source = None,
    layer: int | None = None,
) -> list[PictureTrace]:
    """Encode as `encode` does, and return every picture's decisions in display order.

    They are of one `layer`, by default the top one or the second view, with its own bytes and PSNR.
    Notices come as warnings, except those on the tags of the stream, which is not kept.
    """
    video, loaded = open_inputs(open_video, load_profile(profile, settings), source, view, mask)
    chosen = resolve(loaded, video.format, conditions, tune)
    run = EncodeRun(video, chosen, preset, syntax)
    run.set_target(qp, bitrate)
    pictures: list[PictureTrace] = []
    watch(run, pictures.append, layer=layer)
    with showing_progress([run], video.name):
        run.run()
    for notice in trace_notices(run):
        if notice not in run.label_notices():
            warnings.warn(notice, stacklevel=2)
    return sorted(pictures, key=lambda picture: picture.frame)
