import gc
import re
import subprocess

import imageio_ffmpeg
import numpy as np
import pytest

import vidsim
from tests import footage
from vidsim import VidsimError
from vidsim.codec.presets import PRESETS
from vidsim.codec.run import EncodeRun
from vidsim.codec.verification import verify_stream
from vidsim.core.macroblock import KIND_NAMES, SIZE_NAMES
from vidsim.core.picture import Picture
from vidsim.media.y4m import Y4mWriter
from vidsim.syntax.registry import find_syntax
from vidsim.tools.kernels import use_simd

PROFILES = [
    "h261",
    "mpeg1",
    "mpeg2",
    "h263",
    "h263p",
    "mpeg4",
    "vc1",
    "avs",
    "h264-baseline",
    "h264",
]


def types(result):
    return "".join(picture.type for picture in result.pictures)


def records(video, profile, qp, preset="medium", **settings):
    run = EncodeRun(video, vidsim.load_profile(profile, settings), preset)
    run.set_target(qp)
    seen = []
    run.observers.append(lambda coded: seen.append(coded.plan.picture.records.ravel().copy()))
    run.run()
    return np.concatenate(seen)


def curve(video, profile, settings=None, **options):
    chosen = vidsim.load_profile(profile, settings)
    results = [vidsim.encode(video, chosen, qp=qp, **options) for qp in chosen.default_qps]
    return [result.size for result in results], [result.psnr["yuv"] for result in results]


def bd_rate(anchor, test):
    return vidsim.bd_rate(list(zip(*anchor, strict=True)), list(zip(*test, strict=True))).value


@pytest.fixture(scope="module")
def carphone():
    video = vidsim.open_video("carphone", frames=17)
    return vidsim.Video.from_frames(video, video.format)


def test_arrays_go_in_and_come_out():
    grey = footage.clip(size=(33, 21), frames=5).arrays().y
    result = vidsim.encode(grey, "mpeg4", qp=2)
    decoded = vidsim.decode(result.data).arrays()
    assert decoded.y.shape == grey.shape
    assert np.abs(decoded.y.astype(int) - grey).mean() < 3


def test_psnr_agrees_with_ffmpeg_frame_by_frame(tmp_path):
    video, source, recon = footage.clip(size=(50, 38)), tmp_path / "in.y4m", tmp_path / "out.y4m"
    with source.open("wb") as file:
        writer = Y4mWriter(file, video.format)
        for frame in video:
            writer.write(frame)
    result = vidsim.encode(source, "h264", recon=recon, output=tmp_path / "out.vsim")
    assert result.size == (tmp_path / "out.vsim").stat().st_size
    command = [imageio_ffmpeg.get_ffmpeg_exe(), "-i", recon, "-i", source, "-lavfi", "psnr=f=-"]
    log = subprocess.run([*command, "-f", "null", "-"], capture_output=True, text=True).stdout
    for plane in "yuv":
        theirs = [float(value) for value in re.findall(rf"psnr_{plane}:(\S+)", log)]
        ours = [getattr(picture, f"psnr_{plane}") for picture in result.pictures]
        assert ours == pytest.approx(theirs, abs=0.006)


@pytest.mark.parametrize("profile", ["mpeg2", "h264"])
def test_plain_is_ibbp_at_one_quantiser(profile):
    video = footage.clip("cuts", frames=13)
    assert types(vidsim.encode(video, profile, settings={"plain": True})) == "IBBPBBPBBPBBP"
    assert set(records(video, profile, 20, plain=True)["qp"]) == {20}


def test_a_pyramid_is_coded_from_the_top_down_with_rising_quantisers():
    fixed = {"lookahead.adaptive_b": False, "lookahead.propagation": False}
    pictures = vidsim.encode(
        footage.clip(frames=9), "h264", settings=fixed | {"gop.b_frames": 7}
    ).pictures
    assert [picture.coding_order for picture in pictures] == [0, 4, 3, 5, 2, 7, 6, 8, 1]
    assert [picture.layer for picture in pictures] == [0, 3, 2, 3, 1, 3, 2, 3, 0]
    assert pictures[0].qp < pictures[8].qp < pictures[4].qp < pictures[2].qp < pictures[1].qp


def test_i_pictures_come_at_cuts_and_at_the_group_length():
    video = footage.clip("cuts", frames=15)

    def starts(**settings):
        pattern = types(vidsim.encode(video, settings=settings))
        return [frame for frame, kind in enumerate(pattern) if kind == "I"]

    assert starts() == [0, 5, 10]
    assert starts(**{"lookahead.scene_cuts": False, "gop.length": 7}) == [0, 7, 14]


def test_b_pictures_are_left_out_where_nothing_can_be_predicted():
    assert "BBB" in types(vidsim.encode(footage.clip(frames=17), "h264"))
    assert "B" not in types(vidsim.encode(footage.clip("cuts", frames=6), "h264"))[4:]


def test_every_kind_partition_and_direction_is_used(carphone):
    found = records(carphone, "h264", 18, "best")
    assert {KIND_NAMES[kind] for kind in found["kind"]} == set(KIND_NAMES) - {
        "absent",
        "intra",
        "pcm",
    }
    inter = found[found["kind"] == KIND_NAMES.index("inter")]
    split = inter[inter["partition"] == SIZE_NAMES.index("8x8")]
    assert set(inter["partition"]) | set(split["sub_partition"].ravel()) == set(range(8))
    assert len({tuple(row) for row in inter["ref_idx"][:, :, 0] >= 0}) == 3
    assert inter["ref_idx"].max() > 1
    assert set(inter["shape"][:, 0]) == {0, 3}


def test_raw_macroblocks_serve_where_nothing_compresses():
    found = records(footage.clip("noise", frames=2), "h264", 0)
    assert set(found["kind"]) == {KIND_NAMES.index("pcm")}


def test_vc1_chooses_among_four_shapes_block_by_block(carphone):
    shapes = records(carphone, "vc1", 4)["shape"][:, :4]
    assert set(shapes.ravel()) == {0, 1, 2, 3}
    assert max(len(set(row)) for row in shapes) > 2


def test_no_h261_macroblock_goes_132_codings_without_being_intra():
    kinds = records(footage.clip(size=(176, 144), frames=140), "h261", 8, "fast")["kind"]
    intra = kinds.reshape(140, -1) == KIND_NAMES.index("intra")
    assert intra[1:133].any(axis=0).all()


def test_later_standards_beat_earlier_ones(carphone):
    curves = {
        name: curve(carphone, name) for name in ("h261", "mpeg2", "mpeg4", "vc1", "avs", "h264")
    }
    rate = {name: bd_rate(curves["h261"], points) for name, points in curves.items()}
    assert rate["h264"] < rate["mpeg4"] < rate["mpeg2"] < 0
    assert (
        rate["h264"]
        < min(rate["vc1"], rate["avs"])
        <= max(rate["vc1"], rate["avs"])
        < rate["mpeg2"]
    )


@pytest.mark.parametrize(
    ("profile", "worse", "better"),
    [
        ("mpeg4", {"motion.precision": "integer"}, {"motion.precision": "half"}),
        ("mpeg4", {"motion.precision": "half"}, {}),
        ("mpeg2", {"quantiser.trellis": False}, {}),
        ("h264-baseline", {"quantiser.trellis": False}, {}),
        ("h264", {"quantiser.trellis": False}, {}),
        ("h264", {"entropy.coder": "vlc"}, {}),
        ("h264", {"lookahead.propagation": False}, {}),
        *((name, {"loop_filter.kind": "none"}, {}) for name in ("h261", "vc1", "avs", "h264")),
    ],
)
def test_each_tool_saves_bits(carphone, profile, worse, better):
    assert bd_rate(curve(carphone, profile, worse), curve(carphone, profile, better)) < 0


def test_the_h263_filter_smooths_block_edges(carphone):
    """It is there for the eye: it gains no PSNR."""

    def step_at_edges(kind):
        settings = {"loop_filter.kind": kind, "motion.partitions": "16x16"}
        luma = (
            vidsim.decode(vidsim.encode(carphone, "h263p", qp=20, settings=settings).data)
            .arrays()
            .y
        )
        return np.abs(np.diff(luma.astype(int)))[..., 7::8].mean()

    assert step_at_edges("h263") < step_at_edges("none")


def test_weights_save_bits_in_a_fade():
    video = footage.clip("fade", (96, 80), 16)
    without = curve(video, "h264", {"motion.explicit_weights": False, "gop.b_frames": 0})
    assert bd_rate(without, curve(video, "h264", {"gop.b_frames": 0})) < -10


def test_field_tools_save_bits_on_interlaced_video():
    video = footage.interlaced((128, 96), 8)
    assert (
        bd_rate(
            curve(video, "mpeg2", {"motion.field": False, "transform.field": False}),
            curve(video, "mpeg2"),
        )
        < -5
    )


def test_slower_presets_save_bits(carphone):
    fast, medium, best = (curve(carphone, "h264", preset=name) for name in PRESETS)
    assert bd_rate(fast, best) < bd_rate(fast, medium) < 0


@pytest.mark.parametrize("profile", ["h264", "h264-baseline"])
def test_the_vsim_form_is_close_to_the_real_one(carphone, profile):
    assert abs(bd_rate(curve(carphone, profile), curve(carphone, profile, syntax="vsim"))) < 8


@pytest.mark.parametrize("profile", PROFILES)
def test_output_is_the_same_from_run_to_run_and_without_simd(carphone, profile):
    video = vidsim.open_video(carphone, frames=6)
    first, second = (vidsim.encode(video, profile).data for _ in range(2))
    try:
        use_simd(False)
        assert first == second == vidsim.encode(video, profile).data
    finally:
        use_simd(True)


@pytest.mark.parametrize("profile", ["h261", "h264"])
def test_pictures_in_memory_do_not_grow_with_the_clip(profile):
    """The collector is off, so that nothing may wait in a reference cycle either."""
    run, counts = (
        EncodeRun(footage.clip(size=(32, 32), frames=400), vidsim.load_profile(profile)),
        [],
    )

    def count(coded=None):
        if coded is None or coded.plan.picture.order in (100, 300):
            counts.append(sum(type(thing) is Picture for thing in gc.get_objects()))

    run.set_target()
    run.observers.append(count)
    gc.disable()
    try:
        count()
        run.run()
    finally:
        gc.enable()
    before, early, late = counts
    assert 80 < early - before < 250
    assert late < early + 50


@pytest.mark.parametrize("profile", ["vc1", "mpeg2", "h264"])
def test_verification_notices_other_pixels_and_other_lengths(profile, tmp_path):
    video = footage.clip(frames=4)
    result = vidsim.encode(video, profile, recon=tmp_path / "recon.y4m")
    (tmp_path / "stream").write_bytes(result.data)
    short = vidsim.open_video(tmp_path / "recon.y4m", frames=3)
    for wrong, words in ((video, "differs"), (short, "more frames")):
        with pytest.raises(VidsimError, match=words):
            verify_stream(tmp_path / "stream", find_syntax(result.syntax), wrong)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"qp": 52}, "0 to 51"),
        ({"qp": 2.5}, "whole number"),
        ({"qp": 20, "bitrate": 100}, "not both"),
        ({"bitrate": -1}, "no bit rate"),
        ({"preset": "bets"}, "best"),
        ({"syntax": "h246"}, "h264"),
        ({"output": "out.webm"}, r"\.vsim"),
        ({"settings": {"rate.buffer": 100}}, "--bitrate"),
    ],
)
def test_mistakes_are_explained(options, words):
    with pytest.raises(VidsimError, match=words):
        vidsim.encode(footage.clip(frames=1), "h264", **options)


def test_a_pyramid_is_cut_short_where_only_p_pictures_can_follow_the_brightness():
    steady, flicker = (
        "".join(p.type for p in vidsim.encode(footage.clip(kind, (176, 144), 33)).pictures)
        for kind in ("moving", "flicker")
    )
    assert steady.count("P") == 2
    assert flicker.count("P") > 8
