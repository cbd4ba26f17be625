"""What the inspector shows: an encode's result, and the traces of the chosen pictures."""

from dataclasses import dataclass
from functools import cached_property

from vidsim.codec.results import Encoding
from vidsim.codec.trace import PictureTrace
from vidsim.errors import VidsimError
from vidsim.media.video import Video


@dataclass(eq=False)
class Recording:
    label: str
    video: Video
    result: Encoding
    pictures: list[PictureTrace]  # in display order

    @cached_property
    def qp_range(self) -> tuple[int, int]:
        """The ends of the quantiser's colour scale. PCM macroblocks have no quantiser."""
        used = [p.macroblocks["qp"][p.macroblocks["type"] != "pcm"] for p in self.pictures]
        low = min((int(qps.min()) for qps in used if qps.size), default=0)
        high = max((int(qps.max()) for qps in used if qps.size), default=0)
        return low, max(high, low + 6)  # so that one step is a small change of colour

    @property
    def summary(self) -> str:
        result = self.result
        target = f"aim {result.target_kbps:g} kbit/s" if result.qp is None else f"qp {result.qp}"
        return f"{target}, {result.kbps:.1f} kbit/s, {result.psnr['y']:.2f} dB"


def too_large(video: Video, encodes: int, most: int) -> VidsimError:
    """The refusal of more than `most` frames."""
    size = f"{video.format.width}x{video.format.height}{' side by side' if encodes > 1 else ''}"
    if not most:
        return VidsimError(f"A picture of {size} is too large to inspect. Shrink it with --scale.")
    return VidsimError(
        f"That is too large for a browser or for memory: {most} frames of {size} fit. Encode "
        f"fewer (--start N --frames {most}), show a part of the whole encode "
        f"(--show 0-{most - 1}), or shrink the pictures (--scale)."
    )
