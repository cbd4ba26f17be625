"""Splits a clip into sprites, which it codes, and an object, which the encoder codes as a video."""

from collections.abc import Iterable, Iterator

import numpy as np

from vidsim.codec.lookahead.frame import LookaheadFrame
from vidsim.codec.lookahead.mbtree import LEAF, STRENGTH
from vidsim.codec.sprites.composition import Background, ObjectPart
from vidsim.codec.sprites.masks import CELL, STRONG, cell_errors, difference_mask, given_masks
from vidsim.codec.sprites.mosaic import mosaic
from vidsim.codec.sprites.registration import Mask, Registered, extent, runs
from vidsim.media.frame import Frame, VideoFormat, copy_of
from vidsim.still.intra import intra_coder
from vidsim.syntax.plan import StreamPlan
from vidsim.syntax.vsim.objects import CodedSprite, ObjectHeader
from vidsim.tools.padding import pad_object

MISFIT_SHARE = 0.1  # of the background: where the sprite misses more, the user is told


class Separation:
    def __init__(self, stream: StreamPlan, step: float, masks: Iterable[Frame] | None) -> None:
        self.stream, self.step, self.settings = stream, step, stream.tools.sprite
        self.coder = intra_coder(self.settings.coder, self.settings.options)
        self.masks = masks if self.settings.masks == "input" else None
        self._mask_notices: list[str] = []
        # Cells outside the given masks: all, and those that the sprite misses.
        self._cells = self._missed = 0
        self._coarsest = step  # of the object's step and the current sprite's

    def objects(self, sources: Iterable[LookaheadFrame]) -> Iterator[LookaheadFrame]:
        """Each frame's object, padded. A new sprite starts a GOP."""
        frames: Iterable[tuple[LookaheadFrame, Mask | None]] = ((one, None) for one in sources)
        if self.masks is not None:
            frames = given_masks(sources, self.masks, self._mask_notices.append)
        for run in runs(frames, self.stream):
            left, top, width, height = extent((frame.affine for frame in run), self.stream.format)
            to_sprite = np.array([[1, 0, -left], [0, 1, -top], [0, 0, 1]])
            run[:] = [frame._replace(affine=to_sprite @ frame.affine) for frame in run]
            sprite = self._sprite(run, VideoFormat(width, height))
            background = Background(sprite, self.stream)
            yield self._object(run.pop(0), background, sprite)
            while run:
                yield self._object(run.pop(0), background, None)

    def _sprite(self, run: list[Registered], format: VideoFormat) -> CodedSprite:
        """Its step is the one that the MB-tree gives a block that is shown as often."""
        showings = len(run) * self.stream.format.frame_bytes / format.frame_bytes
        step = self.step * LEAF * max(showings, 1) ** -STRENGTH
        self._coarsest = max(step, self.step)
        return CodedSprite(
            format.width, format.height, self.coder.encode(mosaic(run, format), step)
        )

    def _object(
        self, frame: Registered, background: Background, sprite: CodedSprite | None
    ) -> LookaheadFrame:
        warp, pixels = background.warping.nearest(frame.affine), copy_of(frame.source.frame)
        behind = background.seen_by(warp)
        if (mask := frame.mask) is None:
            mask = difference_mask(pixels, behind, self.step)
        else:
            errors = cell_errors(pixels, behind)[~_touched_cells(mask)]
            self._cells += errors.size
            self._missed += int(np.count_nonzero(errors > STRONG * self._coarsest**2))
        pad_object(pixels, mask)
        source = LookaheadFrame(frame.source.order, pixels, self.stream)
        margins = (
            (0, 16 * self.stream.rows - len(mask)),
            (0, 16 * self.stream.columns - mask.shape[1]),
        )
        header = ObjectHeader(sprite, warp, np.pad(mask, margins, "edge"))
        source.original, source.is_cut = frame.source.original, sprite is not None
        source.object_part = ObjectPart(header, behind, self.stream)
        return source

    def notices(self) -> list[str]:
        cells, missed = self._cells, self._missed
        if missed <= MISFIT_SHARE * cells:
            return self._mask_notices
        return [
            *self._mask_notices,
            f"The sprite misses {missed / cells:.0%} of the background, and nothing outside the "
            "masks can mend that. With sprite.masks=difference those parts join the object.",
        ]


def _touched_cells(mask: Mask) -> Mask:
    whole = np.pad(mask, [(0, -side % CELL) for side in mask.shape])
    return np.asarray(whole.reshape(len(whole) // CELL, CELL, -1, CELL).any(axis=(1, 3)))
