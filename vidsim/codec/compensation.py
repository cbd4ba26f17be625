"""Motion compensation that needs all of a picture's records first, for encoder and decoder alike.

Overlapped block motion compensation (OBMC) predicts a window of 16x16 pixels around each 8x8 block,
with that block's motion. Each pixel is a weighted mean of the four windows that cover it.
"""

import numpy as np
from cython import NULL, Py_ssize_t, address, bint, cast, declare, int as cint, nogil, pointer, void
from cython.cimports.libc.stdint import uint16_t
from cython.cimports.libc.string import memset
from cython.cimports.vidsim.codec.compensation import Cover
from cython.cimports.vidsim.codec.reconstruction import Reconstruction, cell_offset
from cython.cimports.vidsim.core.macroblock import (
    INTER,
    MB_PIXELS,
    MB_STRIDE,
    SIZE_8X8,
    SIZE_16X16,
    Macroblock,
    cell_at,
    copy_decisions,
    is_intra,
    same_vector,
    vector_of,
)
from cython.cimports.vidsim.core.native import Native, address_of, pixel
from cython.cimports.vidsim.core.picture import copy_rows, store_macroblock

from vidsim.core.keys import Tools

# A window's weight along one axis, in 16ths, from its block's edge to the middle. The neighbouring
# window has the rest.
LUMA_RAMP, CHROMA_RAMP = (9, 11, 13, 15), (10, 14)


def _weights(ramp: tuple[int, ...]) -> list[int]:
    """In 256ths, by the cell's corner of its block, by window as in Cover, and by sample."""
    sides = [(np.array(own), 16 - np.array(own)) for own in (ramp, ramp[::-1])]
    table = [
        [np.outer(rows, columns) for rows in down for columns in across]
        for down in sides
        for across in sides
    ]
    return list(np.ravel(table).tolist())


LUMA_WEIGHTS = declare(uint16_t[256])
CHROMA_WEIGHTS = declare(uint16_t[64])
LUMA_WEIGHTS[:], CHROMA_WEIGHTS[:] = _weights(LUMA_RAMP), _weights(CHROMA_RAMP)


def _blend_luma(out: pointer[pixel], stride: cint, cover: pointer[Cover], corner: cint) -> void:
    samples = declare(pixel[64])
    mean = declare(pixel[16])
    weights = LUMA_WEIGHTS + 64 * corner
    for window in range(4):
        copy_rows(samples + 16 * window, 4, cover.luma[window], MB_STRIDE, 4, 4)
    for i in range(16):
        total: uint16_t = 128 + weights[i] * samples[i] + weights[16 + i] * samples[16 + i]
        total += weights[32 + i] * samples[32 + i] + weights[48 + i] * samples[48 + i]
        mean[i] = total >> 8
    copy_rows(out, stride, mean, 4, 4, 4)


def _blend_chroma(out: pointer[pixel], cover: pointer[Cover], corner: cint) -> void:
    weights = CHROMA_WEIGHTS + 16 * corner
    for plane in range(2):
        for i in range(4):
            at: cint = 8 * plane + MB_STRIDE * (i >> 1) + (i & 1)
            total: cint = 128
            for window in range(4):
                total += weights[4 * window + i] * cover.chroma[window][at]
            out[at] = total >> 8


class Compensation(Native):
    """Its C methods work at the syntax's current macroblock."""

    def __init__(self, tools: Tools, reconstruction: Reconstruction) -> None:
        self.reconstruction, self.syntax = reconstruction, reconstruction.syntax
        self.is_overlapped, self.has_residual_picture = (
            tools.motion.overlapped,
            tools.residual.is_on,
        )
        self.arrays = list[np.ndarray]()  # keeps alive what the pointers point at

    def _allocate(self, columns: cint, rows: cint) -> None:
        self.stride = 2 * columns + 2
        lent = np.zeros((2 * rows + 2, self.stride), np.uintp)
        windows = np.empty((rows * columns, 4, MB_PIXELS), np.uint8)
        self.arrays += [lent, windows]
        self.lent = cast(pointer[pointer[pixel]], address_of(lent, 0))
        self.windows = cast(pointer[pixel], address_of(windows, 0))

    def place_all(self) -> None:
        """Predict the windows of every record in the syntax's picture."""
        frame = self.syntax.frame
        count: cint = frame.columns * frame.rows
        if not self.is_overlapped:
            return
        if not self.arrays:
            self._allocate(frame.columns, frame.rows)
        with nogil:
            for index in range(count):
                self.syntax.enter(index)
                self.place(frame.records + index)

    def reconstruct(self) -> None:
        """Make the picture from its records. It lacks only a residual picture, if it has one."""
        pixels = declare(pixel[MB_PIXELS])
        frame = self.syntax.frame
        self.place_all()
        with nogil:
            for index in range(frame.columns * frame.rows):
                self.syntax.enter(index)
                self.predict(pixels, frame.records + index)
                self.finish(pixels, frame.records + index)

    def predict_block(self, out: pointer[pixel], mb: pointer[Macroblock]) -> void:
        """Without overlap. Under a residual picture, an intra macroblock is one flat colour."""
        if not (self.has_residual_picture and is_intra(mb)):
            self.reconstruction.predict(out, mb)
            return
        memset(out, mb.dc_offset[0], 256)
        for row in range(16):
            memset(out + 256 + 8 * row, mb.dc_offset[4 + (row & 1)], 8)

    def predict_window(self, out: pointer[pixel], mb: pointer[Macroblock], quadrant: cint) -> void:
        """A window is predicted as a macroblock whose vectors also lead to the window's place.

        Each of its quarters takes the motion of the block's cell that lies in it.
        """
        window = declare(Macroblock)
        copy_decisions(address(window), mb)
        x, y = 32 * (quadrant & 1) - 16, 16 * (quadrant & 2) - 16  # in quarter pels
        if mb.field_motion:
            for ref_list in range(2):
                for cell in range(16):
                    vector = mb.vector[ref_list][cell]
                    window.vector[ref_list][cell] = vector_of(vector.x + x, vector.y + y // 2)
        elif not is_intra(mb):
            window.kind, window.partition = INTER, SIZE_16X16
            memset(window.sub_partition, SIZE_8X8, 4)
            for ref_list in range(2):
                memset(window.ref_idx[ref_list], mb.ref_idx[ref_list][quadrant], 4)
                for quarter in range(4):
                    vector = mb.vector[ref_list][cell_at(4 * quadrant + quarter)]
                    vector = vector_of(vector.x + x, vector.y + y)
                    window.vector[ref_list][cell_at(4 * quarter)] = vector
                    if not same_vector(vector, window.vector[ref_list][0]):
                        window.partition = SIZE_8X8
        self.predict_block(out, address(window))

    def place(self, mb: pointer[Macroblock]) -> void:
        """Give the macroblock the windows of a record. One with intra levels has none."""
        here = address(self.syntax.neighbours)
        first = self.lent + (2 * here.mb_y + 1) * self.stride + 2 * here.mb_x + 1
        for quadrant in range(4):
            window = self.windows + MB_PIXELS * cast(Py_ssize_t, 4 * here.mb_addr + quadrant)
            if is_intra(mb) and not self.has_residual_picture:
                window = NULL
            else:
                self.predict_window(window, mb, quadrant)
            first[(quadrant >> 1) * self.stride + (quadrant & 1)] = window

    def find_cover(self, cover: pointer[Cover], x: cint, y: cint) -> bint:
        """Of the cell at (x, y), each from -1 to 4; false if its own block has no window.

        That window stands in for any other that is missing.
        """
        here = address(self.syntax.neighbours)
        own = self.lent + (2 * here.mb_y + 1 + (y >> 1)) * self.stride
        own += 2 * here.mb_x + 1 + (x >> 1)
        if own[0] == NULL:
            return False
        for window in range(4):
            across: cint = (window & 1) * (2 * (x & 1) - 1)
            down: cint = (window >> 1) * (2 * (y & 1) - 1)
            if own[down * self.stride + across] == NULL:
                across = down = 0
            start = own[down * self.stride + across]
            column, row = 1 + (x & 1) - 2 * across, 1 + (y & 1) - 2 * down
            cover.luma[window] = start + cell_offset(4 * row + column)
            cover.chroma[window] = start + 256 + 2 * (MB_STRIDE * row + column)
        return True

    def overlap_luma(self, out: pointer[pixel], stride: cint, margin: cint) -> void:
        """With a `margin` of 0 or 1 cells. Cells without a window stay as they are."""
        cover = declare(Cover)
        for y in range(-margin, 4 + margin):
            for x in range(-margin, 4 + margin):
                if self.find_cover(address(cover), x, y):
                    corner: cint = 2 * (y & 1) + (x & 1)
                    _blend_luma(out + 4 * (y * stride + x), stride, address(cover), corner)

    def predict(self, out: pointer[pixel], mb: pointer[Macroblock]) -> void:
        """Of the record whose windows are in place."""
        cover = declare(Cover)
        if not (self.is_overlapped and self.find_cover(address(cover), 0, 0)):
            self.predict_block(out, mb)
            return
        self.overlap_luma(out, MB_STRIDE, 0)
        for y in range(4):
            for x in range(4):
                self.find_cover(address(cover), x, y)
                corner: cint = 2 * (y & 1) + (x & 1)
                _blend_chroma(out + 256 + 2 * (MB_STRIDE * y + x), address(cover), corner)

    def finish(self, pixels: pointer[pixel], mb: pointer[Macroblock]) -> void:
        here = address(self.syntax.neighbours)
        if not self.has_residual_picture:
            self.reconstruction.finish(pixels, mb)
            return
        store_macroblock(self.syntax.frame, here, pixels)
        if self.reconstruction.predictions is not None:
            store_macroblock(address(self.reconstruction.predictions.buffer), here, pixels)
