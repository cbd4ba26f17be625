"""The encodes that `vidsim encode` and `vidsim inspect` run, and the progress bar of any encode."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import NamedTuple

from vidsim.codec.resolve import resolve
from vidsim.codec.results import Encoding
from vidsim.codec.run import EncodeRun
from vidsim.core.profile import Profile
from vidsim.errors import VidsimError
from vidsim.media.video import Video
from vidsim.support.output import atomic_output, same_output
from vidsim.support.progress import progress_bar


class EncodeSettings(NamedTuple):
    profile: Profile
    preset: str
    qp: int | None
    bitrate: float | None
    conditions: str | None = None
    tune: str | None = None
    threads: int | None = None

    def prepare(self, video: Video, output: str | None = None) -> EncodeRun:
        profile = resolve(self.profile, video.format, self.conditions, self.tune)
        run = EncodeRun(video, profile, self.preset, output=output)
        run.set_target(self.qp, self.bitrate)
        run.set_threads(self.threads)
        run.for_viewing = output is not None
        return run


class OutputFiles(NamedTuple):
    stream: str | None
    recon: str | None
    trace: str | None


def encode_to_files(
    video: Video, settings: EncodeSettings, files: OutputFiles, verify: bool
) -> Encoding:
    run = settings.prepare(video, files.stream)
    run.for_viewing |= files.recon is not None
    with ExitStack() as stack:
        if (trace := files.trace) is not None:
            from vidsim.codec.trace.lines import write_trace

            if same_output(trace, files.stream) or same_output(trace, files.recon):
                raise VidsimError(
                    f"The trace and another output cannot both go to {trace}. Rename one."
                )
            write_trace(run, stack.enter_context(atomic_output(trace, video.sources)))
        with showing_progress([run], video.name):
            return run.run(files.recon, verify)


@contextmanager
def showing_progress(runs: Sequence[EncodeRun], label: str) -> Iterator[None]:
    """One bar for every pass of these encodes of one clip."""
    frames = runs[0].video.expected_frames
    with progress_bar(frames and frames * sum(run.passes for run in runs), label) as advance:
        for run in runs:
            run.on_progress = advance
        yield
