"""From a macroblock's record to its pixels, for the encoder and the decoder alike."""

from cython import address, declare, int as cint, pointer, sizeof, void
from cython.cimports.libc.stdint import int16_t
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.vidsim.codec.reconstruction import block_start, block_stride, cell_offset
from cython.cimports.vidsim.core.macroblock import (
    ABSENT,
    DC_BLOCK,
    HEIGHT_OF,
    INFERRED,
    INTRA,
    INTRA_4X4,
    INTRA_8X8,
    INTRA_16X16,
    MB_PIXELS,
    MB_STRIDE,
    PCM,
    SHAPE_4X4,
    SIZE_8X8,
    SIZE_16X8,
    SIZE_16X16,
    SKIP,
    WIDTH_OF,
    Macroblock,
    Part,
    bit_range,
    cell_at,
    level_at,
    levels_in,
    list_parts,
    quadrant_of,
    reset_macroblock,
)
from cython.cimports.vidsim.core.native import Native, clip, lowest_bit, pixel, saturate
from cython.cimports.vidsim.core.picture import (
    OVERHANG,
    FrameBuffer,
    Picture,
    Surface,
    Weight,
    copy_rows,
    luma_at,
    luma_offset,
    store_macroblock,
)
from cython.cimports.vidsim.syntax.macroblocks import MacroblockSyntax
from cython.cimports.vidsim.tools.filters.base import smooth_prediction
from cython.cimports.vidsim.tools.interpolation import Window, corners_of
from cython.cimports.vidsim.tools.intra import (
    Border,
    load_border,
    predict_16x16,
    predict_block,
    predict_chroma,
)
from cython.cimports.vidsim.tools.kernels import simd
from cython.cimports.vidsim.tools.quantiser import (
    CHROMA_DC,
    LUMA_DC,
    PARITY,
    Quantiser,
    dequantise,
    to_transform,
)
from cython.cimports.vidsim.tools.transform import hadamard_2x2, hadamard_4x4, transform_height

from vidsim.core.keys import Tools
from vidsim.tools.filters import make_loop_filter
from vidsim.tools.interpolation import make_interpolation
from vidsim.tools.own_taps import OwnTaps
from vidsim.tools.own_transform import OwnTransform
from vidsim.tools.padding import pad_object
from vidsim.tools.transform import make_transform


def _weigh(pixels: pointer[pixel], width: cint, height: cint, weight: Weight) -> void:
    """H.264 equation 8-270, with logWD 6."""
    for y in range(height):
        for x in range(width):
            at = MB_STRIDE * y + x
            pixels[at] = saturate(((pixels[at] * weight.gain + 32) >> 6) + weight.offset)


def _shift(pixels: pointer[pixel], size: cint, offset: cint) -> void:
    row = declare(pixel[16])
    for y in range(HEIGHT_OF[size]):
        for x in range(16):  # whole rows, which the compiler vectorises; chroma follows the last
            total: int16_t = pixels[MB_STRIDE * y + x] + offset
            row[x] = min(max(total, 0), 255)
        copy_rows(pixels + MB_STRIDE * y, 0, row, 0, WIDTH_OF[size], 1)


def _weave(pixels: pointer[pixel], rows: cint) -> void:
    """Interleave a top field's rows with the bottom field's that follow them."""
    fields = declare(pixel[256])
    memcpy(fields, pixels, MB_STRIDE * rows)
    for field in range(2):
        start = fields + field * MB_STRIDE * rows // 2
        copy_rows(pixels + field * MB_STRIDE, 2 * MB_STRIDE, start, MB_STRIDE, 16, rows // 2)


def field_surface(frame: pointer[FrameBuffer], parity: cint) -> Surface:
    surface = frame.luma
    surface.origin = frame.fields + parity * surface.stride
    surface.stride *= 2
    return surface


class Reconstruction(Native):
    def __init__(self, tools: Tools, syntax: MacroblockSyntax) -> None:
        self.syntax = syntax
        kind, basis, taps = tools.transform.kind, tools.own_basis, tools.motion.taps
        if basis:
            self.transform = OwnTransform(kind, basis, syntax.alternate_scan)
        else:
            self.transform = make_transform(kind, syntax.alternate_scan)
        self.quantiser = Quantiser(tools, syntax.alternate_scan, syntax.max_level)
        self.interpolation = (
            OwnTaps(taps) if taps else make_interpolation(tools.motion.interpolation)
        )
        self.loop_filter = make_loop_filter(tools)
        self.avs_modes = tools.intra.modes == "avs"

    def begin(self, picture: Picture) -> None:
        self.interpolation.prepare_references(picture)

    def end(self, picture: Picture) -> None:
        if self.loop_filter is not None:
            self.loop_filter.apply(picture)
        if picture.shape is not None:
            pad_object(picture.planes, picture.shape)

    def leave_out(self, mb: pointer[Macroblock]) -> void:
        """Give a transparent macroblock a record and pixels that the loop filter can read."""
        grey = declare(pixel[MB_PIXELS])
        reset_macroblock(mb, ABSENT)
        mb.qp = self.syntax.qp
        memset(grey, 128, MB_PIXELS)
        store_macroblock(self.syntax.frame, address(self.syntax.neighbours), grey)

    def predict_luma(
        self, out: pointer[pixel], mb: pointer[Macroblock], part: Part, ref_list: cint
    ) -> void:
        window = declare(Window)
        frame, neighbours, cell = (
            self.syntax.frame,
            address(self.syntax.neighbours),
            4 * part.y + part.x,
        )
        reference = frame.references[ref_list][mb.ref_idx[ref_list][quadrant_of(cell)]]
        surface, vector = reference.luma, mb.vector[ref_list][cell]
        top, low, high = 16 * neighbours.mb_y + 4 * part.y, -OVERHANG, 16 * frame.rows + 3
        if mb.field_motion:
            surface = field_surface(reference, mb.field_select[ref_list][part.y >> 1])
            top, low, high = 8 * neighbours.mb_y, -OVERHANG // 2, 8 * frame.rows + 1
        x = clip(
            16 * neighbours.mb_x + 4 * part.x + (vector.x >> 2), -OVERHANG, 16 * frame.columns + 3
        )
        window.x = 4 * x + (vector.x & 3)
        window.y = 4 * clip(top + (vector.y >> 2), low, high) + (vector.y & 3)
        window.surface, window.size, window.rounding = address(surface), part.size, frame.rounding
        self.interpolation.predict(out + cell_offset(cell), address(window))

    def predict_chroma(
        self, out: pointer[pixel], mb: pointer[Macroblock], part: Part, ref_list: cint
    ) -> void:
        frame, neighbours, cell = (
            self.syntax.frame,
            address(self.syntax.neighbours),
            4 * part.y + part.x,
        )
        vector, stride = self.syntax.chroma_vector(mb, ref_list, cell), frame.luma.stride
        corners = corners_of(vector, frame.rounding)
        start = frame.references[ref_list][mb.ref_idx[ref_list][quadrant_of(cell)]].cb
        start += clip(8 * neighbours.mb_x + 2 * part.x + (vector.x >> 3), -9, 8 * frame.columns)
        out += 256 + 2 * (MB_STRIDE * part.y + part.x)
        width, height = WIDTH_OF[part.size] >> 1, HEIGHT_OF[part.size] >> 1
        if not mb.field_motion:
            start += (
                clip(8 * neighbours.mb_y + 2 * part.y + (vector.y >> 3), -9, 8 * frame.rows)
                * stride
            )
            simd.chroma(out, start, stride, width, height, address(corners))
            return
        # The kernel finds Cr half a stride on, so a field goes through a copy.
        field = declare(pixel[192])
        line = clip(4 * neighbours.mb_y + (vector.y >> 3), -5, 4 * frame.rows)
        start += (2 * line + mb.field_select[ref_list][part.y >> 1]) * stride
        copy_rows(field, 32, start, 2 * stride, 16, 5)
        copy_rows(field + 16, 32, start + stride // 2, 2 * stride, 16, 5)
        simd.chroma(out, field, 32, width, height, address(corners))

    def predict_part(self, out: pointer[pixel], mb: pointer[Macroblock], part: Part) -> void:
        second = declare(pixel[MB_PIXELS])
        frame, cell = self.syntax.frame, 4 * part.y + part.x
        first_index, second_index = (
            mb.ref_idx[0][quadrant_of(cell)],
            mb.ref_idx[1][quadrant_of(cell)],
        )
        luma, chroma = cell_offset(cell), 256 + 2 * (MB_STRIDE * part.y + part.x)
        self.predict_luma(out, mb, part, first_index < 0)
        self.predict_chroma(out, mb, part, first_index < 0)
        if first_index >= 0 and second_index >= 0:
            self.predict_luma(second, mb, part, 1)
            self.predict_chroma(second, mb, part, 1)
            weight = frame.second_weight[first_index][second_index]
            simd.blend[part.size](out + luma, out + luma, second + luma, MB_STRIDE, weight)
            self.blend_chroma(out + chroma, second + chroma, part.size, weight)
        elif first_index >= 0 and frame.weighted[first_index]:
            width, height = WIDTH_OF[part.size], HEIGHT_OF[part.size]
            weights = frame.weights[first_index]
            _weigh(out + luma, width, height, weights[0])
            _weigh(out + chroma, width // 2, height // 2, weights[1])
            _weigh(out + chroma + 8, width // 2, height // 2, weights[2])
        offset = luma_offset(frame, first_index, second_index)
        if offset:
            _shift(out + luma, part.size, offset)

    def blend_chroma(
        self, out: pointer[pixel], second: pointer[pixel], size: cint, weight: cint
    ) -> void:
        if size == SIZE_16X16:
            simd.blend[SIZE_16X8](out, out, second, MB_STRIDE, weight)
            return
        for plane in range(0, 16, 8):
            if size <= SIZE_8X8:
                simd.blend[size + 3](out + plane, out + plane, second + plane, MB_STRIDE, weight)
                continue
            for y in range(HEIGHT_OF[size] // 2):
                for x in range(WIDTH_OF[size] // 2):
                    at = plane + MB_STRIDE * y + x
                    out[at] = saturate(out[at] + (((second[at] - out[at]) * weight + 32) >> 6))

    def predict(self, out: pointer[pixel], mb: pointer[Macroblock]) -> void:
        """All of the prediction that does not depend on the macroblock's own residual."""
        parts = declare(Part[16])
        if mb.kind < INTRA:
            for i in range(list_parts(mb, parts)):
                parts[i].size = SIZE_8X8 if parts[i].size == INFERRED else parts[i].size
                self.predict_part(out, mb, parts[i])
            if mb.field_motion:
                _weave(out, 16)
                _weave(out + 256, 8)
            if mb.filtered:
                smooth_prediction(out)
        elif mb.kind == INTRA:
            memset(out, 0, MB_PIXELS)
        elif mb.kind == PCM:
            memcpy(out, mb.levels, MB_PIXELS)
        else:
            neighbours = address(self.syntax.intra_neighbours)
            predict_chroma(out, self.syntax.frame, neighbours, mb.chroma_mode)
            if mb.kind == INTRA_16X16:
                predict_16x16(out, self.syntax.frame, neighbours, mb.intra_mode[0])

    def add_transform_block(
        self, pixels: pointer[pixel], mb: pointer[Macroblock], block: cint, tb: cint, dc: cint
    ) -> void:
        """Add the residual of one transform block. `dc` comes from the DC transform, if any."""
        values = declare(cint[64])
        shape = mb.shape[block]
        count = levels_in(shape)
        mask = bit_range(mb.coded[block], tb * count, count)
        if not (mask or dc or mb.kind == INTRA):
            return
        table, scan = self.quantiser.table(mb, block, shape), self.transform.scan[shape]
        corner, stride = scan[tb * count], block_stride(mb, block)
        memset(values, 0, 8 * sizeof(cint) * transform_height(shape))
        values[0], total = dc + to_transform(table, 0, mb.dc_offset[block]), 0
        if mb.kind == INTRA:  # its DC is neither limited nor made odd
            total = level_at(mb, block, 0) * table.multiplier[0] >> table.shift
            values[0], mask = values[0] + to_transform(table, 0, total), mask >> 1 << 1
        while mask:
            place = tb * count + lowest_bit(mask)
            mask &= mask - 1
            value = dequantise(table, place, mb.levels[block][place])
            values[scan[place] - corner] += to_transform(table, place, value)
            total += value
        if table.mismatch == PARITY and not total & 1:  # H.262 7.4.4
            values[63] ^= 16
        start = pixels + block_start(mb, block) + (corner >> 3) * stride + (corner & 7)
        self.transform.add_inverse(start, stride, values, shape)

    def inverse_dc_transform(self, mb: pointer[Macroblock], block: cint, dc: pointer[cint]) -> void:
        """The DC values of the luma (block 0) or of one chroma block, in raster order."""
        count, start = 4 if block else 16, 16 * (block - 3) if block else 0
        table = self.quantiser.table(mb, block, CHROMA_DC if block else LUMA_DC)
        for place in range(count):
            position = self.transform.scan[SHAPE_4X4][place]
            at = place if block else (position >> 3) * 4 + (position & 3)
            dc[at] = dequantise(table, 0, level_at(mb, DC_BLOCK, start + place))
        if block:
            hadamard_2x2(dc)
        else:
            hadamard_4x4(dc)
        for i in range(count):
            dc[i] = to_transform(table, 0, dc[i])

    def add_block(self, pixels: pointer[pixel], mb: pointer[Macroblock], block: cint) -> void:
        if mb.coded[block] or mb.kind == INTRA:
            for tb in range(64 // levels_in(mb.shape[block])):
                self.add_transform_block(pixels, mb, block, tb, 0)

    def add_luma(self, pixels: pointer[pixel], mb: pointer[Macroblock]) -> void:
        dc = declare(cint[16])
        if mb.coded[DC_BLOCK] & 0xFFFF:
            self.inverse_dc_transform(mb, 0, dc)
            for i in range(16):
                self.add_transform_block(pixels, mb, i >> 2, i & 3, dc[cell_at(i)])
        else:
            for block in range(4):
                self.add_block(pixels, mb, block)

    def add_chroma(self, pixels: pointer[pixel], mb: pointer[Macroblock]) -> void:
        dc = declare(cint[4])
        for block in range(4, 6):
            if bit_range(mb.coded[DC_BLOCK], 16 * (block - 3), 4):
                self.inverse_dc_transform(mb, block, dc)
                for tb in range(4):
                    self.add_transform_block(pixels, mb, block, tb, dc[tb])
            else:
                self.add_block(pixels, mb, block)

    def border_of(self, border: pointer[Border], mb: pointer[Macroblock], cell: cint) -> void:
        border.size, border.avs = 4 if mb.kind == INTRA_4X4 else 8, self.avs_modes
        load_border(border, self.syntax.frame, address(self.syntax.intra_neighbours), cell)

    def finish_intra_block(
        self, pixels: pointer[pixel], mb: pointer[Macroblock], order: cint
    ) -> void:
        """Add the residual to a predicted 4x4 or 8x8 block, and store it for its neighbours."""
        size, cell = 4 if mb.kind == INTRA_4X4 else 8, cell_at(order)
        if size == 4:
            self.add_transform_block(pixels, mb, order >> 2, order & 3, 0)
        else:
            self.add_block(pixels, mb, order >> 2)
        stride = self.syntax.frame.luma.stride
        corner = luma_at(self.syntax.frame, address(self.syntax.neighbours))
        corner += 4 * ((cell >> 2) * stride + (cell & 3))
        copy_rows(corner, stride, pixels + cell_offset(cell), MB_STRIDE, size, size)

    def intra_blocks(
        self, pixels: pointer[pixel], mb: pointer[Macroblock], kept: pointer[pixel]
    ) -> void:
        border = declare(Border)
        block = declare(pixel[64])
        size, step = 4 if mb.kind == INTRA_4X4 else 8, 1 if mb.kind == INTRA_4X4 else 4
        for i in range(16 // step):
            cell = cell_at(i * step)
            self.border_of(address(border), mb, cell)
            predict_block(address(border), mb.intra_mode[cell], block)
            copy_rows(pixels + cell_offset(cell), MB_STRIDE, block, size, size, size)
            copy_rows(kept + cell_offset(cell), MB_STRIDE, block, size, size, size)
            self.finish_intra_block(pixels, mb, i * step)

    def finish(self, pixels: pointer[pixel], mb: pointer[Macroblock]) -> void:
        """Take `pixels` from predict(), complete the macroblock and store it in the picture."""
        kept = declare(pixel[MB_PIXELS])
        if self.predictions is not None:
            memcpy(kept, pixels, MB_PIXELS)
        if mb.kind == INTRA_4X4 or mb.kind == INTRA_8X8:
            self.intra_blocks(pixels, mb, kept)
            self.add_chroma(pixels, mb)
        elif mb.kind != SKIP and mb.kind != PCM:
            self.add_luma(pixels, mb)
            self.add_chroma(pixels, mb)
        store_macroblock(self.syntax.frame, address(self.syntax.neighbours), pixels)
        if self.predictions is not None:
            store_macroblock(
                address(self.predictions.buffer), address(self.syntax.neighbours), kept
            )
