"""Reads the decisions in a `.vsim` file, and has the inspector draw them."""

from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from vidsim.api.inspect_common import (
    check_frames,
    check_room,
    check_sides,
    in_display_order,
    write_recordings,
)
from vidsim.api.layer_captions import layer_label, layer_rates
from vidsim.api.reception import Link, receive
from vidsim.codec.decoder import Decoder, Selection, decode, read_header
from vidsim.codec.layer_choice import checked_layer
from vidsim.codec.layers.extraction import extracted
from vidsim.codec.trace.pictures import Traced, stream_picture, stream_type
from vidsim.errors import VidsimError
from vidsim.metrics.rate import kbps
from vidsim.report.inspector.output import Request
from vidsim.report.inspector.recording import Recording
from vidsim.report.inspector.views import CHANNEL_VIEWS, DERIVED_VIEWS, SOURCELESS_VIEWS
from vidsim.support.progress import progress
from vidsim.syntax.plan import StreamPlan
from vidsim.syntax.vsim.container import MAGIC


class StreamChoice(NamedTuple):
    """What to show of a `.vsim` file."""

    part: range  # of its frames, as far as it has them
    layer: int | None = None
    link: Link | None = None  # sends it through a channel
    conceal: str | None = None  # with this it may be damaged already


def is_vsim_file(path: Path) -> bool:
    """By its suffix or its first bytes."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return path.suffix.lower() == ".vsim" or file.read(len(MAGIC)) == MAGIC


def inspect_stream(path: Path, request: Request, choice: StreamChoice) -> Recording:
    """Write the decisions in a `.vsim` file."""
    part, layer, link, conceal = choice
    _check_request(path, request, part)
    video, types = decode(path, post_filter="none", conceal=conceal), Counter[str]()
    pictures: list[Traced] = []
    with path.open("rb") as file:
        whole = read_header(file, str(path))
        layers = whole.tools.layers
        stream = whole.for_layer(checked_layer(layer, layers.count, str(path)))
        check_sides([stream], request.display)
        file.seek(0)
        decoder = Decoder(file, str(path), True, conceal, Selection(stream.layer))
        for order, (decoded, sizes) in enumerate(
            progress(decoder.sized_pictures(), None, "reading")
        ):
            picture = decoded.plan.picture
            types[stream_type(decoder, decoded)] += 1
            if request.shows(picture.order) and picture.order in part:
                pictures.append(stream_picture(decoder, decoded, order, sizes))
                check_room([stream], len(pictures))
    check_frames(request, types.total(), part.start)
    rates = [
        kbps(size, types.total(), video.format) for size in _sub_stream_sizes(path, layers.count)
    ]
    recording = Recording(
        layer_label(path.name, layers, stream.layer),
        replace(video, format=stream.format),
        in_display_order(pictures),
        "vsim",
        summary=layer_rates(layers, stream.layer, rates),
        setup=f"{types.total()} pictures: "
        + ", ".join(f"{types[kind]} {kind}" for kind in "IPB" if types[kind]),
        origin=_origin(path, stream, conceal),
    )
    if link:
        receive(recording, path.read_bytes(), link, "none")
    write_recordings(request, [recording])
    return recording


def _check_request(path: Path, request: Request, part: range) -> None:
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


def _origin(path: Path, stream: StreamPlan, conceal: str | None) -> str:
    text = (
        f"These are the decisions and bits of {path.name} itself. It holds no source, so "
        "there is no PSNR, and no view of the residual or the error."
    )
    if conceal:
        text += " A picture that is wholly lost has no type, and is marked I or P."
    if (post := stream.tools.filters.post) != "none":
        text += f" The pictures are shown without its post-filter {post}."
    return text


def _sub_stream_sizes(path: Path, layers: int) -> list[int]:
    """In bytes, up to each layer."""
    lower = (extracted(path.read_bytes(), str(path), None, layer) for layer in range(layers - 1))
    return [*map(len, lower), path.stat().st_size]
