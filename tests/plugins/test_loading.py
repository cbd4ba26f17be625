import json
import re
import sys
import threading
from contextlib import closing, contextmanager

import numpy as np
import pytest

import vidsim
from tests.experiments.helpers import ROOT, figures, read_csv, scene, vidsim as command, write_clip
from vidsim import VidsimError
from vidsim.experiments import cluster
from vidsim.media.image import write_image
from vidsim.plugins.registry import PLUGINS

EXAMPLES = ROOT / "examples"
SCHEDULE = "import vidsim\n\n@vidsim.register_schedule('mine')\ndef mine(picture):\n    return {}\n"
MINE = {"codecs": [{"profile": "vc1", "qp": [4], "set": {"quantiser.schedule": "mine"}}]}


def write(path, text):
    path.write_text(text, "utf-8")
    return path


def run(output=None, **where):
    return vidsim.run(MINE, output, sequences=scene(2), **where)


def quantisers(results):
    return {row["mean_qp"] for row in results.frame_rows}


@pytest.fixture
def installed(tmp_path, monkeypatch):
    """A package with an entry point, as pip leaves it."""
    (about := tmp_path / "mine-1.dist-info").mkdir()
    write(about / "METADATA", "Metadata-Version: 2.1\nName: mine\nVersion: 1\n")
    write(about / "entry_points.txt", "[vidsim.plugins]\nmine = my_schedule\n")
    monkeypatch.syspath_prepend(tmp_path)
    yield write(tmp_path / "my_schedule.py", SCHEDULE.format(9))
    sys.modules.pop("my_schedule", None)


def test_the_examples_are_short_and_work_together(tmp_path):
    files = sorted(EXAMPLES.glob("*.py"))
    assert {len(file.read_text().splitlines()) < 40 for file in files} == {True}
    flags = [word for file in files for word in ("--plugin", file)]
    keys = ["motion.search=cross", "quantiser.schedule=variance", "intra.coder=deflate"]
    flags += [word for key in keys for word in ("--set", key)]
    source, stream = write_clip(tmp_path / "a.y4m"), tmp_path / "a.vsim"
    result = json.loads(
        command("encode", source, *flags, "-o", stream, "--verify", "--json").stdout
    )
    assert result["psnr_y"] > 28
    assert "schedule: variance" in command("profiles", "h264", *flags).stdout

    PLUGINS.clear()
    decode = ["decode", stream, "-o", tmp_path / "b.y4m"]
    assert "'deflate', which is not built in. Load its plug-in" in command(*decode).stderr
    assert command(*decode, "--plugin", EXAMPLES / "deflate_codec.py").exit_code == 0
    decoded = vidsim.measure(vidsim.open_video(source), vidsim.open_video(tmp_path / "b.y4m"))
    assert decoded.summary["psnr_y"] == pytest.approx(result["psnr_y"])


def test_the_image_commands_take_a_codec(tmp_path):
    picture, coded = tmp_path / "a.png", tmp_path / "a.vsim"
    write_image(picture, scene().arrays().y[0])
    plugin = ["--plugin", EXAMPLES / "deflate_codec.py"]
    assert "deflated" in command("image", "codecs", *plugin).stdout
    PLUGINS.clear()
    assert (
        "PSNR" in command("image", "encode", picture, "-c", "deflate", "-o", coded, *plugin).stdout
    )
    PLUGINS.clear()
    assert "--plugin" in command("image", "decode", coded, "-o", picture).stderr
    assert "from deflate" in command("image", "decode", coded, "-o", picture, *plugin).stdout


def test_the_example_search_changed_by_a_line_gets_a_bd_rate_in_one_command(tmp_path):
    source = (EXAMPLES / "cross_search.py").read_text()
    changed = write(tmp_path / "mine.py", source.replace("(4, 2, 1)", "(8, 1)"))
    clip = write_clip(tmp_path / "a.y4m", 6, "qcif")
    flags = ["--plugin", changed, "-i", clip, "-o", tmp_path / "out", "--jobs", 1]
    result = command("run", EXAMPLES / "cross_search.yaml", *flags)
    row = read_csv(tmp_path / "out" / "bd_rate.csv")[-1]
    assert row["codec"] == "mpeg2 motion.search=cross"
    assert 0 < abs(float(row["bd_rate"])) < 5
    assert f"{float(row['bd_rate']):+.1f}%" in result.stdout


def test_the_store_knows_a_plugin_by_its_source(tmp_path):
    def again(source, jobs=1):
        vidsim.load_plugin(write(tmp_path / "mine.py", source))
        write(tmp_path / "mine.py", "what counts is the text that was loaded")
        results = run(tmp_path / "out", jobs=jobs)
        return results.encoded, quantisers(results)

    assert again(SCHEDULE.format(7), jobs=2) == (1, {7})
    assert again(SCHEDULE.format(7)) == (0, {7})
    assert again(SCHEDULE.format(8)) == (1, {8})
    vidsim.register_search("unused", min)
    assert again(SCHEDULE.format(7)) == (0, {7})


def test_a_closure_reaches_workers_and_the_key_with_its_values(tmp_path):
    vidsim.register_schedule("mine", lambda picture: qp)
    for qp, jobs in ((5, 2), (6, 1)):
        assert quantisers(run(tmp_path, jobs=jobs)) == {qp}
    qp = threading.Lock()
    with pytest.raises(VidsimError, match=r"'mine' cannot be stored.*load_plugin"):
        run()


def test_an_entry_point_is_loaded_when_it_is_named_and_must_match_on_workers(installed):
    vidsim.load_profile("vc1")
    assert "my_schedule" not in sys.modules
    assert quantisers(run(jobs=2)) == {9}
    write(installed, SCHEDULE.format(10))
    with pytest.raises(VidsimError, match="'mine' is not the same code"):
        run(jobs=2)


def test_a_broken_entry_point_is_named(installed):
    write(installed, "import no_such_module")
    with pytest.raises(VidsimError, match=r"package 'mine' failed in my_schedule\.py, line 1"):
        run()


@contextmanager
def local_dask(monkeypatch):
    from distributed import LocalCluster

    worker = cluster.Worker()
    monkeypatch.setattr(cluster, "Worker", lambda: worker)  # to end its process afterwards
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}
    local |= {"scheduler_port": 0, "processes": False}
    with closing(worker), LocalCluster(n_workers=1, threads_per_worker=1, **local) as dask:
        yield dask.scheduler_address


def test_a_dask_worker_follows_each_change_of_a_plugin(tmp_path, monkeypatch):
    with local_dask(monkeypatch) as address:
        for qp in (7, 8):
            vidsim.load_plugin(path := write(tmp_path / "mine.py", SCHEDULE.format(qp)))
            path.unlink()
            remote = run(scheduler=address)
            assert (figures(remote), quantisers(remote)) == (figures(run(jobs=1)), {qp})
        vidsim.load_plugin(write(path, SCHEDULE.format("1 / 0")))
        with pytest.raises(VidsimError, match=r"'mine' failed in mine\.py, line 5: ZeroDiv"):
            run(scheduler=address)


def test_filters_masks_and_encoders_run_on_dask_as_here(monkeypatch):
    for file in ("smoothing_filter.py", "flat_mask.py", "webp_encoder.py"):
        vidsim.load_plugin(EXAMPLES / file)
    vidsim.register_filter("pickled", lambda picture: picture.frame.y & 254)
    keys = {"filters.pre": "pickled", "filters.loop": "smooth", "filters.post": "smooth"}
    keys |= {"decision.mask": "flat", "motion.taps": [-1, 5, 5, -1]}
    codecs = [{"profile": "h264", "qp": 27, "set": keys}, {"reference": "webp", "qp": 50}]
    experiment = {"codecs": codecs, "matched_rate": False}
    with local_dask(monkeypatch) as address:
        remote = vidsim.run(experiment, sequences=scene(2), scheduler=address)
    assert len(remote.rows) == 2
    assert figures(remote) == figures(vidsim.run(experiment, sequences=scene(2), jobs=1))


@pytest.mark.parametrize("key", ["motion.search", "quantiser.schedule", "intra.coder"])
def test_a_profile_alone_runs_no_code(key, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "mine.py", "open('ran', 'w')")
    for name in ("mine", "mine.py"):
        with pytest.raises(VidsimError, match=f"{key}.*load it with --plugin"):
            vidsim.load_profile(write(tmp_path / "p.yaml", f"{key}: {name}"))
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    "source, words",
    [
        ("def f(:", "mine.py failed at line 2: SyntaxError"),
        ("\nimport json; json.loads('')", "in mine.py, line 3: JSONDecodeError"),
        ("raise SystemExit(3)", "SystemExit"),
        ("x = 1", "registers nothing"),
        ("vidsim.register_search(min)", "needs a name"),
        ("vidsim.register_search('My Search', min)", "cannot name a search"),
        ("vidsim.register_search('full', min)", "'full' is a built-in search"),
        ("vidsim.register_schedule('none', min)", "'none' is a built-in schedule"),
        ("vidsim.register_schedule('a', dict)", "a class with __call__"),
        ("vidsim.register_codec('a', min)", "subclass of vidsim.StillCodec"),
        ("vidsim.register_search('cross', min)", "cross_search.py has a search 'cross' too"),
    ],
)
def test_a_bad_file_is_explained(source, words, tmp_path):
    path = write(tmp_path / "mine.py", "import vidsim\n" + source)
    result = command("profiles", "--plugin", EXAMPLES / "cross_search.py", "--plugin", path)
    assert result.exit_code == 1
    assert words in result.stderr


def test_a_path_that_is_no_python_file_is_explained(tmp_path):
    assert "no plug-in file" in command("compare", "--plugin", tmp_path / "gone.py").stderr
    assert "ends in .py" in command("motion", "--plugin", EXAMPLES / "cross_search.yaml").stderr


def test_the_manuals_plugins_work(tmp_path):
    page = (ROOT / "docs" / "guides" / "plugins.md").read_text("utf-8")
    source = "\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL))
    vidsim.load_plugin(write(tmp_path / "manual.py", source))
    names = {"motion.search": "least-squares", "quantiser.schedule": "coarse-b"}
    settings = names | {"intra.coder": "deflate", "decision.mask": "no-late-intra"}
    settings |= {"filters.pre": "denoise"}
    assert vidsim.encode(scene(), "mpeg2", settings=settings, verify=True).verified
    picture = np.eye(64, dtype=np.uint8) * 200
    assert vidsim.decode_image(vidsim.encode_image(picture, "deflate", bpp=1))[3, 3] == 200
