"""What each release stored still opens, and its public names still exist."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml

import vidsim
from tests.experiments.helpers import ENVIRONMENT, read_csv, scene
from tests.released.samples import CLIP, RUNS, TRACE, command, pixel_hash, public_names


@pytest.fixture(
    autouse=True, params=sorted(Path(__file__).parent.glob("*.zip")), ids=lambda p: p.stem
)
def release(request, tmp_path, monkeypatch):
    shutil.unpack_archive(request.param, tmp_path)
    monkeypatch.chdir(tmp_path)


def files(pattern):
    found = sorted(filter(Path.is_file, Path().glob(pattern)))
    assert found
    return found


def contents(folder):
    """Without the store, and the runs that were moved."""
    paths = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return {p: (folder / p).read_bytes() for p in paths if p.parts[0] not in ("store", "earlier")}


def leaves(value, path=""):
    if not isinstance(value, dict):
        return {path: value}
    return {k: v for key, inner in value.items() for k, v in leaves(inner, f"{path}.{key}").items()}


def fields(value, path=""):
    """The path of every key, through lists too."""
    if isinstance(value, list):
        return {field for inner in value for field in fields(inner, path)}
    items = value.items() if isinstance(value, dict) else ()
    return {path, *(field for key, inner in items for field in fields(inner, f"{path}.{key}"))}


def test_every_name_argument_flag_and_key_remains():
    released, today = set(Path("names.txt").read_text().splitlines()), public_names()
    assert {name for name in released - today if not name.endswith(" required")} == set()
    newly_required = (name for name in today - released if name.endswith(" required"))
    takes_arguments = {name.partition("(")[0] for name in released if "(" in name}
    assert [name for name in newly_required if name.partition("(")[0] in takes_arguments] == []


def test_streams_and_stills_decode_to_the_same_pixels():
    found = {path.as_posix(): pixel_hash(path) for path in [*files("video/*"), *files("still/*")]}
    assert found == json.loads(Path("hashes.json").read_text())


def test_the_inspector_shows_a_stream():
    command("inspect video/h264.vsim -o page.html")
    assert Path("page.html").stat().st_size


def test_profiles_keep_every_value_and_their_syntax():
    for path in [*files("configs/profiles/*"), *files("printed/*")]:
        stored = leaves(yaml.safe_load(path.read_text()))
        stored.pop(".extends", None)
        loaded = leaves(vidsim.load_profile(path).model_dump(mode="json", by_alias=True))
        assert {key: loaded[key] for key in stored} == stored, path
        clip = scene(2, "qcif" if path.stem in ("h261", "h263") else "32x32")
        result = vidsim.encode(clip, path, preset="fast")
        assert result.real == (len(files(f"video/{path.stem}.*")) == 2), path


def test_experiments_plan_their_jobs():
    for path in files("configs/experiments/*"):
        assert command(f"run {path} --frames 2 --scale qcif --dry-run").stdout


def test_the_example_plugins_run():
    plugins = [f"--plugin={path}" for path in files("examples/*.py")]
    keys = "motion.search=cross", "quantiser.schedule=variance", "intra.coder=deflate"
    words = ["encode", *CLIP.split(), "--verify", *plugins, *(f"--set={key}" for key in keys)]
    subprocess.run([sys.executable, "-m", "vidsim", *words], env=ENVIRONMENT, check=True)


def test_scenes_render():
    for path in files("sequences/*"):
        assert vidsim.open_video(path, frames=1).arrays().y.shape == (1, 288, 352)


@pytest.mark.parametrize("kind", RUNS)
def test_a_rerun_keeps_the_old_results_and_writes_every_file_and_column(kind):
    old = contents(folder := Path("results", kind))
    command(f"{RUNS[kind]} -o {folder}")
    new = contents(folder)
    assert new == old or contents(folder / "earlier" / "1") == old
    assert old.keys() <= new.keys()
    for name, data in old.items():
        if name.suffix == ".csv":
            columns = data.decode("utf-8-sig").splitlines()[0].split(",")
            assert set(columns) <= read_csv(folder / name)[0].keys(), name
        elif name.suffix == ".json":
            assert fields(json.loads(data)) <= fields(json.loads(new[name])), name


def test_a_results_folders_points_are_imported():
    rows = read_csv(Path("results/video/results.csv"))
    codecs = [
        {"points": "results/video/results.csv"},
        {"points": "results/video/compressai/vc1.json", "label": "json"},
        {"profile": "h263p", "qp": 9},
    ]
    experiment = {"frames": 3, "scale": "32x32", "metric": "psnr_y", "codecs": codecs}
    results = vidsim.run(experiment, jobs=1)
    for label, codec in ("results mpeg2", "mpeg2"), ("results vc1", "vc1"), ("json", "vc1"):
        points = [(float(r["kbps"]), float(r["psnr_y"])) for r in rows if r["codec"] == codec]
        assert np.allclose(sorted(results.curve(label).tolist()), sorted(points), atol=1e-3)


def test_kept_streams_have_the_quality_in_their_results():
    for row in read_csv(Path("results/video/results.csv")):
        (path,) = files(f"results/video/streams/*/{row['codec']}_qp{row['qp']}.*")
        source = vidsim.open_video(frames=3, scale="32x32")
        quality = vidsim.measure(source, vidsim.decode(path))
        assert quality.summary["psnr_y"] == pytest.approx(float(row["psnr_y"]), abs=0.1)


def test_a_trace_has_every_key_that_it_had():
    def read(name):
        lines = [json.loads(line) for line in Path(name).read_text().splitlines()]
        return lines[0]["version"], fields([{line["record"]: line} for line in lines])

    command(f"{TRACE} new.jsonl")
    (version, keys), (new_version, new_keys) = read("trace.jsonl"), read("new.jsonl")
    assert version == new_version
    assert keys <= new_keys
