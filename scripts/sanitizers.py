"""Builds a copy of the package with sanitizers."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
COPIED = "setup.py pyproject.toml README.md LICENSE configs sequences vidsim tests scripts examples"


def build(folder: Path, compiler: str, sanitize: str) -> None:
    """Copy the tree with its times, so that only what changed is compiled again.

    No runtime is linked in: Python must be started with `preload`.
    """
    folder.mkdir(parents=True, exist_ok=True)
    for name in COPIED.split():
        if (ROOT / name).is_dir():
            ignored = shutil.ignore_patterns("*.so", "__pycache__")
            shutil.copytree(ROOT / name, folder / name, ignore=ignored, dirs_exist_ok=True)
        else:
            shutil.copy2(ROOT / name, folder / name)
    print(f"Building in {folder}. The first time takes minutes.", file=sys.stderr)
    flags = {"CC": compiler, "VIDSIM_CFLAGS": f"-O1 -g1 {sanitize}"}
    command = [sys.executable, "setup.py", "-q", "build_ext", "--inplace"]
    subprocess.run(command, cwd=folder, env=os.environ | flags, check=True)


def preload(runtime: str) -> str:
    """LD_PRELOAD for a sanitizer's runtime, given by its path or by GCC's name for it.

    Without libstdc++, a library's C++ exception aborts.
    """
    commands = (["gcc", f"-print-file-name={name}"] for name in (runtime, "libstdc++.so.6"))
    return " ".join(subprocess.check_output(command, text=True).strip() for command in commands)
