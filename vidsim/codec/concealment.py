"""Makes up the macroblocks of lost slices. Loss-aware decision asks it what a loss would cost."""

from typing import Any

from cython import NULL, address, bint, cast, declare, int as cint, nogil, pointer, sizeof, void
from cython.cimports.libc.stdint import uint8_t
from cython.cimports.libc.string import memset
from cython.cimports.vidsim.codec.concealment import CONCEALED, LOST, RECEIVED
from cython.cimports.vidsim.codec.reconstruction import Reconstruction
from cython.cimports.vidsim.core.macroblock import (
    INTER,
    INTRA,
    MB_PIXELS,
    MB_STRIDE,
    SIZE_4X8,
    SIZE_8X4,
    SIZE_8X16,
    SIZE_16X8,
    SIZE_16X16,
    Macroblock,
    Neighbours,
    Vector,
    is_intra,
    part_of,
    quadrant_of,
    reset_macroblock,
    same_vector,
    set_motion,
    vector_of,
)
from cython.cimports.vidsim.core.native import Native, address_of, clip, pixel
from cython.cimports.vidsim.core.picture import (
    P_PICTURE,
    Picture,
    chroma_at,
    locate,
    luma_at,
    store_macroblock,
)
from cython.cimports.vidsim.tools.kernels import simd
from cython.cimports.vidsim.tools.motion.state import MAX_COST, MAX_VECTOR

# The sides of a macroblock are numbered above, below, left, right.
# [side]: two cells of the neighbour there that touch the macroblock.
TOUCHING = declare(cint[8])
TOUCHING[:] = [12, 15, 0, 3, 3, 15, 0, 12]
# [side]: where the neighbour's four lines that touch the macroblock start, as x and y.
STRIP = declare(cint[8])
STRIP[:] = [0, 12, 0, 0, 12, 0, 0, 0]
WHOLE = declare(cint, 4)  # in place of a side
# A match is given up, as after a cut, if its SAD is this far above that of a flat continuation.
CUT_MARGIN = declare(cint, 64)


class Concealer(Native):
    def __init__(self, reconstruction: Reconstruction) -> None:
        self.reconstruction = reconstruction

    def begin(
        self, picture: Picture, status: Any, previous: Picture = None, span: cint = 1
    ) -> None:
        """`status` is LOST or RECEIVED for each macroblock."""
        self.frame, self.previous, self.span = address(picture.buffer), NULL, max(span, 1)
        count = self.frame.columns * self.frame.rows
        self.status = cast(pointer[uint8_t], address_of(status, count))
        self.kept = picture, previous, status
        if previous is not None:
            self.reconstruction.interpolation.prepare(previous, picture.rounding)
            self.previous, self.view = address(previous.buffer), picture.buffer
            self.view.type, self.view.references[0][0] = P_PICTURE, self.previous
            self.view.weighted[0] = self.view.offsets[0] = 0

    def conceal(self, method: str) -> None:
        """By `copy`, `spatial` or `motion`. Each gives way where it has nothing to work from."""
        pixels = declare(pixel[MB_PIXELS])
        count = self.frame.columns * self.frame.rows
        is_spatial: bint = method == "spatial" or self.previous == NULL
        moves: bint = method == "motion"
        with nogil:
            for least in range(RECEIVED, LOST if is_spatial else RECEIVED, -1):
                for index in range(count):
                    if self.status[index] == LOST and self.interpolate(index, least, pixels):
                        self.store(index, pixels, False)
            for index in range(count):
                if self.status[index] != LOST:
                    continue
                self.vector = vector_of(0, 0)
                if self.previous == NULL:
                    memset(pixels, 128, MB_PIXELS)
                elif moves:
                    self.recover(index, pixels)
                else:
                    self.predict(index, self.vector, WHOLE, pixels)
                self.store(index, pixels, self.previous != NULL)

    def store(self, index: cint, pixels: pointer[pixel], is_temporal: bint) -> void:
        """The record gets the vector, which later concealment and direct mode may take up."""
        place = declare(Neighbours)
        locate(self.frame, index, address(place))
        store_macroblock(self.frame, address(place), pixels)
        mb = self.frame.records + index
        reset_macroblock(mb, INTER if is_temporal else INTRA)
        if is_temporal:
            set_motion(mb, part_of(0, 0, SIZE_16X16), 0, 0, self.vector)
        self.status[index] = CONCEALED

    def beside(self, index: cint, side: cint, least: cint) -> cint:
        """How many macroblocks away the nearest with a status of `least` or more is; 0 if none."""
        columns, forward = self.frame.columns, side & 1
        at: cint = index // columns if side < 2 else index % columns
        end: cint = self.frame.rows if side < 2 else columns
        step: cint = (columns if side < 2 else 1) * (2 * forward - 1)
        for distance in range(1, end - at if forward else at + 1):
            if self.status[index + distance * step] >= least:
                return distance
        return 0

    def interpolate(self, index: cint, least: cint, out: pointer[pixel]) -> bint:
        """Each sample is the mean of the nearest in its row and column, by inverse distance."""
        place, gaps = declare(Neighbours), declare(cint[4])
        for side in range(4):
            gaps[side] = self.beside(index, side, least)
        if not (gaps[0] or gaps[1] or gaps[2] or gaps[3]):
            return False
        locate(self.frame, index, address(place))
        stride = self.frame.luma.stride
        _interpolate(out, luma_at(self.frame, address(place)), stride, 16, gaps)
        for plane in range(2):
            corner = chroma_at(self.frame, address(place)) + plane * (stride // 2)
            _interpolate(out + 256 + 8 * plane, corner, stride, 8, gaps)
        return True

    def predict(self, index: cint, vector: Vector, side: cint, out: pointer[pixel]) -> void:
        """A WHOLE macroblock, or the half of the luma that a neighbour on `side` turns to us."""
        mb = declare(Macroblock)
        own = self.reconstruction.syntax.frame
        self.reconstruction.syntax.frame = address(self.view)
        locate(self.frame, index, address(self.reconstruction.syntax.neighbours))
        part = part_of(0, 0, SIZE_16X16)
        mb.field_motion = False
        set_motion(address(mb), part, 0, 0, vector)
        if side == WHOLE:
            self.reconstruction.predict_chroma(out, address(mb), part, 0)
        else:
            part = part_of(2 * (side == 2), 2 * (side == 0), SIZE_16X8 if side < 2 else SIZE_8X16)
        self.reconstruction.predict_luma(out, address(mb), part, 0)
        self.reconstruction.syntax.frame = own

    def propose(self, vector: Vector, frames: cint) -> void:
        """Add a candidate that spans so many frames, scaled to the distance of `previous`."""
        distance = clip(self.frame.order - self.previous.order, -64, 64)
        grid = -self.reconstruction.syntax.mv_step
        x = clip(vector.x * distance // frames, -MAX_VECTOR, MAX_VECTOR) & grid
        y = clip(vector.y * distance // frames, -MAX_VECTOR, MAX_VECTOR) & grid
        for i in range(self.count):
            if same_vector(self.candidates[i], vector_of(x, y)):
                return
        self.candidates[self.count] = vector_of(x, y)
        self.count += 1

    def propose_from(self, mb: pointer[Macroblock], cell: cint) -> void:
        """The motion of a cell that was received."""
        ref_list: cint = mb.ref_idx[0][quadrant_of(cell)] < 0
        if not is_intra(mb):
            reference = self.frame.references[ref_list][mb.ref_idx[ref_list][quadrant_of(cell)]]
            vector = mb.vector[ref_list][cell]
            vector.y *= 1 + mb.field_motion
            self.propose(vector, self.frame.order - reference.order)

    def list_candidates(self, index: cint) -> void:
        """The motion here in `previous`, no motion, and that of the nearest macroblocks."""
        colocated, columns = self.previous.records + index, self.frame.columns
        self.count = 0
        if not is_intra(colocated) and colocated.ref_idx[0][3] >= 0:
            self.propose(colocated.vector[0][10], self.span * (1 + colocated.ref_idx[0][3]))
        self.propose(vector_of(0, 0), 1)
        for side in range(4):
            step: cint = (columns if side < 2 else 1) * (2 * (side & 1) - 1)
            distance = self.beside(index, side, RECEIVED)
            if distance:
                for cell in range(2 * side, 2 * side + 2):
                    self.propose_from(self.frame.records + index + distance * step, TOUCHING[cell])
            if not side & 1 and self.beside(index, side, CONCEALED) == 1 != distance:
                concealed = self.frame.records + index + step
                self.propose(concealed.vector[0][0], self.frame.order - self.previous.order)

    def mismatch(self, neighbour: cint, side: cint, vector: Vector) -> cint:
        """How badly a vector predicts the neighbour's four lines along the boundary, as a SAD."""
        pixels, place = declare(pixel[256]), declare(Neighbours)
        self.predict(neighbour, vector, side, pixels)
        locate(self.frame, neighbour, address(place))
        stride, total = self.frame.luma.stride, 0
        size: cint = SIZE_8X4 if side < 2 else SIZE_4X8
        for half in range(0, 16, 8):
            x = STRIP[2 * side] + (half if side < 2 else 0)
            y = STRIP[2 * side + 1] + (0 if side < 2 else half)
            known = luma_at(self.frame, address(place)) + y * stride + x
            total += simd.sad[size](known, stride, pixels + MB_STRIDE * y + x, MB_STRIDE)
        return total

    def flatness(self, neighbour: cint, side: cint) -> cint:
        """The same SAD, if those lines are taken from the next four further out."""
        place = declare(Neighbours)
        locate(self.frame, neighbour, address(place))
        stride, total = self.frame.luma.stride, 0
        size: cint = SIZE_8X4 if side < 2 else SIZE_4X8
        along: cint = 1 if side < 2 else stride
        outward: cint = (stride if side < 2 else 1) * (4 if side & 1 else -4)
        start = luma_at(self.frame, address(place)) + STRIP[2 * side + 1] * stride + STRIP[2 * side]
        for half in range(0, 16, 8):
            known = start + half * along
            total += simd.sad[size](known, stride, known + outward, stride)
        return total

    def refined(self, neighbour: cint, side: cint, vector: Vector, least: pointer[cint]) -> Vector:
        """Descend by whole pixels and then by smaller steps, for a neighbour that has no vector."""
        step: cint = 4
        for _ in range(16):
            centre = vector
            for way in range(4):
                move = step if way & 1 else -step
                x, y = centre.x + (move if way & 2 else 0), centre.y + (0 if way & 2 else move)
                cost = self.mismatch(neighbour, side, vector_of(x, y))
                if cost + (cost >> 3) < least[0]:  # noise alone should not move it
                    vector, least[0] = vector_of(x, y), cost
            step >>= same_vector(vector, centre)
            if step < self.reconstruction.syntax.mv_step:
                break
        return vector

    def find_sides(self, index: cint, neighbours: pointer[cint]) -> cint:
        """The macroblock that was received on each side, or -1. Return how many there are."""
        found: cint = 0
        for side in range(4):
            step: cint = (self.frame.columns if side < 2 else 1) * (2 * (side & 1) - 1)
            distance = self.beside(index, side, RECEIVED)
            is_near: bint = distance == 1 or (distance and side < 2)
            neighbours[side] = index + distance * step if is_near else -1
            found += is_near
        return found

    def recover(self, index: cint, out: pointer[pixel]) -> void:
        """Outer boundary matching: each side picks the vector that best predicts the pixels there.

        Their predictions overlap, each fading with the distance from its side.
        """
        neighbours, sums, weights = declare(cint[4]), declare(cint[384]), declare(cint[384])
        self.list_candidates(index)
        self.vector = self.candidates[0]
        if not self.find_sides(index, neighbours):
            self.predict(index, self.vector, WHOLE, out)
            return
        memset(sums, 0, sizeof(sums))
        memset(weights, 0, sizeof(weights))
        lowest: cint = MAX_COST
        excess: cint = 0  # of the matches' SAD over that of a flat continuation
        all_intra: bint = True
        for side in range(4):
            neighbour, best = neighbours[side], self.candidates[0]
            if neighbour < 0:
                continue
            least: cint = MAX_COST
            for i in range(self.count):
                cost = self.mismatch(neighbour, side, self.candidates[i])
                if cost < least:
                    best, least = self.candidates[i], cost
            if is_intra(self.frame.records + neighbour):
                best = self.refined(neighbour, side, best, address(least))
                excess += least - self.flatness(neighbour, side) - CUT_MARGIN
            else:
                all_intra = False
            if least < lowest:
                self.vector, lowest = best, least
            self.predict(index, best, WHOLE, out)
            _add_faded(sums, weights, out, side, self.beside(index, side, RECEIVED))
        if not (all_intra and excess > 0 and self.interpolate(index, RECEIVED, out)):
            for i in range(MB_PIXELS):
                out[i] = (sums[i] + weights[i] // 2) // weights[i]


def _weight(side: cint, gap: cint, size: cint, x: cint, y: cint) -> cint:
    """The inverse of a sample's distance from the macroblock `gap` places away on a side."""
    across = y if side < 2 else x
    return (1 << 18) // ((gap - 1) * size + (size - across if side & 1 else across + 1))


def _interpolate(
    out: pointer[pixel], corner: pointer[pixel], stride: cint, size: cint, gaps: pointer[cint]
) -> void:
    for y in range(size):
        for x in range(size):
            total, weights = 0, 0
            for side in range(4):
                if gaps[side]:
                    line = gaps[side] * size if side & 1 else (1 - gaps[side]) * size - 1
                    sample = corner[line * stride + x] if side < 2 else corner[y * stride + line]
                    weight = _weight(side, gaps[side], size, x, y)
                    total, weights = total + weight * sample, weights + weight
            out[MB_STRIDE * y + x] = (total + weights // 2) // weights


def _add_faded(
    sums: pointer[cint], weights: pointer[cint], pixels: pointer[pixel], side: cint, gap: cint
) -> void:
    fade = declare(cint[16])
    for i in range(16):
        fade[i] = _weight(side, gap, 16, i, i)
    for at in range(MB_PIXELS):
        x: cint = at & 15 if at < 256 else 2 * (at & 7)
        y: cint = at >> 4 if at < 256 else 2 * (at - 256 >> 4)
        weight = fade[y if side < 2 else x]
        sums[at] += weight * pixels[at]
        weights[at] += weight
