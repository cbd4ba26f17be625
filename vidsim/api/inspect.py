"""`inspect`, as function and command: encode a clip or read a stream, and have it drawn."""

import os
import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import Any, NamedTuple

from vidsim.api.companions import check_mask, for_view, open_clips
from vidsim.api.encodes import EncodeSettings, showing_progress
from vidsim.api.layer_captions import layer_label, layer_rates
from vidsim.api.reception import Link, make_link, receive
from vidsim.codec.decoder import Decoder, Selection, decode, read_header
from vidsim.codec.layer_choice import checked_layer
from vidsim.codec.layers.extraction import extracted
from vidsim.codec.profiles import load_profile
from vidsim.codec.results import Encoding, OperatingPoint
from vidsim.codec.run import EncodeRun
from vidsim.codec.trace.pictures import Traced, stream_picture, stream_type, trace_notices, watch
from vidsim.core.profile import Profile
from vidsim.core.scales import Scale
from vidsim.errors import VidsimError
from vidsim.media.open import Source, open_video
from vidsim.media.video import Video
from vidsim.metrics.rate import kbps
from vidsim.report.inspector.derived import possible_names
from vidsim.report.inspector.inline import InlinePage
from vidsim.report.inspector.output import Request, write
from vidsim.report.inspector.recording import Recording, too_large
from vidsim.report.inspector.views import (
    AFTER_CHANNEL,
    CHANNEL_VIEWS,
    DERIVED_VIEWS,
    SOURCELESS_VIEWS,
    Display,
    check_display,
)
from vidsim.support.output import StrPath, check_output
from vidsim.support.progress import progress, progress_bar
from vidsim.syntax.plan import StreamPlan
from vidsim.syntax.vsim.container import MAGIC

ProfileLike = str | Path | Profile
# The samples of source, prediction, reconstruction and derived references that are held at once. A
# page spends less than a byte on each, so this also keeps most pages within what a browser opens.
MAX_SAMPLES = 300_000_000
_TRANSFORM_CODED_IMAGES = {".jpg", ".jpeg", ".jp2", ".j2k", ".webp"}


class Side(NamedTuple):
    label: str
    settings: EncodeSettings
    link: Link | None = None
    layer: int | None = None  # None is the top one, or the second view


class StreamChoice(NamedTuple):
    """What to show of a `.vsim` file."""

    part: range  # of its frames, as far as it has them
    layer: int | None = None
    link: Link | None = None  # sends it through a channel
    conceal: str | None = None  # with this it may be damaged already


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
        _write(request, recordings)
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


def is_vsim_file(path: Path) -> bool:
    """By its suffix or its first bytes."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return path.suffix.lower() == ".vsim" or file.read(len(MAGIC)) == MAGIC


def inspect_encodes(video: Video, encodes: Sequence[Side], request: Request) -> list[Recording]:
    """Encode the whole clip with each of the labelled settings, and write what is requested."""
    recordings = _record(video, encodes, request)
    _write(request, recordings)
    return recordings


def _record(
    video: Video,
    encodes: Sequence[Side],
    request: Request,
    with_tag_notices: bool = True,
) -> list[Recording]:
    runs = [side.settings.prepare(video) for side in encodes]
    streams = [_shown_layer(run, side.layer) for run, side in zip(runs, encodes, strict=True)]
    _check_sides(streams, request.display)
    if len(runs) > 1 and not all(clip.repeatable for clip in video.with_companions):
        raise VidsimError("Two encodes cannot read a pipe twice. Save the clip to a file first.")
    if video.frame_count:
        _check_frames(request, video.frame_count)
        _check_room(streams, len(request.shown or range(video.frame_count)))

    def keep(pictures: list[Traced], picture: Traced) -> None:
        pictures.append(picture)
        _check_room(streams, len(pictures))

    recordings = []
    with showing_progress(runs, "encoding"):
        for (label, _, link, _), run, stream in zip(encodes, runs, streams, strict=True):
            pictures: list[Traced] = []
            watch(run, partial(keep, pictures), request.shows, stream.layer)
            _check_frames(request, run.run().frames)
            if not with_tag_notices:
                run.result.notices = [t for t in run.result.notices if t not in run.label_notices()]
            recordings.append(_encode_recording(label, run, stream, pictures))
            if link:
                receive(recordings[-1], run.result.data, link, run.profile.filters.post)
    return recordings


def _shown_layer(run: EncodeRun, layer: int | None) -> StreamPlan:
    layer = checked_layer(layer, run.profile.layers.count, run.profile.name)
    return StreamPlan(run.profile, run.video.format).for_layer(layer)


def _check_sides(streams: Sequence[StreamPlan], display: Display) -> None:
    check_display(display, {n for one in streams for n in possible_names(one.tools, one.layer)})
    sizes = dict.fromkeys(f"{one.format.width}x{one.format.height}" for one in streams)
    if len(sizes) > 1:
        raise VidsimError(
            f"The two sides are {' and '.join(sizes)}, and must have one size. "
            "Choose layers of one size with --layer, or inspect each alone."
        )


def inspect_stream(path: Path, request: Request, choice: StreamChoice) -> Recording:
    """Write the decisions in a `.vsim` file."""
    part, layer, link, conceal = choice
    if request.display.view not in SOURCELESS_VIEWS + CHANNEL_VIEWS + DERIVED_VIEWS:
        raise VidsimError(
            f"The view {request.display.view} needs the source, and {path} holds only the coded "
            f"pictures. Choose {' or '.join(SOURCELESS_VIEWS)}, or inspect the original clip."
        )
    if any(frame not in part for frame in request.named_frames):
        raise VidsimError(
            "A stream's frames keep their numbers, and --start and --frames leave out some that "
            "--show or --frame asks for. Choose the frames with --show alone."
        )
    video, types = decode(path, post_filter="none", conceal=conceal), Counter[str]()
    pictures: list[Traced] = []
    with path.open("rb") as file:
        whole = read_header(file, str(path))
        layers = whole.tools.layers
        stream = whole.for_layer(checked_layer(layer, layers.count, str(path)))
        _check_sides([stream], request.display)
        file.seek(0)
        decoder = Decoder(file, str(path), True, conceal, Selection(stream.layer))
        for order, (decoded, sizes) in enumerate(
            progress(decoder.sized_pictures(), None, "reading")
        ):
            picture = decoded.plan.picture
            types[stream_type(decoder, decoded)] += 1
            if request.shows(picture.order) and picture.order in part:
                pictures.append(stream_picture(decoder, decoded, order, sizes))
                _check_room([stream], len(pictures))
    _check_frames(request, types.total(), part.start)
    post = stream.tools.filters.post
    rates = [
        kbps(size, types.total(), video.format) for size in _sub_stream_sizes(path, layers.count)
    ]
    recording = Recording(
        layer_label(path.name, layers, stream.layer),
        replace(video, format=stream.format),
        _in_display_order(pictures),
        "vsim",
        summary=layer_rates(layers, stream.layer, rates),
        setup=f"{types.total()} pictures: "
        + ", ".join(f"{types[kind]} {kind}" for kind in "IPB" if types[kind]),
        origin=f"These are the decisions and bits of {path.name} itself. It holds no source, so "
        "there is no PSNR, and no view of the residual or the error."
        + (" A picture that is wholly lost has no type, and is marked I or P." if conceal else "")
        + (f" The pictures are shown without its post-filter {post}." if post != "none" else ""),
    )
    if link:
        receive(recording, path.read_bytes(), link, "none")
    _write(request, [recording])
    return recording


def _sub_stream_sizes(path: Path, layers: int) -> list[int]:
    """In bytes, up to each layer."""
    lower = (extracted(path.read_bytes(), str(path), None, layer) for layer in range(layers - 1))
    return [*map(len, lower), path.stat().st_size]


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
        _in_display_order(pictures),
        result.syntax,
        summary=_encode_summary(result, stream.layer),
        setup=str(result.setup),
        origin=new_encode if video.coded or suffixes & _TRANSFORM_CODED_IMAGES else "",
        notices=trace_notices(run),
    )


def _in_display_order(pictures: list[Traced]) -> list[Traced]:
    return sorted(pictures, key=lambda picture: picture.frame)


def _write(request: Request, recordings: list[Recording]) -> None:
    with progress_bar(len(recordings[0].pictures), "writing") as advance:
        write(request, recordings, advance)


def _check_room(sides: Sequence[StreamPlan], frames: int) -> None:
    derived = sum(len(possible_names(one.tools, one.layer) & {*DERIVED_VIEWS}) for one in sides)
    most = MAX_SAMPLES // (sides[0].format.frame_bytes * (1 + 2 * len(sides) + derived))
    if frames > most:
        raise too_large(sides[0].format, len(sides), most)


def _check_frames(request: Request, frames: int, start: int = 0) -> None:
    if (last := max([start, *request.named_frames])) >= frames:
        raise VidsimError(
            f"There is no frame {last}. Choose from 0 to {frames - 1}: frames are counted "
            "from the first one that is encoded."
        )
