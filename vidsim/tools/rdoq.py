"""Rate-distortion optimised quantisation (RDOQ), one method for each family of entropy code.

Each returns how much better its choice is than a block with no levels.
"""

from cython import declare, int as cint, pointer, sizeof, void
from cython.cimports.libc.stdint import int16_t, uint8_t, uint64_t
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.vidsim.core.native import bit_at
from cython.cimports.vidsim.tools.entropy.significance import (
    LEVEL_STATES,
    BlockModel,
    level_cost,
    next_state,
)
from cython.cimports.vidsim.tools.entropy.sink import BIT
from cython.cimports.vidsim.tools.rdoq import PRICED_LEVELS, BlockCost, LevelChoices, RunLevelCosts


def rdoq_run_level(choices: pointer[LevelChoices], costs: pointer[RunLevelCosts]) -> cint:
    """The best path through (run, level) codes. Node i + 1 has its latest level at choice i."""
    cost = declare(cint[65])
    place = declare(cint[65])
    parent = declare(uint8_t[65])
    level = declare(int16_t[65])
    open_nodes = declare(uint8_t[65])
    cost[0], place[0], open_nodes[0] = 0, -1, 0
    count, last, last_parent, last_level = 1, 0, 0, 0
    best: cint = costs.empty * BIT
    for node in range(1, choices.count + 1):
        cost[node], place[node] = 1 << 30, choices.place[node - 1]
        for lower in range(min(2, choices.level[node - 1])):
            magnitude: cint = choices.level[node - 1] - lower
            gain: cint = choices.gain[node - 1][lower]
            if magnitude == 1 and place[node] == 0:
                gain += costs.first_saving * BIT
            row = min(magnitude, PRICED_LEVELS - 1)
            for k in range(count):
                before = open_nodes[k]
                run, base = place[node] - place[before] - 1, cost[before] - gain
                if base + costs.bits[0][row][run] * BIT < cost[node]:
                    cost[node] = base + costs.bits[0][row][run] * BIT
                    parent[node], level[node] = before, magnitude
                if base + costs.bits[1][row][run] * BIT < best:
                    best = base + costs.bits[1][row][run] * BIT
                    last, last_parent, last_level = node, before, magnitude
        # An earlier node that costs more can only lose: longer runs are never much cheaper.
        while count and cost[open_nodes[count - 1]] > cost[node] + BIT:
            count -= 1
        open_nodes[count] = node
        count += 1
    memset(choices.level, 0, choices.count * sizeof(int16_t))
    parent[last], level[last] = last_parent, last_level
    while last:
        choices.level[last - 1] = level[last]
        last = parent[last]
    return costs.empty * BIT - best


def _zero_run_cost(model: pointer[BlockModel], start: cint, end: cint) -> cint:
    cost: cint = 0
    for place in range(start, end):
        cost += model.significant[model.significant_map[place]].cost[0]
    return cost


def _advance(
    choices: pointer[LevelChoices],
    model: pointer[BlockModel],
    i: cint,
    cost: pointer[cint],
    trail: pointer[uint8_t],
) -> void:
    """Take every state over choice i. `trail` notes the state before, plus 8 * (lowered by)."""
    before = declare(cint[LEVEL_STATES])
    memcpy(before, cost, sizeof(before))
    place, nearest = choices.place[i], choices.level[i]
    significant = model.significant + model.significant_map[place]
    last = model.last + model.last_map[place]
    following = choices.place[i + 1] if i + 1 < choices.count else place
    zeros = _zero_run_cost(model, place + 1, following)
    for state in range(LEVEL_STATES):
        trail[state] = state + 16
        if state:
            dropped = before[state] + zeros + significant.cost[0]
            cost[state] = dropped if nearest < 3 and before[state] < 1 << 30 else 1 << 30
    for state in range(LEVEL_STATES):
        if before[state] == 1 << 30:
            continue
        base: cint = before[state] + zeros + last.cost[0] if state else last.cost[1]
        base = base + significant.cost[1] if place < choices.size - 1 else 0
        for lower in range(min(2, nearest)):
            total = base + level_cost(model, state, nearest - lower) - choices.gain[i][lower]
            after = next_state(state, nearest - lower)
            if total < cost[after]:
                cost[after], trail[after] = total, state + 8 * lower


def rdoq_significance(
    choices: pointer[LevelChoices], model: pointer[BlockModel], flag_cost: cint
) -> cint:
    """The best path through the level contexts. A block with levels costs `flag_cost` extra."""
    cost = declare(cint[LEVEL_STATES])
    trail = declare(uint8_t[512])
    for state in range(LEVEL_STATES):
        cost[state] = 1 << 30 if state else 0
    for i in range(choices.count - 1, -1, -1):
        _advance(choices, model, i, cost, trail + LEVEL_STATES * i)
    cost[0] = -flag_cost - _zero_run_cost(model, 0, choices.place[0])
    best = 0
    for state in range(1, LEVEL_STATES):
        if cost[state] < cost[best]:
            best = state
    benefit = cost[0] - cost[best]
    for i in range(choices.count):
        step = trail[LEVEL_STATES * i + best]
        choices.level[i] = 0 if step >= 16 else choices.level[i] - (step >> 3)
        best = step & 7
    return benefit


def rdoq_greedy(choices: pointer[LevelChoices], cost_of: BlockCost, context: pointer[void]) -> cint:
    """For codes with no small trellis: from a dead zone's levels, flip one while that pays."""
    levels = declare(int16_t[64])
    mask: uint64_t = 0
    gain: cint = 0
    for i in range(choices.count):
        typical = (2 if choices.level[i] > 1 else 6) * BIT
        lower = 1 if choices.gain[i][0] - choices.gain[i][1] < typical else 0
        levels[choices.place[i]] = choices.level[i] - lower
        mask |= bit_at(choices.place[i]) if choices.level[i] > lower else 0
        gain += choices.gain[i][lower]
    cost = cost_of(context, levels, mask)
    i, unchanged = 0, 0
    while unchanged < choices.count:
        i, unchanged = (i or choices.count) - 1, unchanged + 1
        place, loss = choices.place[i], choices.gain[i][0] - choices.gain[i][1]
        if loss > (4 if choices.level[i] > 2 else 16) * BIT:
            continue
        step = -1 if levels[place] == choices.level[i] else 1
        levels[place] += step
        flipped = mask | bit_at(place) if levels[place] else mask & ~bit_at(place)
        other = cost_of(context, levels, flipped)
        if other - step * loss < cost:
            cost, mask, gain, unchanged = other, flipped, gain + step * loss, 1
        else:
            levels[place] -= step
    benefit: cint = gain - cost + cost_of(context, levels, 0)
    for i in range(choices.count):
        choices.level[i] = levels[choices.place[i]] if benefit > 0 else 0
    return max(benefit, 0)
