import json
import re
import shlex

import pytest
import yaml

from tests.experiments.helpers import ROOT, read_csv, vidsim, write_clip
from vidsim import load_profile
from vidsim.experiments import ablation, schema
from vidsim.experiments.configs import format_value
from vidsim.experiments.references import REFERENCES
from vidsim.report import folder

PAGES = ("guides/experiments.md", "reference/experiment-file.md", "reference/results.md")
MANUAL = "".join((ROOT / "docs" / page).read_text("utf-8") for page in PAGES)
SHORTENED = ("--frames", 2, "--preset", "fast", "--jobs", 1)


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(folder, "_plots", lambda results: ())


def section(title):
    return re.search(rf"^#+ {title}\n(.*?)(?=^#+ |\Z)", MANUAL, re.M | re.S)[1]


def first_column(title):
    cells = re.findall(r"^\| (`.*?) \|", section(title), re.M)
    return {name for cell in cells for name in re.findall("`(.*?)`", cell)}


@pytest.mark.parametrize("name", schema.experiment_names())
@pytest.mark.sweep
def test_every_shipped_experiment_runs(name, tmp_path):
    size = "128x96" if name == "references" else "32x32"  # H.263's smallest
    result = vidsim("run", name, "--scale", size, *SHORTENED)
    assert result.exit_code == 0, result.stderr
    rows = read_csv(tmp_path / "results" / name / "results.csv")
    codecs = {row["codec"] for row in rows}
    points, sequences = 1 if name == "packet-loss" else 4, 2 if name == "models" else 1
    assert len(rows) == points * sequences * len(codecs) and len(codecs) >= 2
    assert all(row["verified"] == "True" and float(row["psnr_y"]) > 20 for row in rows)
    assert all(codec.partition(" conditions=")[0] in result.stdout for codec in codecs)


def test_the_manuals_first_experiment_runs_on_a_clip_from_the_command_line(tmp_path):
    text, command = re.findall(r"```\w+\n(.*?)```", section("A first experiment"), re.S)[:2]
    (tmp_path / "first.yaml").write_text(text)
    clip = write_clip(tmp_path / "mine.y4m")
    assert vidsim(*shlex.split(command)[1:], "-i", clip, "--jobs", 1).exit_code == 0
    out = tmp_path / "results" / "first"
    rows = read_csv(out / "results.csv")
    assert {(row["sequence"], row["motion.precision"]) for row in rows} == {
        ("mine", value) for value in ("integer", "half", "quarter", "")
    }
    columns = first_column(r"results\.csv")
    for name in set(rows[0]) - {"motion.precision"}:
        assert {name, name.rpartition("_")[0] + "_*"} & columns, name
    assert set(read_csv(out / "bd_rate.csv")[0]) == first_column(r"bd_rate\.csv and ablation\.csv")


@pytest.mark.parametrize("text", re.findall(r"```yaml\n(.*?)```", MANUAL, re.S))
def test_the_manuals_examples_are_sound(text, tmp_path):
    (tmp_path / "example.yaml").write_text(text)
    result = vidsim("run", "example.yaml", "--dry-run", "-i", "pan", "--frames", 1)
    assert re.search(r"(\d+) jobs, \1 to do", result.stdout), result.stderr


def test_the_manual_lists_every_key_and_name():
    assert first_column("Top level") == set(schema.Experiment.model_fields)
    assert first_column("A sequence") == set(schema.Sequence.model_fields)
    assert first_column("A codec") == set(schema.Codec.model_fields)
    assert first_column("A channel") == set(schema.ChannelKeys.model_fields)
    assert first_column("Reference encoders") == set(REFERENCES)
    assert first_column("Shipped experiments") == set(schema.experiment_names())
    assert all(name in vidsim("run").stdout for name in schema.experiment_names())
    assert first_column("Ablations") == {*ablation.OFF, "transform.sizes"}
    for key, value in ablation.OFF.items():
        assert f"| `{key}` | `{format_value(value)}` |" in MANUAL
        profile = "hevc" if key.startswith("tree.") else "h264"
        assert format_value(load_profile(profile, {key: value}).setting(key)) == format_value(value)


def test_the_published_schema_is_current_and_has_every_key_of_the_shipped_files():
    published = json.loads((ROOT / "configs" / "experiment.schema.json").read_text())
    assert json.loads(vidsim("run", "--schema").stdout) == published
    for name in schema.experiment_names():
        keys = yaml.safe_load(schema.experiment_path(name).read_text())
        assert set(keys) <= set(published["properties"])


def test_an_unknown_experiment_gets_the_nearest_name():
    assert "Did you mean 'subpel'" in vidsim("run", "sub-pel").stderr


def test_the_manual_lists_the_columns_of_the_layers_files(tmp_path):
    flags = "-p", "h264,svc", "--qp", 30, "--scale", "32x32", "-o", tmp_path, *SHORTENED
    assert "Operating points of synthetic" in vidsim("compare", *flags).stdout
    for name in ("layers.csv", "layers_bd_rate.csv"):
        assert set(read_csv(tmp_path / name)[0]) == first_column(re.escape(name))
