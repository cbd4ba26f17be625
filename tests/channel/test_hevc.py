"""HEVC after a channel. FFmpeg conceals nothing in it, and every result has to say so."""

import numpy as np
import pytest

import vidsim
from tests.channel.helpers import clip, differing, losing

SETTINGS = {"tree.size": 32, "slices.macroblocks": 12}  # three rows of three units
CODING = {"preset": "fast", "conditions": "low-delay-p", "settings": SETTINGS}


@pytest.fixture(scope="module")
def data():
    return vidsim.encode(clip(), "hevc", **CODING).data


def test_a_lost_slice_is_a_gap_and_a_lost_first_slice_drops_the_picture(data):
    whole = list(vidsim.decode(data))
    sent = losing(data, lambda frame, number: (frame, number) == (1, 1))
    assert [packet.slice for packet in sent.packets] == [0, 1, 2] * 9
    frames = list(sent.decode())
    assert np.array_equal(frames[1].y[:24], whole[1].y[:24]) and not frames[1].y[40:56].any()
    frames = list(losing(data, lambda frame, number: (frame, number) == (4, 0)).decode())
    assert len(frames) == 9 and not differing(frames[:5], [*whole[:4], whole[3]])


def test_a_seed_gives_the_same_frames_from_a_file_and_only_with_its_log(data, tmp_path):
    path = tmp_path / "a.hevc"
    sent = vidsim.transmit(data, loss=0.2, ber=1e-4, protect=1, seed=2, output=path)
    video = vidsim.decode(path, conceal="copy")
    assert differing(video, vidsim.decode(data)) and not differing(video, sent.decode())
    for notices in (sent.notices, video.notices):
        assert any("conceals nothing in HEVC" in notice for notice in notices)
    with pytest.raises(vidsim.VidsimError, match=r"HEVC.*loss\.json"):
        vidsim.decode(sent.data, conceal="copy")


def test_an_experiment_labels_it_as_not_concealed():
    codecs = [{"profile": "hevc", "qp": 30, "preset": "fast", "set": SETTINGS}]
    experiment = {"codecs": codecs, "matched_rate": False, "channel": {"loss": 0.2, "trials": 2}}
    results = vidsim.run(experiment, sequences={"clip": clip()}, jobs=1)
    assert [row["conceal"] for row in results.loss_rows] == ["none"]
    assert any("conceals nothing in HEVC" in notice for notice in results.notices)
