"""Finds the quantisation table of a block."""

from cython import cast, int as cint, pointer, sizeof
from cython.cimports.vidsim.core.macroblock import INTRA, Macroblock
from cython.cimports.vidsim.core.native import Native, address_of
from cython.cimports.vidsim.tools.quantiser import CHROMA_DC, LUMA_DC, QuantTable

from vidsim.core.keys import Tools
from vidsim.core.macroblock import SHAPE_NAMES
from vidsim.tools.quant_tables import QUANT_TABLE, Mode, QuantTableBuilder

if QUANT_TABLE.itemsize != sizeof(QuantTable):
    raise ImportError("QUANT_TABLE and struct QuantTable differ in size")


def has_dc_transform(tools: Tools) -> bool:
    """Whether the DC values of 4x4 blocks get a second transform, as in H.264."""
    return tools.transform.kind == "h264" and "4x4" in tools.transform.sizes


class Quantiser(Native):
    def __init__(self, tools: Tools, alternate_scan: bool = False, max_level: int = 32767) -> None:
        builder = QuantTableBuilder(tools, alternate_scan, max_level)
        shapes = [SHAPE_NAMES.index(size) for size in tools.transform.sizes]
        shapes += [LUMA_DC, CHROMA_DC] if has_dc_transform(tools) else []
        wanted = [(Mode.INTER, shape) for shape in shapes]
        if tools.intra.prediction:
            wanted += [(Mode.PREDICTED, shape) for shape in shapes]
        else:
            wanted += [(Mode.PLAIN_LUMA, 0), (Mode.PLAIN_CHROMA, 0)]
        self.arrays = [builder.build(mode, shape) for mode, shape in wanted]
        for (mode, shape), table in zip(wanted, self.arrays, strict=True):
            self.tables[int(mode)][shape] = cast(
                pointer[QuantTable], address_of(table, sizeof(QuantTable))
            )
        for qp, chroma in enumerate(builder.scale.chroma_qps.tolist()):
            self.chroma_qp[qp] = chroma

    def table(self, mb: pointer[Macroblock], block: cint, shape: cint) -> pointer[QuantTable]:
        # Mode's INTER, PREDICTED, PLAIN_LUMA or PLAIN_CHROMA.
        mode: cint = 0 if mb.kind < INTRA else 1 if mb.kind > INTRA else 2 if block < 4 else 3
        return self.tables[mode][shape] + (mb.qp if block < 4 else self.chroma_qp[mb.qp])
