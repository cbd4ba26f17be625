cimport cython
from libc.stdint cimport int64_t
from vidsim.codec.tree.reconstruction cimport TreeReconstruction
from vidsim.core.coding_tree cimport (
    CTU_PIXELS, CodingUnit, Rectangle, Square, TransformTrees, TreeFrame,
)
from vidsim.core.macroblock cimport MAX_REFERENCES, Vector
from vidsim.core.native cimport Native, pixel
from vidsim.syntax.coding_tree cimport TreeSyntax
from vidsim.tools.metric cimport Metric

# How hard the encoder searches. presets.py describes the fields and holds their values.
cdef struct TreeEffort:
    int references
    int reference_slack
    int quarters_slack
    int subpel_rounds
    bint exact_subpel
    int grid_bits
    int pair_slack
    int joint_rounds
    int part_joint_rounds
    int merge_trials
    int slack
    int search_bits
    int split_bits
    int busy_bits
    int whole_quarters
    int halves_bits
    int halves_slack
    int asymmetric_slack
    int intra_slack
    int mode_slack
    int intra_trials
    int transform_splits
    int trial_splits

# Costs are D / λ + R, in 256ths of a bit, so that those under different λ add up.
cdef struct TreeCandidate:
    CodingUnit unit
    float cost
    pixel *pixels  # its prediction, in a pixel buffer
    TransformTrees transforms

cdef enum:
    MAX_RANKED = 8

# The choices with the least estimated costs, the best first.
cdef struct Ranking:
    int count
    int choices[MAX_RANKED + 1]
    int costs[MAX_RANKED + 1]

# Return the choice's place.
cdef inline int insert_ranked(Ranking *ranking, int choice, int cost) noexcept nogil:
    cdef int place = ranking.count
    while place and cost < ranking.costs[place - 1]:
        ranking.choices[place] = ranking.choices[place - 1]
        ranking.costs[place] = ranking.costs[place - 1]
        place -= 1
    ranking.choices[place], ranking.costs[place] = choice, cost
    ranking.count = min(ranking.count + 1, MAX_RANKED)
    return place

cdef struct BlockError:
    int squares
    float cost  # each at the weight of its place

# A node of the quadtree, while it is decided.
cdef struct Node:
    Square square
    TreeCandidate *best
    TreeCandidate *trial
    int least  # estimated cost of its best inter prediction
    Vector vectors[2][MAX_REFERENCES]  # the best found for it, or else for its parent
    int references[2]  # [list]: a bit for each that is worth searching
    int decided  # how many of its quarters are in the picture's records
    int whole_quarters  # how many of those are not split
    bint is_whole  # once it is decided

@cython.final
cdef class TreeRdo(Native):
    cdef TreeSyntax syntax
    cdef TreeReconstruction reconstruction
    cdef TreeFrame *trees
    cdef TreeEffort effort
    cdef pixel source[CTU_PIXELS]
    cdef float weights[4][4]  # by 16x16 block of `source`: the cost of a squared error of one
    cdef float chroma_weight
    cdef Metric metric
    cdef int sad_lambda
    cdef int qp
    cdef Node *node
    cdef Node nodes[4]  # [log2_size - 3]
    cdef TreeCandidate slots[8]
    cdef pixel buffers[9][CTU_PIXELS]
    cdef pixel *spare

    cdef void focus(self, Square square) noexcept nogil
    cdef CodingUnit *start(self, int kind, int part_mode) noexcept nogil
    cdef bint offer(self, float cost) noexcept nogil
    cdef void swap_spare(self) noexcept nogil
    cdef int estimate(self, Rectangle area) noexcept nogil
    cdef int rate_cost(self, int64_t rate) noexcept nogil
    cdef BlockError error(self, int plane, Square square) noexcept nogil
