"""Small clips, and FFmpeg as a second opinion on them."""

import subprocess

import imageio_ffmpeg
import numpy as np

from vidsim import Frame, VideoFormat
from vidsim.media.y4m import Y4mWriter

FORMAT = VideoFormat(48, 32)
PATTERN = ("-f", "lavfi", "-i", "testsrc2=s=64x48:r=25:d=0.4")


def ffmpeg(*arguments):
    command = [imageio_ffmpeg.get_ffmpeg_exe(), "-v", "error", "-nostdin", "-y"]
    return subprocess.run([*command, *map(str, arguments)], check=True, capture_output=True).stdout


def decoded(path, *options):
    """A file's samples as FFmpeg stores them, with no conversion."""
    return ffmpeg(*options, "-i", path, "-fps_mode", "passthrough", "-f", "rawvideo", "-")


def noise(count=3, format=FORMAT, seed=0):
    random = np.random.default_rng(seed)
    return [
        Frame(*(random.integers(0, 256, shape, np.uint8) for shape in format.shapes))
        for _ in range(count)
    ]


def samples(frames):
    planes = [plane for frame in frames for plane in frame]
    assert all(plane.dtype == np.uint8 and plane.flags.c_contiguous for plane in planes)
    return b"".join(plane.tobytes() for plane in planes)


def write_y4m(path, frames, format=FORMAT):
    with path.open("wb") as file:
        writer = Y4mWriter(file, format)
        for frame in frames:
            writer.write(frame)
    return path
