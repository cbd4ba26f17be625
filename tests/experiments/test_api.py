import subprocess
import sys

import bjontegaard
import numpy as np
import pytest

import vidsim
from tests.experiments.helpers import ENVIRONMENT, scene
from vidsim import VidsimError

OWN = {"syntax": "vsim"}


def test_a_row_has_the_figures_of_that_encode_done_by_hand():
    results = vidsim.compare(scene(), "mpeg2", qp=7, settings=OWN, jobs=1)
    encoding = vidsim.encode(scene(), "mpeg2", qp=7, settings=OWN)
    quality = vidsim.measure(scene(), vidsim.decode(encoding.data))
    (row,) = results.rows
    assert row["bytes"] == len(encoding.data) == sum(f["bytes"] for f in results.frame_rows)
    assert quality.summary.items() <= row.items()
    assert (row["syntax"], row["stream"], row["verified"]) == ("vsim", "look-alike", True)


def test_bd_rates_agree_with_the_bjontegaard_package_and_are_averaged():
    clips = {"small": scene(), "large": scene(4, "96x64")}
    results = vidsim.compare(clips, ["h261", "vc1"], settings=OWN, jobs=1)
    expected = [
        bjontegaard.bd_rate(
            *results.curve("h261", name).T, *results.curve("vc1", name).T, "pchip", min_overlap=0
        )
        for name in clips
    ]
    assert results.bd_rate("vc1", sequence="large").value == pytest.approx(expected[1], abs=0.01)
    assert results.bd_rate("vc1").value == pytest.approx(np.mean(expected), abs=0.01)
    assert results.bd_rate("h261", anchor="vc1").value > 0
    with pytest.raises(VidsimError, match="Did you mean 'vc1'"):
        results.bd_rate("vc-1")


def test_an_array_a_list_of_its_frames_and_a_list_of_arrays_are_told_apart():
    grey = scene().arrays().y
    for given, names in ((grey, 1), (list(grey), 1), (list(scene()), 1), ([grey, grey[:2]], 2)):
        results = vidsim.compare(given, vidsim.load_profile("vc1"), qp=np.array([9]), jobs=1)
        assert (len(results.sequences), results.rows[0]["frames"]) == (names, 4)
    assert results.sequences == ["array", "array-2"]


def test_with_nothing_named_it_compares_the_video_profiles_on_the_synthetic_scene():
    results = vidsim.compare(frames=1, qp=30, preset="fast", jobs=1)
    assert (results.sequences, len(results.codecs)) == (["synthetic"], 11)
    assert "too few points" in results.bd_rate("h264").note


@pytest.mark.parametrize(
    ("size", "settings", "reason"),
    [
        ("32x32", OWN, "cannot carry coding trees"),
        ("33x17", {}, "the odd size 33x17"),
        ("32x32", {"motion.interpolation": "bicubic"}, "motion.interpolation=bicubic"),
    ],
)
def test_an_optional_codec_is_left_out_where_a_named_one_is_refused(size, settings, reason):
    options = {"sequences": scene(1, size), "qp": 30, "settings": settings, "jobs": 1}
    results = vidsim.compare(**options)
    assert len(results.codecs) == 10
    assert any(text.startswith("hevc is left out") and reason in text for text in results.notices)
    with pytest.raises(vidsim.VidsimError, match=reason):
        vidsim.compare(profiles=["h264", "hevc"], **options)


def test_codecs_are_brought_to_one_rate_that_lies_between_their_own_points():
    codecs = [{"profile": "vc1", "qp": [3, 24]}, {"profile": "avs", "qp": [28, 50]}]
    results = vidsim.run({"codecs": codecs}, sequences=scene(4, "96x64"), jobs=1)
    target = results.matched_kbps["scene"]
    assert [point["kbps"] for point in results.matched] == pytest.approx([target] * 2, rel=0.15)
    assert (len(results.rows), results.encoded) == (4, 5)


def test_target_rates_can_stand_in_for_quantisers():
    experiment = {"codecs": {"profile": "vc1", "bitrate": [40, 120]}}
    rows = vidsim.run(experiment, sequences=scene(30), jobs=1).rows
    assert [(row["qp"], row["target_kbps"]) for row in rows] == [(None, 40), (None, 120)]
    assert [row["kbps"] for row in rows] == pytest.approx([40, 120], rel=0.1)


def test_vmaf_can_be_the_quality():
    experiment = {"codecs": {"profile": "vc1", "qp": [3, 25]}, "metric": "vmaf"}
    coarse, fine = vidsim.run(experiment, sequences=scene(), jobs=1).curve("vc1")[:, 1]
    assert 0 < coarse < fine - 5 < 95


def test_a_script_needs_no_main_guard_to_use_several_cores(tmp_path):
    (script := tmp_path / "script.py").write_text(
        "import numpy, vidsim\n"
        "clip = numpy.arange(512).reshape(2, 16, 16) % 200\n"
        "print(len(vidsim.compare(clip, 'vc1', jobs=2).rows))\n"
    )
    done = subprocess.run([sys.executable, script], env=ENVIRONMENT, capture_output=True)
    assert (done.stdout.strip(), done.stderr) == (b"4", b"")
