"""Install the package in a clean environment outside the checkout, and use it there.

    python scripts/check_install.py wheel|sdist|git

`wheel` reuses what `make build` compiled. `git` installs the checkout's last commit.
"""

import subprocess
import sys
import tempfile
import venv
from pathlib import Path

import jedi

ROOT = Path(__file__).resolve().parents[1]
SHORT = ["--frames", "5", "--scale", "qcif"]
COMMANDS = [
    ["compare", *SHORT],
    ["run", "subpel", "--frames", "3"],
    ["inspect", *SHORT, "-o", "page.html"],
    ["sequences"],
]
USER_SCRIPT = 'import vidsim\n\nvidsim.encode("synthetic", qp=27).kbps\nvidsim.encode(qp="fine")\n'


def requirement(kind, folder):
    if kind == "git":
        return f"git+{ROOT.as_uri()}"
    build = [sys.executable, "-m", "build", f"--{kind}", "--no-isolation", "-o", folder, ROOT]
    subprocess.run(build, check=True, stdout=subprocess.DEVNULL)
    return next(folder.glob("vidsim-*"))


def check_editor_support(python, folder):
    """Jedi completes every public name, and mypy finds the one wrong line of a user's script."""
    listing = [python, "-c", "import vidsim; print(*vidsim.__all__)"]
    names = subprocess.check_output(listing, text=True, cwd=folder).split()
    environment = jedi.create_environment(str(python), safe=False)
    script = jedi.Script(
        "import vidsim\nvidsim.", environment=environment, project=jedi.Project(folder)
    )
    known = {one.name for one in script.complete() if one.type in ("class", "function")}
    if missing := set(names) - known:
        raise SystemExit(f"Jedi does not complete {', '.join(sorted(missing))}.")
    (folder / "user.py").write_text(USER_SCRIPT)
    mypy = [sys.executable, "-m", "mypy", "--python-executable", python, "user.py"]
    report = subprocess.run(mypy, capture_output=True, text=True, cwd=folder).stdout
    if 'user.py:4: error: Argument "qp"' not in report or "Found 1 error" not in report:
        raise SystemExit(f"mypy should report the wrong argument alone, but says:\n{report}")
    print(f"Jedi completes all {len(names)} public names, and mypy checks calls to them.")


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
        check_editor_support(programs / "python", folder)
    print(f"The {sys.argv[1]} install works.")


if __name__ == "__main__":
    main()
