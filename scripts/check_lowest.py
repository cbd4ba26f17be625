"""Run the compiled checkout with the lowest version of each dependency that it declares.

    python scripts/check_lowest.py ENVIRONMENT DEMO_ARGUMENT...

ENVIRONMENT is a folder for a virtual environment, which is kept until the pins change.
"""

import os
import re
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]


def requirements(project):
    """All that a user can install: everything but the `dev` extra."""
    extras = project["optional-dependencies"]
    return project["dependencies"] + [r for name in extras if name != "dev" for r in extras[name]]


def pin(requirement):
    """`a>=1.2,<3` becomes `a==1.2`. pip reads that as 1.2.0, so the bound must be a release."""
    found = re.fullmatch(r"([\w.-]+(?:\[.*\])?)\s*[>=]=\s*([\w.]+)[^;]*(;.*)?", requirement)
    if not found:
        raise SystemExit(f"'{requirement}' in pyproject.toml needs a lower bound, as in name>=1.2.")
    return f"{found[1]}=={found[2]}{found[3] or ''}"


def check_python():
    """Old releases have no wheels for later Pythons."""
    lowest = PROJECT["requires-python"].removeprefix(">=")
    if lowest != "{}.{}".format(*sys.version_info):
        raise SystemExit(
            f"The lowest versions need Python {lowest}. "
            f"Run: make lowest-check PYTHON=python{lowest} VENV=.venv/{lowest}"
        )


def install(folder, pins):
    """Returns the environment's Python."""
    python = folder / ("Scripts" if sys.platform == "win32" else "bin") / "python"
    record, wanted = folder / "pins.txt", "\n".join(pins)
    if folder.exists() and any(folder.iterdir()) and not (folder / "pyvenv.cfg").exists():
        raise SystemExit(f"{folder} is not a virtual environment. Name a new folder.")
    if not record.exists() or record.read_text() != wanted:
        venv.create(folder, clear=True)
        pip = [sys.executable, "-m", "pip", "--python", python, "install", "-q", "--no-compile"]
        if subprocess.run([*pip, "--only-binary", ":all:", *pins]).returncode:
            raise SystemExit("The lowest versions do not install together. Raise a bound.")
        record.write_text(wanted)
    return python


def main():
    if len(sys.argv) < 3:
        raise SystemExit(__doc__)
    check_python()
    pins = [pin(requirement) for requirement in requirements(PROJECT)]
    print(*pins, flush=True)
    python = install(Path(sys.argv[1]).resolve(), pins)
    names = [re.match(r"[\w.-]+", one)[0] for one in pins]
    command = [python, ROOT / "scripts" / "use_dependencies.py", " ".join(sys.argv[2:]), *names]
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"PYTHONPATH": str(ROOT), "VIDSIM_CACHE": folder}
        environment.pop("IMAGEIO_FFMPEG_EXE", None)
        if subprocess.run(command, cwd=folder, env=environment).returncode:
            raise SystemExit("vidsim fails at its lowest declared versions. Raise a bound.")
    print("The lowest declared versions work.")


if __name__ == "__main__":
    main()
