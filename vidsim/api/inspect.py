"""What `vidsim inspect` does: encode, keep the pictures that are shown, and have them drawn."""

from collections.abc import Sequence
from functools import partial

from vidsim.api.encodes import EncodeSettings, showing_progress
from vidsim.codec.trace import PictureTrace, watch
from vidsim.errors import VidsimError
from vidsim.media.video import Video
from vidsim.report.inspector.output import Request, write
from vidsim.report.inspector.recording import Recording, too_large
from vidsim.support.progress import progress_bar

# The samples of source, prediction and reconstruction that are held at once. A page spends
# less than a byte on each, so this also keeps most pages within what a browser opens.
MAX_SAMPLES = 300_000_000


def inspect_encodes(
    video: Video, encodes: Sequence[tuple[str, EncodeSettings]], request: Request
) -> list[Recording]:
    """Encode the whole clip with each of the labelled settings, and write what is requested."""
    runs, shown = [settings.prepare(video) for _, settings in encodes], request.shown
    if len(runs) > 1 and not video.repeatable:
        raise VidsimError("Two encodes cannot read a pipe twice. Save the clip to a file first.")
    last = max(shown[-1] if shown else 0, request.frame or 0)
    most = MAX_SAMPLES // (video.format.frame_bytes * (1 + 2 * len(runs)))
    if video.frame_count:
        _check_frame(last, video.frame_count)
        if len(shown or range(video.frame_count)) > most:
            raise too_large(video, len(runs), most)

    def keep(pictures: list[PictureTrace], picture: PictureTrace) -> None:
        if len(pictures) == most:
            raise too_large(video, len(runs), most)
        pictures.append(picture)

    recordings = []
    with showing_progress(runs, "encoding"):
        for (label, _), run in zip(encodes, runs, strict=True):
            pictures: list[PictureTrace] = []
            watch(run, partial(keep, pictures), lambda frame: shown is None or frame in shown)
            _check_frame(last, run.run().frames)
            pictures.sort(key=lambda picture: picture.frame)
            recordings.append(Recording(label, video, run.result, pictures))
    with progress_bar(len(pictures), "writing") as advance:
        write(request, recordings, advance)
    return recordings


def _check_frame(frame: int, frames: int) -> None:
    if frame >= frames:
        raise VidsimError(
            f"There is no frame {frame}. Choose from 0 to {frames - 1}: frames are counted "
            "from the first one that is encoded."
        )
