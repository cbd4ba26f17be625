import re
from typing import Literal

import pytest
from pydantic import BaseModel, ConfigDict, Field

from vidsim.errors import VidsimError
from vidsim.support.validation import validated
from vidsim.support.yamlfile import parse_value, read_yaml

TEXT = "# 运动估计\r\nname: a  # 表\r\nrange: 16\r\n"
BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60))


@pytest.fixture
def read(tmp_path):
    def read_bytes(data):
        (tmp_path / "a.yaml").write_bytes(data.encode() if isinstance(data, str) else data)
        return read_yaml(tmp_path / "a.yaml")

    return read_bytes


@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "gbk"],
)
def test_encodings(read, encoding):
    assert read(TEXT.encode(encoding)) == {"name": "a", "range": 16}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1e3", 1000.0), ("-.5", -0.5), ("010", 10), ("off", False), ("ON", True), ("", None),
        ("30000/1001", "30000/1001"), ("4:3", "4:3"), ("0x16", "0x16"), ("'off'", "off"),
        ("2024-01-02", "2024-01-02"), ("[16x16, 8]", ["16x16", 8]), ("none", "none"),
        ("yes", True), ("no", False), ("[4:3]", ["4:3"]),
    ],
)  # fmt: skip
def test_values(text, value):
    assert parse_value(text) == value and type(parse_value(text)) is type(value)


def test_aliases_merges_and_empty_files(read):
    assert read("a: &x {p: 1, q: 2}\nb: {<<: *x, q: 3}")["b"] == {"p": 1, "q": 3}
    assert read("# nothing\n") == {}


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("a:\n  b: 1\n  c: 2\n  b: 3\n", "a.yaml, line 4: the key 'b' is already on line 2"),
        ("<<: {a: 1}\nb: 2\nb: 3\n", "line 3: the key 'b' is already on line 2"),
        ("a:\n\tb: 1\n", "line 2.*spaces, not tabs"),
        ('a: 1\nb: "C:\\Users\\x"\n', "line 2.*single quotes"),
        ("a: [1, 2\nb: 3\n", "from line 1"),
        ("a: 1\nb: 名字\n".encode("gbk"), "line 2: this text is not UTF-8"),
        ("a: 1\n---\nb: 2\n", "single document"),
        ("a: *.png\n", "line 1.*quotes"),
        ("a: &a [*a]\n", "names no finished"),
        ("[a]: 1\n", "plain word"),
        ("a: !!python/name:os.getcwd\n", "constructor"),
        ("a: !!int x\n", "does not fit"),
        ("!!set a: 1\n", "does not fit"),
        ("- a\n", "holds no keys"),
        (b"\x89PNG\r\n\x1a\n\0\0", "not text"),
        (BOMB, "more than 20000 values"),
        ("a: " + "[" * 40 + "]" * 40, "limit of 32 levels"),
        ("a: " + "[" * 500_000, "nesting"),
        ("#" * 2_000_000, "limit of 1 MiB"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_faults_name_the_place(read, data, message):
    with pytest.raises(VidsimError, match=message):
        read(data)


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Motion(Strict):
    precision: Literal["integer", "half", "quarter"] = "half"
    range: int = Field(16, le=512)
    filter: Literal["off", "h264"] = "h264"
    shapes: list[Literal["16x16", "8x8"]] = []


class Own(Strict):
    profile: str
    qp: int | Literal["auto"] = "auto"


class Peer(Strict):
    reference: str
    speed: int = 0


class Settings(Strict):
    motion: Motion | None = None
    codecs: list[str | Own | Peer] = []


def test_choices_in_any_case_leave_the_data_alone():
    data = {"motion": {"precision": "Quarter", "range": 1e2, "filter": False, "shapes": ["8X8"]}}
    motion = validated(Settings, data, "a.yaml").motion
    assert motion == Motion(precision="quarter", range=100, filter="off", shapes=["8x8"])
    assert data["motion"]["precision"] == "Quarter"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("moton: {}", "unknown key 'moton'. Did you mean 'motion'?"),
        ("motion: {rnage: 1}", "unknown key 'motion.rnage'. Did you mean 'motion.range'?"),
        ("range: 1", "unknown key 'range'. Did you mean 'motion.range'?"),
        ("motion.range: 1", "unknown key 'motion.range'. Write it as 'motion: {range: ...}'."),
        (
            "motion: {precision: quater}",
            "motion.precision cannot be 'quater'. Did you mean 'quarter'?",
        ),
        (
            "motion: {range: 999}",
            "motion.range cannot be 999. It should be less than or equal to 512.",
        ),
        ("motion: {shapes: 8x8}", "motion.shapes cannot be '8x8'. It should be a list"),
        ("motion: half", "motion cannot be 'half'. It should hold keys (precision, range"),
        (
            "codecs: [a, {profle: b}]",
            "unknown key 'codecs[1].profle'. Did you mean 'codecs[1].profile'?",
        ),
        ("codecs: [{reference: a, sped: 1}]", "unknown key 'codecs[0].sped'. Did you mean"),
        ("codecs: [{profile: a, qp: atuo}]", "codecs[0].qp cannot be 'atuo'. Did you mean 'auto'?"),
        ("codecs: [{qp: 1}]", "the key 'codecs[0].profile' is missing"),
    ],
)
def test_one_message_names_the_key_and_the_cure(text, message):
    with pytest.raises(VidsimError, match="^" + re.escape(f"a.yaml: {message}")):
        validated(Settings, parse_value(text), "a.yaml")


def test_a_no_break_space_is_named(tmp_path):
    (path := tmp_path / "a.yaml").write_text("name:\u00a0a\nframes: 3\n", "utf-8")
    with pytest.raises(VidsimError, match="no-break"):
        read_yaml(path)
