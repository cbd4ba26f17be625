"""The registered plug-ins, and where each came from."""

import hashlib
import re
import sys
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from vidsim.errors import VidsimError
from vidsim.plugins.loading import MODULE_PREFIX, Script, registrations, running


class Plugin(NamedTuple):
    code: Any
    script: Script | None  # the file that registered it, if `load_plugin` ran one
    digest: str  # of the module or package that defines it, if that was imported
    qps: tuple[int, ...] = ()  # an encoder's default quality settings


NAME = re.compile(r"[a-z0-9][a-z0-9_-]{0,31}")
PLUGINS: dict[tuple[str, str], Plugin] = {}  # by kind and name


def register(kind: str, name: str, code: Any, qps: tuple[int, ...] = ()) -> None:
    if not NAME.fullmatch(name):
        raise VidsimError(f"'{name}' cannot name a {kind}. Use up to 32 of a-z, 0-9, - and _.")
    script, earlier = running.get(), PLUGINS.get((kind, name))
    if script and earlier and earlier.script and earlier.script.path != script.path:
        raise VidsimError(f"{earlier.script.path} has a {kind} '{name}' too. Rename one of them.")
    PLUGINS[kind, name] = Plugin(code, script, home_digest(code), qps)
    registrations.append(name)


def home_digest(code: Any) -> str:
    """Of the sources of the package, or else the module, that defines a function or class."""
    while isinstance(code, partial):
        code = code.func
    name = getattr(code, "__module__", None) or "__main__"
    homes = (sys.modules.get(one) for one in (name.partition(".")[0], name))
    file = next(filter(None, (getattr(home, "__file__", None) for home in homes)), None)
    if name == "__main__" or name.startswith(MODULE_PREFIX) or not file or not Path(file).is_file():
        return ""
    path = Path(file)
    files = sorted(path.parent.rglob("*.py")) if path.name == "__init__.py" else [path]
    sources = (one.read_bytes().replace(b"\r\n", b"\n") for one in files)
    return hashlib.sha256(b"\0".join(sources)).hexdigest()
