"""What a lossless comparison adds to that of stills: its codecs, and a picture's entropy."""

from typing import NamedTuple

from vidsim.errors import VidsimError
from vidsim.experiments.job import Row
from vidsim.experiments.stills import ImageConfig, parse_config, raw_bpp
from vidsim.media.frame import Plane
from vidsim.metrics.rate import coding_measures, entropy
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


def lossless_row(encode: Row, source: Statistics) -> Row:
    """A row of lossless.csv. An efficiency is above 1 where a codec exploits correlation."""
    bpp = encode["bpp"]
    residual = coding_measures(source.raw_bpp, bpp, source.residual_entropy)
    return {
        **{key: encode[key] for key in ("image", "codec", "bytes", "bpp")},
        **coding_measures(source.raw_bpp, bpp, source.entropy)._asdict(),
        "residual_efficiency": residual.efficiency,
        "entropy": source.entropy,
        "residual_entropy": source.residual_entropy,
        "encode_seconds": encode["encode_seconds"],
    }


def _has_lossless_mode(name: str) -> bool:
    return "lossless" in codec_class(name).Options.model_fields
