from vidsim.tools.entropy.sink cimport Context

cdef enum:  # each element's first context
    SAO_MERGE = 0
    SAO_TYPE = 1
    SPLIT_CU = 2
    CU_SKIP = 5
    PRED_MODE = 8
    PART_MODE = 9
    PREV_INTRA_LUMA = 13
    INTRA_CHROMA = 14
    RQT_ROOT_CBF = 15
    MERGE_FLAG = 16
    MERGE_IDX = 17
    INTER_PRED_IDC = 18
    REF_IDX = 23
    MVP_FLAG = 25
    ABS_MVD_GREATER = 26
    SPLIT_TRANSFORM = 28
    CBF_LUMA = 31
    CBF_CHROMA = 33
    CU_QP_DELTA = 37
    LAST_X = 39
    LAST_Y = 57
    CODED_SUB_BLOCK = 75
    SIG_COEFF = 79
    GREATER_1 = 121
    GREATER_2 = 145
    HEVC_CONTEXTS = 151

cdef void start_contexts(Context *contexts, int init_type, int qp) noexcept nogil
