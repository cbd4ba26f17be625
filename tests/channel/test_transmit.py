"""`transmit`, and decoding what it gives: every frame comes out, in its place."""

import json
import zlib

import numpy as np
import pytest
from typer.testing import CliRunner

import vidsim
from tests.channel.helpers import clip, differing, encoded, losing, psnr
from vidsim.channel.models import Channel
from vidsim.channel.packets import packetise
from vidsim.channel.transmission import send
from vidsim.cli.main import app

PROFILES = ["h261", "h263", "h263p", "mpeg1", "mpeg2", "mpeg4", "h264-baseline", "h264", "vc1"]


def clip_for(profile):
    return clip({"h261": (176, 144), "h263": (128, 96)}.get(profile, (96, 80)))


def run(*words):
    return CliRunner().invoke(app, list(map(str, words)))


@pytest.mark.parametrize("profile", [*PROFILES, "mjpeg", "mj2"])
def test_without_loss_the_output_is_the_reconstruction(profile, tmp_path):
    data = encoded(clip_for(profile), profile, recon=tmp_path / "recon.y4m")
    sent, recon = vidsim.transmit(data, loss=0), vidsim.open_video(tmp_path / "recon.y4m")
    assert sent.data == data and not sent.loss_rate
    if profile in ("h264-baseline", "h264", "vc1"):
        assert not differing(recon, sent.decode())
    assert min(row["psnr_y"] for row in vidsim.measure(recon, sent.decode()).frames) > 50


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize("lost", [0, 1])
def test_a_lost_slice_leaves_the_rest_of_its_picture(profile, lost):
    """The first slice takes the picture header with it, which must arrive all the same."""
    data = encoded(clip_for(profile), profile, conditions="low-delay-p")
    whole = vidsim.transmit(data).decode().arrays().y
    shown = losing(data, lambda frame, number: (frame, number) == (4, lost)).decode().arrays().y
    assert np.array_equal(shown[:4], whole[:4]) and (shown[4] != whole[4]).any()
    assert np.array_equal(shown[4, -24:], whole[4, -24:])


@pytest.mark.parametrize("profile", PROFILES)
def test_frames_keep_their_places_when_whole_pictures_are_lost(profile):
    settings = {"gop.length": 5, "lookahead.adaptive_b": False}
    data = encoded(clip_for(profile), profile, settings)
    sent = losing(data, lambda frame, _: frame in (0, 2, 8))
    assert sent.lost_frames == [0, 2, 8]
    wrong = differing(vidsim.transmit(data).decode(), sent.decode())
    assert {0, 2, 8} <= set(wrong) and 5 not in wrong


@pytest.mark.parametrize("profile", [*PROFILES, "mjpeg"])
def test_every_frame_comes_out_of_any_channel(profile):
    packets = packetise(encoded(clip_for(profile), profile), "it", clip_for(profile).format)
    for channel in ({"loss": 1}, {"loss": 0.5, "burst": 6}, {"ber": 1e-3}, {"ber": 0.3}):
        sent = send(packets, Channel(**channel), 0)
        assert not differing(sent.decode(), sent.decode())  # FFmpeg's threads would vary it
        assert len(list(sent.decode())) == 9


def test_bit_errors_cost_our_decoder_just_the_slices_that_they_hit():
    data = encoded(clip(), "vc1")
    flipped = vidsim.transmit(data, ber=3e-4, seed=1)
    hit = {(packet.frame, packet.slice) for packet in flipped.packets if packet.bit_errors}
    assert len(flipped.data) == len(data) and len(hit) > 4
    assert not differing(flipped.decode(), losing(data, lambda *at: at in hit).decode())


def test_a_trace_may_be_a_list():
    data = encoded(clip())
    for trace in ([0, 1, 0], np.array([False, True, False])):
        assert [packet.lost for packet in vidsim.transmit(data, trace=trace).packets] == [
            0,
            1,
            0,
        ] * 15
    for trace in ([], [0, 2], [[0, 1]], 1):
        with pytest.raises(vidsim.VidsimError, match="flat list"):
            vidsim.transmit(data, trace=trace)


def test_protected_pictures_arrive():
    sent = vidsim.transmit(encoded(clip()), loss=1, protect=2)
    assert sent.lost_frames == list(range(2, 9))
    assert psnr(clip(), sent.decode()) > 15


@pytest.mark.parametrize("suffix", [".h264", ".vsim"])
def test_the_commands(suffix, tmp_path):
    stream, damaged, out = (tmp_path / name for name in (f"a{suffix}", f"b{suffix}", "b.y4m"))
    encoded(clip(), "h264", output=stream)
    said = run("transmit", stream, "--loss", "40%", "--burst", 8, "--seed", 2, "-o", damaged)
    sent = vidsim.transmit(stream, loss=0.4, burst=8, seed=2)
    assert sent.lost_frames and damaged.read_bytes() == sent.data
    assert f"Lost {sum(packet.lost for packet in sent.packets)} of 45 packets" in said.stdout
    assert f"frame {sent.lost_frames[0]}: wholly lost" in said.stdout
    log = json.loads((tmp_path / f"b{suffix}.loss.json").read_text())
    assert log["packets"] == [packet._asdict() for packet in sent.packets]

    assert run("decode", damaged, "-o", out).exit_code == 1
    decoded = run("decode", damaged, "--conceal", "copy", "-o", out)
    assert decoded.exit_code == 0
    assert ("FFmpeg's concealment, not copy" in decoded.stderr) == (suffix == ".h264")
    assert not differing(vidsim.open_video(out), sent.decode("copy"))


def test_a_standard_stream_without_its_log_or_with_another(tmp_path):
    damaged, log = tmp_path / "b.m2v", tmp_path / "b.m2v.loss.json"
    vidsim.transmit(encoded(clip(), "mpeg2"), loss=0.1, output=damaged)
    damaged.write_bytes(damaged.read_bytes() + b"\0")
    with pytest.raises(vidsim.VidsimError, match="describes other bytes"):
        vidsim.decode(damaged, conceal="motion")
    content = json.loads(log.read_text()) | {"crc32": zlib.crc32(damaged.read_bytes())}
    content["arrivals"]["format"]["fps"] = "1e999999999"
    for text in ("{", "[" * 100_000, json.dumps(content)):
        log.write_text(text)
        with pytest.raises(vidsim.VidsimError, match="is damaged"):
            vidsim.decode(damaged, conceal="motion")
        vidsim.decode(damaged)  # which needs no log
    log.unlink()
    video = vidsim.decode(damaged, conceal="motion")
    assert len(list(video)) == 9 and "No log" in video.notices[0]


@pytest.mark.parametrize(("profile", "name"), [("h264-baseline", "b.h264"), ("mjpeg", "b.mjpeg")])
def test_without_concealment_the_log_tells_that_frames_may_be_missing(profile, name, tmp_path):
    damaged, data = tmp_path / name, vidsim.encode(clip(), profile).data
    vidsim.transmit(data, trace=[frame == 4 for frame in range(9)], output=damaged)
    for video in (vidsim.decode(damaged), vidsim.open_video(damaged)):
        assert len(list(video)) == 8 and "lost or damaged 1 of its 9 packets" in video.notices[-1]
    damaged.write_bytes(data)  # the log is now that of other bytes
    assert not vidsim.decode(damaged).notices
    vidsim.transmit(data, loss=0, output=damaged)
    assert not vidsim.decode(damaged).notices


def test_what_cannot_be_sent_is_refused(tmp_path):
    vidsim.encode(clip(), output=tmp_path / "a.mp4")
    vidsim.encode(clip(), output=tmp_path / "a.h264")
    own, last = encoded(clip(), "vc1"), clip().frame_count - 1
    for stream, options, words in [
        (vidsim.encode(clip(), "vc1").data, {}, "slices.macroblocks=6"),
        (tmp_path / "a.mp4", {}, "bare stream"),
        (own[:-30], {}, "Cannot cut"),
        (losing(own, lambda frame, _: frame == 3).data, {}, "pictures are missing"),
        (losing(own, lambda frame, index: index == 1).data, {}, "slices are missing"),
        (losing(own, lambda frame, _: frame == last).data, {}, "pictures are missing"),
        (own[: own.rindex(b"\0\0\1")], {}, "cut off"),
        (tmp_path / "a.h264", {"output": tmp_path / "b.vsim"}, "would mislead"),
        (tmp_path / "a.h264", {"output": tmp_path / "a.h264"}, "also an input"),
        (own, {"seed": -1}, "The seed"),
    ]:
        with pytest.raises(vidsim.VidsimError, match=words):
            vidsim.transmit(stream, loss=0.1, **options)
    assert "does nothing" in run("transmit", tmp_path / "a.h264", "-o", "-").stderr


def test_a_standard_stream_that_was_sent_before_gets_a_notice(tmp_path):
    data, path = encoded(clip(), "h264"), tmp_path / "a.h264"
    assert not vidsim.transmit(data, trace=[0, 1] + [0] * 998, output=path).notices
    assert "an earlier channel" in vidsim.transmit(path).notices[-1]
