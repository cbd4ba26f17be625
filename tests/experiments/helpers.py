import csv
import os
import subprocess
import sys
import time
from functools import cache
from pathlib import Path

import yaml
from typer.testing import CliRunner

from vidsim import Frame, Video, VideoFormat, open_video
from vidsim.cli.main import app
from vidsim.media.y4m import Y4mWriter

ROOT = Path(__file__).parents[2]
ENVIRONMENT = os.environ | {"PYTHONPATH": str(ROOT)}


@cache
def scene(frames=4, size="64x48"):
    video = open_video(frames=frames, scale=size)
    return Video.from_frames(video, video.format, "scene")


def write_clip(path, frames=4, size="64x48", brighter=0):
    video = scene(frames, size)
    with path.open("wb") as file:
        writer = Y4mWriter(file, VideoFormat(video.format.width, video.format.height))
        for y, u, v in video:
            writer.write(Frame(y + brighter, u, v))
    return path


def write_experiment(folder, **keys):
    path = folder / "trial.yaml"
    path.write_text(yaml.safe_dump(keys, sort_keys=False, allow_unicode=True), "utf-8")
    return path


def vidsim(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def start(*arguments, **options):
    command = [sys.executable, "-m", *map(str, arguments)]
    return subprocess.Popen(command, env=ENVIRONMENT | options.pop("env", {}), **options)


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def read_csv(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def figures(results):
    """Everything that must not depend on where or when a job ran."""
    rows = [{k: v for k, v in row.items() if k != "encode_seconds"} for row in results.rows]
    return rows, results.frame_rows
