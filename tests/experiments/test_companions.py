"""Second views and masks, from an experiment's keys to its jobs."""

import json
from dataclasses import replace

import numpy as np
import pytest

import vidsim
from tests.experiments import helpers
from tests.experiments.helpers import figures, read_csv, write_clip, write_experiment
from vidsim import VidsimError, open_video
from vidsim.experiments.plan import Overrides, make_plan
from vidsim.experiments.schema import load_experiment

FAST = {"preset": "fast", "matched_rate": False}


@pytest.fixture
def pair(tmp_path):
    return write_clip(tmp_path / "left.y4m"), write_clip(tmp_path / "right.y4m", brighter=3)


def masks(left):
    frames = np.zeros((4, 48, 64), np.uint8)
    frames[:, 16:32, left : left + 16] = 255
    return frames


def test_a_job_codes_what_encode_does_with_the_view_and_the_mask(pair):
    left, right = pair
    given = {"view": right, "mask": masks(8)}
    results = vidsim.compare(left, ["mvc", "sprite"], qp=20, jobs=1, **given)
    for row, role in zip(results.rows, given, strict=True):
        alone = vidsim.encode(left, row["codec"], qp=20, **{role: given[role]})
        assert (row["bytes"], row["verified"]) == (alone.size, True)
        assert row["psnr_y"] == pytest.approx(alone.psnr["y"])
    assert results.rows[1]["bytes"] != vidsim.encode(left, "sprite", qp=20).size


def test_a_companion_is_in_the_keys_of_the_profiles_that_read_it(pair, tmp_path):
    left, right = pair
    codecs = [{"profile": name, "qp": 20} for name in ("mpeg2", "mvc", "sprite")]
    codecs.append({**codecs[2], "label": "found", "set": {"sprite.masks": "difference"}})

    def keys(view, mask):
        experiment = {"codecs": codecs, **FAST}
        results = vidsim.run(experiment, sequences=left, view=view, mask=mask, jobs=1)
        return np.array([point.job.key for point in results.points])

    first = keys(right, masks(8))
    assert list(first != keys(left, masks(8))) == [False, True, False, False]
    assert list(first != keys(right, masks(24))) == [False, False, True, False]


def test_companions_that_no_profile_reads_are_not_rendered():
    def refuse(start, note):
        raise AssertionError

    scene = open_video(frames=2, scale="32x32")
    unread = replace(scene.masks, reader=refuse)
    clip = replace(scene, second_view=unread, masks=unread)
    results = vidsim.compare(clip, "mpeg2", qp=20, jobs=1)
    assert not any("not used" in text for text in results.notices)
    results = vidsim.compare(clip, "mpeg2", qp=20, jobs=1, view=unread, mask=unread)
    assert sum("not used" in text for text in results.notices) == 2


def test_the_keys_and_the_flags_agree_and_share_the_sequences_part(pair, tmp_path):
    left, right = pair
    sequence = {"path": "left.y4m", "view": "right.y4m", "start": 1, "scale": "32x32"}
    path = write_experiment(tmp_path, sequences=sequence, codecs={"profile": "mvc", "qp": 30})
    out = tmp_path / "out"
    vidsim.run(path, out, jobs=1)
    rows = read_csv(out / "layers.csv")
    assert [(row["width"], row["frames"]) for row in rows] == [("32", "3")] * 2
    assert (
        json.loads((out / "run.json").read_text())["sequences"][0]["view"]["origin"] == right.name
    )
    flags = "--view", right, "--start", 1, "--scale", "32x32", "-o", out, "--dry-run"
    assert "0 to do" in helpers.vidsim("compare", left, "-p", "mvc", "--qp", 30, *flags).stdout
    assert "0 to do" in helpers.vidsim("run", path, "-i", left, *flags).stdout
    assert "1 to do" in helpers.vidsim("run", path, "--view", left, *flags[2:]).stdout


def test_views_go_by_order_or_by_name(pair):
    left, right = pair
    clips, options = {"a": left, "b": right}, {"qp": 40, "frames": 1, "jobs": 1}
    in_order = vidsim.compare(clips, "mvc", view=[right, right], **options)
    by_name = vidsim.compare(clips, "mvc", view={"b": right, "a": right}, **options)
    assert figures(in_order) == figures(by_name)
    with pytest.raises(VidsimError, match="one clip for each sequence, in their order: a, b"):
        vidsim.compare(clips, "mvc", view=right)
    with pytest.raises(VidsimError, match="names no sequence with 'c'"):
        vidsim.compare(clips, "mvc", view={"c": right})


def test_a_missing_view_fails_at_planning_unless_the_codec_is_optional(pair):
    def plan(mvc, **keys):
        sequence = {"path": str(pair[0]), **keys}
        return make_plan(
            *load_experiment({"sequences": sequence, "codecs": ["h264", mvc]}), Overrides()
        )

    with pytest.raises(VidsimError, match=r"mvc codes two views, and left.* has one"):
        plan("mvc")
    with pytest.raises(VidsimError, match=r"sequences\[0\].view: There is no file"):
        plan("mvc", view="gone.y4m")
    with pytest.raises(VidsimError, match="Give clips of one size"):
        plan("mvc", view="pan")
    assert "mvc is left out" in plan({"profile": "mvc", "optional": True}).notices[0]


@pytest.mark.parametrize(
    ("profile", "role", "frames"), [("mvc", "view", 3), ("mvc", "view", 5), ("sprite", "mask", 3)]
)
def test_another_length_is_refused_before_any_encode(profile, role, frames, pair, tmp_path):
    other, out = write_clip(tmp_path / "other.y4m", frames), tmp_path / "out"
    with pytest.raises(VidsimError, match=f"left has 4 frames, and its .* {frames}. Give --frames"):
        vidsim.compare(pair[0], ["mpeg2", profile], output=out, jobs=1, **{role: other})
    assert not list((out / "store").iterdir())
