"""From 8-bit planes to a codestream."""

import math

import numpy as np
from numpy.typing import NDArray

from vidsim.errors import VidsimError
from vidsim.still.jpeg2000 import partition
from vidsim.still.jpeg2000.colour import error_weight, from_rgb
from vidsim.still.jpeg2000.decoder import MAX_BLOCK_LAYERS
from vidsim.still.jpeg2000.ebcot import MAX_PLANES, BlockCoder
from vidsim.still.jpeg2000.markers import MAX_TILES, write_codestream
from vidsim.still.jpeg2000.options import Jpeg2000Options
from vidsim.still.jpeg2000.packets import write_packets
from vidsim.still.jpeg2000.parameters import (
    MAX_PRECINCT,
    CodingStyle,
    Quantisation,
    Rect,
    ReferenceGrid,
    StepSize,
    TileCoding,
    nominal_bits,
)
from vidsim.still.jpeg2000.partition import Resolution, Subband
from vidsim.still.jpeg2000.truncation import CodedBlock, Segment, assign_layers, convex_hull
from vidsim.still.layout import Components
from vidsim.still.tools.wavelets.base import Samples
from vidsim.still.tools.wavelets.lifting import IRREVERSIBLE_9_7, LINEAR_5_3
from vidsim.still.tools.wavelets.packets import (
    ORIENTATIONS,
    band_norm,
    possible_levels,
    pyramid,
    split,
)
from vidsim.still.wavelet.bands import to_samples

FINEST_STEP = 0.5
_ROI_PLANES = MAX_PLANES // 2 - 1  # the region's planes go on top of the background's


class Encoder:
    """Transforms a picture. `code_blocks` then gives segments, and `write` packs a choice."""

    def __init__(self, picture: Components, options: Jpeg2000Options) -> None:
        self.grid = _reference_grid(picture, options)
        self.coding = _coding(picture, self.grid, options)
        self.style, self.region = self.coding.styles[0], _region(self.grid, options)
        tiles = [self.grid.tile(index) for index in range(self.grid.tile_count)]
        partitions = [partition.resolutions_of(self.grid, tile, self.coding) for tile in tiles]
        if options.layers * sum(r.count_blocks() for d in partitions for r in d) > MAX_BLOCK_LAYERS:
            raise VidsimError(
                f"These options make more than {MAX_BLOCK_LAYERS} code-blocks times layers. "
                "Use larger code-blocks or tiles, or fewer layers."
            )
        self.tiles = list(map(partition.precincts_of, partitions, tiles))
        self.blocks = [pair for precincts in self.tiles for pair in partition.blocks_of(precincts)]
        self.bands: dict[Subband, Samples] = {}
        planes = [to_samples(plane) for plane in picture.planes]
        if self.coding.colour_transform:
            planes = from_rgb(planes, self.style.reversible)
        for resolutions in partitions:
            self._analyse(planes, resolutions)
        linear = LINEAR_5_3 if self.style.reversible else IRREVERSIBLE_9_7
        self.paths = pyramid(self.style.levels)
        self.norms = [band_norm(linear, path) for path in self.paths]

    def _analyse(self, planes: list[Samples], resolutions: list[Resolution]) -> None:
        for component, number, area, scale, _, _, bands in reversed(resolutions):
            if number == self.style.levels:
                low = planes[component][area.within(self.grid.area.reduced(*scale))]
            own = [low]
            if number:
                low, *own = split(low, self.style.wavelet, area.x0, area.y0)
            self.bands.update((b, v) for b, v in zip(bands, own, strict=True) if v.size)

    def step_for(self, size: int) -> float:
        """A step so fine that `size` bytes run out well before its last bit plane."""
        step = 128 * FINEST_STEP  # halved until there are three nonzero levels to a byte
        magnitudes = [np.abs(v) * self.norms[band.number] for band, v in self.bands.items()]
        # Each costs 5 to 7 bits, so that is about twice what fits.
        while step > FINEST_STEP and sum(np.count_nonzero(m > step) for m in magnitudes) < 3 * size:
            step /= 2
        return step

    def code_blocks(self, step: float) -> list[Segment]:
        """Quantise with a step that is measured in the picture. Segments come steepest first."""
        sizes = self._set_quantiser(step)
        shift = self.coding.roi_shifts.get(0, 0)
        coder, segments = BlockCoder(shift), []
        for band, block in self.blocks:
            scaled = self.bands[band][block.area.within(band.area)] / np.float64(sizes[band.number])
            levels = scaled.astype(np.int32)
            # A whole number is rebuilt exactly, as is the middle of a quantiser's interval.
            exact = np.abs(scaled) + (0.5 * (levels != 0) if self.style.reversible else 0)
            if shift:
                inside = self._roi_mask(band).clipped(block.area).within(block.area)
                levels[inside] = _maxshift(levels[inside], shift)
                exact[inside] *= 2**shift
            block.planes, code, lengths, gains = coder.encode(levels, exact, band.orient)
            unit = sizes[band.number] * self.norms[band.number]
            weight = unit * unit
            if self.coding.colour_transform:
                weight *= error_weight(band.component, self.style.reversible)
            weighted = [gain * weight for gain in gains]
            segments += convex_hull(CodedBlock(block, code, [0, *lengths], weighted))
        return sorted(segments, key=lambda segment: -segment.slope)

    def _set_quantiser(self, step: float) -> list[float]:
        """Fill in the steps, guard bits and ROI shift. Returns the size of each band's step."""
        orients = [ORIENTATIONS.index(path[-1:] or "a") for path in self.paths]
        peaks = [0.0] * len(orients)
        for band, values in self.bands.items():
            peaks[band.number] = max(peaks[band.number], float(np.abs(values).max()))
        if self.style.reversible:
            steps, sizes = [StepSize(nominal_bits(q)) for q in orients], [1.0] * len(orients)
        else:
            # The exponent too must leave room for the shift: decoders count bit planes from it.
            finest = [math.ldexp(1, nominal_bits(q) + 1 - _ROI_PLANES) for q in orients]
            wanted = [step / norm for norm in self.norms]
            if self.region:
                wanted = list(map(max, wanted, finest))
            steps = list(map(StepSize.near, wanted, orients))
            sizes = list(map(StepSize.size, steps, orients))
        planes = [int(peak / size).bit_length() for peak, size in zip(peaks, sizes, strict=True)]
        guard_bits = max(1, *(n - s.exponent + 1 for n, s in zip(planes, steps, strict=True)))
        components = self.coding.styles
        quantisation = Quantisation(guard_bits, tuple(steps))
        self.coding.quantisations = dict.fromkeys(components, quantisation)
        if self.region:
            # One more than H.2 needs: OpenJPEG detects the region by a threshold half as high.
            self.coding.roi_shifts = dict.fromkeys(components, max(planes) + 1)
        return sizes

    def _roi_mask(self, band: Subband) -> Rect:
        """The ROI mask (H.3.1): the coefficients of a subband that affect the region."""
        assert self.region
        area = self.region.reduced(*self.grid.sampling[band.component])
        for orient in map(ORIENTATIONS.index, self.paths[band.number]):
            support = len(self.style.wavelet.weights) - 1
            x, y = support + (orient & 1), support + (orient >> 1)
            area = Rect(area.x0 - x, area.y0 - y, area.x1 + x, area.y1 + y).subband(orient)
        return area

    def write(self, segments: list[Segment]) -> bytes:
        assign_layers([block for _, block in self.blocks], segments, self.coding.layers)
        tiles = [write_packets(precincts, self.coding) for precincts in self.tiles]
        return write_codestream(self.grid, self.coding, tiles)


def _maxshift(levels: NDArray[np.int32], shift: int) -> NDArray[np.int32]:
    """A 1 follows the last bit, so that decoders that keep it rebuild mid-interval."""
    return (2 * levels + np.sign(levels)) << shift - 1


def _reference_grid(picture: Components, options: Jpeg2000Options) -> ReferenceGrid:
    width, height, space = picture.layout
    chroma = (2, 2) if space == "ycbcr420" else (1, 1)
    tile = Rect(0, 0, options.tile or width, options.tile or height)
    sampling = ((1, 1), chroma, chroma)[: len(picture.planes)]
    grid = ReferenceGrid(Rect(0, 0, width, height), tile, sampling)
    if grid.tile_count > MAX_TILES:
        raise VidsimError(
            f"JPEG 2000 allows {MAX_TILES} tiles, not {grid.tile_count}. Enlarge them."
        )
    return grid


def _coding(picture: Components, grid: ReferenceGrid, options: Jpeg2000Options) -> TileCoding:
    levels = min(options.levels, possible_levels(grid.tile(0).shape))
    block = options.code_block.bit_length() - 1
    reversible = options.lossless or options.wavelet == "5/3"
    precincts = ((MAX_PRECINCT, MAX_PRECINCT),) * (levels + 1)
    style = CodingStyle(levels, (block, block), reversible, precincts)
    return TileCoding(
        styles=dict.fromkeys(range(len(picture.planes)), style),
        progression=options.progression,
        layers=options.layers,
        colour_transform=options.colour_transform and picture.space == "rgb",
    )


def _region(grid: ReferenceGrid, options: Jpeg2000Options) -> Rect | None:
    if options.roi is None:
        return None
    left, top, width, height = options.roi
    region = Rect(left, top, left + width, top + height)
    if region.clipped(grid.area) != region:
        raise VidsimError(
            f"The region {list(options.roi)} leaves the {grid.area.x1}x{grid.area.y1} picture. "
            "Give roi as [left, top, width, height]."
        )
    return region
