"""The inspector's page: one file that holds its program, its pictures and the trace."""

import base64
import json
import zlib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from vidsim.codec.trace import PictureTrace, macroblock_lines, picture_line
from vidsim.media.frame import Frame
from vidsim.report.inspector import look as looks
from vidsim.report.inspector.recording import Side, too_large

MAX_PAGE_BYTES = 250_000_000
TEMPLATES = Path(__file__).with_name("templates")
SCRIPTS = ("data", "views", "overlays", "stage", "timeline", "details", "main")


def write_page(
    file: BinaryIO,
    sides: Sequence[Side],
    look: looks.Look,
    frame: int,
    advance: Callable[[], object],
) -> None:
    """The page opens on `frame` with `look`. `advance` is called for each frame that is packed."""
    environment = Environment(
        loader=FileSystemLoader(TEMPLATES), autoescape=True, undefined=StrictUndefined
    )
    page = environment.get_template("inspector.html").generate(
        clip=_description(sides),
        opening={
            "frame": frame,
            "view": look.view,
            "overlays": look.overlays,
            "stretch": look.vector_scale,
            "span": looks.DIFFERENCE_SPAN,
        },
        looks=looks,
        style=(TEMPLATES / "inspector.css").read_text("utf-8"),
        script="\n".join((TEMPLATES / f"{name}.js").read_text("utf-8") for name in SCRIPTS),
        packets=_packets(sides, advance),
    )
    for text in page:
        file.write(text.encode(errors="replace"))


def _description(sides: Sequence[Side]) -> dict[str, Any]:
    video = sides[0].run.video
    return {
        "name": video.name,
        "width": video.format.width,
        "height": video.format.height,
        "fullRange": video.format.full_range,
        "palette": looks.page_palette(),
        "sides": [
            {
                "label": side.label,
                "summary": side.summary,
                "syntax": side.run.result.syntax,
                "columns": side.pictures[0].macroblocks.shape[1],
                "qpRange": side.qp_range,
                "pictures": [picture_line(p) | {"uses": _uses(p)} for p in side.pictures],
            }
            for side in sides
        ],
    }


def _uses(picture: PictureTrace) -> list[dict[str, Any]]:
    """For each reference that is used, the share of the picture that predicts from it."""
    uses = []
    for side in range(2):
        cells = picture.macroblocks["reference"][:, :, side]
        frames, counts = np.unique(cells[cells >= 0], return_counts=True)
        for frame, count in zip(frames.tolist(), counts.tolist(), strict=True):
            uses.append({"list": side, "frame": frame, "share": count / cells.size})
    return uses


def _packets(sides: Sequence[Side], advance: Callable[[], object]) -> Iterator[tuple[str, str]]:
    """Names and contents of the page's data, which data.js unpacks a frame at a time."""
    size = 0
    for done, pictures in enumerate(zip(*(side.pictures for side in sides), strict=True)):
        for name, data in _frame_data(pictures):
            text = base64.b64encode(zlib.compress(data, 4)).decode()
            if (size := size + len(text)) > MAX_PAGE_BYTES:
                raise too_large(sides, done)
            yield f"{name}-{pictures[0].frame}", text
        advance()


def _frame_data(pictures: Sequence[PictureTrace]) -> Iterator[tuple[str, bytes]]:
    """Pixels are lossless. Each set is a difference, modulo 256, from one that resembles it."""
    source = _samples(pictures[0].source)
    yield "source", np.diff(source, prepend=np.uint8(0)).tobytes()
    for side, picture in enumerate(pictures):
        reconstruction = _samples(picture.reconstruction)
        yield f"reconstruction-{side}", (reconstruction - source).tobytes()
        yield f"prediction-{side}", (_samples(picture.prediction) - reconstruction).tobytes()
        lines = list(macroblock_lines(picture))
        yield f"macroblocks-{side}", json.dumps(lines, separators=(",", ":")).encode()


def _samples(frame: Frame) -> np.ndarray:
    return np.concatenate([plane.ravel() for plane in frame])
