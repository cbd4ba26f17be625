"""Motion compensation with the 8-tap and 4-tap filters (8.5.3.3)."""

from cython import address, bint, declare, int as cint, pointer, void
from cython.cimports.libc.stdint import int16_t
from cython.cimports.vidsim.core.coding_tree import (
    CTU_STRIDE,
    Motion,
    Rectangle,
    buffer_offset,
    is_bi,
)
from cython.cimports.vidsim.core.native import Native, clip, pixel, saturate
from cython.cimports.vidsim.core.picture import BORDER, FrameBuffer, Weight
from cython.cimports.vidsim.tools.hevc.inter import PATCH_STRIDE
from cython.cimports.vidsim.tools.kernels import SAMPLE_BIAS, FilterJob, simd


def _weigh(
    out: pointer[pixel], samples: pointer[int16_t], width: cint, height: cint, weight: Weight
) -> void:
    """Explicit weighted prediction from one list, with log2WD 12 (8.5.3.3.4.3)."""
    for y in range(height):
        for x in range(width):
            at = CTU_STRIDE * y + x
            sample: cint = (samples[at] + SAMPLE_BIAS) * weight.gain
            out[at] = saturate(((sample + 2048) >> 12) + weight.offset)


class InterPrediction(Native):
    """`frame` is the picture that is being coded. Blocks go to their places in a pixel buffer."""

    def reference_block(
        self, reference: pointer[FrameBuffer], chroma: bint, block: Rectangle
    ) -> pointer[pixel]:
        """The block's corner: in the picture or, if the taps pass its border, in `patch`."""
        width, height = 16 * reference.columns >> chroma, 16 * reference.rows >> chroma
        origin, stride = reference.cb if chroma else reference.luma.origin, reference.luma.stride
        margin: cint = (BORDER >> chroma) - 4
        beyond = max(block.x + block.width - width, block.y + block.height - height)
        if max(-block.x, -block.y, beyond) <= margin:
            return origin + block.y * stride + block.x
        for plane in range(2 if chroma else 1):
            for y in range(block.height + 7):
                row = origin + plane * (stride >> 1) + clip(block.y + y - 3, 0, height - 1) * stride
                out: pointer[pixel] = self.patch + (2 * y + plane) * (PATCH_STRIDE >> 1)
                for x in range(block.width + 7):
                    out[x] = row[clip(block.x + x - 3, 0, width - 1)]
        return self.patch + 3 * PATCH_STRIDE + 3

    def interpolate(
        self, motion: pointer[Motion], ref_list: cint, chroma: bint, area: Rectangle
    ) -> pointer[int16_t]:
        job, block = declare(FilterJob), declare(Rectangle)
        reference = self.frame.references[ref_list][motion.ref_idx[ref_list]]
        vector, shift = motion.vector[ref_list], 3 if chroma else 2
        block.x = (area.x >> chroma) + (vector.x >> shift)
        block.y = (area.y >> chroma) + (vector.y >> shift)
        block.width = job.width = area.width >> chroma
        block.height = job.height = area.height >> chroma
        job.x_phase, job.y_phase = vector.x & ((1 << shift) - 1), vector.y & ((1 << shift) - 1)
        corner = self.reference_block(reference, chroma, block)
        stride = reference.luma.stride
        if corner == self.patch + 3 * PATCH_STRIDE + 3:
            stride = PATCH_STRIDE
        if chroma:
            simd.hevc_chroma(self.samples[ref_list], corner, stride, address(job))
        else:
            simd.hevc_luma(self.samples[ref_list], corner, stride, address(job))
        return self.samples[ref_list]

    def predict(
        self, pixels: pointer[pixel], motion: pointer[Motion], chroma: bint, area: Rectangle
    ) -> void:
        """Luma, or both planes of chroma."""
        frame, index, other = self.frame, motion.ref_idx[0], motion.ref_idx[1]
        first = self.interpolate(motion, index < 0, chroma, area)
        second = self.interpolate(motion, 1, chroma, area) if is_bi(motion) else first
        width, height = area.width >> chroma, area.height >> chroma
        offsets: cint = 0
        if not chroma:
            offsets += frame.offsets[0] if index == 0 else 0
            offsets += frame.offsets[1] if other == 0 else 0
            offsets *= 1 if is_bi(motion) else 2
        for i in range(2 if chroma else 1):
            out = pixels + buffer_offset(i + chroma, area.x, area.y)
            if other < 0 and frame.weighted[index]:
                _weigh(out, first + 32 * i, width, height, frame.weights[index][i + chroma])
            else:
                simd.hevc_mean(out, first + 32 * i, second + 32 * i, width, height, offsets)
