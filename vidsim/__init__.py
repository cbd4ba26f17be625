"""vidsim: a video coding simulator. The public API is listed in __init__.pyi."""

import lazy_loader

from vidsim.support.resources import require_compiled
from vidsim.version import __version__ as __version__

require_compiled()

# Importing on first use keeps the command line's start quick.
_public, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    """The first use of a public name also lets notebooks draw our objects."""
    from vidsim.support import display

    display.draw = _draw
    return _public(name)


def _draw(item: object) -> bytes | str:
    from vidsim.report.notebook import draw

    return draw(item)
