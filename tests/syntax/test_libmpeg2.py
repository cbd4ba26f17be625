"""libmpeg2, which shares no code with FFmpeg, decodes MPEG-1 and MPEG-2 to the reconstruction."""

import os
import re
import shutil
import subprocess

import numpy as np
import pytest

import vidsim
from tests import footage
from tests.mixes import MATRIX
from vidsim.codec.verification import CLOSE_DB
from vidsim.metrics.psnr import psnr, squared_error

pytestmark = pytest.mark.skipif(
    not shutil.which("mpeg2dec") and not os.environ.get("VIDSIM_REQUIRE_MPEG2DEC"),
    reason="mpeg2dec is not installed",
)
CASES = {
    "default": {},
    "open GOPs": {"conditions": "textbook", "qp": 4},
    "matrices": {"settings": {"quantiser.intra_matrix": MATRIX, "quantiser.inter_matrix": MATRIX}},
    "stuffing": {"bitrate": 3000, "settings": {"rate.buffer": 200}},
}


def libmpeg2_frames(data):
    """Each comes as a PGM file of whole macroblocks, with Cb beside Cr under the luma."""
    command = ["mpeg2dec", "-c", "-o", "pgmpipe"]
    output = subprocess.run(command, input=data, capture_output=True, check=True).stdout
    while header := re.match(rb"P5\s(\d+) (\d+)\s255\s", output):
        width, height = map(int, header.groups())
        picture = np.frombuffer(output, np.uint8, width * height, header.end()).reshape(-1, width)
        luma, chroma = np.vsplit(picture, [2 * height // 3])
        yield luma, *np.hsplit(chroma, 2)
        output = output[header.end() + width * height :]


def check(video, profile, tmp_path, **options):
    result = vidsim.encode(video, profile, recon=tmp_path / "recon.y4m", **options)
    assert result.syntax == profile
    recon = vidsim.open_video(tmp_path / "recon.y4m")
    for ours, theirs in zip(recon, libmpeg2_frames(result.data), strict=True):
        for plane, padded in zip(ours, theirs, strict=True):
            error = squared_error(plane, padded[: len(plane), : plane.shape[1]])
            assert psnr(error / plane.size) >= CLOSE_DB


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("profile", ["mpeg1", "mpeg2"])
def test_structures_and_tools(profile, case, tmp_path):
    check(footage.clip(size=(70, 50), frames=15), profile, tmp_path, **CASES[case])


@pytest.mark.parametrize("kind", footage.KINDS)
@pytest.mark.parametrize("profile", ["mpeg1", "mpeg2"])
def test_hard_input_at_the_ends_of_the_scale(profile, kind, tmp_path):
    for qp in (1, 31):
        check(footage.clip(kind), profile, tmp_path, qp=qp, preset="fast")


@pytest.mark.parametrize("order", ["top-first", "bottom-first"])
def test_interlace(order, tmp_path):
    check(footage.interlaced((112, 80), field_order=order), "mpeg2", tmp_path)
