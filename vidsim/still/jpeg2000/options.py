"""The choices that the JPEG 2000 encoder offers."""

from typing import Literal

from pydantic import Field, NonNegativeInt, PositiveInt

from vidsim.still.codec import CodecOptions


class Jpeg2000Options(CodecOptions):
    lossless: bool = Field(False, description="Keep every pixel, with the 5/3 wavelet")
    wavelet: Literal["9/7", "5/3"] = Field("9/7", description="The wavelet of lossy coding")
    levels: int = Field(5, ge=0, le=14, description="Wavelet levels, if the picture has room")
    colour_transform: bool = Field(True, description="Turn RGB into luma and chroma")
    code_block: Literal[4, 8, 16, 32, 64] = Field(64, description="The side of a code-block")
    layers: int = Field(1, ge=1, le=16, description="Quality layers; each doubles the rate")
    progression: Literal["LRCP", "RLCP", "RPCL", "PCRL", "CPRL"] = Field(
        "LRCP", description="The nesting of layer, resolution, component and position"
    )
    tile: int | None = Field(None, ge=8, le=16384, description="The side of a tile")
    roi: tuple[NonNegativeInt, NonNegativeInt, PositiveInt, PositiveInt] | None = Field(
        None, description="[left, top, width, height] of a region that is coded before the rest"
    )
