"""Runs plug-in files and installed entry points. No YAML file or stream can name a file to run."""

import hashlib
import os
import sys
from contextvars import ContextVar
from functools import cache
from importlib.util import decode_source
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from vidsim.errors import VidsimError
from vidsim.plugins.errors import PluginError, explain, plugin_errors
from vidsim.support.arguments import as_path

ENTRY_POINTS = "vidsim.plugins"
MODULE_PREFIX = "vidsim_plugin_"  # of the names that plug-in files run under


class Script(NamedTuple):
    """A plug-in file as it was when it ran, whatever has become of it since."""

    path: str
    source: str


running: ContextVar[Script | None] = ContextVar("running", default=None)
registrations: list[str] = []  # the name of each, in order


def load_plugin(path: str | os.PathLike[str]) -> None:
    """Run a Python file that registers plug-ins."""
    file = as_path(path, "A plug-in")
    if not file.is_file():
        raise VidsimError(f"There is no plug-in file {path}. Check the path.")
    if file.suffix.lower() != ".py":
        raise VidsimError(f"{path} is no plug-in. Give a Python file, whose name ends in .py.")
    try:
        source = decode_source(file.read_bytes())
    except (SyntaxError, UnicodeError):
        raise VidsimError(f"The plug-in {path} is not UTF-8 text. Save it as that.") from None
    before = len(registrations)
    run_script(Script(str(file.resolve()), source))
    if len(registrations) == before:
        raise VidsimError(
            f"{path} registers nothing. Call vidsim.register_search or another of the "
            "register functions in it, outside any `if __name__` block."
        )


def run_script(script: Script) -> None:
    name = MODULE_PREFIX + hashlib.sha256(os.fsencode(script.path)).hexdigest()[:12]
    module = sys.modules[name] = ModuleType(name)  # dataclasses and pydantic look for it there
    module.__file__ = script.path
    token = running.set(script)
    try:
        exec(compile(script.source, script.path, "exec"), module.__dict__)
    except (Exception, SystemExit) as error:
        file = Path(script.path).name
        raise PluginError(f"Loading the plug-in {file} failed{explain(error)}") from error
    finally:
        running.reset(token)


@cache
def load_installed() -> None:
    """Import each entry point's module, and call its function if it names one."""
    from importlib.metadata import entry_points

    token = running.set(None)  # a file may get here by naming a profile
    try:
        for entry in entry_points(group=ENTRY_POINTS):
            with plugin_errors("package", entry.name):
                if callable(target := entry.load()):
                    target()
    finally:
        running.reset(token)
