import pytest

from vidsim import VidsimError, load_profile
from vidsim.codec.profiles import MAX_EXTENDS, parse_settings, profile_names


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
