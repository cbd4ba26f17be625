"""Spatial and quality layers, and two views."""

import json
import random
from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

import vidsim
from tests.layers.scenes import are_equal, plain, saving, scene
from tests.mixes import random_profile
from vidsim import VidsimError
from vidsim.cli.main import main
from vidsim.media.y4m import Y4mWriter
from vidsim.syntax.registry import find_syntax
from vidsim.tools.resampling import Sampler, doubled, halved

ALL = {"layers.temporal": 2, "layers.spatial": 2, "layers.quality": 2}
QPS = (22, 28, 34, 40)


@pytest.mark.parametrize(
    "profile", ["h261", "mpeg2", "h263p", "mpeg4", "vc1", "avs", "h264", "replenish"]
)
def test_any_profile_takes_all_three_kinds(profile, tmp_path):
    recon = tmp_path / "recon.y4m"
    result = vidsim.encode(scene(size=(50, 34)), profile, settings=ALL, recon=recon, verify=True)
    assert are_equal(vidsim.decode(result.data), vidsim.open_video(recon))
    assert [(p.layer, p.temporal, p.format.width, p.frames) for p in result.layers] == [
        (layer, temporal, width, frames)
        for layer, width in enumerate((25, 50, 50))
        for temporal, frames in enumerate((5, 9))
    ]
    for point in result.layers:
        part = vidsim.extract(result.data, layer=point.layer, temporal=point.temporal)
        whole = list(vidsim.decode(result.data, layer=point.layer))
        assert len(part) == point.size
        assert vidsim.decode(part).format == point.format
        assert are_equal(vidsim.decode(part), whole[:: 2 - point.temporal])
    assert result.layers[-1].size == result.size == len(result.data)
    assert result.layers[-1].psnr == pytest.approx(result.psnr)
    assert result.layers[3].psnr["y"] < result.psnr["y"] - 1.5


@pytest.mark.parametrize("seed", range(24))
def test_random_mixes_verify(seed):
    rng = random.Random(seed)
    video = scene(frames=rng.choice([1, 6, 11]), size=rng.choice([(48, 32), (33, 17), (2, 2)]))
    if seed % 4 == 0:
        video = video.edited(
            lambda clip: replace(clip, format=replace(clip.format, field_order="top-first"))
        )
    layers = {"layers.spatial": rng.randint(2, 3), "layers.quality": rng.randint(1, 3)}
    start = vidsim.load_profile("svc", layers) if seed % 3 else "mvc"
    profile = random_profile(rng, start, find_syntax("vsim"), video.format)
    assert vidsim.encode(video, profile, verify=True).verified


def test_verification_sees_a_wrong_lower_layer(monkeypatch):
    monkeypatch.setattr(
        "vidsim.codec.layers.operating_points.extracted",
        lambda data, name, temporal, layer: data,
    )
    with pytest.raises(VidsimError, match="layer 0 and temporal layer 0 differs"):
        vidsim.encode(scene(), "svc", verify=True)


@pytest.mark.parametrize(
    ("layers", "least"), [({}, 8), ({"layers.spatial": 1, "layers.quality": 2}, 15)]
)
def test_layers_beat_simulcast_and_cost_more_than_one(layers, least):
    video = vidsim.open_video("carphone", frames=17)
    layered, simulcast, single = (
        [vidsim.encode(video, "svc", qp=qp, settings=layers | keys, preset="fast") for qp in QPS]
        for keys in ({}, {"layers.prediction": False}, {"layers.spatial": 1, "layers.quality": 1})
    )
    assert saving(simulcast, layered) > least
    assert saving(single, layered) < 0
    assert vidsim.extract(layered[0].data, layer=0) == vidsim.extract(simulcast[0].data, layer=0)


def test_the_quantiser_is_the_top_layers():
    result = vidsim.encode(scene(), "mpeg2-scalable", qp=5, conditions="textbook")
    assert {picture.qp for picture in result.pictures} == {5}
    base = vidsim.trace(scene(), "mpeg2-scalable", qp=5, conditions="textbook", layer=0)
    assert {picture.qp for picture in base} == {10}


@pytest.mark.parametrize("profile", ["svc", "mpeg2-scalable", "mvc"])
def test_the_rate_is_that_of_all_layers_for_any_threads(profile):
    video = scene(frames=30, size=(96, 80))
    one, three = (vidsim.encode(video, profile, bitrate=200, threads=n) for n in (1, 3))
    assert one.data == three.data
    assert one.kbps == pytest.approx(200, rel=0.03)
    assert 0.2 < len(vidsim.extract(one.data, layer=0)) / one.size < 0.7


def test_the_first_view_is_the_stream_of_one_view_and_the_second_costs_less():
    left = scene(size=(96, 80))
    coding = {"conditions": "low-delay-p", "syntax": "vsim"}
    both = [vidsim.encode(left, "mvc", qp=qp, **coding) for qp in QPS]
    assert vidsim.extract(both[0].data, layer=0) == vidsim.encode(left, qp=QPS[0], **coding).data
    alone = [vidsim.encode(left.second_view, qp=qp, **coding) for qp in QPS]
    second = [result.layers[1]._replace(kbps=result.layers[1].own_kbps) for result in both]
    assert saving(alone, second) > 20
    for layer, source in enumerate((left, left.second_view)):
        measured = vidsim.measure(source, vidsim.decode(both[0].data, layer=layer))
        assert measured.summary["psnr_y"] == pytest.approx(both[0].layers[layer].psnr["y"])
    assert "first of two views" in vidsim.decode(both[0].data).notices[0]


def test_the_second_camera_sees_a_layer_further_left(tmp_path):
    (tmp_path / "a.yaml").write_text(
        "size: 64x32\nframes: 3\nlayers: [{paint: mosaic, disparity: 5}]"
    )
    video = vidsim.open_video(tmp_path / "a.yaml", start=1, frames=1)
    assert np.array_equal(video.second_view[0].y[:, :-5], video[0].y[:, 5:])
    assert len(list(video.second_view)) == 1


@pytest.mark.parametrize(
    ("view", "message"),
    [
        (None, "Give the second with --view"),
        ({"frames": 5}, "second view ends after 5 frames"),
        ({"frames": 12}, "first view ends after 9 frames"),
        ({"size": (32, 32)}, "Give clips of one size"),
    ],
)
def test_a_second_view_that_does_not_fit_is_refused(view, message):
    with pytest.raises(VidsimError, match=message):
        vidsim.encode(plain(scene()), "mvc", view=view and scene(**view))


@pytest.mark.parametrize(
    ("profile", "settings", "message"),
    [
        ("svc", {"slices.bytes": 200}, "layers.spatial cannot go with slices.bytes"),
        ("mvc", {"layers.quality": 2}, "layers.views cannot go with layers.quality"),
        ("hevc", {"layers.spatial": 2}, "HEVC cannot carry layers.spatial"),
    ],
)
def test_impossible_mixes_are_refused_by_name(profile, settings, message):
    with pytest.raises(VidsimError, match=message):
        vidsim.encode(scene(), profile, settings=settings)


def test_a_missing_layer_or_record_is_refused():
    data = vidsim.encode(scene(), "svc").data
    with pytest.raises(VidsimError, match=r"has 2 layers\. Give 0 to 1"):
        vidsim.decode(data, layer=2)
    with pytest.raises(VidsimError, match="has 3 temporal layers"):
        vidsim.extract(data, temporal=3)
    with pytest.raises(VidsimError, match="has one layer"):
        vidsim.decode(vidsim.encode(scene()).data, layer=1)
    with pytest.raises(VidsimError, match=r"only H\.264 and HEVC carry any"):
        vidsim.extract(vidsim.encode(scene(), "mpeg2").data, temporal=0)
    with pytest.raises(VidsimError, match="cut off"):
        vidsim.extract(data[:-20], layer=0)


def test_the_commands(tmp_path, monkeypatch, capsys):
    def run(*words):
        monkeypatch.setattr("sys.argv", ["vidsim", *words])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code or 0, capsys.readouterr()

    monkeypatch.chdir(tmp_path)
    for name, clip in (("left", scene()), ("right", scene().second_view)):
        with (tmp_path / f"{name}.y4m").open("wb") as file:
            list(map(Y4mWriter(file, clip.format).write, clip))
    _, printed = run(
        "encode", "left.y4m", "--view", "right.y4m", "--start", "2", "-o", "a.vsim", "--json"
    )
    views = json.loads(printed.out)["layers"]
    assert run("decode", "a.vsim", "--layer", "1", "-o", "second.y4m")[0] == 0
    quality = vidsim.measure(vidsim.open_video("right.y4m", start=2), "second.y4m")
    assert quality.summary["psnr_y"] == pytest.approx(views[1]["psnr_y"])
    assert run("extract", "a.vsim", "--layer", "0", "-o", "b.vsim")[0] == 0
    assert (tmp_path / "b.vsim").stat().st_size == views[0]["bytes"]
    assert (
        "End its name in .vsim" in run("extract", "a.vsim", "--layer", "0", "-o", "b.h264")[1].err
    )
    assert run("encode", "left.y4m", "--view", "right.y4m", "--recon", "right.y4m")[0] != 0


def test_resampling_agrees_with_splines_on_a_smooth_picture():
    smooth = ndimage.gaussian_filter(np.random.default_rng(1).normal(size=(60, 70)), 3)
    plane = np.rint(128 + 30 * smooth / smooth.std()).astype(np.uint8)
    ys, xs = np.random.default_rng(2).integers(16 * 6, 16 * 54, (2, 3000))
    expected = ndimage.map_coordinates(plane.astype(float), [ys / 16, xs / 16])
    assert np.abs(Sampler(plane).sample(xs, ys) - expected).max() < 1.5
    restored = doubled(halved(plane), plane.shape).astype(int)
    assert np.abs(restored - plane)[6:-6, 6:-6].mean() < 0.6  # a quarter pel off gives 1.3
