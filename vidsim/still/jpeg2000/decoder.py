"""From a codestream to 8-bit planes."""

import numpy as np

from vidsim.media.frame import Plane
from vidsim.still.fields import FieldReader, require
from vidsim.still.jpeg2000 import partition
from vidsim.still.jpeg2000.colour import to_rgb
from vidsim.still.jpeg2000.ebcot import MAX_PLANES, BlockCoder
from vidsim.still.jpeg2000.markers import CodedTile, read_siz, read_tiles
from vidsim.still.jpeg2000.packets import read_packets
from vidsim.still.jpeg2000.parameters import ReferenceGrid, TileCoding, refuse
from vidsim.still.jpeg2000.partition import Precinct, Resolution, Subband
from vidsim.still.tools.wavelets.base import Samples
from vidsim.still.tools.wavelets.packets import merge
from vidsim.still.wavelet.bands import to_pixels

# Code-blocks times layers. A few bytes of header can ask for billions, which would take hours.
MAX_BLOCK_LAYERS = 1 << 20


def decode_codestream(data: bytes, layers: int | None = None) -> list[Plane]:
    """The components, from all layers or the first few. The caller has checked their size."""
    reader = FieldReader(data)
    grid = read_siz(reader)
    tiles = read_tiles(reader, grid)
    partitions = _partition_tiles(grid, tiles)
    areas = [grid.area.reduced(*sampling) for sampling in grid.sampling]
    planes = [np.empty(area.shape, np.uint8) for area in areas]
    for index, ((coding, parts), resolutions) in enumerate(zip(tiles, partitions, strict=True)):
        tile = grid.tile(index)
        precincts = partition.precincts_of(resolutions, tile)
        read_packets(b"".join(parts), precincts, coding)
        bands = _decode_blocks(resolutions, precincts, coding, layers or coding.layers)
        for component, samples in enumerate(_synthesise(resolutions, bands, coding)):
            part = tile.reduced(*grid.sampling[component])
            planes[component][part.within(areas[component])] = to_pixels(samples)
    return planes


def _partition_tiles(grid: ReferenceGrid, tiles: list[CodedTile]) -> list[list[Resolution]]:
    """Each tile's resolutions, after a check that the headers are consistent and within limits."""
    partitions, block_layers = [], 0
    for index, (coding, parts) in enumerate(tiles):
        for component, style in coding.styles.items():
            steps = coding.quantisations[component].steps
            require(len(steps) > 3 * style.levels, "a band has no quantiser step")
        if coding.colour_transform:
            kinds = {(grid.sampling[c], style.reversible) for c, style in coding.styles.items()}
            require(len(kinds) == 1, "its colour transform joins unlike components")
        resolutions = partition.resolutions_of(grid, grid.tile(index), coding)
        packets = coding.layers * sum(r.count_precincts() for r in resolutions)
        require(packets <= sum(map(len, parts)), "a tile is too short for its packets")
        block_layers += coding.layers * sum(r.count_blocks() for r in resolutions)
        require(
            block_layers <= MAX_BLOCK_LAYERS,
            f"it has more than {MAX_BLOCK_LAYERS} code-blocks times layers. "
            "Convert it with OpenJPEG or FFmpeg",
        )
        partitions.append(resolutions)
    return partitions


def _decode_blocks(
    resolutions: list[Resolution], precincts: list[Precinct], coding: TileCoding, layers: int
) -> dict[Subband, Samples]:
    bands = {b: np.zeros(b.area.shape, np.float32) for r in resolutions for b in r.bands}
    coders = [BlockCoder(coding.roi_shifts.get(c, 0)) for c in range(len(coding.styles))]
    for band, block in partition.blocks_of(precincts):
        if not (pieces := [piece for layer, piece in block.layers.items() if layer < layers]):
            continue
        passes, data = sum(piece[0] for piece in pieces), b"".join(piece[1] for piece in pieces)
        require(passes <= 3 * block.planes - 2, "a code-block has more passes than bit planes")
        if block.planes > MAX_PLANES:
            refuse(f"more than {MAX_PLANES} bit planes")
        coder = coders[band.component]
        levels = coder.decode(data, block.area.shape, band.orient, block.planes, passes) / 2
        if coding.styles[band.component].reversible:
            values = np.trunc(levels)
        else:
            step = coding.quantisations[band.component].steps[band.number]
            values = levels * step.size(band.orient)
        bands[band][block.area.within(band.area)] = values
    return dict(bands)


def _synthesise(
    resolutions: list[Resolution], bands: dict[Subband, Samples], coding: TileCoding
) -> list[Samples]:
    planes: list[Samples] = []
    for resolution in resolutions:
        own = [bands.pop(band) for band in resolution.bands]
        if resolution.number:
            wavelet, area = coding.styles[resolution.component].wavelet, resolution.area
            planes[-1] = merge([planes[-1], *own], wavelet, area.x0, area.y0)
        else:
            planes += own
    return to_rgb(planes, coding.styles[0].reversible) if coding.colour_transform else planes
