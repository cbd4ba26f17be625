"""How hard the encoder searches. A profile says which tools exist."""

from dataclasses import dataclass, replace

from vidsim.errors import VidsimError, suggest

NEVER, FOR_THE_WINNER, ALWAYS = range(3)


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
    ),
}


def find_preset(name: str) -> Preset:
    if name.lower() not in PRESETS:
        raise VidsimError(f"There is no preset '{name}'. {suggest(name, PRESETS)}")
    return PRESETS[name.lower()]
