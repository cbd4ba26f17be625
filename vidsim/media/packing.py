"""Frames packed without loss for a web page. report/templates/frames.js unpacks them."""

import base64
import zlib
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vidsim.media.colour import fixed_point, ycbcr_to_rgb_matrix
from vidsim.media.frame import Frame, Plane, VideoFormat, chroma_fields
from vidsim.media.tags import siting_offset


def pack_frames(frames: Iterable[Frame]) -> Iterator[str]:
    """Base 64 for each frame. A frame needs those before it, and none after."""
    previous: Iterable[Any] = (0, 0, 0)
    for frame in frames:
        changes = (now.astype(np.int16) - then for now, then in zip(frame, previous, strict=True))
        # On prediction errors, longer matches than runs take more bits than they save.
        packer = zlib.compressobj(strategy=zlib.Z_RLE)
        data = packer.compress(b"".join(_prediction_errors(one).tobytes() for one in changes))
        yield base64.b64encode(data + packer.flush()).decode()
        previous = frame


def page_format(format: VideoFormat) -> dict[str, Any]:
    """What frames.js needs to unpack frames, and to convert them just as `frame_to_rgb` does."""
    return {
        "width": format.width,
        "height": format.height,
        "black": 0 if format.full_range else 16,
        "weights": fixed_point(ycbcr_to_rgb_matrix(format.full_range, format.matrix)).tolist(),
        "siting": siting_offset(format.chroma_siting),
        "fields": chroma_fields(format, format.height),
    }


def conversion_text(format: VideoFormat) -> str:
    matrix = format.matrix or "BT.601 (assumed)"
    span = "full" if format.full_range else "limited"
    return f"matrix {matrix}, {span} range, bilinear chroma"


def _prediction_errors(plane: NDArray[np.int16]) -> Plane:
    """Modulo 256, by JPEG-LS's median predictor (T.87, A.4.1), with zeros outside the plane."""
    padded = np.pad(plane, ((1, 0), (1, 0)))
    left, up, corner = padded[1:, :-1], padded[:-1, 1:], padded[:-1, :-1]
    prediction = np.clip(left + up - corner, np.minimum(left, up), np.maximum(left, up))
    return (plane - prediction).astype(np.uint8)
