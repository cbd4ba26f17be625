"""The trace as JSON lines."""

import json
from collections.abc import Iterator
from dataclasses import fields
from typing import BinaryIO

from vidsim.codec.run import EncodeRun
from vidsim.codec.trace.common import Line
from vidsim.codec.trace.macroblocks import macroblock_lines
from vidsim.codec.trace.pictures import PictureTrace, Traced, watch
from vidsim.codec.trace.tree_lines import tree_lines
from vidsim.version import __version__

FORMAT_VERSION = 1


def write_trace(run: EncodeRun, file: BinaryIO) -> None:
    """Have `run` write JSON lines to `file` as it goes."""

    def write(picture: PictureTrace) -> None:
        opening = [] if picture.coding_order else [stream_line(run)]
        for line in (*opening, picture_line(picture), *block_lines(picture)):
            file.write(json.dumps(line, separators=(",", ":")).encode() + b"\n")

    watch(run, write)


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
    """`columns` times `rows` is always the number of a picture's `macroblock` lines."""
    stream, size = run.encoder.stream, run.profile.tree.size
    if not size:
        return {"columns": stream.columns, "rows": stream.rows}
    width, height = stream.coded_size
    trees = {"size": size, "columns": -(-width // size), "rows": -(-height // size)}
    return {"columns": 0, "rows": 0, "trees": trees | {"width": width, "height": height}}


def picture_line(picture: Traced) -> Line:
    names = [each.name for each in fields(picture) if each.repr]  # all but the arrays
    return {"record": "picture", **{name: getattr(picture, name) for name in names}}


def block_lines(picture: Traced) -> Iterator[Line]:
    """Those that follow a picture's own."""
    if picture.trees:
        return tree_lines(picture.frame, picture.trees)
    return macroblock_lines(picture.frame, picture.macroblocks)
