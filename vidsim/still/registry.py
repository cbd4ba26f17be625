"""The still-image codecs by name. A codec's module is imported when it is first used."""

from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from vidsim.errors import VidsimError
from vidsim.media.frame import Plane
from vidsim.plugins.errors import plugin_errors
from vidsim.plugins.tables import Table
from vidsim.still.codec import StillCodec
from vidsim.still.fields import require
from vidsim.still.layout import Layout
from vidsim.support.validation import validated


class Entry(NamedTuple):
    home: str | type[StillCodec]  # "module:Class" under vidsim.still, or a plug-in's class
    summary: str
    signatures: tuple[bytes, ...] = ()  # how its standard's files start


_TIFF = (b"II*\0", b"MM\0*")
_BUILT_IN = {
    "jpeg": Entry("jpeg.lossy:Jpeg", "JPEG (JFIF), in its DCT modes", (b"\xff\xd8",)),
    "jpeg-lossless": Entry("jpeg.lossless:LosslessJpeg", "JPEG's predictive mode", (b"\xff\xd8",)),
    "jpeg2000": Entry(
        "jpeg2000.codec:Jpeg2000",
        "JPEG 2000: wavelets and EBCOT",
        (b"\xff\x4f\xff\x51", b"\0\0\0\x0cjP  "),
    ),
    "ezw": Entry("wavelet.embedded:Ezw", "Embedded zerotrees of wavelet coefficients"),
    "spiht": Entry("wavelet.embedded:Spiht", "Set partitioning in hierarchical trees"),
    "subband": Entry(
        "wavelet.subband:Subband", "Subband coding with any wavelet or wavelet packets"
    ),
    "block": Entry(
        "block.codec:BlockCodec", "Six block transforms, with zonal or threshold coding"
    ),
    "dpcm": Entry("dpcm:Dpcm", "Predictive coding, lossy or lossless; delta modulation"),
    "vq": Entry("vq:VectorQuantiser", "Vector quantisation with an LBG codebook"),
    "fractal": Entry("fractal.codec:Fractal", "Fractal coding of quadtree range blocks"),
    "pcm": Entry("pcm:Pcm", "Uniform quantisation, with codes of one length"),
    "huffman": Entry("lossless.residual:HuffmanCodec", "Huffman codes for pixels or their errors"),
    "golomb": Entry("lossless.residual:GolombCodec", "Golomb codes for prediction errors"),
    "arithmetic": Entry("lossless.residual:ArithmeticCodec", "Static or adaptive arithmetic codes"),
    "lzw": Entry("lossless.lzw:LzwCodec", "Lempel-Ziv-Welch, in a TIFF file", _TIFF),
    "rle": Entry("lossless.bmp:RleCodec", "Run lengths of grey pixels, in a BMP file", (b"BM",)),
    "ccitt-g3": Entry("lossless.fax:Group3", "Group 3 fax, in one or two dimensions", _TIFF),
    "ccitt-g4": Entry("lossless.fax:Group4", "Group 4 fax", _TIFF),
    "bitplane": Entry("lossless.bitplane:BitPlaneCodec", "Bit planes, in binary or Gray code"),
    "symbol": Entry("lossless.symbol:SymbolCodec", "A dictionary of the shapes on a page of text"),
    "jbig2": Entry("jbig2.codec:Jbig2", "JBIG2: generic and text regions", (b"\x97JB2",)),
}
# What stands in for a codec on a video's residual pictures. Any other takes them as it is.
_RESIDUAL_FORMS = {
    "ezw": "wavelet.residuals:EzwResiduals",
    "spiht": "wavelet.residuals:SpihtResiduals",
}


def _plugin_entry(name: str, codec: type[StillCodec]) -> Entry:
    return Entry(codec, (codec.__doc__ or "A plug-in").strip().splitlines()[0])


CODECS = Table("codec", _BUILT_IN, _plugin_entry)


def codec_class(name: str, for_residuals: bool = False) -> type[StillCodec]:
    if not CODECS.knows(name):
        raise VidsimError(f"There is no still-image codec '{name}'. {CODECS.advice(name)}")
    home = (for_residuals and _RESIDUAL_FORMS.get(name)) or CODECS[name].home
    if not isinstance(home, str):
        return home
    module, member = home.split(":")
    return getattr(import_module(f"vidsim.still.{module}"), member)


def require_decoder(name: str, label: str) -> None:
    """Refuse the file called `label` if the codec that it names is not at hand."""
    if not CODECS.knows(name):
        raise VidsimError(
            f"{label} was coded with '{name}', which is not built in. "
            "Load its plug-in with --plugin FILE.py, or upgrade vidsim."
        )


def codec_for_suffix(suffix: str) -> str:
    """The first codec that writes this standard file."""
    for name, entry in CODECS.items():
        if entry.signatures and suffix.lower() in codec_class(name).suffixes:
            return name
    raise VidsimError(f"Say which codec to use, with -c. Choose from: {', '.join(CODECS)}.")


def make_codec(name: str, options: Mapping[str, Any] | None, suffix: str = ".vsim") -> StillCodec:
    codec = codec_class(name)
    if options and not codec.Options.model_fields:
        raise VidsimError(f"{name} has no options. Leave out '{next(iter(options))}'.")
    checked = validated(codec.Options, dict(options or {}), f"Options of {name}")
    with codec_errors(name):
        return codec(checked, suffix)


def codec_errors(name: str) -> AbstractContextManager[None]:
    """A codec raises VidsimError for bad input; a plug-in's other errors get its name."""
    return nullcontext() if name in _BUILT_IN else plugin_errors("codec", name, VidsimError)


def decode_planes(name: str, data: bytes, layout: Layout, is_residual: bool = False) -> list[Plane]:
    """Run a codec's decoder on data that should hold a picture of this layout."""
    codec = codec_class(name, is_residual)
    with codec_errors(name):
        if codec.suffixes:
            require(codec.probe(data) == layout, "the picture has another size or colour space")
        planes = list(codec.decode(data, layout))
        found = [(plane.shape, plane.dtype.name) for plane in planes]
        if found != [(shape, "uint8") for shape in layout.shapes]:
            raise ValueError(f"decoded {found}, not uint8 planes of shapes {layout.shapes}")
    return [np.ascontiguousarray(plane) for plane in planes]
