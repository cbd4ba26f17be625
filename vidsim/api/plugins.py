"""The functions that register plug-ins. Each works as a decorator too."""

from collections.abc import Callable, Iterable
from functools import partial
from numbers import Integral
from typing import Any

from vidsim.codec.plugins.filters import FILTERS
from vidsim.codec.plugins.masks import MASKS
from vidsim.codec.rate.schedules import SCHEDULES
from vidsim.errors import VidsimError
from vidsim.experiments.outside.encoders import ENCODERS
from vidsim.plugins.registry import register
from vidsim.plugins.tables import Table
from vidsim.still.codec import StillCodec
from vidsim.still.registry import CODECS
from vidsim.tools.motion.registry import SEARCHES


def register_search(name: str, search: Callable[..., Any] | None = None) -> Any:
    """Make `search(block) -> (dx, dy)` a value of `motion.search`.

    Of a class, each encode makes one instance, and calls that.
    """
    return _register(SEARCHES, name, search)


def register_schedule(name: str, schedule: Callable[..., Any] | None = None) -> Any:
    """Make `schedule(picture) -> quantisers` a value of `quantiser.schedule`, in the same way."""
    return _register(SCHEDULES, name, schedule)


def register_mode_mask(name: str, mask: Callable[..., Any] | None = None) -> Any:
    """Make `mask(picture) -> {mode: allowed}` a value of `decision.mask`."""
    return _register(MASKS, name, mask)


def register_filter(name: str, filter: Callable[..., Any] | None = None) -> Any:
    """Make `filter(picture) -> planes` a value of `filters.pre`, `.loop` and `.post`."""
    return _register(FILTERS, name, filter)


def register_codec(name: str, codec: type[StillCodec] | None = None) -> Any:
    """Make a subclass of StillCodec known to `vidsim image`, `intra.coder` and `residual.coder`."""
    return _register(CODECS, name, codec)


def register_encoder(
    name: str, encoder: Callable[..., Any] | None = None, *, qp: Iterable[int] = (22, 27, 32, 37)
) -> Any:
    """Make `encoder(clip, qp) -> (stream, decoded)` a `reference` in experiments.

    `qp` has its quality settings, for an experiment that gives none.
    """
    qps = tuple(qp) if isinstance(qp, Iterable) else (qp,)
    if not qps or not all(isinstance(one, Integral) and int(one) >= 0 for one in qps):
        raise VidsimError(f"qp cannot be {qp!r}. Give whole numbers from 0, such as (1, 2, 3, 4).")
    return _register(ENCODERS, name, encoder, qps=tuple(map(int, qps)))


def _register(table: Table[Any], name: str, code: Any, qps: tuple[int, ...] = ()) -> Any:
    kind = table.kind
    if not isinstance(name, str):
        call = f'@vidsim.register_{kind.replace(" ", "_")}("its-name")'
        raise VidsimError(f"The {kind} needs a name. Write {call}.")
    if code is None:
        return partial(_register, table, name, qps=qps)
    if name in table.built_in or (table is CODECS and name == "native"):
        raise VidsimError(f"'{name}' is a built-in {kind}. Choose another name.")
    if table is CODECS:
        if not (isinstance(code, type) and issubclass(code, StillCodec)):
            raise VidsimError(f"The codec '{name}' must be a subclass of vidsim.StillCodec.")
    elif not callable(code) or (isinstance(code, type) and "__call__" not in dir(code)):
        raise VidsimError(f"The {kind} '{name}' must be a function, or a class with __call__.")
    register(kind, name, code, qps)
    return code
