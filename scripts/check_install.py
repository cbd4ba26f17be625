"""Install the package in a clean environment outside the checkout, and use it there.

    python scripts/check_install.py wheel|sdist|git

`wheel` reuses what `make build` compiled. `git` installs the checkout's last commit.
"""

import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SHORT = ["--frames", "5", "--scale", "qcif"]
COMMANDS = [
    ["compare", *SHORT],
    ["run", "subpel", "--frames", "3"],
    ["inspect", *SHORT, "-o", "page.html"],
    ["sequences"],
]


def requirement(kind, folder):
    if kind == "git":
        return f"git+{ROOT.as_uri()}"
    build = [sys.executable, "-m", "build", f"--{kind}", "--no-isolation", "-o", folder, ROOT]
    subprocess.run(build, check=True, stdout=subprocess.DEVNULL)
    return next(folder.glob("vidsim-*"))


def main():
    if sys.argv[1:] not in (["wheel"], ["sdist"], ["git"]):
        raise SystemExit(__doc__)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        package = requirement(sys.argv[1], folder)
        venv.create(folder / "env", with_pip=True)
        programs = folder / "env" / ("Scripts" if sys.platform == "win32" else "bin")
        subprocess.run([programs / "python", "-m", "pip", "install", "-q", package], check=True)
        for command in COMMANDS:
            subprocess.run([programs / "vidsim", *command], check=True, cwd=folder)
    print(f"The {sys.argv[1]} install works.")


if __name__ == "__main__":
    main()
