"""The motion study as jobs: one for each block size.

All searches and ranges of one block size run in one job, frame by frame in turn. So the times that
are compared were always measured together, whatever the store holds and however many jobs run.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from vidsim.errors import VidsimError
from vidsim.experiments.job import Job, Record, Row, file_digest
from vidsim.experiments.motion import LastFrame, MotionStudy, Sample, samples_of
from vidsim.experiments.runner import Runner
from vidsim.experiments.task import RunResults, Task
from vidsim.media.video import Video
from vidsim.plugins.serialised import pack_named
from vidsim.support.output import atomic_output
from vidsim.support.progress import progress


@dataclass(kw_only=True)
class MotionJob(Job):
    """Its stream holds the arrays of the last frame, for the plots."""

    study: MotionStudy
    frames: int

    def run(self, source: Path, stream: Path) -> Record:
        rows, last = self.study.run(progress(self._read(source), self.frames, self.study.blocks[0]))
        arrays: dict[str, Any] = {"luma": last.luma, "vectors": [*last.vectors.values()]}
        arrays |= last.residuals
        np.savez(stream, **arrays)
        return {"rows": rows}

    def _read(self, source: Path) -> Iterator[Sample]:
        with source.open("rb") as file:
            for _ in range(self.frames):
                yield Sample(np.load(file), np.load(file))


@dataclass(repr=False)
class MotionResults(RunResults):
    study: MotionStudy
    video: Video
    rows: list[Row]
    last: LastFrame


def run_motion(study: MotionStudy, video: Video, runner: Runner) -> MotionResults:
    source, frames = runner.scratch / "samples", 0
    with atomic_output(source) as file:
        for sample in progress(samples_of(video), video.expected_frames, f"reading {video.name}"):
            np.save(file, sample.luma)
            np.save(file, sample.true_motion)
            frames += 1
    plugins = pack_named(("search", name) for name in study.searches)
    shared: dict[str, Any] = {"source": file_digest(source), "frames": frames, "plugins": plugins}
    tasks = []
    for block in study.blocks:
        part = replace(study, blocks=[block])
        job = MotionJob(study=part, suffix=".npz", keep_stream=True, **shared)
        tasks.append(Task(block, job, source))
    runner.complete(tasks, "searching")
    if failed := [task for task in tasks if task.error]:  # the plots need every block size
        raise VidsimError(failed[0].error)
    rows = [row for task in tasks for row in task.record["rows"][1:]]
    rows.sort(key=lambda row: study.searches.index(row["search"]))
    uncompensated = tasks[0].record["rows"][0]
    with np.load(tasks[0].stream) as file:
        arrays = dict(file)
    vectors = dict(zip(study.searches, arrays.pop("vectors"), strict=True))
    last = LastFrame(frames - 1, arrays.pop("luma"), vectors, arrays)
    return MotionResults(study, video, [uncompensated, *rows], last)
