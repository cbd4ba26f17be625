"""vidsim: a video coding simulator. This module is the public API."""

from importlib import import_module
from typing import Any

from vidsim.support.resources import require_compiled
from vidsim.version import __version__ as __version__

require_compiled()

# Each name is imported on first use, so that the command line starts quickly.
_HOMES = {
    "AdaptiveArithmetic": "vidsim.course.symbol_coders",
    "Arithmetic": "vidsim.course.symbol_coders",
    "CodecOptions": "vidsim.still.codec",
    "Encoding": "vidsim.codec.results",
    "ExpGolomb": "vidsim.course.symbol_coders",
    "FragileMark": "vidsim.course.watermark.marks",
    "Frame": "vidsim.media.frame",
    "Golomb": "vidsim.course.symbol_coders",
    "Huffman": "vidsim.course.symbol_coders",
    "Lzw": "vidsim.course.symbol_coders",
    "PictureTrace": "vidsim.codec.trace",
    "Results": "vidsim.experiments.results",
    "RobustMark": "vidsim.course.watermark.marks",
    "StillCodec": "vidsim.still.codec",
    "Video": "vidsim.media.video",
    "VideoFormat": "vidsim.media.frame",
    "VidsimError": "vidsim.errors",
    "VisibleMark": "vidsim.course.watermark.marks",
    "attack_watermark": "vidsim.course.watermark.attacks",
    "bd_psnr": "vidsim.metrics.bd",
    "bd_rate": "vidsim.metrics.bd",
    "bit_planes": "vidsim.course.bilevel",
    "coding_measures": "vidsim.metrics.rate",
    "compare": "vidsim.api.experiments",
    "decode": "vidsim.codec.decoder",
    "decode_image": "vidsim.still.api",
    "delta_modulate": "vidsim.course.image_coding",
    "dwt": "vidsim.course.wavelets",
    "encode": "vidsim.api.video",
    "encode_image": "vidsim.still.api",
    "entropy": "vidsim.metrics.rate",
    "ezw_passes": "vidsim.still.wavelet.embedded",
    "fax_modes": "vidsim.course.bilevel",
    "idwt": "vidsim.course.wavelets",
    "jpeg_block": "vidsim.course.image_coding",
    "keep_coefficients": "vidsim.course.image_coding",
    "lloyd_max": "vidsim.still.tools.lloyd_max",
    "load_plugin": "vidsim.plugins.loading",
    "load_profile": "vidsim.codec.profiles",
    "measure": "vidsim.metrics.quality",
    "open_video": "vidsim.media.open",
    "optimal_predictor": "vidsim.course.image_coding",
    "prediction_errors": "vidsim.course.image_coding",
    "register_codec": "vidsim.plugins.registry",
    "register_schedule": "vidsim.plugins.registry",
    "register_search": "vidsim.plugins.registry",
    "run": "vidsim.api.experiments",
    "run_lengths": "vidsim.still.tools.entropy.runs",
    "study_motion": "vidsim.experiments.motion",
    "trace": "vidsim.api.video",
    "wavelet_filters": "vidsim.course.wavelets",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'vidsim' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
