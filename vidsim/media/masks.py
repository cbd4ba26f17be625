"""An object's masks, from white shapes or from labels, as black and white frames."""

from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vidsim.errors import VidsimError
from vidsim.media.frame import Frame, Plane
from vidsim.media.video import Frames, Note, Video

# The starts of notices that do not bear on a shape.
_IRRELEVANT = ("Assumed for images: --fps", "Converted from RGB", "Expanded from a palette")


@dataclass(frozen=True)
class Masks:
    """Has `open_video` read a source as masks. Labels must be told apart before any scaling."""

    source: Any


def as_masks(video: Video) -> Video:
    notices: list[str] = []
    for text in video.notices:
        _pass_on(video.name, notices.append, text)
    format = replace(video.format, full_range=True)
    return replace(video, format=format, reader=partial(_read, video), notices=notices)


def _read(video: Video, start: int, note: Note) -> Frames:
    with closing(video.reader(start, partial(_pass_on, video.name, note))) as frames:
        for frame in frames:
            grey = np.full_like(frame.u, 128)
            yield Frame(_shape(frame.y) * np.uint8(255), grey, grey)


def _pass_on(name: str, note: Note, text: str) -> None:
    if text.startswith("Transparent parts"):
        raise VidsimError(
            f"{name} has transparent parts, and a mask is read by its brightness. "
            "Save the alpha channel as grey pictures, white on the object."
        )
    if not text.startswith(_IRRELEVANT):
        note(text)


def _shape(luma: Plane) -> NDArray[np.bool_]:
    """White with soft edges or coding noise is cut at mid-grey. Of labels, all but black count."""
    counts, top = np.bincount(luma.ravel(), minlength=256), int(luma.max())
    if top > 160 and counts[top - 8 : top].any():
        return luma > 127
    is_limited_range = counts[16] > counts[:16].sum()
    return luma > (16 if is_limited_range else min(int(luma.min()), 16))


def too_many_masks(frames: int) -> str:
    return f"There are more masks than the clip's {frames} frames. The first ones were used."
