"""Imports point one way, and only the syntaxes know which standard is being written."""

import re
from pathlib import Path

import vidsim

PACKAGE = Path(vidsim.__file__).parent
RANKS = {
    "media": 0,
    "metrics": 1,
    "tools": 1,
    "syntax": 2,
    "still": 2,
    "codec": 3,
    "watermark": 4,
    "experiments": 4,
    "report": 5,
    "cli": 6,
}


def imports(path):
    return re.findall(
        r"from (?:cython\.cimports\.)?vidsim\.([\w.]+) c?import", path.read_text("utf-8")
    )


def test_no_layer_imports_a_higher_one():
    upward = [
        (path.name, name)
        for layer, rank in RANKS.items()
        for path in (PACKAGE / layer).rglob("*.p[yx]*")
        if path.suffix in (".py", ".pxd")
        for name in imports(path)
        if RANKS.get(name.split(".")[0], 0) > rank
    ]
    assert upward == []


def test_nothing_outside_the_syntaxes_imports_a_standards_syntax():
    users = {
        path.relative_to(PACKAGE).parts[0]
        for path in PACKAGE.rglob("*.py")
        if any(re.match(r"syntax\.(h26|mpeg)", name) for name in imports(path))
    }
    assert users == {"syntax"}
