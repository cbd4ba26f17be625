"""Files that earlier releases wrote still decode to the same pixels."""

import os

import pytest

from tests.golden import corpus
from vidsim.codec.decoder import Decoder
from vidsim.still.api import read_coded
from vidsim.still.registry import CODECS
from vidsim.tools.kernels import use_simd

CURE = "run `python -m scripts.add_golden`"


@pytest.fixture(params=["simd", "portable"])
def kernels(request):
    in_use = use_simd(request.param == "simd")
    assert request.param == "simd" or not in_use
    yield
    use_simd(os.environ.get("VIDSIM_SIMD") != "0")


def files():
    return [path for kind in ("video", "still") for path in (corpus.FOLDER / kind).iterdir()]


def test_every_file_decodes_to_its_hash(kernels):
    names = [path.relative_to(corpus.FOLDER).as_posix() for path in files()]
    assert {name: corpus.pixel_hash(name) for name in names} == corpus.hashes()


def test_the_videos_depend_on_every_header_value_and_use_every_tool():
    assert not corpus.gaps(corpus.videos()), CURE


def test_a_tool_that_is_only_named_in_the_header_is_not_covered():
    intra_only = (corpus.FOLDER / "video/profile-mjpeg.vsim").read_bytes()
    precision = corpus.plan_of(intra_only).tools.motion.precision
    assert ("motion.precision", precision) in corpus.gaps([intra_only])


def test_the_stills_cover_every_codec_and_variant():
    assert {corpus.still_name(*wanted) for wanted in corpus.wanted_stills()} <= set(
        corpus.hashes()
    ), CURE
    assert {read_coded(path).codec for path in (corpus.FOLDER / "still").iterdir()} == set(CODECS)


def test_the_files_stay_small():
    assert sum(path.stat().st_size for path in [*files(), corpus.HASHES]) < 300_000


def test_a_video_has_b_offsets():
    with (corpus.FOLDER / "video/b-offsets.vsim").open("rb") as file:
        offsets = [picture.plan.offsets for picture in Decoder(file, "it").pictures()]
    assert sum(map(bool, offsets)) > 3
