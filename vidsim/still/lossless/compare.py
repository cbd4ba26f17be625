"""The lossless codecs beside a picture's entropy. Every file is decoded again and checked."""

from typing import NamedTuple

from vidsim.errors import VidsimError
from vidsim.media.frame import Plane
from vidsim.metrics.rate import coding_measures, entropy
from vidsim.still.compare import ImageConfig, parse_config, raw_bpp, run_trial
from vidsim.still.layout import split_picture
from vidsim.still.lossless.residual import prediction_symbols
from vidsim.still.registry import CODECS, codec_class, make_codec

# Shown after a codec's defaults, because a course compares them.
_VARIANTS = {
    "huffman": "predictor=none",
    "arithmetic": "predictor=none,model=static",
    "lzw": "predictor=false",
    "ccitt-g3": "k=1",
    "bitplane": "code=binary",
}


class Statistics(NamedTuple):
    """In bits per pixel, summed over the planes of a colour picture."""

    raw_bpp: int
    entropy: float
    residual_entropy: float  # of what the median predictor leaves


class LosslessTrial(NamedTuple):
    image: str
    codec: str
    bytes: int
    bpp: float
    compression_ratio: float
    relative_redundancy: float
    efficiency: float  # above 1 where the codec exploits what neighbours have in common
    residual_efficiency: float
    entropy: float
    residual_entropy: float
    encode_seconds: float


def statistics(pixels: Plane) -> Statistics:
    planes, differences = (split_picture(pixels, space).planes for space in ("rgb", "differences"))
    return Statistics(
        raw_bpp(pixels),
        sum(entropy(plane) for plane in planes),
        sum(entropy(prediction_symbols(plane, "median")) for plane in differences),
    )


def lossless_config(text: str) -> ImageConfig:
    """From `NAME` or `NAME:KEY=VALUE,...`. A codec's `lossless` option need not be spelt out."""
    config = parse_config(text)
    if not config.lossless and _has_lossless_mode(config.codec):
        options = {"lossless": True, **config.options}
        lossless = make_codec(config.codec, options).lossless
        config = config._replace(options=options, lossless=lossless)
    if not config.lossless:
        raise VidsimError(f"{text} is not lossless. Leave it out, or compare without --lossless.")
    return config


def default_configs(source: Statistics) -> list[ImageConfig]:
    """Every lossless codec that takes this kind of picture."""
    texts = []
    for name in CODECS:
        codec = codec_class(name)
        suits = source.raw_bpp <= (1 if codec.bilevel else 24 if codec.colour else 8)
        if suits and (_has_lossless_mode(name) or make_codec(name, None).lossless):
            texts += [name, f"{name}:{_VARIANTS[name]}"] if name in _VARIANTS else [name]
    return [lossless_config(text) for text in texts]


def run_lossless(
    name: str, pixels: Plane, config: ImageConfig, source: Statistics
) -> LosslessTrial:
    trial = run_trial(name, pixels, config, None)[0]
    if not trial.figures.exact:
        raise VidsimError(f"{config.label} claims to be lossless, but changed pixels of {name}.")
    size, bpp = trial.figures.bytes, trial.figures.bpp
    measures = coding_measures(source.raw_bpp, bpp, source.entropy)
    residual = coding_measures(source.raw_bpp, bpp, source.residual_entropy).efficiency
    entropies = source.entropy, source.residual_entropy
    return LosslessTrial(
        name, trial.codec, size, bpp, *measures, residual, *entropies, trial.encode_seconds
    )


def _has_lossless_mode(name: str) -> bool:
    return "lossless" in codec_class(name).Options.model_fields
