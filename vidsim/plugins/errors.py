"""Errors that name the plug-in at fault."""

import reprlib
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from vidsim.errors import VidsimError

_NOT_PLUGINS = ("vidsim", "contextlib", "importlib", "importlib_metadata")


class PluginError(VidsimError):
    """A plug-in raised an exception, which is this one's cause, or gave an illegal answer."""


@contextmanager
def plugin_errors(kind: str, name: str, passed: type[Exception] = PluginError) -> Iterator[None]:
    """Name the plug-in in whatever it raises, except errors of the type `passed`."""
    try:
        yield
    except (passed, MemoryError):
        raise
    except Exception as error:
        raise PluginError(f"The plug-in {kind} '{name}' failed{explain(error)}") from error


def explain(error: BaseException) -> str:
    """The rest of a sentence: the line of the plug-in that raised an error, and the error."""
    place, text = "", str(error)
    if isinstance(error, SyntaxError):
        place, text = f" at line {error.lineno}", error.msg
    else:
        package = None
        for frame, line in traceback.walk_tb(error.__traceback__):
            top = frame.f_globals.get("__name__", "").partition(".")[0]
            # The first code that is not ours is the plug-in's; what it calls is a library's.
            if top not in _NOT_PLUGINS and package in (None, top):
                package, place = top, f" in {Path(frame.f_code.co_filename).name}, line {line}"
    kind = "" if isinstance(error, VidsimError) else f": {type(error).__name__}"
    return place + kind + (f": {text}" if text else "")


def wrong_answer(kind: str, name: str, answer: object, cure: str) -> PluginError:
    return PluginError(f"The plug-in {kind} '{name}' returned {reprlib.repr(answer)}. {cure}")


def instance_of(plugin: Callable[..., Any], kind: str, name: str) -> Callable[..., Any]:
    """A function as it is; of a class a new instance, so that no state outlives an encode."""
    with plugin_errors(kind, name):
        return plugin() if isinstance(plugin, type) else plugin
