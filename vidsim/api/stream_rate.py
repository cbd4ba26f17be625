"""The rate of a coded file for `vidsim metrics`: the measured frames' bits over their duration."""

import io
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import accumulate
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from vidsim.codec.decoder import Decoder, read_header
from vidsim.codec.layer_choice import checked_layer
from vidsim.codec.layers.extraction import extracted
from vidsim.errors import VidsimError
from vidsim.media.frame import VideoFormat
from vidsim.media.geometry import format_fps
from vidsim.media.header_rates import header_rate
from vidsim.media.packets import CodedFrame, Track, read_track
from vidsim.media.timing import rate_of
from vidsim.media.video import Note
from vidsim.metrics.rate import rate_metrics
from vidsim.syntax.frame_rates import is_label_for
from vidsim.syntax.plan import StreamPlan
from vidsim.syntax.vsim.container import MAGIC


class LayerChoice(NamedTuple):
    """What tells which layer of a stream was measured."""

    layer: int | None = None  # as the user gave it
    size: tuple[int, int] | None = None  # of the decoded clip, unless it was scaled


@dataclass(frozen=True)
class CodedFile:
    path: Path
    start: int  # the first frame that is measured
    sizes: list[int]  # in bytes, of the frames from `start` on; empty where no decoder knows it
    track: Track | None = None
    header_fps: Fraction | None = None  # where the stream has no timestamps
    layer_notice: str = ""  # which layers `sizes` counts

    @classmethod
    def open(cls, path: Path, start: int, frames: int | None, choice: LayerChoice) -> "CodedFile":
        if not (path.is_file() and path.stat().st_size):
            raise VidsimError(f"The stream {path} is missing or empty. Check the path.")
        stop = frames and start + frames
        fps: Fraction | None
        track, notice, stream = None, "", _vsim_header(path)
        count = stream.tools.layers.count if stream else 1
        layer = checked_layer(choice.layer, count, str(path))
        if stream and count > 1:
            if choice.layer is None:
                layer = _layer_of_size(stream, choice.size)
                notice = _layer_notice(stream, layer)
            part = io.BytesIO(extracted(path.read_bytes(), str(path), None, layer))
            sizes, fps = _vsim_sizes(part, str(path), stop and stop + 1)
        elif stream:
            with path.open("rb") as file:
                sizes, fps = _vsim_sizes(file, str(path), stop and stop + 1)
        elif track := read_track(path, stop):
            rate = header_rate(path, track.demuxer)
            sizes, fps = [frame.size for frame in track.frames], rate and rate.fps
        else:
            return cls(path, start, [])
        if start >= len(sizes):
            raise VidsimError(
                f"{path} has {len(sizes)} frames, so none of it is measured from frame {start}. "
                "--start applies to the stream too: cut the reference alone to match."
            )
        return cls(path, start, sizes[start:], track, fps, notice)

    def rates(
        self, frames: int, format: VideoFormat, fixed_fps: bool, note: Note
    ) -> dict[str, Any]:
        """For `frames` measured frames. With `fixed_fps`, the stream's own timing is ignored."""
        if not self.sizes:
            return rate_metrics(self.path.stat().st_size, frames, format) | {"counted": "file"}
        if self.layer_notice:
            note(self.layer_notice)
        coded = min(frames, len(self.sizes))
        fps = self._own_fps(coded, format.fps)
        if coded < frames:
            self._check_repeats(frames, format.fps, fps, note)
        elif fps and not fixed_fps:
            if abs(fps / format.fps - 1) > 0.0005:
                note(
                    f"Its measured frames come at {format_fps(fps)} a second, and the reference's "
                    f"at {format_fps(format.fps)}. The rate is for the former (--fps sets another)."
                )
            format = replace(format, fps=fps)
        if self.start or len(self.sizes) > frames:
            last = self.start + coded - 1
            note(f"The rate is that of frames {self.start} to {last}, which were measured.")
        return rate_metrics(sum(self.sizes[:frames]), frames, format) | {"counted": "frames"}

    def _own_fps(self, frames: int, reference: Fraction) -> Fraction | None:
        """The mean rate of the first `frames`, as far as the file tells it."""
        track = self.track
        if track and self.header_fps:
            # A single picture of H.261 or H.263 has no rate at all.
            is_unknown = len(track.frames) == 1 and track.demuxer in ("h261", "h263")
            if is_unknown or is_label_for(self.header_fps, reference, track.demuxer):
                return None
        if self.header_fps or not track:
            return self.header_fps
        if track.stated_fps is None:
            return None
        times = _times(track.frames[self.start : self.start + frames + 1], frames)
        # The last frame of all may have no duration, or one that is rounded.
        rate = rate_of(times[: len(self.sizes)], track.tick, track.stated_fps)
        return frames / ((times[-1] - times[0]) * track.tick) if rate.varies else rate.fps

    def _check_repeats(
        self, frames: int, clip_fps: Fraction, fps: Fraction | None, note: Note
    ) -> None:
        """A player repeats frames where a stream skips some. Then both last equally long."""
        coded = len(self.sizes)
        if self.start or not fps or abs(coded / fps - frames / clip_fps) > Fraction(3, 4) / fps:
            raise VidsimError(
                f"{self.path} ends after {self.start + coded} frames, but {frames} were measured. "
                f"Name the stream that the clip was decoded from, or give --frames {coded}."
            )
        note(f"It has {coded} frames for the {frames} that were measured, and lasts as long.")


def _vsim_header(path: Path) -> StreamPlan | None:
    """None for other files."""
    with path.open("rb") as file:
        if file.read(len(MAGIC)) != MAGIC:
            return None
        file.seek(0)
        return read_header(file, str(path))


def _layer_of_size(stream: StreamPlan, size: tuple[int, int] | None) -> int:
    """The highest that has this size, or else the top one."""
    formats = [stream.for_layer(layer).format for layer in range(stream.tools.layers.count)]
    fitting = [layer for layer, one in enumerate(formats) if (one.width, one.height) == size]
    return max(fitting, default=len(formats) - 1)


def _layer_notice(stream: StreamPlan, layer: int) -> str:
    if stream.tools.layers.views > 1:
        return "The rate is that of both views. For the first view's alone, give --layer 0."
    counted = f"layers 0 to {layer}" if layer else "layer 0"
    return (
        f"It has {stream.tools.layers.count} layers, and the rate is that of {counted}. "
        "If the clip was decoded from another, give --layer N."
    )


def _vsim_sizes(file: BinaryIO, name: str, frames: int | None) -> tuple[list[int], Fraction]:
    """The bytes, in all layers, of at least the first `frames` frames, and the frame rate."""
    decoder, sizes, shown = Decoder(file, name), {}, 0
    for decoded, by_layer in decoder.sized_pictures():
        sizes[decoded.plan.picture.order] = sum(by_layer)
        shown += len(decoded.output)
        if frames and shown >= frames:
            break
    return [sizes[order] for order in range(shown)], decoder.stream.format.fps


def _times(shown: list[CodedFrame], frames: int) -> list[int]:
    """When each of `frames` frames begins, and when the last ends."""
    times = [frame.time for frame in shown if frame.time is not None]
    if len(times) < len(shown):
        times = [0, *accumulate(frame.duration for frame in shown[:-1])]
    if len(times) == frames:
        usual = (times[-1] - times[0]) // max(frames - 1, 1)
        times.append(times[-1] + (shown[-1].duration or usual))
    return times
