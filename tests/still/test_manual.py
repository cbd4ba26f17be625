"""docs/still-images.md says what the code does."""

import re
import shlex
from pathlib import Path

import pytest
from PIL import Image
from typer.testing import CliRunner

from tests.still.pictures import scene
from vidsim.cli.main import app
from vidsim.still import registry

MANUAL = (Path(__file__).parents[2] / "docs" / "still-images.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("codec", ["jpeg", "jpeg-lossless", "block", "dpcm", "vq", "fractal"])
def test_every_option_is_listed_with_its_default(codec):
    section = re.search(rf"^### {codec}\n(.*?)^##", MANUAL, re.M | re.S)[1]
    listed = dict(re.findall(r"^\| `(\w+)` \| `?(\w+)`? \|", section, re.M))
    fields = registry.codec_class(codec).Options.model_fields
    assert listed == {name: str(field.default).lower() for name, field in fields.items()}


def test_the_python_examples_run():
    names = {}
    try:
        for example in re.findall(r"```python\n(.*?)```", MANUAL, re.S):
            exec(example, names)
    finally:
        registry.CODECS.pop("deflate", None)
    assert names["errors"].tolist() == [0, 5, -5, -6] and names["decoded"][3, 3] == 200


def test_the_commands_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Image.fromarray(scene()[:64, :96]).save("photo.png")
    for line in re.findall(r"^vidsim ((?:image (?!compare)|encode).*)", MANUAL, re.M):
        short = ["--frames", "2", "--scale", "64x48"] * line.startswith("encode")
        result = CliRunner().invoke(app, shlex.split(line) + short)
        assert result.exit_code == 0, (line, result.stderr)
