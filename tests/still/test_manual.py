"""docs/still-images.md says what the code does."""

import re
from pathlib import Path

import pytest

from vidsim.plugins.registry import PLUGINS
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
        PLUGINS.clear()
    assert names["errors"].tolist() == [0, 5, -5, -6] and names["decoded"][3, 3] == 200
