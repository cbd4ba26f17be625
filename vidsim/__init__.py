"""vidsim: a video coding simulator. This module is the public API."""

from importlib import import_module
from typing import Any

from vidsim.version import __version__ as __version__

# Each name is imported on first use, so that the command line starts quickly.
_HOMES = {
    "CodecOptions": "vidsim.still.codec",
    "Encoding": "vidsim.codec.results",
    "Frame": "vidsim.media.frame",
    "StillCodec": "vidsim.still.codec",
    "Results": "vidsim.experiments.results",
    "Video": "vidsim.media.video",
    "VideoFormat": "vidsim.media.frame",
    "VidsimError": "vidsim.errors",
    "bd_psnr": "vidsim.metrics.bd",
    "bd_rate": "vidsim.metrics.bd",
    "compare": "vidsim.report.api",
    "decode": "vidsim.codec.decoder",
    "decode_image": "vidsim.still.api",
    "dwt": "vidsim.tools.wavelets.api",
    "encode": "vidsim.codec.api",
    "encode_image": "vidsim.still.api",
    "entropy": "vidsim.metrics.rate",
    "ezw_passes": "vidsim.still.wavelet.embedded",
    "idwt": "vidsim.tools.wavelets.api",
    "load_profile": "vidsim.codec.profile",
    "measure": "vidsim.metrics.quality",
    "open_video": "vidsim.media.open",
    "run": "vidsim.report.api",
    "register_codec": "vidsim.still.registry",
    "wavelet_filters": "vidsim.tools.wavelets.api",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'vidsim' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
