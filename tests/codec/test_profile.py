import numpy as np
import pytest

from vidsim import VidsimError, load_profile
from vidsim.codec.conditions import load_conditions
from vidsim.codec.profiles import MAX_EXTENDS, SECTIONS, parse_settings, profile_names
from vidsim.media.synthetic.scene import load_scene


def write(folder, name, text):
    path = folder / f"{name}.yaml"
    path.write_text(text)
    return path


@pytest.mark.parametrize("name", profile_names())
def test_shipped_profiles_load_and_describe_themselves(name):
    profile = load_profile(name)
    assert profile.name == name
    assert profile.description
    assert list(profile.default_qps) == sorted(set(profile.default_qps))


def test_a_file_extends_a_name_or_a_neighbour_and_settings_come_last(tmp_path):
    write(tmp_path, "base", "extends: mpeg2\nmotion: {precision: Quarter, range: 8}")
    path = write(tmp_path, "mine", "extends: base.yaml\nmotion.range: 4\nloop_filter: h264")
    profile = load_profile(path, parse_settings(["gop.b_frames=1", "motion.partitions=16x16,8x8"]))
    assert (profile.name, profile.syntax, profile.quantiser.kind) == ("mine", "mpeg2", "mpeg2")
    assert (profile.motion.precision, profile.motion.range, profile.gop.b_frames) == (
        "quarter",
        4,
        1,
    )
    assert (profile.loop_filter.kind, profile.motion.partitions) == ("h264", ("16x16", "8x8"))


def test_off_switches_off_a_flag_a_filter_and_a_list():
    flags = ["motion.direct=off", "loop_filter.kind=off", "intra.prediction=off"]
    profile = load_profile("h264", parse_settings(flags))
    assert (profile.motion.direct, profile.loop_filter.kind, profile.intra.prediction) == (
        False,
        "none",
        (),
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("motion: {precison: half}", ["mine.yaml", "motion.precison", "precision"]),
        ("motion: {precision: quater}", ["mine.yaml", "motion.precision", "quarter"]),
        ("motion: {search: hexagn}", ["mine.yaml", "motion.search", "hexagon"]),
        ("motion: {references: 17}", ["motion.references", "16"]),
        ("motion: {range: 100000}", ["motion.range", "256"]),
        ("intra: {prediction: [4x4]}", ["mine.yaml", "intra.prediction", "transform.sizes"]),
        ("intra: {coder: spith}", ["intra.coder", "spiht"]),
        ("motion: {partitions: [16x8]}", ["motion.partitions", "16x16"]),
        ("motion: {search: }", ["motion.search", "empty"]),
        ("name: 264", ["name", "quotes"]),
        ("description: H.264: no B pictures\n", ["line 1", "colon in quotes"]),
        ("```yaml\nextends: mpeg2\n```", ["line 1", "backticks"]),
        ("extends: mpg2", ["mine.yaml", "mpeg2"]),
        ("extends: mine.yaml", ["extends itself"]),
        ("motion.range: 3\nmotion: {range: 4}", ["motion.range", "twice"]),
    ],
)
def test_mistakes_name_the_file_the_key_and_the_cure(tmp_path, text, words):
    with pytest.raises(VidsimError) as caught:
        load_profile(write(tmp_path, "mine", text))
    assert [word for word in words if word not in str(caught.value)] == []


def test_a_fault_is_blamed_on_the_file_that_has_it(tmp_path):
    write(tmp_path, "base", "gop: {lenght: 3}")
    with pytest.raises(VidsimError, match=r"base\.yaml.*gop\.lenght"):
        load_profile(write(tmp_path, "mine", "extends: base.yaml"))


def test_a_chain_of_profiles_has_a_limit(tmp_path):
    for i in range(MAX_EXTENDS + 2):
        path = write(tmp_path, f"p{i}", f"extends: p{i - 1}.yaml" if i else "plain: false")
    with pytest.raises(VidsimError, match=f"more than {MAX_EXTENDS}"):
        load_profile(path)


def test_a_setting_needs_a_value():
    with pytest.raises(VidsimError, match="KEY=VALUE"):
        parse_settings(["motion.precision"])


@pytest.mark.parametrize("blank", ["description:", "name:", *(f"{s}:" for s in SECTIONS), "gop: ~"])
def test_a_blank_description_or_section_changes_nothing(tmp_path, blank):
    profile = load_profile(write(tmp_path, "mine", f"extends: h264\n{blank}\n  # range: 3\n"))
    assert profile == load_profile("h264", {"name": "mine", "description": ""})
    assert not profile.origin.explicit


def test_blank_options_are_inherited_and_a_null_filter_is_none(tmp_path):
    write(tmp_path, "base", "extends: h264\nintra: {coder: jpeg, options: {tables: flat}}")
    text = "extends: base.yaml\ndescription: 2024\nloop_filter: null\nintra:\n  options:"
    profile = load_profile(write(tmp_path, "mine", text))
    assert (profile.intra.options, profile.loop_filter.kind) == ({"tables": "flat"}, "none")
    assert profile.description == "2024"
    with pytest.raises(VidsimError, match="motion is a section"):
        load_profile("h264", parse_settings(["motion="]))


def test_conditions_and_scenes_may_have_blanks_too(tmp_path):
    text = "description:\nintra_period:\nlookahead:\nloop_filter:\ngop: {length: 3}"
    conditions = load_conditions(write(tmp_path, "mine", text))
    assert (conditions.description, conditions.keys) == ("", {"gop.length": 3})
    assert load_conditions(write(tmp_path, "mine", "intra_period: '0.5'")).intra_period == 0.5
    blank = write(tmp_path, "a", "description:\nlayers:\n  - paint: sky\n    velocity:")
    assert load_scene(blank) == load_scene(write(tmp_path, "b", "layers: [{paint: sky}]"))
    with pytest.raises(VidsimError, match="layers cannot be empty"):
        load_scene(write(tmp_path, "c", "layers:"))


ROWS = [list(range(8 + 8 * row, 16 + 8 * row)) for row in range(8)]


def lines(pattern, between, rows=ROWS):
    return "".join("\n    " + pattern.format(between.join(map(str, row))) for row in rows)


@pytest.mark.parametrize(
    "text",
    [
        str(list(range(8, 72))),
        str(ROWS),
        lines("- [{}]", ", "),
        lines("- {}", " "),
        lines("{}", "  "),
        "|" + lines("{}", "\t"),
        "|" + lines("{{{}}},", ", "),
        ">" + lines("{},", ","),
        "[" + lines("{}", ", ") + "]",  # no comma at the ends of the lines
        "[" + lines("{};", " ") + "]",  # as in MATLAB
    ],
)
def test_a_matrix_may_be_written_in_rows(tmp_path, text):
    path = write(tmp_path, "mine", f"extends: mpeg2\nquantiser:\n  intra_matrix: {text}")
    assert load_profile(path).quantiser.intra_matrix == tuple(range(8, 72))


def test_a_matrix_from_an_array_and_lists_with_spaces():
    settings = parse_settings(["motion.partitions=16x16, 8×8", "transform.sizes=8x8 4X4"])
    profile = load_profile("mpeg2", settings | {"quantiser.inter_matrix": np.array(ROWS)})
    assert profile.quantiser.inter_matrix == tuple(range(8, 72))
    assert profile.motion.partitions + profile.transform.sizes == ("16x16", "8x8", "8x8", "4x4")


@pytest.mark.parametrize(
    "text, words",
    [
        (lines("- [{}]", ", ", [ROWS[0], [9] * 7, [9] * 9, *ROWS[3:]]), "row 2 has 7 weights"),
        ("|" + lines("{}", " ", ROWS[:7]), "has 56 weights"),
        ("|" + lines("{}", " ", [[0] * 8] * 8), "greater than or equal to 1"),
        ("|" + lines("{}", " ", [["1.5"] * 8] * 8), "integer"),
    ],
)
def test_a_faulty_matrix_is_explained(tmp_path, text, words):
    with pytest.raises(VidsimError, match=f"intra_matrix.*{words}"):
        load_profile(write(tmp_path, "mine", f"extends: mpeg2\nquantiser.intra_matrix: {text}"))
