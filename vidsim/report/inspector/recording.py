"""Encode, and keep the pictures that are to be shown."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from vidsim.codec.run import EncodeRun
from vidsim.codec.trace import PictureTrace, watch
from vidsim.errors import VidsimError

# The samples of source, prediction and reconstruction that are held at once. A page spends
# less than a byte on each, so this also keeps most pages within what a browser opens.
MAX_SAMPLES = 300_000_000


@dataclass(eq=False)
class Side:
    """One of the encodes that are set side by side."""

    label: str
    run: EncodeRun
    pictures: list[PictureTrace] = field(default_factory=list)  # in display order

    @cached_property
    def qp_range(self) -> tuple[int, int]:
        """The ends of the quantiser's colour scale. PCM macroblocks have no quantiser."""
        used = [p.macroblocks["qp"][p.macroblocks["type"] != "pcm"] for p in self.pictures]
        low = min((int(qps.min()) for qps in used if qps.size), default=0)
        high = max((int(qps.max()) for qps in used if qps.size), default=0)
        return low, max(high, low + 6)  # or a step of one would look like a cliff

    @property
    def summary(self) -> str:
        result = self.run.result
        aim = f"qp {result.qp}" if result.qp is not None else f"aim {result.target_kbps:g} kbit/s"
        return f"{aim}, {result.kbps:.1f} kbit/s, {result.psnr['y']:.2f} dB"


def record(sides: Sequence[Side], shown: range | None = None, frame: int | None = None) -> None:
    """Encode the whole clip for each side, and keep the frames in `shown`. `frame` must exist."""
    last = max(shown[-1] if shown else 0, frame or 0)
    video = sides[0].run.video
    if len(sides) > 1 and not video.repeatable:
        raise VidsimError("Two encodes cannot read a pipe twice. Save the clip to a file first.")
    most = MAX_SAMPLES // (video.format.frame_bytes * (1 + 2 * len(sides)))
    if video.frame_count:
        _check_frame(last, video.frame_count)
        if len(shown or range(video.frame_count)) > most:
            raise too_large(sides, most)
    for side in sides:

        def keep(picture: PictureTrace, side: Side = side) -> None:
            if len(side.pictures) == most:
                raise too_large(sides, most)
            side.pictures.append(picture)

        watch(side.run, keep, lambda number: shown is None or number in shown)
        _check_frame(last, side.run.run().frames)
        side.pictures.sort(key=lambda picture: picture.frame)


def too_large(sides: Sequence[Side], most: int) -> VidsimError:
    """The refusal of more than `most` frames."""
    format = sides[0].run.video.format
    size = f"{format.width}x{format.height}{' side by side' if len(sides) > 1 else ''}"
    if not most:
        return VidsimError(f"A picture of {size} is too large to inspect. Shrink it with --scale.")
    return VidsimError(
        f"That is too large for a browser or for memory: {most} frames of {size} fit. Encode "
        f"fewer (--start N --frames {most}), show a part of the whole encode "
        f"(--show 0-{most - 1}), or shrink the pictures (--scale)."
    )


def _check_frame(frame: int, frames: int) -> None:
    if frame >= frames:
        raise VidsimError(
            f"There is no frame {frame}. Choose from 0 to {frames - 1}: frames are counted "
            "from the first one that is encoded."
        )
