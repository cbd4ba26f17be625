import re

import pytest

from tests.experiments.helpers import scene, write_clip, write_experiment
from vidsim import VidsimError, load_profile
from vidsim.experiments.plan import Overrides, make_plan
from vidsim.experiments.schema import load_experiment


def plan(**keys):
    return make_plan(*load_experiment(keys), Overrides())


def test_a_sweep_is_the_product_of_its_keys_and_may_label_its_values():
    sweep = {"motion.precision": ["integer", "half"], "gop.b_frames": {"IP": 0, "IBP": 1}}
    configs = plan(codecs=[{"profile": "vc1", "label": "A", "sweep": sweep}]).configs
    assert [
        (config.label, config.coder.motion.precision, config.coder.gop.b_frames)
        for config in configs
    ] == [
        ("A motion.precision=integer, IP", "integer", 0),
        ("A motion.precision=integer, IBP", "integer", 1),
        ("A motion.precision=half, IP", "half", 0),
        ("A motion.precision=half, IBP", "half", 1),
    ]


@pytest.mark.parametrize(
    ("precisions", "syntax"), [(["integer", "half"], "mpeg2"), (["half", "quarter"], "vsim")]
)
def test_all_curves_of_a_sweep_share_one_syntax(precisions, syntax):
    swept = {"profile": "mpeg2", "sweep": {"motion.precision": precisions}}
    made = plan(codecs=[swept, "mpeg1"])
    assert list(made.syntaxes.values()) == [syntax, syntax, "mpeg1"]
    assert any("motion.precision=quarter" in text for text in made.notices) == (syntax == "vsim")


def test_an_ablation_that_the_standard_cannot_carry_moves_its_base_to_vsim_too():
    for key, syntax in (("loop_filter", "h264"), ("motion.interpolation", "vsim")):
        assert (
            list(plan(codecs={"profile": "h264", "ablate": [key]}).syntaxes.values())
            == [syntax] * 2
        )


def test_the_syntax_is_chosen_for_each_sequence_and_can_itself_be_swept():
    sequences = [{"path": "pan", "scale": size, "name": size} for size in ("qcif", "64x48")]
    made = plan(codecs="h261", sequences=sequences)
    assert made.syntaxes == {("qcif", "h261"): "h261", ("64x48", "h261"): "vsim"}
    made = plan(codecs={"profile": "h264", "sweep": {"syntax": ["h264", "vsim"]}})
    assert list(made.syntaxes.values()) == ["h264", "vsim"]


def test_settings_apply_from_the_most_general_to_the_sweep():
    codec = {"profile": "vc1", "set": {"gop": {"length": 5}}, "sweep": {"motion.range": [7]}}
    shared = {"gop.length": 9, "gop.b_frames": 2, "motion.references": 2}
    described = load_experiment({"codecs": [codec], "set": shared, "preset": "best"})
    last = Overrides(settings={"gop.b_frames": 1, "motion.range": 3}, preset="fast")
    (config,) = make_plan(*described, last).configs
    gop, motion = config.coder.gop, config.coder.motion
    assert (motion.references, gop.length, gop.b_frames, motion.range) == (2, 5, 1, 7)
    assert config.preset == "fast"


def test_ablation_turns_each_tool_off_in_turn():
    keys = ["loop_filter", "motion.direct", "transform.sizes", {"motion.precision": "half"}]
    base, *configs = plan(
        codecs=[{"profile": "h264", "ablate": keys}], set={"syntax": "vsim"}
    ).configs
    changes = [
        {"loop_filter.kind": "none"},
        {"motion.direct": False},
        {"transform.sizes": ["4x4"], "intra.prediction": ["16x16", "4x4"]},
        {"motion.precision": "half"},
    ]
    assert [config.coder for config in configs] == [
        load_profile(base.coder, one) for one in changes
    ]
    assert {config.base for config in configs} == {"h264"}
    configs = plan(
        codecs=[{"profile": "vc1", "ablate": {"gop.b_frames": 1, "loop_filter": False}}]
    ).configs
    assert [(a.coder.gop.b_frames, a.coder.loop_filter.kind) for a in configs[1:]] == [
        (1, "vc1"),
        (3, "none"),
    ]


def test_paths_are_relative_to_the_file_and_a_sequence_has_the_last_word(tmp_path):
    (tmp_path / "clips").mkdir()
    write_clip(tmp_path / "clips" / "a.y4m")
    (tmp_path / "clips" / "b.yuv").write_bytes(bytes(176 * 144 * 3 // 2 * 3))
    (tmp_path / "mine.yaml").write_text("extends: vc1")
    raw = {"path": "clips/b.yuv", "size": "qcif", "fps": "30000/1001", "frames": 1, "name": 2024}
    path = write_experiment(
        tmp_path, sequences=["clips/a.y4m", raw, "pan"], frames=2, codecs="mine.yaml"
    )
    made = make_plan(*load_experiment(path), Overrides())
    assert {name: video.frame_count for name, video in made.videos.items()} == {
        "a": 2, "2024": 1, "pan": 2,
    }  # fmt: skip
    assert (made.experiment.name, made.anchor) == ("trial", "mine")


def test_a_key_whose_lines_are_commented_out_is_as_if_left_out():
    assert plan(description=None, **vc1(set=None, sweep=None)).configs == plan(**vc1()).configs


def vc1(**keys):
    return {"codecs": [{"profile": "vc1", **keys}]}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "'codecs' is missing"),
        ({"codecs": []}, "the list is empty"),
        ({"codecs": "vc1", "version": 2}, "Upgrade vidsim"),
        ({"codecs": "vc1", "frame": 2}, "Did you mean 'frames'"),
        ({"codecs": "vc1", "frames": True}, "true is not a number"),
        ({"codecs": "vc1", "anchor": "vc-1"}, "Did you mean 'vc1'"),
        ({"codecs": "vc1", "sequences": ["pan", "carfone"]}, "sequences[1]: There is no file or"),
        ({"codecs": "vc1", "sequences": {"path": "pan", "name": "mean"}}, "'mean' is taken"),
        ({"codecs": "vc1", "scale": "8x8", "metric": "ssim_y"}, "SSIM needs pictures of 11x11"),
        ({"codecs": ["vc1", "mpeg3"]}, "codecs[1]: There is no profile 'mpeg3'"),
        ({"codecs": ["vc1", "vc1"]}, "two curves are called 'vc1'"),
        ({"codecs": [{"reference": "x266"}]}, "no reference encoder 'x266'"),
        ({"codecs": [{"reference": "x264", "preset": "best"}]}, "x264 has no preset 'best'"),
        ({"codecs": [{"reference": "x264", "ablate": ["plain"]}]}, "has no profile keys"),
        ({"codecs": [{"reference": "h261"}], "scale": "64x48"}, "cannot encode 64x48"),
        (vc1(reference="x264"), "either `profile` or `reference`"),
        (vc1(qps=[3]), "Did you mean 'codecs[0].qp'"),
        (vc1(qp=[3, 32]), "from 1 to 31"),
        (vc1(qp=[3.5]), "codecs[0].qp[0] cannot be 3.5"),
        (vc1(qp=3, bitrate=100), "not both"),
        (vc1(preset="slow"), "no preset 'slow'"),
        (vc1(sweep={"motion.precison": ["half"]}), "Did you mean 'motion.precision'"),
        (vc1(sweep={"motion.precision": ["half", "eighth"]}), "cannot be 'eighth'"),
        (vc1(sweep={"motion.precision": []}), "has no values"),
        (vc1(sweep={key: list(range(1, 200)) for key in "abcd"}), "500 is the most"),
        (
            vc1(sweep={"gop.length": list(range(1, 9))}, bitrate=list(range(1, 1300))),
            "10000 is the",
        ),
        (vc1(ablate=["gop.pyramid"]), "nothing to turn off"),
        (vc1(ablate=["motion.range"]), "no obvious off"),
        (vc1(ablate=["motion.direkt"]), "Did you mean 'motion.direct'"),
    ],
)
def test_a_mistake_is_refused_with_the_file_and_the_cure(tmp_path, keys, message):
    path = write_experiment(tmp_path, **keys)
    with pytest.raises(VidsimError, match=f"trial.yaml.*{re.escape(message)}"):
        make_plan(*load_experiment(path), Overrides())


@pytest.mark.parametrize(
    ("keys", "in_file", "alone"),
    [
        ({"codecs": "vc2"}, "codecs[0]: There is no profile", "There is no profile"),
        ({"codecs": "vc1", "anchor": "x"}, "the anchor 'x'", "The anchor 'x'"),
    ],
)
def test_a_mistake_reads_as_a_sentence_with_or_without_a_file(tmp_path, keys, in_file, alone):
    with pytest.raises(VidsimError, match=re.escape(f"trial.yaml: {in_file}")):
        make_plan(*load_experiment(write_experiment(tmp_path, **keys)), Overrides())
    with pytest.raises(VidsimError, match=f"^{alone}"):
        make_plan(*load_experiment(keys), Overrides())


def test_other_sequences_take_the_experiments_length_unless_a_flag_says_otherwise():
    described = load_experiment({"codecs": "vc1", "frames": 3})
    for flags, frames in (({"frames": None}, 3), ({"frames": 2}, 2)):
        made = make_plan(*described, Overrides([("mine", scene())], flags))
        assert made.videos["mine"].frame_count == frames
