"""CABAC's contexts and their initial values (9.3.2.2)."""

from cython import declare, int as cint, pointer, void
from cython.cimports.libc.stdint import uint8_t
from cython.cimports.vidsim.syntax.hevc.contexts import HEVC_CONTEXTS
from cython.cimports.vidsim.tools.entropy.cabac import initialise_context
from cython.cimports.vidsim.tools.entropy.sink import Context

UNUSED = 154
LAST_PREFIX = (
    (110, 110, 124, 125, 140, 153, 125, 127, 140, 109, 111, 143, 127, 111, 79, 108, 123, 63),
    (125, 110, 94, 110, 95, 79, 125, 111, 110, 78, 110, 111, 111, 95, 94, 108, 123, 108),
    (125, 110, 124, 110, 95, 94, 125, 111, 111, 79, 125, 126, 111, 111, 79, 108, 123, 93),
)
# Tables 9-5 to 9-37: initValue by element, in the order of contexts.pxd, and by initType.
INIT_VALUES = {
    "sao_merge_flag": ((153,), (153,), (153,)),
    "sao_type_idx": ((200,), (185,), (160,)),
    "split_cu_flag": ((139, 141, 157), (107, 139, 126), (107, 139, 126)),
    "cu_skip_flag": ((UNUSED,) * 3, (197, 185, 201), (197, 185, 201)),
    "pred_mode_flag": ((UNUSED,), (149,), (134,)),
    "part_mode": ((184, UNUSED, UNUSED, UNUSED), (154, 139, 154, 154), (154, 139, 154, 154)),
    "prev_intra_luma_pred_flag": ((184,), (154,), (183,)),
    "intra_chroma_pred_mode": ((63,), (152,), (152,)),
    "rqt_root_cbf": ((UNUSED,), (79,), (79,)),
    "merge_flag": ((UNUSED,), (110,), (154,)),
    "merge_idx": ((UNUSED,), (122,), (137,)),
    "inter_pred_idc": ((UNUSED,) * 5, (95, 79, 63, 31, 31), (95, 79, 63, 31, 31)),
    "ref_idx": ((UNUSED,) * 2, (153, 153), (153, 153)),
    "mvp_flag": ((UNUSED,), (168,), (168,)),
    "abs_mvd_greater_flags": ((UNUSED,) * 2, (140, 198), (169, 198)),
    "split_transform_flag": ((153, 138, 138), (124, 138, 94), (224, 167, 122)),
    "cbf_luma": ((111, 141), (153, 111), (153, 111)),
    "cbf_chroma": ((94, 138, 182, 154), (149, 107, 167, 154), (149, 92, 167, 154)),
    "cu_qp_delta_abs": ((154, 154), (154, 154), (154, 154)),
    "last_sig_coeff_x_prefix": LAST_PREFIX,
    "last_sig_coeff_y_prefix": LAST_PREFIX,
    "coded_sub_block_flag": ((91, 171, 134, 141), (121, 140, 61, 154), (121, 140, 61, 154)),
    "sig_coeff_flag": (
        (111, 111, 125, 110, 110, 94, 124, 108, 124, 107, 125, 141, 179, 153, 125, 107, 125, 141,
         179, 153, 125, 107, 125, 141, 179, 153, 125, 140, 139, 182, 182, 152, 136, 152, 136, 153,
         136, 139, 111, 136, 139, 111),
        (155, 154, 139, 153, 139, 123, 123, 63, 153, 166, 183, 140, 136, 153, 154, 166, 183, 140,
         136, 153, 154, 166, 183, 140, 136, 153, 154, 170, 153, 123, 123, 107, 121, 107, 121, 167,
         151, 183, 140, 151, 183, 140),
        (170, 154, 139, 153, 139, 123, 123, 63, 124, 166, 183, 140, 136, 153, 154, 166, 183, 140,
         136, 153, 154, 166, 183, 140, 136, 153, 154, 170, 153, 138, 138, 122, 121, 122, 121, 167,
         151, 183, 140, 151, 183, 140),
    ),
    "coeff_abs_level_greater1_flag": (
        (140, 92, 137, 138, 140, 152, 138, 139, 153, 74, 149, 92, 139, 107, 122, 152, 140, 179,
         166, 182, 140, 227, 122, 197),
        (154, 196, 196, 167, 154, 152, 167, 182, 182, 134, 149, 136, 153, 121, 136, 137, 169, 194,
         166, 167, 154, 167, 137, 182),
        (154, 196, 167, 167, 154, 152, 167, 182, 182, 134, 149, 136, 153, 121, 136, 122, 169, 208,
         166, 167, 154, 152, 167, 182),
    ),
    "coeff_abs_level_greater2_flag": (
        (138, 153, 136, 167, 152, 152),
        (107, 167, 91, 122, 107, 167),
        (107, 167, 91, 107, 107, 167),
    ),
}  # fmt: skip

INIT = declare(uint8_t[453])  # [initType][context]
INIT[:] = [value for kind in range(3) for rows in INIT_VALUES.values() for value in rows[kind]]


def start_contexts(contexts: pointer[Context], init_type: cint, qp: cint) -> void:
    for i in range(HEVC_CONTEXTS):
        value: cint = INIT[HEVC_CONTEXTS * init_type + i]
        initialise_context(contexts + i, 5 * (value >> 4) - 45, 8 * (value & 15) - 16, qp)
