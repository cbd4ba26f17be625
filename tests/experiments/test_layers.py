"""Experiments with layers, views, sprites and models."""

import pytest

import vidsim
from tests.experiments.helpers import read_csv
from vidsim import VidsimError, open_video
from vidsim.experiments.plan import Overrides, make_plan
from vidsim.experiments.schema import load_experiment
from vidsim.report.layers import layer_bd_rows, layer_tables
from vidsim.report.tables import summary_tables

SMALL = {"frames": 5, "scale": "64x48", "preset": "fast", "matched_rate": False}
QPS = [24, 31, 38]


def run(*codecs, output=None, **keys):
    return vidsim.run(SMALL | {"codecs": list(codecs), **keys}, output, jobs=1)


def plan(*codecs, **keys):
    return make_plan(*load_experiment(SMALL | {"codecs": list(codecs), **keys}), Overrides())


def encodes(profile, source=None, settings=None):
    clip = source or open_video(frames=5, scale="64x48")
    return [vidsim.encode(clip, profile, qp=qp, preset="fast", settings=settings) for qp in QPS]


def by_anchor(results, codec):
    rows = [row for row in layer_bd_rows(results) if row["sequence"] == "mean"]
    return {row["against"]: row for row in rows if row["codec"] == codec}


@pytest.fixture(scope="module")
def views():
    return run({"profile": "mvc", "qp": QPS, "ablate": ["layers.prediction", "layers.views"]})


def test_layers_csv_has_the_sub_streams_that_extract_gives(tmp_path):
    run("mjpeg", {"profile": "svc", "qp": 30}, output=tmp_path, keep_streams=True)
    rows = read_csv(tmp_path / "layers.csv")
    assert [(row["codec"], row["width"], row["fps"]) for row in rows] == [
        ("svc", width, fps) for width in ("32", "64") for fps in ("7.5", "15.0", "30.0")
    ]
    stream = tmp_path / "streams" / "synthetic" / "svc_qp30.vsim"
    for row in rows:
        part = vidsim.extract(stream, layer=int(row["layer"]), temporal=int(row["temporal"]))
        assert len(part) == int(row["bytes"])


def test_an_experiment_without_layers_has_none_of_their_files(tmp_path):
    results = run({"profile": "mpeg2", "qp": 9}, output=tmp_path)
    assert not [*tmp_path.glob("layers*"), *layer_tables(results), *results.layer_rows]


def test_a_layered_curve_is_set_against_the_curves_that_differ_only_in_layers():
    unfiltered = {"layers.spatial": 1, "loop_filter": "none"}
    results = run(
        {"profile": "h264", "qp": QPS},
        {"profile": "svc", "qp": QPS, "label": "other", "set": unfiltered},
        {"profile": "svc", "qp": QPS, "ablate": ["layers.prediction", "layers.spatial"]},
    )
    found = by_anchor(results, "svc")
    assert {against: row["anchor"] for against, row in found.items()} == {
        "simulcast": "svc layers.prediction=false",
        "one layer": "svc layers.spatial=1",
    }
    for row in found.values():
        assert row["bd_rate"] == pytest.approx(results.bd_rate("svc", row["anchor"]).value)
        assert "includes" not in row["note"]
    temporal = by_anchor(results, "svc layers.spatial=1")["one layer"]
    assert temporal["anchor"] == "h264"
    assert temporal["note"] == "includes the change of syntax from h264 to vsim"
    assert not by_anchor(results, "other")
    assert "other: for a BD-rate against one layer, add" in layer_tables(results)[-1].notes[-1]
    assert len({row["structure"] for row in results.rows if row["codec"] != "other"}) == 4


def test_a_change_of_picture_structure_is_noted():
    sweep = {"layers.temporal": [1, 2]}
    results = run({"profile": "mpeg2", "qp": 9, "set": {"syntax": "vsim"}, "sweep": sweep})
    (row,) = by_anchor(results, "mpeg2 layers.temporal=2").values()
    before, after = (one["structure"] for one in results.rows)
    assert row["note"].endswith(f'includes the change from "{before}" to "{after}"')


def test_the_second_views_bits_are_set_against_that_view_coded_alone(views):
    second = open_video(frames=5, scale="64x48").second_view
    alone = [(one.kbps, one.psnr["yuv"]) for one in encodes("mvc", second, {"layers.views": 1})]
    both = encodes("mvc")
    own = [(one.layers[1].own_kbps, one.layers[1].psnr["yuv"]) for one in both]
    found = by_anchor(views, "mvc")
    # In simulcast the second view shares the first's stream header.
    assert found["second view alone"]["bd_rate"] == pytest.approx(
        vidsim.bd_rate(alone, own).value, abs=3
    )
    whole = [(one.kbps, sum(part.psnr["yuv"] for part in one.layers) / 2) for one in both]
    expected = vidsim.bd_rate(views.curve("mvc layers.views=1"), whole)
    assert found["one view"]["bd_rate"] == pytest.approx(expected.value)


def test_two_views_have_no_bd_rate_against_one(views):
    for pair in (("mvc", "mvc layers.views=1"), ("mvc layers.views=1", "mvc")):
        rate = views.bd_rate(*pair)
        assert rate.value is None and "two views does not compare" in rate.note
    rate = views.bd_rate("mvc layers.prediction=false", "mvc")
    assert rate.value > 0 and "quality only the first's" in rate.note


def test_a_second_view_is_not_taken_for_a_later_standards_loss():
    codecs = {"profile": "mpeg4", "qp": [3, 7, 15]}, {"profile": "h264", "qp": QPS}
    results = run(*codecs, {**codecs[1], "label": "two", "set": {"layers.views": 2}})
    assert not any(note.startswith("two needs") for note in summary_tables(results)[0].notes)


def test_a_sprite_says_that_it_breaks_low_delay():
    codecs = [{"profile": name, "qp": [8, 16, 31]} for name in ("mpeg4", "sprite")]
    results = run(*codecs, conditions="low-delay-p")
    words = "sprite waits for later frames, which the conditions low-delay-p do not allow"
    assert f"sprite: The {words}." in results.plan.notices
    assert (
        words in results.bd_rate("sprite").note and words in results.bd_rate("mpeg4", "sprite").note
    )
    assert not any("waits" in text for text in plan(*codecs, conditions="random-access").notices)


@pytest.mark.parametrize(
    ("profile", "key", "off"),
    [
        ("svc", "layers.temporal", 1),
        ("mpeg2-scalable", "layers.quality", 1),
        ("model", "motion.mesh", 0),
        ("sprite", "sprite.coder", "none"),
        (vidsim.load_profile("h264", {"motion.global": True}), "motion.global", False),
    ],
)
def test_the_new_tools_can_be_ablated(profile, key, off):
    base, ablated = plan({"profile": profile, "ablate": [key]}).setups.values()
    assert base.profile.setting(key) != off == ablated.profile.setting(key)


def test_a_reference_encoder_says_which_keys_it_lacks():
    made = plan("h264", {"reference": "mpeg2"}, set={"layers": {"temporal": 2}, "gop.length": 8})
    assert (
        "ffmpeg-mpeg2: The encoder is not given layers.temporal=2, which only" in made.notices[-1]
    )


@pytest.mark.parametrize("profile", ["svc", "mpeg2-scalable", "mvc", "sprite"])
def test_a_channel_refuses_layers_and_sprites(profile):
    with pytest.raises(VidsimError, match=f"{profile} has .* whose loss cannot be simulated"):
        plan(profile, channel={"loss": 0.1})


@pytest.mark.parametrize(
    ("profile", "keys"),
    [("svc", {"layers.spatial": 1}), ("model", {}), ("h264", {"motion.global": True})],
)
def test_a_channel_carries_temporal_layers_and_warped_references(profile, keys):
    codec = {"profile": profile, "qp": 30, "set": keys | {"slices.macroblocks": 4}}
    results = run(codec, channel={"loss": [0, 0.3], "trials": 2})
    clean, harmed = (row["psnr_y"] for row in results.loss_rows)
    assert harmed < clean == pytest.approx(results.rows[0]["psnr_y"])


def test_every_new_profile_takes_a_bit_rate_and_is_matched():
    names = ["svc", "mpeg2-scalable", "mvc", "sprite", "model"]
    results = run(*({"profile": name, "bitrate": 150} for name in names), matched_rate=True)
    assert [point.config.label for point in results.matched] == names
    for row in results.rows:
        assert row["verified"] and row["kbps"] == pytest.approx(150, rel=0.15)
