"""What inspecting an encode shares with inspecting a stream: the checks, and the writing."""

from collections.abc import Sequence

from vidsim.codec.trace.pictures import Traced
from vidsim.errors import VidsimError
from vidsim.report.inspector.derived import possible_names
from vidsim.report.inspector.output import Request, write
from vidsim.report.inspector.recording import Recording, too_large
from vidsim.report.inspector.views import DERIVED_VIEWS, Display, check_display
from vidsim.support.progress import progress_bar
from vidsim.syntax.plan import StreamPlan

# The samples of source, prediction, reconstruction and derived references that are held at once. A
# page spends less than a byte on each, so this also keeps most pages within what a browser opens.
MAX_SAMPLES = 300_000_000


def check_sides(streams: Sequence[StreamPlan], display: Display) -> None:
    check_display(display, {n for one in streams for n in possible_names(one.tools, one.layer)})
    sizes = dict.fromkeys(f"{one.format.width}x{one.format.height}" for one in streams)
    if len(sizes) > 1:
        raise VidsimError(
            f"The two sides are {' and '.join(sizes)}, and must have one size. "
            "Choose layers of one size with --layer, or inspect each alone."
        )


def check_room(sides: Sequence[StreamPlan], frames: int) -> None:
    derived = sum(len(possible_names(one.tools, one.layer) & {*DERIVED_VIEWS}) for one in sides)
    most = MAX_SAMPLES // (sides[0].format.frame_bytes * (1 + 2 * len(sides) + derived))
    if frames > most:
        raise too_large(sides[0].format, len(sides), most)


def check_frames(request: Request, frames: int, start: int = 0) -> None:
    if (last := max([start, *request.named_frames])) >= frames:
        raise VidsimError(
            f"There is no frame {last}. Choose from 0 to {frames - 1}: frames are counted "
            "from the first one that is encoded."
        )


def in_display_order(pictures: list[Traced]) -> list[Traced]:
    return sorted(pictures, key=lambda picture: picture.frame)


def write_recordings(request: Request, recordings: list[Recording]) -> None:
    with progress_bar(len(recordings[0].pictures), "writing") as advance:
        write(request, recordings, advance)
