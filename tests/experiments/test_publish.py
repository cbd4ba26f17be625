"""Comparisons of any kind can share a folder, and none loses another's results."""

import json
import shutil
from itertools import product
from pathlib import Path

import pytest
from PIL import Image

from tests.experiments.helpers import scene, vidsim as command
from vidsim.experiments.publish import list_files, publish

LINES = {
    "video": "compare --frames 2 --scale 32x32 -p vc1 --qp 9",
    "lossy": "image compare {} -c jpeg --bpp 2",
    "lossless": "image compare {} --lossless -c lzw",
    "motion": "motion --frames 2 --scale 32x32 -s full -b 16",
}


def contents(folder):
    names = (name for name in list_files(folder) if not name.startswith(("store/", "earlier/")))
    return {name: (folder / name).read_bytes() for name in names}


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    root = tmp_path_factory.mktemp("folders")
    Image.fromarray(scene().arrays().y[0]).save(picture := root / "=视频.png")
    for kind, line in LINES.items():
        words = [word.format(picture) for word in line.split()]
        assert command(*words, "-j", 1, "-o", root / kind).exit_code == 0
    return root


def test_image_compare_keeps_a_video_experiments_results(folders, tmp_path):
    out = shutil.copytree(folders / "video", tmp_path / "out")
    picture = next(folders.glob("*.png"))
    result = command("image", "compare", picture, "-c", "jpeg", "--bpp", 2, "-j", 1, "-o", out)
    assert f"earlier results are now in {out / 'earlier' / '1'}" in result.stderr
    assert contents(out / "earlier" / "1") == contents(folders / "video")
    assert contents(out).keys() == contents(folders / "lossy").keys()


@pytest.mark.parametrize(("first", "second"), list(product(LINES, repeat=2)))
def test_an_earlier_run_stays_whole_or_moves_whole(folders, tmp_path, first, second):
    def write(files, folder):
        for name, data in files.items():
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_bytes(data)

    old = contents(folders / first)  # without a store, as the first release wrote most kinds
    new = {name: b"new" for name in contents(folders / second) if Path(name).suffix == ".csv"}
    own = {"own-rd.png": b"the user's"}
    write(old | own, tmp_path)
    earlier = publish(tmp_path, lambda folder: write(new, folder))
    if old.keys() & new.keys():
        assert (contents(earlier), contents(tmp_path)) == (old, new | own)
    else:
        assert (earlier, contents(tmp_path)) == (None, old | new | own)


@pytest.mark.parametrize("listed", ["", ".", "./results.csv", "own", None])
def test_a_damaged_manifest_moves_no_folder_and_no_file_twice(tmp_path, listed):
    manifest = json.dumps({"files": ["results.csv", listed]})
    (tmp_path / "run.json").write_text("[" * 100_000 if listed is None else manifest)
    (tmp_path / "results.csv").write_text("old")
    (tmp_path / "own").mkdir()
    earlier = publish(tmp_path, lambda folder: (folder / "results.csv").write_text("new"))
    assert [(place / "results.csv").read_text() for place in (earlier, tmp_path)] == ["old", "new"]
    assert (tmp_path / "own").is_dir()
