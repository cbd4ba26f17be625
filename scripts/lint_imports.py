"""Run import-linter's contracts in pyproject.toml, with Cython's cimports counted as imports.

    python scripts/lint_imports.py [PACKAGE_FOLDER]

import-linter reads only Python imports, so it is given a copy of the package in which each
module's cimports, and those of its .pxd, are written as such.
"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
LINTER = "import sys, importlinter.cli as c; sys.exit(c.lint_imports(sys.argv[1], no_cache=True))"


def as_python(path):
    text = path.read_text("utf-8")
    if path.suffix == ".py":
        return text.replace("cython.cimports.vidsim", "vidsim")
    modules = re.findall(r"(?m)^(?:from|cimport) (vidsim[\w.]*)", text)
    return "".join(f"import {module}\n" for module in modules)


def main(package):
    with tempfile.TemporaryDirectory() as folder:
        for path in [*package.rglob("*.py"), *package.rglob("*.pxd")]:
            copy = Path(folder, "vidsim", path.relative_to(package)).with_suffix(".py")
            copy.parent.mkdir(parents=True, exist_ok=True)
            with copy.open("a", encoding="utf-8") as file:
                file.write(as_python(path))
        command = [sys.executable, "-c", LINTER, ROOT / "pyproject.toml"]
        return subprocess.run(command, cwd=folder).returncode


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]) if sys.argv[1:] else ROOT / "vidsim"))
