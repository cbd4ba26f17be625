"""vidsim: a video coding simulator. The public API is listed in __init__.pyi."""

import lazy_loader

from vidsim.support.resources import require_compiled
from vidsim.version import __version__ as __version__

require_compiled()

# Importing on first use keeps the command line's start quick.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
