import json

from typer.testing import CliRunner

from vidsim.cli.main import app


def test_listing_marks_what_is_here(tmp_path):
    (tmp_path / "bus_cif.y4m").touch()
    runner = CliRunner(env={"VIDSIM_CACHE": str(tmp_path)})
    text = runner.invoke(app, ["sequences"]).stdout
    assert all(part in text for part in ("synthetic", "bus_cif*", "untried", str(tmp_path)))
    listed = {s["name"]: s for s in json.loads(runner.invoke(app, "sequences --json").stdout)}
    assert listed["pan"]["available"] and not listed["akiyo_cif"]["available"]
    assert listed["akiyo_cif"]["frames"] is None
    assert {"foreman_cif", "foreman_qcif", "container_cif"} <= listed.keys()
