"""Every picture that we draw shows a BT.709 clip in the colour that FFmpeg was given."""

import base64
import io

import numpy as np
import pytest
from PIL import Image

import vidsim
from scripts.browser import load, new_page
from tests.media.helpers import ffmpeg
from tests.report.test_inspector_page import pixels, run
from vidsim.experiments.crop import crop_of

GREEN = (32, 192, 64)


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    path = tmp_path_factory.mktemp("colours") / "green.mp4"
    source = ("-f", "lavfi", "-i", f"color=0x{bytes(GREEN).hex()}:s=64x48:d=0.08,format=rgb24")
    convert = ("-vf", "scale=out_color_matrix=bt709", "-pix_fmt", "yuv420p", "-colorspace", "bt709")
    ffmpeg(*source, *convert, "-c:v", "libx264", "-qp", 0, path)
    return path


def share_of_green(picture):
    return (abs(np.asarray(picture)[..., :3].astype(int) - GREEN).max(axis=-1) <= 3).mean()


def test_the_reports_crop(clip):
    video = vidsim.open_video(clip)
    png = base64.b64decode(crop_of(video, video)["png"])
    assert share_of_green(Image.open(io.BytesIO(png))) == 1


def test_the_figure(clip, tmp_path):
    run("inspect", clip, "--qp", 10, "--frame", 0, "--overlay", "none", "-o", tmp_path / "a.png")
    assert share_of_green(Image.open(tmp_path / "a.png")) > 0.2


def test_the_page(clip, browser, tmp_path):
    run("inspect", clip, "--qp", 10, "-o", tmp_path / "a.html")
    load(page := new_page(browser, 1200, 640), tmp_path / "a.html")
    assert share_of_green(pixels(page, "view")) == 1
