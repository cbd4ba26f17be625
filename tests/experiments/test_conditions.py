"""Conditions and tunes in experiments, and what keeps their comparisons fair."""

import json

import numpy as np
import pytest

import vidsim
from tests import footage
from tests.experiments.helpers import read_csv, scene, write_experiment
from vidsim import VidsimError
from vidsim.experiments.plan import Overrides, make_plan
from vidsim.experiments.schema import load_experiment
from vidsim.report.tables import summary_tables

QPS = [4, 9, 20]


def plan(overrides=None, **keys):
    return make_plan(*load_experiment(keys), overrides or Overrides())


def profiles(made):
    return [setup.profile for setup in made.setups.values()]


def run(output=None, sequences=None, **keys):
    keys["matched_rate"] = False
    return vidsim.run(keys, output, sequences=sequences or scene(), jobs=1)


@pytest.mark.parametrize(
    "terms", [{"conditions": "textbook"}, {"conditions": "low-delay-b", "tune": "psnr-y"}]
)
def test_an_experiment_codes_what_encode_does(terms):
    (row,) = vidsim.compare(scene(), "h264", qp=30, jobs=1, **terms).rows
    assert row["bytes"] == len(vidsim.encode(scene(), "h264", qp=30, **terms).data)
    assert row["bytes"] != len(vidsim.encode(scene(), "h264", qp=30).data)
    assert (row["conditions"], row["tune"]) == (terms["conditions"], terms.get("tune", "psnr"))


def test_terms_apply_from_the_top_level_to_the_sweep():
    swept = {"profile": "avs", "sweep": {"conditions": ["all-intra"]}}
    keys = {
        "conditions": "textbook",
        "codecs": ["vc1", {"profile": "vc1", "conditions": "default"}],
    }
    assert [(c.label, c.terms.conditions.name) for c in plan(**keys).configs] == [
        ("vc1", "textbook"),
        ("vc1 conditions=default", "default"),
    ]
    keys["codecs"][0] = swept
    made = plan(Overrides(terms={"conditions": ["low-delay-p"]}), **keys)
    assert [c.terms.conditions.name for c in made.configs] == ["all-intra", "low-delay-p"]
    assert made.notices == ["--conditions does not apply to the codecs that sweep `conditions`."]


def test_a_path_is_relative_to_the_file_and_a_changed_copy_is_encoded_again(tmp_path, monkeypatch):
    (tmp_path / "sub").mkdir()
    monkeypatch.chdir(tmp_path)
    codecs = [{"profile": "vc1", "qp": 9}, {"reference": "mpeg2", "qp": 9}]
    keys = {"codecs": codecs, "conditions": "textbook.yaml", "matched_rate": False}
    path = write_experiment(tmp_path / "sub", **keys)
    for length, encoded in ((2, 2), (2, 0), (3, 2)):
        (tmp_path / "sub" / "textbook.yaml").write_text(f"gop: {{length: {length}, b_frames: 0}}")
        results = vidsim.run(path, "out", sequences=scene(), jobs=1)
        assert results.encoded == encoded
        described = {(row["conditions"], row["structure"]) for row in results.rows}
        assert described == {("textbook.yaml", f"IPPP, GOP {length}")}
    (tmp_path / "here.yaml").write_text("gop.length: 1")
    results = vidsim.run(path, sequences=scene(), conditions="here.yaml", jobs=1)
    assert {row["type"] for row in results.frame_rows} == {"I"}


def test_under_swept_conditions_each_codec_meets_the_anchor_under_its_own(tmp_path):
    codecs = [{"profile": "vc1", "qp": QPS}, {"reference": "mpeg2", "qp": QPS}]
    results = run(tmp_path, codecs=codecs, conditions=["textbook", "all-intra"], anchor="vc1")
    rows = [row for row in read_csv(tmp_path / "bd_rate.csv") if row["sequence"] == "mean"]
    assert [row["anchor"] for row in rows] == 2 * results.codecs[:2]
    assert all(row["conditions"] == row["anchor_conditions"] for row in rows)
    assert [row["structure"] for row in rows] == 2 * ["IBBP, open GOP 12", "all I"]
    assert float(rows[3]["bd_rate"]) == results.bd_rate(results.codecs[3], results.codecs[1]).value
    first, second = summary_tables(results)
    assert "Conditions: textbook. Tune: psnr." in first.title
    assert "against vc1 conditions=all-intra" in second.title
    described = json.loads((tmp_path / "run.json").read_text())["codecs"]
    assert described[1]["profile"]["gop"]["length"] == 1
    assert "-g 1 " in described[3]["arguments"]["scene, qp 9"]


@pytest.mark.parametrize("key", ["conditions", "tune"])
def test_a_bd_rate_across_terms_says_so(key):
    first, second = ("textbook", "low-delay-p") if key == "conditions" else ("psnr", "psnr-y")
    results = run(codecs={"profile": "vc1", "qp": QPS, "sweep": {key: [first, second]}})
    change = f"includes the change from {key} {first} to {key} {second}"
    assert change in results.bd_rate(results.codecs[1]).note
    (table,) = summary_tables(results)
    assert key in table.header and any(change in note for note in table.notes)


def test_an_anchor_that_names_one_curve_serves_all():
    anchor = "avs tune=psnr-y"
    made = plan(codecs=["vc1", "avs"], tune=["psnr", "psnr-y"], anchor=anchor)
    assert set(made.anchors.values()) == {anchor}


def test_notices_stay_with_their_curve_when_two_share_a_job(tmp_path):
    plain = {"profile": "vc1", "qp": 9, "label": "bound", "conditions": "textbook"}
    keys = {"lookahead.scene_cuts": False}  # as the conditions have it
    own = plain | {"label": "own", "set": keys}
    for codecs, encoded in (([own, plain], 1), ([plain, own], 0)):
        results = run(tmp_path, codecs=codecs)
        assert results.encoded == encoded
        noted = {row["codec"]: row["notices"] for row in results.rows}
        assert noted["bound"] == "" and "needs a cut" in noted["own"]
        assert [text.split(":")[0] for text in results.notices if "a cut" in text] == ["own"]


def test_an_explicit_key_beats_plain():
    sweep = {"gop.b_frames": [2, 3, 7]}
    made = plan(codecs={"profile": "h264", "sweep": sweep}, set={"plain": True})
    assert [profile.gop.b_frames for profile in profiles(made)] == [2, 3, 7]


def test_an_ablation_that_plain_has_done_already_runs_with_a_notice():
    codec = {"profile": "h264", "ablate": ["gop.pyramid"], "set": {"plain": True}, "preset": "fast"}
    assert any("turns nothing off: with `plain`" in text for text in plan(codecs=codec).notices)
    results = run(codecs=codec)
    assert results.bd_rate(results.codecs[1]).note == "identical to h264"
    assert any("identical to h264" in note for note in summary_tables(results)[0].notes)


def test_a_tool_that_only_the_conditions_turn_on_can_be_ablated():
    codec = {"profile": "mpeg2", "ablate": ["gop.open"]}
    made = plan(codecs=codec, conditions=["textbook", "random-access"])
    assert [profile.gop.open for profile in profiles(made)] == [True, False] * 2
    assert made.configs[3].base == "mpeg2 conditions=random-access"
    with pytest.raises(VidsimError, match="nothing to turn off"):
        plan(codecs=codec)


def test_identical_curves_are_reported_and_others_are_not():
    results = run(codecs={"profile": "vc1", "qp": QPS, "sweep": {"gop.length": [2, 50, 60]}})
    (notice,) = results.notices
    assert "identical on scene" in notice
    assert notice.endswith(": vc1 gop.length=50; vc1 gop.length=60.")


def test_where_one_curve_chooses_a_search_all_keep_their_whole_pixel_vectors():
    chosen = {"profile": "vc1", "label": "full", "set": {"motion.search": "full"}}
    free = {"profile": "avs", "set": {"motion.refinement": "free"}}
    made = plan(codecs=[chosen, "vc1", free])
    assert [p.motion.refinement for p in profiles(made)] == ["subpel", "subpel", "free"]
    assert made.notices[0].endswith("motion.refinement=subpel too: vc1.")
    assert profiles(plan(codecs=["vc1"]))[0].motion.refinement == "free"


@pytest.mark.parametrize(
    ("keys", "passes"),
    [
        ({}, 2),
        ({"conditions": "random-access"}, 2),
        ({"conditions": "low-delay-p"}, 1),
        ({"conditions": "textbook"}, 1),
        ({"set": {"rate.passes": 1}}, 1),
        ({"set": {"rate.buffer": 100}}, 1),
        ({"set": {"rate": {"buffer": 100, "passes": 2}}}, 2),
    ],
)
def test_a_bit_rate_gets_two_passes_unless_something_says_otherwise(keys, passes):
    codecs = [{"profile": "vc1", "bitrate": 99}, {"reference": "mpeg2", "bitrate": 99}]
    assert [one.rate.passes for one in profiles(plan(codecs=codecs, **keys))] == [passes] * 2


def test_a_profiles_own_file_can_ask_for_one_pass(tmp_path):
    (tmp_path / "mine.yaml").write_text("rate.passes: 1")
    made = plan(codecs={"profile": str(tmp_path / "mine.yaml"), "bitrate": 99})
    assert profiles(made)[0].rate.passes == 1


def test_each_plane_has_a_bd_rate_and_a_grey_clip_only_that_of_luma(tmp_path):
    grey = np.ascontiguousarray(scene().arrays().y)
    codecs = [{"profile": name, "qp": QPS} for name in ("mpeg2", "vc1")]
    results = run(tmp_path, {"colour": scene(), "grey": grey}, codecs=codecs, metric="psnr_y")
    colour, grey, mean = read_csv(tmp_path / "bd_rate.csv")[3:]
    for plane in "yuv":
        curves = (results.curve(codec, "colour", f"psnr_{plane}") for codec in results.codecs)
        assert float(colour[f"bd_rate_{plane}"]) == vidsim.bd_rate(*curves).value
    assert (grey["bd_rate_y"], grey["bd_rate_u"]) == (grey["bd_rate"], "")
    assert mean["bd_rate_v"] == colour["bd_rate_v"] and "V: leaves out grey" in mean["planes_note"]
    (table,) = summary_tables(results)
    assert "BD-PSNR Y" in table.header
    assert any(note.startswith("grey has no BD-rate for U and V") for note in table.notes)
    by_u = run(codecs=codecs, metric="psnr_u").bd_rate("vc1")
    assert by_u.value == float(colour["bd_rate_u"])


def test_a_later_standard_that_loses_is_explained_by_its_bits_or_its_structure():
    def notes(video, **keys):
        codecs = [{"profile": name, "qp": QPS} for name in keys.pop("names")]
        results = run(sequences=video, codecs=codecs, preset="fast", **keys)
        return results, [note for note in summary_tables(results)[0].notes if "earlier" in note]

    narrow = footage.clip(size=(16, 128))  # a slice header for every macroblock
    results, (note,) = notes(narrow, names=["mpeg1", "mpeg2"], conditions="low-delay-p")
    assert note.startswith(f"mpeg2 needs {results.bd_rate('mpeg2').value:.1f}% more bits")
    assert "further header bits" in note and "structure" not in note
    assert notes(scene(), names=["h261", "vc1"])[1] == []
    codecs = ["mpeg1", {"profile": "mpeg4", "set": {"gop.length": 1}}]
    assert any(
        'structure is "all I"' in note for note in summary_tables(run(codecs=codecs))[0].notes
    )


def test_flat_chroma_that_sways_the_mean_is_noticed():
    grey = np.ascontiguousarray(scene().arrays().y)
    # Some of MPEG-4's DC steps cannot code 128 exactly; MPEG-1's can.
    codecs = [{"profile": name, "qp": [4, 9, 16, 28]} for name in ("mpeg1", "mpeg4")]
    results = run(sequences={"grey": grey, "colour": scene()}, codecs=codecs)
    (notice,) = (text for text in results.notices if "sways" in text)
    assert notice.startswith("grey: ")
    assert not any(
        "sways" in n for n in run(sequences=[grey], codecs=codecs, metric="psnr_y").notices
    )


def test_a_loss_in_chroma_alone_is_not_blamed_on_a_class_of_bits():
    starved = {"quantiser.chroma_offset": 12, "decision.chroma_weight": 0.1, "gop.b_frames": 0}
    results = run(codecs=["h264-baseline", {"profile": "h264", "set": starved}], preset="fast")
    (note,) = (note for note in summary_tables(results)[0].notes if "earlier" in note)
    luma = results.compared(results.codecs[1])["mean"].planes["y"].value
    assert note.endswith(f"The loss is in chroma: on luma alone it needs {-luma:.1f}% fewer.")
