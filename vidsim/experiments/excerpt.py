"""The decoded frames of an encode that the report's player shows."""

from typing import Any

from vidsim.experiments.crop import most_detailed
from vidsim.media.frame import Frame
from vidsim.media.open import open_video
from vidsim.media.packing import pack_frames
from vidsim.media.video import Video

MAX_WIDTH, MAX_HEIGHT = 480, 288
MAX_FRAMES = 120
MAX_SAMPLES = 3_500_000


def excerpt_of(video: Video, source: Video) -> dict[str, Any]:
    """The middle frames, cut to a window and packed. Their place depends on `source` alone."""
    format, length = source.format, source.frame_count or 1
    width, height = min(format.width, MAX_WIDTH), min(format.height, MAX_HEIGHT)
    count = min(length, MAX_FRAMES, MAX_SAMPLES // (width * height * 3 // 2))
    first = (length - count) // 2
    left, top = most_detailed(source[first].y, width, height)
    whole = slice(top, top + height), slice(left, left + width)
    half = slice(top // 2, (top + height + 1) // 2), slice(left // 2, (left + width + 1) // 2)
    frames = open_video(video, start=first, frames=count)
    packets = list(pack_frames(Frame(y[whole], u[half], v[half]) for y, u, v in frames))
    place = {"first": first, "x": left, "y": top, "width": width, "height": height}
    return place | {"packets": packets}
