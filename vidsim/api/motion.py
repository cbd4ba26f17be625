"""What `vidsim motion` does: from a study's plan to its results folder."""

from functools import partial
from pathlib import Path

from vidsim.experiments.motion import MotionStudy
from vidsim.experiments.motion_jobs import MotionResults, run_motion
from vidsim.experiments.publish import MOTION_FILES, protect_inputs
from vidsim.experiments.runner import execute
from vidsim.media.video import Video
from vidsim.report.motion import write_study


def compare_searches(study: MotionStudy, video: Video, output: Path, jobs: int) -> MotionResults:
    protect_inputs(output, MOTION_FILES, video.sources)
    return execute(partial(run_motion, study, video), write_study, output, jobs)
