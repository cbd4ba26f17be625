"""Checks what `vidsim inspect` is to write, and picks the writer by the file's suffix."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from vidsim.errors import VidsimError
from vidsim.media import ffmpeg
from vidsim.report.inspector.figure import ANIMATIONS, FIGURES, write_animation, write_figure
from vidsim.report.inspector.page import write_page
from vidsim.report.inspector.recording import Recording
from vidsim.report.inspector.views import Display
from vidsim.support.output import atomic_output


@dataclass(frozen=True)
class Request:
    """What to write. It is checked on creation, before any encoding."""

    path: Path
    frame: int | None = None  # a figure's frame, or the one that a page opens on
    show: range | None = None
    display: Display = field(default_factory=Display)
    speed: float = 5.0  # of an animation, in frames a second

    def __post_init__(self) -> None:
        if self.kind not in ("html", "htm", *FIGURES, *ANIMATIONS):
            raise VidsimError(
                f"Cannot tell what to write to {self.path}. End its name in .html for a page, "
                ".png, .svg or .pdf for a figure, or .gif or .mp4 for an animation."
            )
        if self.kind in FIGURES and self.frame is None:
            raise VidsimError("A figure shows one frame. Choose it with --frame N.")
        if self.kind in ANIMATIONS and self.frame is not None:
            raise VidsimError("An animation shows many frames. Choose them with --show FIRST-LAST.")
        if self.frame is not None and self.frame < 0:
            raise VidsimError(f"There is no frame {self.frame}. Frames are counted from 0.")
        if self.frame is not None and self.show and self.frame not in self.show:
            raise VidsimError(f"Frame {self.frame} is outside --show. Widen the range.")
        if not 0.1 <= self.speed <= 50:
            raise VidsimError(f"--speed is {self.speed:g}. Give frames a second from 0.1 to 50.")
        if self.kind in ANIMATIONS:
            ffmpeg.require("encoder", "libx264" if self.kind == "mp4" else self.kind)

    @property
    def kind(self) -> str:
        return self.path.suffix[1:].lower()

    @property
    def shown(self) -> range | None:
        """The frames to keep, where not all."""
        if self.kind in FIGURES and self.frame is not None:
            return range(self.frame, self.frame + 1)
        return self.show

    @property
    def named_frames(self) -> list[int]:
        """Those that must exist: `frame`, and the ends of `show`."""
        ends = [self.show[0], self.show[-1]] if self.show else []
        return ends if self.frame is None else [*ends, self.frame]

    def shows(self, frame: int) -> bool:
        return self.shown is None or frame in self.shown


def write(request: Request, encodes: Sequence[Recording], advance: Callable[[], object]) -> None:
    """Write the encodes. `advance` is called for each frame."""
    kind, display = request.kind, request.display
    with atomic_output(request.path, encodes[0].video.sources) as file:
        if kind in FIGURES:
            write_figure(file, kind, encodes, display)
        elif kind in ANIMATIONS:
            write_animation(file, kind, encodes, display, request.speed, advance)
        else:
            write_page(
                file, encodes, display, request.frame or encodes[0].pictures[0].frame, advance
            )
