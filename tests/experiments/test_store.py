import json

import pytest

import vidsim
from tests.experiments.helpers import figures, read_csv, write_clip, write_experiment
from vidsim import VidsimError
from vidsim.experiments import profile_job
from vidsim.experiments.profile_job import ProfileJob


@pytest.fixture
def run(tmp_path):
    write_clip(tmp_path / "clip.y4m")
    (tmp_path / "mine.yaml").write_text("extends: vc1")

    def run(codec=(), **keys):
        codecs = [{"profile": "mine.yaml", "qp": [5, 9], **dict(codec)}]
        keys = {"sequences": "clip.y4m", "codecs": codecs, "matched_rate": False, **keys}
        return vidsim.run(write_experiment(tmp_path, **keys), tmp_path / "out", jobs=1)

    return run


def test_a_stored_run_encodes_nothing_and_an_added_quantiser_only_itself(run, monkeypatch):
    first = run()
    assert (first.encoded, run({"qp": [5, 9, 20]}).encoded) == (2, 1)
    monkeypatch.delattr(profile_job, "EncodeRun")
    again = run()
    assert (again.encoded, again.reused, again.rows) == (0, 2, first.rows)


def test_names_have_no_part_in_the_key(run, tmp_path):
    run()
    (tmp_path / "clip.y4m").rename(tmp_path / "moved.y4m")
    (tmp_path / "mine.yaml").write_text("extends: vc1\nname: other\ndescription: the same tools")
    assert run({"label": "new"}, sequences="moved.y4m").encoded == 0


def test_a_changed_source_profile_or_setting_is_never_served(run, tmp_path):
    first = run()
    write_clip(tmp_path / "clip.y4m", brighter=1)
    changed = run()
    assert (changed.encoded, figures(changed) == figures(first)) == (2, False)
    (tmp_path / "mine.yaml").write_text("extends: vc1\nmotion.range: 15")
    assert run().encoded == 2
    faster = {"path": "clip.y4m", "fps": 60}
    for keys in ({"preset": "fast"}, {"frames": 3}, {"verify": False}, {"sequences": faster}):
        assert run(**keys).encoded == 2


def test_a_damaged_entry_or_one_of_another_version_is_encoded_again(run, tmp_path):
    first = run()
    cut, later = (tmp_path / "out" / "store").glob("*.json")
    cut.write_bytes(cut.read_bytes()[:200])
    later.write_text(json.dumps(json.loads(later.read_text()) | {"version": 2}))
    again = run()
    assert (again.encoded, figures(again)) == (2, figures(first))


def test_kept_streams_decode_and_have_the_reported_size(run, tmp_path):
    run()
    row = run(keep_streams=True).rows[0]
    stream = tmp_path / "out" / "streams" / "clip" / "mine_qp5.vsim"
    quality = vidsim.measure(tmp_path / "clip.y4m", vidsim.decode(stream))
    assert (stream.stat().st_size, quality.summary["psnr_y"]) == (row["bytes"], row["psnr_y"])
    assert run(keep_streams=True).encoded == 0


def test_a_failed_job_is_reported_the_rest_finish_and_it_alone_is_retried(
    run, tmp_path, monkeypatch
):
    real = ProfileJob.run
    with monkeypatch.context() as patch:
        patch.setattr(
            ProfileJob, "run", lambda one, *paths: 1 / 0 if one.qp == 5 else real(one, *paths)
        )
        with pytest.raises(VidsimError, match="clip, mine, qp 5: ZeroDivisionError"):
            run()
    assert [row["qp"] for row in read_csv(tmp_path / "out" / "results.csv")] == ["9"]
    assert "ZeroDivisionError" in (tmp_path / "out" / "report.html").read_text("utf-8")
    assert run().encoded == 1


def test_earlier_results_and_strangers_files_are_never_destroyed(run, tmp_path):
    (out := tmp_path / "out").mkdir()
    (out / "results.csv").write_text("the user's own")
    (out / "notes.txt").write_text("stays")
    run()
    first = (out / "results.csv").read_bytes()
    run()
    assert [path.name for path in (out / "earlier").iterdir()] == ["1"]
    run({"label": "other"})
    assert (out / "earlier" / "1" / "results.csv").read_text() == "the user's own"
    assert (out / "earlier" / "2" / "results.csv").read_bytes() == first
    assert [path.name for path in (out / "compressai").iterdir()] == ["other.json"]
    assert (out / "notes.txt").read_text() == "stays"


def test_an_error_while_writing_leaves_the_folder_as_it_was(run, tmp_path, monkeypatch):
    def contents():
        return {path: path.read_bytes() for path in (tmp_path / "out").rglob("*") if path.is_file()}

    run()
    before = contents()
    monkeypatch.setattr("vidsim.report.page.render_report", lambda *given: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        run({"label": "other"})
    assert contents() == before
