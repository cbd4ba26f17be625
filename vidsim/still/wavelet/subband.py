"""Subband coding: any wavelet, a pyramid or the best packet basis, and a dead-zone quantiser."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, Literal

import numpy as np
from pydantic import Field, ValidationError, field_validator

from vidsim.media.frame import Plane
from vidsim.metrics.psnr import squared_error
from vidsim.still.codec import StillCodec
from vidsim.still.layout import Components, Layout, join_picture
from vidsim.still.rate import TooSmallError, fit
from vidsim.still.tools.wavelets.banks import WAVELETS
from vidsim.still.tools.wavelets.packets import (
    ORIENTATIONS,
    QUADRANTS,
    PacketTree,
    is_detail,
    leaves,
    splits_of,
)
from vidsim.still.wavelet.bands import Header, WaveletOptions, in_steps, rebuild, to_samples
from vidsim.still.wavelet.dead_zone import dequantise, error_sums, quantise
from vidsim.still.wavelet.space_frequency import LAMBDA, Bases, candidate_bases
from vidsim.still.wavelet.subband_syntax import (
    Subbands,
    allowed_splits,
    read_subbands,
    write_subbands,
)

_SPLIT_PENALTY = 0.02  # the share that a band's cost rises by for each further split


class SubbandOptions(WaveletOptions):
    dead_zone: float = Field(
        1.3, ge=1, le=4, description="The width of the zero bin in steps; 1 is uniform rounding"
    )
    packets: bool | Literal["space-frequency"] = Field(
        False, description="Choose the best wavelet packet basis; or one that splits in space too"
    )

    @field_validator("packets", mode="wrap")
    @classmethod
    def _with_all_choices(cls, value: Any, validate: Callable[[Any], Any]) -> Any:
        try:
            return validate(value)
        except ValidationError:
            raise ValueError(f"choose true, false or space-frequency, not '{value}'") from None


class Subband(StillCodec):
    """`packets=space-frequency` keeps the best file of plain packets and of its candidates."""

    Options = SubbandOptions

    def encode(self, picture: Components, step: float) -> bytes:
        trees, layout = self._trees(picture), picture.layout
        plain = self._encode(trees, step)
        if self.options.packets != "space-frequency":
            return plain
        coded = read_subbands(plain, layout.shapes)
        candidates = candidate_bases(trees, coded, self.options.dead_zone)

        def cost(data: bytes) -> float:
            error = sum(map(squared_error, self.decode(data, layout), picture.planes))
            return error / step**2 + LAMBDA * 8 * len(data)

        return min(plain, *(self._encode(trees, step, bases) for bases in candidates), key=cost)

    def encode_within(self, picture: Components, size: int) -> bytes:
        trees, layout = self._trees(picture), picture.layout
        plain = fit(partial(self._encode, trees), size)
        if self.options.packets != "space-frequency":
            return plain
        coded, files = read_subbands(plain, layout.shapes), [plain]
        for bases in candidate_bases(trees, coded, self.options.dead_zone):
            encode = partial(self._encode, trees, bases=bases)
            with suppress(TooSmallError):  # a larger tree may not fit where the plain one does
                files.append(fit(encode, size, start=coded.header.step))

        def error(data: bytes) -> float:
            decoded = picture._replace(planes=self.decode(data, layout))
            return squared_error(join_picture(decoded), join_picture(picture))

        return min(files, key=error)

    def _trees(self, picture: Components) -> list[PacketTree]:
        wavelet = WAVELETS[self.options.wavelet]
        return [PacketTree(to_samples(plane), wavelet) for plane in picture.planes]

    def _encode(self, trees: list[PacketTree], step: float, bases: Bases | None = None) -> bytes:
        header = Header(self.options.wavelet, self.options.levels, step)
        bases = bases or [self._basis(tree, header) for tree in trees]
        if any(QUADRANTS in splits_of(basis).values() for basis in bases):
            header = header._replace(spatial=True)
        planes, errors = [], np.zeros((2, 3))
        for tree, basis in zip(trees, bases, strict=True):
            bands = {}
            for path in basis:
                values = in_steps(tree, path, step)
                bands[path] = quantise(values, path, self.options.dead_zone)
                if is_detail(path):
                    errors += error_sums(values, bands[path])
            planes.append(bands)
        coded = Subbands(header, errors[0] / np.maximum(errors[1], 1), planes)
        return write_subbands(coded, [tree[""].shape for tree in trees])

    def _basis(self, tree: PacketTree, header: Header) -> list[str]:
        splits = partial(allowed_splits, header, tree[""].shape)
        if self.options.packets:
            return tree.best_basis(partial(_cost, tree, header.step), splits)
        return leaves(lambda path: ORIENTATIONS if splits(path) and not is_detail(path) else "")

    @classmethod
    def decode(cls, data: bytes, layout: Layout) -> list[Plane]:
        header, offsets, planes = read_subbands(data, layout.shapes)
        values = ({p: dequantise(band, p, offsets) for p, band in each.items()} for each in planes)
        return [
            rebuild(bands, WAVELETS[header.wavelet], shape, header.step)
            for bands, shape in zip(values, layout.shapes, strict=True)
        ]


def _cost(tree: PacketTree, step: float, path: str) -> float:
    """An estimate of a band's rate-distortion cost. Splitting details weakens the contexts."""
    values, splits = in_steps(tree, path, step), max(len(path.lstrip("a")) - 1, 0)
    return float(np.log2(1 + 3 * values * values).sum()) * (1 + _SPLIT_PENALTY * splits)
