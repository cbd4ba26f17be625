"""A stored result goes stale when code that it depends on changes, and only then."""

import ast
import json
import pickle
import shutil
import subprocess
import sys
from dataclasses import replace
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

import pytest
from PIL import Image

import vidsim
from tests.experiments.helpers import ENVIRONMENT, ROOT, scene, vidsim as command
from vidsim import VidsimError
from vidsim.experiments import build, pools
from vidsim.experiments.job import attempt
from vidsim.plugins.registry import PLUGINS

BINARY = EXTENSION_SUFFIXES[0]


@pytest.fixture(scope="module")
def copy(tmp_path_factory):
    """Of the package, for tests to change."""
    target, caches = tmp_path_factory.mktemp("package"), shutil.ignore_patterns("__pycache__")
    return shutil.copytree(build._PACKAGE, target / "vidsim", ignore=caches)


@pytest.fixture
def change(copy, monkeypatch):
    def change(name):
        (copy / name).write_bytes((copy / name).read_bytes() + b"\n# changed")
        build._digest.cache_clear()

    monkeypatch.setattr(build, "_PACKAGE", copy)
    build._digest.cache_clear()
    yield change
    build._digest.cache_clear()


@pytest.mark.parametrize(
    ("name", "stale"),
    [
        ("course/watermark/marks.py", set()),
        ("report/plots.py", set()),
        ("cli/encode.py", set()),
        ("codec/encoder.py", {"vc1"}),
        ("syntax/vsim/stream.py", {"vc1"}),  # imported by a registry
        (f"tools/kernels{BINARY}", {"vc1"}),
        ("experiments/reference_job.py", {"ffmpeg-mpeg2"}),
        ("metrics/ssim.py", {"vc1", "ffmpeg-mpeg2"}),
        (f"metrics/sums{BINARY}", {"vc1", "ffmpeg-mpeg2"}),
    ],
)
def test_a_change_reaches_the_results_that_depend_on_it(change, tmp_path, name, stale):
    def run():
        codecs = [{"profile": "vc1", "qp": 9}, {"reference": "mpeg2", "qp": 9}]
        experiment = {"codecs": codecs, "matched_rate": False}
        return vidsim.run(experiment, tmp_path, sequences=scene(2), jobs=1)

    before = run()
    change(name)
    after = run()
    pairs = zip(before.points, after.points, strict=True)
    assert {new.config.label for old, new in pairs if old.job.key != new.job.key} == stale
    assert after.encoded == len(stale)


def test_a_job_with_a_plugin_depends_on_all_that_the_plugin_could_call(change, request):
    def key():
        settings = {"motion.search": "cross"}
        return vidsim.compare(scene(2), "vc1", qp=9, settings=settings, jobs=1).points[0].job.key

    request.addfinalizer(PLUGINS.clear)
    vidsim.load_plugin(ROOT / "examples" / "cross_search.py")
    before = key()
    change("course/symbol_coders.py")
    assert key() != before


LIST_LOADED = """
import json, pickle, sys
from vidsim.experiments.job import attempt
assert attempt(*pickle.load(sys.stdin.buffer)).record
print(json.dumps([m.__file__ for name, m in sys.modules.items() if name.startswith("vidsim.")]))
"""


@pytest.mark.parametrize(
    "line",
    [
        "compare a.png -p h264 --qp 30 --set intra.coder=spiht",
        "compare a.png -r mpeg2 --qp 9",
        "image compare a.png -c jpeg2000 --bpp 2",
        "motion --frames 2 --scale 32x32 -b 16",
    ],
)
def test_the_key_covers_every_module_that_a_job_really_loads(tmp_path, monkeypatch, line):
    def observed(job, source):
        done = subprocess.run(
            [sys.executable, "-c", LIST_LOADED],
            input=pickle.dumps((job, source)),
            env=ENVIRONMENT,
            stdout=subprocess.PIPE,
            check=True,
        )
        covered = build.dependencies(job.build.module, (".py", BINARY))
        missed.append({Path(file) for file in json.loads(done.stdout)} - set(covered))
        return attempt(job, source)

    missed = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(pools, "attempt", observed)
    Image.fromarray(scene().arrays().y[0]).save("a.png")
    assert command(*line.split(), "-j", 1).exit_code == 0
    # The top package loads one module, to check that it is compiled.
    assert set().union(*missed) <= {build._PACKAGE / "support" / "resources.py"}
    assert len(missed) == 1 + line.startswith("compare")  # the repeat for the report's video


def test_every_import_is_written_so_that_it_can_be_followed():
    for path in build.dependencies(None, (".py",)):
        for node in ast.walk(ast.parse(path.read_bytes())):
            assert not (isinstance(node, ast.ImportFrom) and node.level), path
            if isinstance(node, ast.Call) and "import_module" in ast.unparse(node.func):
                assert ast.unparse(node.args[0]).lstrip("f").startswith("'vidsim."), path


def test_a_worker_with_other_code_refuses_the_job():
    ours = build.current_build(None, with_ffmpeg=True)
    ours.check_process()
    for change, message in (({"sources": "0"}, "not the same code"), ({"ffmpeg": "1"}, "FFmpeg")):
        with pytest.raises(VidsimError, match=message):
            replace(ours, **change).check_process()
