"""`make lint` holds the layers. These tests show that its check can fail."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
DOWN, CIRCLE = "Imports point down", "No package holds a circle"


@pytest.mark.parametrize(
    ("file", "text", "contract"),
    [
        ("media/frame.py", "def f():\n    import vidsim.cli.main", DOWN),
        ("tools/scan.py", "from cython.cimports.vidsim.codec.reconstruction import x", DOWN),
        ("core/native.pxd", "from vidsim.tools.kernels cimport simd", DOWN),
        ("media/frame.py", "def f():\n    from vidsim.media.video import Video", CIRCLE),
        ("media/frame.py", "from vidsim import encode", "The public names are for users"),
        ("codec/dpb.py", "import vidsim.syntax.h264.stream", "know the standards"),
    ],
)
def test_a_wrong_import_breaks_its_contract(tmp_path, file, text, contract):
    package = tmp_path / "vidsim"
    shutil.copytree(ROOT / "vidsim", package, ignore=shutil.ignore_patterns("*.so", "*.pyc"))
    with (package / file).open("a") as source:
        source.write(f"\n{text}\n")
    command = [sys.executable, ROOT / "scripts" / "lint_imports.py", package]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 1
    assert f"{contract} BROKEN" in result.stdout
