"""What holds for every kind of plug-in that the frame loop calls."""

import threading

import numpy as np
import pytest

import vidsim
from tests.experiments.helpers import ROOT, figures, scene
from tests.footage import clip

EXAMPLES = ROOT / "examples"
KEYS = ("filters.pre", "filters.loop", "filters.post", "decision.mask", "quantiser.schedule")
USES = [
    ("smoothing_filter.py", "filters.pre", "smooth"),
    ("smoothing_filter.py", "filters.loop", "smooth"),
    ("smoothing_filter.py", "filters.post", "smooth"),
    ("flat_mask.py", "decision.mask", "flat"),
    ("variance_schedule.py", "quantiser.schedule", "variance"),
    ("cross_search.py", "motion.search", "cross"),
    ("deflate_codec.py", "intra.coder", "deflate"),
]


def logged_encode(keys, profile, threads, aim):
    """Each answer depends on the number of calls before it, of any plug-in."""
    calls = []

    def logging(key, answer):
        def call(picture):
            calls.append((key, picture.order, threading.get_ident()))
            return answer(picture, len(calls) % 3)

        return call

    for name in ("pre", "loop", "post"):
        vidsim.register_filter(name, logging(name, lambda p, n: p.frame.y.astype(int) + n))
    vidsim.register_mode_mask("mask", logging("mask", lambda p, n: {"skip": n > 0}))
    vidsim.register_schedule(
        "schedule",
        logging("schedule", lambda p, n: 8 + n + sum(one.bytes for one in p.earlier) % 5),
    )
    settings = {key: key.partition(".")[2] for key in keys} | {"lookahead.frames": 2}
    result = vidsim.encode(clip(frames=14), profile, settings=settings, threads=threads, **aim)
    return result.data, result.psnr, calls


@pytest.mark.parametrize("aim", [{}, {"bitrate": 100}])
@pytest.mark.parametrize("profile", ["mpeg2", "h264"])
@pytest.mark.parametrize("keys", [*([key] for key in KEYS), KEYS[:3:2], KEYS], ids="+".join)
def test_threads_change_neither_the_bytes_nor_the_calls(keys, profile, aim):
    one, two, five = (logged_encode(keys, profile, threads, aim) for threads in (1, 2, 5))
    assert one == two == five
    assert {thread for *_, thread in five[2]} == {threading.get_ident()}
    assert len({key for key, *_ in five[2]}) == len(keys)


@pytest.mark.parametrize("aim", [{}, {"bitrate": 100}])
def test_a_schedule_sees_every_earlier_picture_as_it_is_reported(aim):
    seen, video = {}, clip(frames=12)

    @vidsim.register_schedule("mine")
    def schedule(picture):
        seen[picture.order] = picture
        return picture.qps

    result = vidsim.encode(video, "h264", settings={"quantiser.schedule": "mine"}, **aim)
    coded = sorted(result.pictures, key=lambda picture: picture.coding_order)
    for index, picture in enumerate(seen[one.frame] for one in coded):
        assert list(picture.earlier) == coded[:index]
        assert picture.ahead == "".join(one.type for one in coded[index + 1 :])
        about = picture.frames, picture.fps, picture.target_kbps
        assert about == (12, float(video.format.fps), aim.get("bitrate"))


def test_the_examples_run_with_two_jobs_as_with_one():
    for file, _, _ in USES:
        vidsim.load_plugin(EXAMPLES / file)
    codecs = [
        {"profile": "h264", "qp": 27, "label": key, "set": {key: name}} for _, key, name in USES
    ]
    experiment = {"codecs": [*codecs, {"profile": "h264", "qp": 27}], "matched_rate": False}
    two, one = (vidsim.run(experiment, sequences=scene(4, "96x64"), jobs=jobs) for jobs in (2, 1))
    assert figures(two) == figures(one)
    assert all(row["verified"] for row in two.rows)
    assert len({(row["bytes"], row["psnr_yuv"]) for row in two.rows}) == len(USES) + 1


@pytest.mark.parametrize(("file", "key", "name"), USES[:4])
def test_a_stored_result_goes_stale_with_the_plugins_code(file, key, name, tmp_path):
    experiment = {"codecs": [{"profile": "mpeg2", "qp": 6, "set": {key: name}}]}
    source, encoded = (EXAMPLES / file).read_text(), []
    for text in (source, source, source + "THRESHOLD, SHARE = 9, 0.5\n"):
        (tmp_path / file).write_text(text)
        vidsim.load_plugin(tmp_path / file)
        encoded.append(vidsim.run(experiment, tmp_path, sequences=scene(2), jobs=1).encoded)
    assert encoded == [1, 0, 1]


def test_a_filter_is_not_credited_with_the_gain_of_the_vsim_syntax():
    vidsim.register_filter("same", lambda picture: picture.frame)
    codecs = [
        "mpeg2",
        {"profile": "mpeg2", "label": "mine", "set": {"filters.loop": "same"}},
        {"profile": "mpeg2", "label": "fair", "set": {"syntax": "vsim"}},
        "vc1",
    ]
    results = vidsim.run({"codecs": codecs, "matched_rate": False}, sequences=scene(), jobs=1)
    assert "includes the change of syntax from mpeg2 to vsim" in results.bd_rate("mine").note
    assert "syntax" not in results.bd_rate("mine", "fair").note + results.bd_rate("vc1").note
    assert any(text.startswith("mine on scene: MPEG-2 cannot carry") for text in results.notices)


def test_the_tm5_example_lands_within_five_percent_with_two_jobs():
    vidsim.load_plugin(EXAMPLES / "tm5_schedule.py")
    keys = {"quantiser.schedule": "tm5", "rate.passes": 1}
    experiment = {"codecs": [{"profile": "mpeg2", "bitrate": [150, 500], "set": keys}]}
    experiment |= {"sequences": "carphone", "frames": 40, "matched_rate": False}
    rows = vidsim.run(experiment, conditions=["default", "textbook"], jobs=2).rows
    assert np.allclose([row["kbps"] / row["target_kbps"] for row in rows], [1] * 4, atol=0.05)
