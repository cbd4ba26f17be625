"""The still-image pages of the manual say what the code does."""

import re
from pathlib import Path

import pytest

from vidsim.still import registry

DOCS = Path(__file__).parents[2] / "docs"
GUIDE = (DOCS / "guides" / "still-images.md").read_text(encoding="utf-8")
REFERENCE = (DOCS / "reference" / "still-codecs.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("codec", ["jpeg", "jpeg-lossless", "block", "dpcm", "vq", "fractal"])
def test_every_option_is_listed_with_its_default(codec):
    section = re.search(rf"^## {codec}\n(.*?)(?=^##|\Z)", REFERENCE, re.M | re.S)[1]
    listed = dict(re.findall(r"^\| `(\w+)` \| `?(\w+)`? \|", section, re.M))
    fields = registry.codec_class(codec).Options.model_fields
    assert listed == {name: str(field.default).lower() for name, field in fields.items()}


def test_the_python_examples_run():
    names = {}
    for example in re.findall(r"```python\n(.*?)```", GUIDE + REFERENCE, re.S):
        exec(example, names)
    assert names["errors"].tolist() == [0, 5, -5, -6] and names["decoded"].shape == (64, 64)
