"""The options of the `jpeg` codec."""

from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from vidsim.still.codec import CodecOptions


class JpegOptions(CodecOptions):
    progressive: bool = Field(False, description="Several scans, from coarse to fine")
    huffman: Literal["optimised", "standard"] = Field(
        "optimised", description="Codes made for this picture, or those of annex K"
    )
    subsampling: Literal["420", "444"] = Field("420", description="Chroma of an RGB picture")
    tables: Literal["standard", "flat"] = Field(
        "standard", description="Quantisation by annex K, for the eye, or flat, for PSNR"
    )
    rdo: bool = Field(False, description="Choose levels by rate and distortion (trellis)")
    arithmetic: bool = Field(False, description="Arithmetic coding in place of Huffman codes")
    hierarchical: int = Field(
        0, ge=0, le=5, description="Frames before the full one, each half the size of the next"
    )
    restart: int = Field(0, ge=0, le=65535, description="MCUs between restart markers; 0 for none")

    @field_validator("subsampling", mode="before")
    @classmethod
    def _without_colons(cls, value: Any) -> str:
        return str(value).replace(":", "")

    @model_validator(mode="after")
    def _one_entropy_coder(self) -> Self:
        if self.arithmetic and "huffman" in self.model_fields_set:
            raise ValueError("arithmetic coding has no Huffman codes. Leave out 'huffman'")
        return self
