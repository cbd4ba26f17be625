import io
from fractions import Fraction

import numpy as np
import pytest

import vidsim
from tests import footage
from vidsim import VidsimError
from vidsim.errors import DamagedStreamError
from vidsim.syntax.vsim import container


@pytest.fixture(scope="module")
def coded():
    return vidsim.encode(footage.clip(frames=6), "h263p", syntax="vsim")


def good_frames(data):
    frames = []
    with pytest.raises(DamagedStreamError) as caught:
        frames.extend(vidsim.decode(data))
    return frames, str(caught.value)


def test_the_format_comes_back_from_the_file_alone():
    video = footage.clip(
        size=(17, 5),
        fps=Fraction(7, 3),
        aspect=Fraction(16, 11),
        full_range=True,
        field_order="bottom-first",
    )
    assert vidsim.decode(vidsim.encode(video, "avs").data).format == video.format


@pytest.mark.parametrize("damage", ["flip", "cut"])
def test_damage_yields_the_good_frames_and_names_the_first_bad_one(coded, damage):
    at = sum(picture.bytes for picture in coded.pictures[:4]) + 6
    data = coded.data[:at] + (
        b"" if damage == "cut" else bytes([coded.data[at] ^ 1]) + coded.data[at + 1 :]
    )
    frames, message = good_frames(data)
    assert np.array_equal([frame.y for frame in frames], vidsim.decode(coded.data).arrays().y[:4])
    assert "frame 4" in message


def test_no_prefix_of_a_stream_passes_for_a_whole_one(coded):
    for length in [*range(40), *range(len(coded.data) - 60, len(coded.data))]:
        with pytest.raises(VidsimError):
            list(vidsim.decode(coded.data[:length]))


def test_data_after_the_end_is_not_dropped_in_silence(coded):
    frames, message = good_frames(coded.data * 2)
    assert len(frames) == 6
    assert "follows the end" in message


def test_a_later_format_version_says_so(coded):
    with pytest.raises(VidsimError, match=r"version 3.*Upgrade"):
        vidsim.decode(b"VSIM\3" + coded.data[5:])


def test_a_damaged_length_asks_for_no_memory():
    with pytest.raises(DamagedStreamError, match="cut off"):
        container.read_record(io.BytesIO(b"\xff\xff\xff\xff\x7f"))


@pytest.mark.parametrize("profile", ["h261", "h263", "mpeg1", "mpeg2", "mpeg4", "h264"])
def test_standard_streams_are_known_by_their_first_bytes(profile):
    result = vidsim.encode(footage.clip(size=(176, 144), frames=3), profile)
    assert vidsim.decode(result.data).arrays().y.shape == (3, 144, 176)


@pytest.mark.parametrize("stream", [b"", b"hello, world", 3, "no such file"])
def test_what_is_no_stream_is_refused(stream):
    with pytest.raises(VidsimError):
        vidsim.decode(stream)
