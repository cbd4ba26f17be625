"""`inspect`, as function and command: encode a clip, and have it drawn."""

import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import Any, NamedTuple

from vidsim.api.companions import check_mask, for_view, open_clips
from vidsim.api.encodes import EncodeSettings, showing_progress
from vidsim.api.inspect_common import (
    check_frames,
    check_room,
    check_sides,
    in_display_order,
    write_recordings,
)
from vidsim.api.layer_captions import layer_label, layer_rates
from vidsim.api.reception import Link, make_link, receive
from vidsim.codec.layer_choice import checked_layer
from vidsim.codec.profiles import load_profile
from vidsim.codec.results import Encoding, OperatingPoint
from vidsim.codec.run import EncodeRun
from vidsim.codec.trace.pictures import Traced, trace_notices, watch
from vidsim.core.profile import Profile
from vidsim.core.scales import Scale
from vidsim.errors import VidsimError
from vidsim.media.open import Source, open_video
from vidsim.media.video import Video
from vidsim.report.inspector.inline import InlinePage
from vidsim.report.inspector.output import Request
from vidsim.report.inspector.recording import Recording
from vidsim.report.inspector.views import AFTER_CHANNEL, Display
from vidsim.support.output import StrPath, check_output
from vidsim.support.progress import progress_bar
from vidsim.syntax.plan import StreamPlan

ProfileLike = str | Path | Profile
_TRANSFORM_CODED_IMAGES = {".jpg", ".jpeg", ".jp2", ".j2k", ".webp"}


class Side(NamedTuple):
    label: str
    settings: EncodeSettings
    link: Link | None = None
    layer: int | None = None  # None is the top one, or the second view


def inspect(
    source: Source = None,
    profile: ProfileLike | Sequence[ProfileLike] = "h264",
    *,
    qp: int | Sequence[int] | None = None,
    bitrate: float | Sequence[float] | None = None,
    preset: str = "medium",
    conditions: StrPath | None = None,
    tune: str | None = None,
    settings: Mapping[str, Any] | None = None,
    channel: Mapping[str, Any] | None = None,
    conceal: str | Sequence[str] | None = None,
    output: StrPath | None = None,
    view: Source = None,
    mask: Source = None,
    layer: int | Sequence[int] | None = None,
) -> object:
    """Encode as `encode` does, and return the inspector's page, for a notebook to show.

    Two profiles, quantisers or bit rates are set side by side. With `output`, the page goes to
    that HTML file instead. Notices come as warnings, except those on the tags of the stream.
    `channel` holds keywords of `transmit`; the page then also shows what a decoder receives, with
    one concealment or two. `layer` picks a layer or view, or two; by default the highest.
    """
    video = open_clips(open_video, source, view, mask)
    display = Display() if channel is None else AFTER_CHANNEL
    request = Request(Path(_page_path(output)).expanduser(), display=display)
    terms = None if conditions is None else str(conditions), tune
    encodes = []
    for one, quantiser, rate, how, shown in _sides(
        profile=profile, qp=qp, bitrate=bitrate, conceal=conceal, layer=layer
    ):
        loaded = for_view(load_profile(one, settings), view)
        label = f"{loaded.name} {how}" if isinstance(conceal, list | tuple) else loaded.name
        coding = EncodeSettings(loaded, preset, quantiser, rate, *terms)
        encodes.append(Side(label, coding, make_link(channel, how), shown))
    check_mask([side.settings.profile for side in encodes], mask)
    if output is not None:
        check_output(request.path, video.sources)
    recordings = _record(video, encodes, request, with_tag_notices=False)
    notices = [text for recording in recordings for text in recording.notices]
    scales = {Scale(side.settings.profile.quantiser).highest for side in encodes}
    if isinstance(qp, Integral) and len(scales) > 1:
        notices.append("The two profiles read qp on different scales. Give two, or one bitrate.")
    for notice in dict.fromkeys(notices):
        warnings.warn(notice, stacklevel=2)
    if output is not None:
        write_recordings(request, recordings)
        return None
    with progress_bar(len(recordings[0].pictures), "writing") as advance:
        return InlinePage(recordings, advance)


def _page_path(output: StrPath | None) -> StrPath:
    if output is None:
        return "inline.html"
    if not isinstance(output, str | os.PathLike) or not str(output).lower().endswith(".html"):
        raise VidsimError(f"Cannot write the page to {output}. Give a name that ends in .html.")
    return output


def _sides(**arguments: Any) -> list[tuple[Any, ...]]:
    """The arguments of each encode. One value holds for both."""
    values = []
    for name, given in arguments.items():
        values.append(given if isinstance(given, list | tuple) else [given])
        if len(values[-1]) not in (1, 2):
            raise VidsimError(f"{name} has {len(given)} values. Give one, or two for two sides.")
    return [tuple(one[side] for one in values) for side in (0, -1)][: max(map(len, values))]


def inspect_encodes(video: Video, encodes: Sequence[Side], request: Request) -> list[Recording]:
    """Encode the whole clip with each of the labelled settings, and write what is requested."""
    recordings = _record(video, encodes, request)
    write_recordings(request, recordings)
    return recordings


def _record(
    video: Video,
    encodes: Sequence[Side],
    request: Request,
    with_tag_notices: bool = True,
) -> list[Recording]:
    runs = [side.settings.prepare(video) for side in encodes]
    streams = [_shown_layer(run, side.layer) for run, side in zip(runs, encodes, strict=True)]
    check_sides(streams, request.display)
    if len(runs) > 1 and not all(clip.repeatable for clip in video.with_companions):
        raise VidsimError("Two encodes cannot read a pipe twice. Save the clip to a file first.")
    if video.frame_count:
        check_frames(request, video.frame_count)
        check_room(streams, len(request.shown or range(video.frame_count)))

    def keep(pictures: list[Traced], picture: Traced) -> None:
        pictures.append(picture)
        check_room(streams, len(pictures))

    recordings = []
    with showing_progress(runs, "encoding"):
        for (label, _, link, _), run, stream in zip(encodes, runs, streams, strict=True):
            pictures: list[Traced] = []
            watch(run, partial(keep, pictures), request.shows, stream.layer)
            check_frames(request, run.run().frames)
            if not with_tag_notices:
                run.result.notices = [t for t in run.result.notices if t not in run.label_notices()]
            recordings.append(_encode_recording(label, run, stream, pictures))
            if link:
                receive(recordings[-1], run.result.data, link, run.profile.filters.post)
    return recordings


def _shown_layer(run: EncodeRun, layer: int | None) -> StreamPlan:
    layer = checked_layer(layer, run.profile.layers.count, run.profile.name)
    return StreamPlan(run.profile, run.video.format).for_layer(layer)


def _encode_summary(result: Encoding, layer: int) -> str:
    layers = result.resolved.layers
    points = {point.layer: point for point in result.layers}  # the last has every frame
    parts: list[OperatingPoint | Encoding] = [*points.values()] or [result]
    target = f"aim {result.target_kbps:g} kbit/s" if result.qp is None else f"qp {result.qp}"
    if result.qp is not None and layers.coarsenings(layer):
        target += " in the top layer"
    rates = layer_rates(layers, layer, [part.kbps for part in parts])
    return f"{target}, {rates}, PSNR Y {parts[layer].psnr['y']:.2f} dB"


def _encode_recording(
    label: str, run: EncodeRun, stream: StreamPlan, pictures: list[Traced]
) -> Recording:
    result, layers = run.result, run.profile.layers
    video = (layers.views > 1 and stream.layer and run.video.second_view) or run.video
    name = video.path.name if video.path else video.name
    suffixes = {
        path.suffix.lower() for path in replace(video, second_view=None, masks=None).sources
    }
    new_encode = (
        f"This is a new encode of the decoded frames of {name}. The decisions and bits are not "
        "that input's own, and PSNR is against its decoded frames."
    )
    return Recording(
        layer_label(label, layers, stream.layer),
        replace(run.video, name=video.name, format=stream.format),
        in_display_order(pictures),
        result.syntax,
        summary=_encode_summary(result, stream.layer),
        setup=str(result.setup),
        origin=new_encode if video.coded or suffixes & _TRANSFORM_CODED_IMAGES else "",
        notices=trace_notices(run),
    )
