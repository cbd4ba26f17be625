"""Compile every module that has a .pxd beside it, and package the data folders."""

import os
import shlex
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext

DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "infer_types": True,
    "auto_pickle": False,
    "binding": False,
}
SIMD = Path("vidsim/tools/simd")
JOBS = int(os.environ.get("VIDSIM_BUILD_JOBS", os.cpu_count() or 1))
# Fused multiply-adds would let the encoder's decisions differ between processors. Wrapping
# arithmetic keeps a damaged stream from reaching undefined behaviour.
GCC_FLAGS = ["-O3", "-g0", "-ffp-contract=off", "-fwrapv", "-fno-strict-aliasing"]
FLAGS = [] if sys.platform == "win32" else GCC_FLAGS


def extension(pxd: Path) -> Extension:
    return Extension(
        ".".join(pxd.with_suffix("").parts),
        [pxd.with_suffix(".py").as_posix()],
        include_dirs=[SIMD.as_posix(), "vidsim/core"],
        depends=[path.as_posix() for path in SIMD.rglob("*.h") if pxd.stem == "kernels"],
        extra_compile_args=FLAGS + shlex.split(os.environ.get("VIDSIM_CFLAGS", "")),
    )


class BuildWithProgress(build_ext):
    """Continues the line of progress with a dot for each module."""

    def build_extension(self, ext: Extension) -> None:
        super().build_extension(ext)
        print(".", end="", flush=True)

    def run(self) -> None:
        super().run()
        print(" done")


if __name__ == "__main__":
    modules = sorted(p for p in Path("vidsim").rglob("*.pxd") if p.with_suffix(".py").exists())
    if os.environ.get("VIDSIM_LINK_ONLY"):  # the Makefile compiles in a step of its own
        modules = []
    extensions = [extension(pxd) for pxd in modules]
    print(f"Building {len(modules)} modules, about 2 minutes the first time ", end="", flush=True)
    setup(
        packages=[*find_packages(include=["vidsim*"]), "vidsim.configs", "vidsim.sequences"],
        package_dir={"vidsim.configs": "configs", "vidsim.sequences": "sequences"},
        package_data={"": ["*.yaml", "*/*.yaml", "*.json", "templates/*", "*.pyi", "py.typed"]},
        include_package_data=False,
        ext_modules=cythonize(
            extensions,
            compiler_directives=DIRECTIVES,
            build_dir="build/c",
            nthreads=JOBS,
            quiet=True,
        ),
        cmdclass={"build_ext": BuildWithProgress},
        options={"build_ext": {"parallel": JOBS}},
    )
