"""A motion search: start from the best hint, then follow a cross that shrinks.

vidsim motion --plugin examples/cross_search.py --search hexagon,cross
vidsim run examples/cross_search.yaml --plugin examples/cross_search.py
"""

import vidsim

STEPS = (4, 2, 1)
PATTERN = ((0, -1), (-1, 0), (1, 0), (0, 1))


@vidsim.register_search("cross")
def cross(block):
    def cost(vector):
        return block.cost(*vector)  # infinite where the vector is not legal

    best = min([block.start, *block.hints], key=cost)
    for step in STEPS:
        centre = None
        while best != centre:
            x, y = centre = best
            around = [(x + step * dx, y + step * dy) for dx, dy in PATTERN]
            best = min([centre, *around], key=cost)
    return best
