# How hard the encoder searches. presets.py describes the fields and holds their values.
cdef struct Effort:
    int references
    int subpel_rounds
    int reference_slack
    int grid_bits
    int joint_rounds
    int pair_slack
    int split_bits
    int split_slack
    bint split_quadrants
    int skip_bits
    int cheap_bits
    bint stop_at_skip
    int margin
    int intra_margin
    int intra_trials
    int trellis
    bint both_shapes
    int vector_rounds
    bint other_qp
    bint counts_deblocking
