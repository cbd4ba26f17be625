"""Gives plug-ins their names, and remembers where each came from."""

import hashlib
import re
import sys
from collections.abc import Callable, MutableMapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from vidsim.errors import VidsimError
from vidsim.plugins.loading import MODULE_PREFIX, Script, registrations, running

# The profile key that names each kind.
KEYS = {"search": "motion.search", "schedule": "quantiser.schedule", "codec": "intra.coder"}


class Plugin(NamedTuple):
    code: Any
    script: Script | None  # the file that registered it, if `load_plugin` ran one
    digest: str  # of the module or package that defines it, if that was imported


PLUGINS: dict[tuple[str, str], Plugin] = {}  # by kind and name


def register_search(name: str, search: Callable[..., Any] | None = None) -> Any:
    """Make `search(block) -> (dx, dy)` a value of `motion.search`. Works as a decorator too.

    Of a class, each encode makes one instance, and calls that.
    """
    return register("search", name, search)


def register_schedule(name: str, schedule: Callable[..., Any] | None = None) -> Any:
    """Make `schedule(picture) -> quantisers` a value of `quantiser.schedule`, in the same way."""
    return register("schedule", name, schedule)


def register_codec(name: str, codec: type | None = None) -> Any:
    """Make a subclass of StillCodec known to `vidsim image` and to `intra.coder`, likewise."""
    return register("codec", name, codec)


def register(kind: str, name: str, code: Any) -> Any:
    if not isinstance(name, str):
        raise VidsimError(f'A {kind} needs a name. Write @vidsim.register_{kind}("its-name").')
    if code is None:
        return partial(register, kind, name)
    if not re.fullmatch(r"[a-z0-9][a-z0-9_-]{0,31}", name):
        raise VidsimError(f"'{name}' cannot name a {kind}. Use up to 32 of a-z, 0-9, - and _.")
    script, earlier = running.get(), PLUGINS.get((kind, name))
    if name in _table(kind) and not earlier:
        raise VidsimError(f"'{name}' is a built-in {kind}. Choose another name.")
    if script and earlier and earlier.script and earlier.script.path != script.path:
        raise VidsimError(f"{earlier.script.path} has a {kind} '{name}' too. Rename one of them.")
    _enter(kind, name, code)
    PLUGINS[kind, name] = Plugin(code, script, home_digest(code))
    registrations.append(name)
    return code


def forget_plugins() -> None:
    for kind, name in PLUGINS:
        _table(kind).pop(name, None)
    PLUGINS.clear()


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


def _table(kind: str) -> MutableMapping[str, Any]:
    if kind == "search":
        from vidsim.tools.motion.search import SEARCHES

        return SEARCHES
    if kind == "schedule":
        from vidsim.codec.rate.schedules import SCHEDULES

        return SCHEDULES
    from vidsim.still.registry import CODECS

    return CODECS


def _enter(kind: str, name: str, code: Any) -> None:
    if kind == "codec":
        from vidsim.still.registry import add_codec

        add_codec(name, code)
    elif not callable(code) or (isinstance(code, type) and "__call__" not in dir(code)):
        raise VidsimError(f"The {kind} '{name}' must be a function, or a class with __call__.")
    elif kind == "search":
        from vidsim.tools.motion.plugin import PythonSearch

        _table(kind)[name] = partial(PythonSearch, name, code)
    else:
        _table(kind)[name] = code
