"""Temporal layers, in vsim and in real H.264 and HEVC."""

import os
import shutil
import subprocess
from fractions import Fraction

import pytest

import vidsim
from tests.layers.scenes import are_equal, scene
from vidsim import VidsimError

STRUCTURES = {
    "pyramid": {"gop.b_frames": 15, "gop.pyramid": True, "lookahead.adaptive_b": False},
    "flat": {"gop.b_frames": 3, "gop.pyramid": False},
    "p": {"gop.b_frames": 0},
    "mixed": {"gop.b_frames": 1},
    "closed": {"gop.b_frames": 7, "gop.length": 16},
    "open": {"gop.b_frames": 7, "gop.length": 16, "gop.open": True, "slices.macroblocks": 5},
}


@pytest.mark.parametrize("structure", STRUCTURES)
@pytest.mark.parametrize(
    ("profile", "syntax"), [("h264", "h264"), ("hevc", "hevc"), ("h264", "vsim"), ("mpeg4", "vsim")]
)
def test_each_sub_stream_is_the_reconstruction_at_a_lower_rate(
    profile, syntax, structure, tmp_path
):
    settings = STRUCTURES[structure] | {"layers.temporal": 4}
    recon = tmp_path / "recon.y4m"
    data = vidsim.encode(
        scene(frames=39, size=(48, 32)),
        profile,
        settings=settings,
        syntax=syntax,
        recon=recon,
        preset="fast",
    ).data
    frames = list(vidsim.open_video(recon))
    for temporal, step in enumerate((8, 4, 2, 1)):
        decoded = vidsim.decode(vidsim.extract(data, temporal=temporal))
        assert decoded.format.fps == Fraction(30, step)
        assert are_equal(decoded, frames[::step])
        assert not decoded.notices


@pytest.mark.parametrize("profile", ["h264", "hevc", "svc"])
def test_extracting_twice_is_extracting_once(profile):
    data = vidsim.encode(scene(frames=17), profile, settings={"layers.temporal": 4}).data
    assert vidsim.extract(vidsim.extract(data, temporal=2), temporal=1) == vidsim.extract(
        data, temporal=1
    )
    assert vidsim.extract(data, temporal=3) == data


def test_libde265_drops_the_same_layers_by_itself(tmp_path):
    if not shutil.which("libde265-dec265") and not os.environ.get("VIDSIM_REQUIRE_LIBDE265"):
        pytest.skip("libde265 is not installed")
    stream, raw = tmp_path / "a.hevc", tmp_path / "a.yuv"
    vidsim.encode(scene(frames=17), "hevc", settings={"layers.temporal": 3}, output=stream)
    subprocess.run(["libde265-dec265", "-q", "-T", "1", "-o", raw, stream], check=True)
    theirs = vidsim.open_video(raw, size="64x48", fps=15)
    assert are_equal(theirs, vidsim.decode(vidsim.extract(stream, temporal=1)))


def test_a_cut_off_the_lowest_layer_starts_no_gop():
    frames = [*scene(frames=5), *scene("flight", frames=7)]
    video = vidsim.Video.from_frames(frames, scene().format)
    for layers, starts in ((1, [0, 5]), (3, [0])):
        result = vidsim.encode(video, settings={"layers.temporal": layers}, verify=True)
        assert [p.frame for p in result.pictures if p.type == "I"] == starts


def test_the_structure_gives_way_unless_the_user_set_it():
    settings = {"layers.temporal": 4}
    gop = vidsim.encode(scene(frames=2), "mpeg2", settings=settings).resolved.gop
    assert gop.length % 8 == 0
    assert gop.b_frames + 1 in (2, 4)
    with pytest.raises(VidsimError, match="Give 0, 1, 3, 7 or 15"):
        vidsim.encode(scene(frames=2), settings=settings | {"gop.b_frames": 2})
    with pytest.raises(VidsimError, match="a multiple of 8 frames apart"):
        vidsim.encode(scene(frames=2), settings=settings | {"gop.length": 12})


def test_a_sliced_sub_stream_survives_a_channel():
    settings = {"layers.temporal": 3, "slices.macroblocks": 4}
    data = vidsim.encode(scene(frames=17), settings=settings, syntax="vsim").data
    sent = vidsim.transmit(vidsim.extract(data, temporal=1), loss=0.3, seed=1)
    assert any(packet.lost for packet in sent.packets)
    assert len(list(sent.decode("motion"))) == 9


def test_layers_that_do_not_halve_the_rate_are_refused():
    data = vidsim.encode(scene(), "hevc", settings={"layers.temporal": 2}).data
    units = data.split(b"\0\0\0\1")
    fewer = [unit for unit in units if unit[1:2] != b"\2"] + [units[-1]]
    with pytest.raises(VidsimError, match="do not halve the frame rate"):
        vidsim.extract(b"\0\0\0\1".join(fewer), temporal=0)
