"""The trace as JSON lines."""

import json
from collections.abc import Iterator
from dataclasses import fields
from typing import BinaryIO

from vidsim.codec.run import EncodeRun
from vidsim.codec.trace.common import Line
from vidsim.codec.trace.derived import model_keys
from vidsim.codec.trace.macroblocks import macroblock_lines
from vidsim.codec.trace.pictures import PictureTrace, Traced, watch
from vidsim.codec.trace.tree_lines import tree_lines
from vidsim.syntax.plan import StreamPlan
from vidsim.version import __version__

FORMAT_VERSION = 1


def write_trace(run: EncodeRun, file: BinaryIO) -> None:
    """Have `run` write JSON lines to `file` as it goes, for every layer."""

    def write(picture: PictureTrace) -> None:
        opening = [] if picture.coding_order or picture.layer_id else [stream_line(run)]
        for line in (*opening, picture_line(picture), *block_lines(picture)):
            file.write(json.dumps(line, separators=(",", ":")).encode() + b"\n")

    for layer in range(run.profile.layers.count):
        watch(run, write, layer=layer)


def stream_line(run: EncodeRun) -> Line:
    format, result = run.video.format, run.result
    return {
        "record": "stream",
        "format": "vidsim-trace",
        "version": FORMAT_VERSION,
        "vidsim": __version__,
        "input": run.video.name,
        "width": format.width,
        "height": format.height,
        "fps": float(format.fps),
        **_layout(run),
        "profile": run.profile.name,
        "syntax": result.syntax,
        **result.setup._asdict(),
        "qp": result.qp,
        "target_kbps": result.target_kbps,
        "settings": run.profile.model_dump(mode="json"),
    }


def _layout(run: EncodeRun) -> Line:
    """`columns` times `rows` is always the number of `macroblock` lines of a full-size picture."""
    stream, size = run.encoder.stream, run.profile.tree.size
    if not size:
        layers = [_layer(encoder.stream) for encoder in run.encoders]
        several = {"layers": layers} if len(layers) > 1 else {}
        return {"columns": stream.columns, "rows": stream.rows, **several}
    width, height = stream.coded_size
    trees = {"size": size, "columns": -(-width // size), "rows": -(-height // size)}
    return {"columns": 0, "rows": 0, "trees": trees | {"width": width, "height": height}}


def _layer(stream: StreamPlan) -> Line:
    size = {"width": stream.format.width, "height": stream.format.height}
    return size | {"columns": stream.columns, "rows": stream.rows}


def picture_line(picture: Traced) -> Line:
    names = [each.name for each in fields(picture) if each.repr]  # those that every picture has
    line = {"record": "picture", **{name: getattr(picture, name) for name in names}}
    return line | model_keys(picture)


def block_lines(picture: Traced) -> Iterator[Line]:
    """Those that follow a picture's own."""
    if picture.trees:
        return tree_lines(picture.frame, picture.trees)
    lines = macroblock_lines(picture.frame, picture.macroblocks, picture.derived)
    if picture.layer_id is None:
        return lines
    return (line | {"layer_id": picture.layer_id} for line in lines)
