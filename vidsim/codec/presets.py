"""How hard the encoder searches. A profile says which tools exist."""

from dataclasses import dataclass, replace

from vidsim.errors import VidsimError, suggest

NEVER, FOR_THE_WINNER, ALWAYS = range(3)


@dataclass(frozen=True)
class TreePreset:
    """A slack is a percentage above the best cost. Bits are those of an 8x8 node."""

    reference_slack: int  # a reference further behind than this at half pels is not refined
    quarters_slack: int  # one further behind than this is not searched in a node's quarters
    subpel_rounds: int  # moves at the smallest step
    exact_subpel: bool  # they measure the true interpolation, and not the mean of two half pels
    grid_bits: int  # a match that costs more for each 16x16 gets a wider search; 0 is never
    pair_slack: int  # a pair of vectors is refined if it is this close to the best
    joint_rounds: int  # searches of one vector of that pair with the other fixed
    part_joint_rounds: int  # the same in a unit of two parts
    merge_trials: int  # merge candidates that may be coded
    slack: int  # candidates within this get coded and their bits counted
    search_bits: int  # no search if the best merge costs less
    split_bits: int  # no split if the whole costs less
    busy_bits: int  # a large node whose merges cost more is split before it is tried whole
    whole_quarters: int  # and is then tried only if so many of its quarters are not split
    halves_bits: int  # a smallest unit that costs less is not tried in two parts
    halves_slack: int  # nor a larger one, unless its quarters cost this nearly the same
    asymmetric_slack: int  # asymmetric parts are tried if the halves come this close to the best
    intra_slack: int  # as `slack`, for intra modes among inter ones
    mode_slack: int  # intra modes further behind the best are not coded
    intra_trials: int  # the most modes that are coded for each intra block
    transform_splits: int  # levels of the transform tree that are tried
    trial_splits: int  # the same for inter candidates other than the best


@dataclass(frozen=True)
class Preset:
    """Slacks and margins are percentages of the best estimated cost."""

    references: int  # the most that are searched in a list
    subpel_rounds: int  # moves at each sub-pel step
    reference_slack: int  # a reference further behind than this is given up
    grid_bits: int  # an 8x8 match that costs more gets a wider search (16x16: thrice); 0 is never
    joint_rounds: int  # searches of one bidirectional vector with the other fixed
    pair_slack: int  # further starts for a pair are refined if this close; -1 tries none
    split_bits: int  # a macroblock whose whole cost is below this many bits is not partitioned
    split_slack: int  # halves are searched if quadrants come this close to 16x16
    split_quadrants: bool  # search partitions below 8x8
    skip_bits: int  # no search if the inferred motion leaves no levels and costs less than this
    cheap_bits: int  # only the nearest references are searched if the inferred motion costs less
    stop_at_skip: bool  # no partitions or intra modes if skipping beats the 16x16 search
    margin: int  # candidates within this get coded and their bits counted
    intra_margin: int  # the same for intra modes among inter ones
    intra_trials: int  # modes that are coded for each intra block
    trellis: int
    both_shapes: bool  # try every transform shape on every candidate, not only on the winner
    vector_rounds: int  # changes to each of the winner's vectors: to its predictor, then by steps
    other_qp: bool  # code the winner both with and without a change of quantiser
    counts_deblocking: bool  # close candidates are compared as the loop filter will leave them
    filter_radius: int  # frames on each side of an anchor that the temporal filter mixes in
    overlapped_passes: int  # over a picture's motion, after the one that takes plain blocks
    tree: TreePreset


MEDIUM = Preset(
    references=5,
    subpel_rounds=2,
    reference_slack=15,
    grid_bits=20,
    joint_rounds=2,
    pair_slack=0,
    split_bits=50,
    split_slack=110,
    split_quadrants=True,
    skip_bits=12,
    cheap_bits=70,
    stop_at_skip=True,
    margin=106,
    intra_margin=155,
    intra_trials=2,
    trellis=ALWAYS,
    both_shapes=False,
    vector_rounds=1,
    other_qp=True,
    counts_deblocking=True,
    filter_radius=4,
    overlapped_passes=2,
    tree=TreePreset(
        reference_slack=2,
        quarters_slack=8,
        subpel_rounds=1,
        exact_subpel=False,
        grid_bits=100,
        pair_slack=0,
        joint_rounds=1,
        part_joint_rounds=0,
        merge_trials=1,
        slack=0,
        search_bits=30,
        split_bits=36,
        busy_bits=25,
        whole_quarters=4,
        halves_bits=110,
        halves_slack=4,
        asymmetric_slack=1,
        intra_slack=30,
        mode_slack=15,
        intra_trials=3,
        transform_splits=2,
        trial_splits=0,
    ),
)
PRESETS = {
    "fast": replace(
        MEDIUM,
        references=3,
        subpel_rounds=1,
        reference_slack=0,
        grid_bits=0,
        joint_rounds=0,
        pair_slack=-1,
        split_bits=200,
        split_slack=100,
        split_quadrants=False,
        skip_bits=160,
        cheap_bits=400,
        margin=100,
        intra_margin=120,
        intra_trials=1,
        trellis=FOR_THE_WINNER,
        vector_rounds=0,
        other_qp=False,
        counts_deblocking=False,
        filter_radius=1,
        overlapped_passes=1,
        tree=TreePreset(
            reference_slack=0,
            quarters_slack=5,
            subpel_rounds=1,
            exact_subpel=False,
            grid_bits=0,
            pair_slack=0,
            joint_rounds=0,
            part_joint_rounds=0,
            merge_trials=1,
            slack=0,
            search_bits=50,
            split_bits=60,
            busy_bits=40,
            whole_quarters=4,
            halves_bits=200,
            halves_slack=2,
            asymmetric_slack=0,
            intra_slack=10,
            mode_slack=10,
            intra_trials=2,
            transform_splits=1,
            trial_splits=0,
        ),
    ),
    "medium": MEDIUM,
    "best": replace(
        MEDIUM,
        references=16,
        subpel_rounds=3,
        reference_slack=30,
        grid_bits=10,
        joint_rounds=4,
        pair_slack=15,
        split_bits=30,
        split_slack=130,
        skip_bits=4,
        cheap_bits=40,
        stop_at_skip=False,
        margin=130,
        intra_margin=190,
        intra_trials=4,
        both_shapes=True,
        vector_rounds=3,
        overlapped_passes=3,
        tree=TreePreset(
            reference_slack=8,
            quarters_slack=30,
            subpel_rounds=3,
            exact_subpel=True,
            grid_bits=40,
            pair_slack=15,
            joint_rounds=4,
            part_joint_rounds=2,
            merge_trials=3,
            slack=15,
            search_bits=14,
            split_bits=16,
            busy_bits=25,
            whole_quarters=1,
            halves_bits=25,
            halves_slack=20,
            asymmetric_slack=10,
            intra_slack=50,
            mode_slack=50,
            intra_trials=6,
            transform_splits=4,
            trial_splits=1,
        ),
    ),
}


def find_preset(name: str) -> Preset:
    if name.lower() not in PRESETS:
        raise VidsimError(f"There is no preset '{name}'. {suggest(name, PRESETS)}")
    return PRESETS[name.lower()]
