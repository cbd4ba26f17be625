"""The channels lose and flip what their models say."""

import numpy as np
import pytest

from vidsim import VidsimError
from vidsim.channel.models import Channel, mean_burst
from vidsim.channel.trace_file import read_pattern

COUNT = 200_000


@pytest.mark.parametrize(
    ("loss", "burst"), [(0.05, None), (0.3, None), (0.05, 4), (0.2, 1), (0.5, 9)]
)
def test_loss_rate_and_burst_length_are_the_models(loss, burst):
    lost = Channel(loss, burst).losses(COUNT, 1)
    assert lost.mean() == pytest.approx(loss, rel=0.06)
    assert mean_burst(lost) == pytest.approx(burst or 1 / (1 - loss), rel=0.04)


def test_the_first_packet_is_lost_as_often_as_any():
    first = [Channel(0.3, 10).losses(1, seed)[0] for seed in range(1000)]
    assert np.mean(first) == pytest.approx(0.3, abs=0.04)


def test_a_seed_fixes_the_outcome_and_a_higher_rate_adds_to_it():
    some, more = (Channel(loss).losses(400, 7) for loss in (0.05, 0.1))
    assert np.flatnonzero(some)[:3].tolist() == [6, 23, 24]  # in every release
    assert (more >= some).all() and more.sum() > some.sum()
    assert (Channel(0.05).losses(400, 8) != some).any()


@pytest.mark.parametrize("ber", [1e-3, 0.5])
def test_bit_errors(ber):
    count = round(20_000 / ber)
    places = Channel(ber=ber).bit_errors(count, 3)
    assert len(places) == pytest.approx(20_000, rel=0.03)
    assert (np.diff(places) > 0).all() and places[0] >= 0 and places[-1] < count
    assert not len(Channel().bit_errors(count, 3))


def test_a_trace_repeats_and_other_seeds_start_elsewhere():
    channel = Channel(pattern="0010000")
    assert np.flatnonzero(channel.losses(17, 0)).tolist() == [2, 9, 16]
    assert len({int(channel.losses(7, seed).argmax()) for seed in range(1, 30)}) > 4


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"loss": 5}, "0.05 for 5%"),
        ({"loss": float("nan")}, "Give 0 to 1"),
        ({"ber": 0.6}, "Give 0 to 0.5"),
        ({"loss": 0.1, "burst": 0.5}, "from 1"),
        ({"loss": 0.8, "burst": 2}, "burst length of 4"),
        ({"loss": 0.1, "pattern": "01"}, "A trace decides"),
        ({"protect": -1}, "whole number"),
    ],
)
def test_impossible_channels_are_refused(keys, words):
    with pytest.raises(VidsimError, match=words):
        Channel(**keys)


@pytest.mark.parametrize(
    "text",
    ["0110", "0 1 1 0\n", "0\r\n1\r\n1\r\n0", "lost\n0\n1\n1\n0", "# a link\n0,1;1\t0 # end",
     "[False, True, True, False]", "0.0e+00\n1.000e+00\n1.0\n0.", '"0"\n"1"\n"1"\n"0"'],
)  # fmt: skip
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_trace_files(text, encoding, tmp_path):
    (tmp_path / "t").write_text(text, encoding)
    assert read_pattern(tmp_path / "t") == "0110"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("0,0\n1,1\n2,0", "Line 3 .* has '2'"),
        ("sent,lost\n1,0\n1,1", "several columns"),
        ("0\n0.5", "has '0.5'"),
        ("0\nx", "has 'x'"),
        ("lost\nNaN\n0", "has 'nan'"),
        ("0010x0\n01", "has '0010x0'"),
        ("0\n#DIV/0!\n1", "has '#div/0!'"),
        ('0\n""\n1', "empty cell"),
        ("# nothing", "no packet"),
    ],
)
def test_what_is_no_trace_is_refused(text, words, tmp_path):
    (tmp_path / "t").write_text(text)
    with pytest.raises(VidsimError, match=words):
        read_pattern(tmp_path / "t")
