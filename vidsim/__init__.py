"""vidsim: a video coding simulator. This module is the public API."""

from importlib import import_module
from typing import Any

from vidsim.resources import require_compiled
from vidsim.version import __version__ as __version__

require_compiled()

# Each name is imported on first use, so that the command line starts quickly.
_HOMES = {
    "AdaptiveArithmetic": "vidsim.still.lossless.coders",
    "Arithmetic": "vidsim.still.lossless.coders",
    "CodecOptions": "vidsim.still.codec",
    "Encoding": "vidsim.codec.results",
    "ExpGolomb": "vidsim.still.lossless.coders",
    "FragileMark": "vidsim.watermark.marks",
    "Frame": "vidsim.media.frame",
    "Golomb": "vidsim.still.lossless.coders",
    "Huffman": "vidsim.still.lossless.coders",
    "Lzw": "vidsim.still.lossless.coders",
    "PictureTrace": "vidsim.codec.trace",
    "Results": "vidsim.experiments.results",
    "RobustMark": "vidsim.watermark.marks",
    "StillCodec": "vidsim.still.codec",
    "Video": "vidsim.media.video",
    "VideoFormat": "vidsim.media.frame",
    "VidsimError": "vidsim.errors",
    "VisibleMark": "vidsim.watermark.marks",
    "attack_watermark": "vidsim.watermark.attacks",
    "bd_psnr": "vidsim.metrics.bd",
    "bd_rate": "vidsim.metrics.bd",
    "bit_planes": "vidsim.still.lossless.textbook",
    "coding_measures": "vidsim.metrics.rate",
    "compare": "vidsim.report.api",
    "decode": "vidsim.codec.decoder",
    "decode_image": "vidsim.still.api",
    "delta_modulate": "vidsim.still.textbook",
    "dwt": "vidsim.tools.wavelets.api",
    "encode": "vidsim.codec.api",
    "encode_image": "vidsim.still.api",
    "entropy": "vidsim.metrics.rate",
    "ezw_passes": "vidsim.still.wavelet.embedded",
    "fax_modes": "vidsim.still.lossless.textbook",
    "idwt": "vidsim.tools.wavelets.api",
    "jpeg_block": "vidsim.still.textbook",
    "keep_coefficients": "vidsim.still.textbook",
    "lloyd_max": "vidsim.tools.lloyd_max",
    "load_plugin": "vidsim.plugins.loading",
    "load_profile": "vidsim.codec.profile",
    "measure": "vidsim.metrics.quality",
    "open_video": "vidsim.media.open",
    "optimal_predictor": "vidsim.still.textbook",
    "prediction_errors": "vidsim.still.textbook",
    "register_codec": "vidsim.plugins.registry",
    "register_schedule": "vidsim.plugins.registry",
    "register_search": "vidsim.plugins.registry",
    "run": "vidsim.report.api",
    "run_lengths": "vidsim.tools.entropy.runs",
    "study_motion": "vidsim.experiments.motion",
    "trace": "vidsim.codec.trace",
    "wavelet_filters": "vidsim.tools.wavelets.api",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'vidsim' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
